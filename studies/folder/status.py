"""How far a folder's study has come. It may be read while a job runs, and loads none of the user's code."""

from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from hifi.errors import InputError
from studies.findings.data import Summary
from studies.folder import layout
from surrogate.runs.record import Run
from surrogate.runs.store import Store


class Status(NamedTuple):
    """The counts are as of now, and `summary` as of the job's last refresh."""

    running: bool
    finished: int
    failed: int
    pending: list[Run]
    summary: Summary
    progress: str
    units: dict[str, str]


def status_of(folder: Path) -> Status:
    if not (folder / layout.RUNS).is_file():
        raise InputError(f"{folder} is not a run folder: it has no {layout.RUNS}")
    with closing(Store(folder / layout.RUNS)) as store:
        notes, stored = store.notes(), store.runs()
    # A folder of format 1 notes only the runs that count.
    counted = set(notes.get("counted", (run.number for run in stored)))
    ignored = set(notes.get("ignored", (run.number for run in stored if run.number not in counted)))
    runs = [run for run in stored if run.number not in ignored]
    counts = Counter(run.status for run in runs)
    # Trying the lock holds it for a moment, so it is tried only if a job says that it has it already.
    running = bool(notes.get("progress")) and _is_locked(folder)
    return Status(
        running,
        counts["ok"],
        counts["failed"] + counts["timeout"],
        [run for run in runs if run.status == "pending"],
        Summary.from_json(notes["summary"]) if "summary" in notes else Summary(),
        notes["progress"] if running else "",
        notes.get("units", {}),
    )


def _is_locked(folder: Path) -> bool:
    try:
        with FileLock(folder / layout.LOCK, timeout=0):
            return False
    except Timeout:
        return True
    except OSError:
        return False
