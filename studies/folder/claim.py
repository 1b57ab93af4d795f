"""Claiming a run folder: for one process at a time, and for one study only."""

from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from hifi.errors import HeatoptError, InputError, log
from studies.findings.data import Summary
from studies.folder import layout
from surrogate.model import load
from surrogate.runs.record import Run
from surrogate.runs.store import Store

NO_MODEL = "a table"

_GLANCE = 2.0
"""Seconds to wait for a turn before saying so."""


class Identity(NamedTuple):
    """What makes two studies the same one. The goal may change, and so may which inputs vary, and how."""

    model: str
    variables: list[str]
    builtin: str | None = None

    def admits(self, other: "Identity", inputs: Collection[str] = ()) -> bool:
        """`inputs` are all the other's. Experiments that differ in one that it lacks must not be pooled."""
        renamed = self.builtin and other.builtin and self.builtin != other.builtin
        kept = [name in inputs or name in other.variables for name in self.variables]
        is_akin = all(kept) or (any(kept) and self.model != NO_MODEL)
        return self.model == other.model and is_akin and not renamed

    def __str__(self) -> str:
        varied = f", varying {', '.join(self.variables)}" if self.variables else ""
        return f"{self.builtin}: {self.model}{varied}" if self.builtin else f"{self.model}{varied}"


@contextmanager
def claim(
    folder: Path, identity: Identity, inputs: Collection[str] = (), *, wait: bool = False
) -> Iterator[Store]:
    """The folder's store, once it is certain that writing there destroys nothing.

    If another process has the folder, this one is refused, unless it is to `wait` for its turn.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; --out must name a folder")
    if not (folder / layout.RUNS).exists():
        for name in layout.FILES:
            if (folder / name).exists():
                raise InputError(
                    f"{folder} is not a run folder, and its {name} would be lost; choose another --out"
                )
    with _lock(folder, wait), closing(Store(folder / layout.RUNS)) as store:
        held = store.notes().get("identity")
        if held and not Identity(*held).admits(identity, inputs):
            raise InputError(f"{folder} holds another study ({Identity(*held)}); choose another --out")
        if (folder / layout.SURROGATE).exists():
            load(folder)  # refuses a damaged or newer file, which would otherwise be replaced
        for leftover in folder.glob(".*.partial*"):
            leftover.unlink()
        if not held:
            store.note({"identity": identity})
        yield store


def stored_findings(folder: Path) -> tuple[Summary, list[Run]]:
    """What the last job in the folder found, and the runs that counted for it. No user's code is loaded."""
    if not (folder / layout.RUNS).exists():
        return Summary(), []
    with closing(Store(folder / layout.RUNS)) as store:
        notes, runs = store.notes(), store.runs()
    counted = set(notes.get("counted", ()))
    summary = Summary.from_json(notes["summary"]) if "summary" in notes else Summary()
    return summary, [
        run.as_read(notes.get("readings", run.readings)) for run in runs if run.number in counted
    ]


@contextmanager
def _lock(folder: Path, wait: bool) -> Iterator[None]:
    """The operating system lets go of the lock when its process ends, however it ends."""
    lock = FileLock(folder / layout.LOCK, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if wait:
            with suppress(Timeout):
                lock.acquire(timeout=_GLANCE)
        if wait and not lock.is_locked:
            log.info(f"Waiting for another heatopt process to finish with {folder}.")
        if not lock.is_locked:
            lock.acquire(timeout=-1 if wait else 0)
    except Timeout:
        raise InputError(
            f"another heatopt process is using {folder}; wait for it, or choose another --out"
        ) from None
    except OSError as error:
        raise HeatoptError(f"cannot write in {folder}: {error.strerror}") from error
    try:
        yield
    finally:
        lock.release()
