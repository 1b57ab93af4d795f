"""The files of a case, from which each run gets a filled copy."""

import codecs
import hashlib
import os
import shutil
import stat
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from hifi.adapters.program.fields import Fields
from hifi.adapters.program.run_folder import RECORD, Copy, RunFolder, stamp
from hifi.contract import Value
from hifi.errors import InputError, SolverError

_NEVER_COPIED = (".git", "__pycache__", RECORD)
_SMALL, _MOST_HELD = 2**20, 2**25
_CLOCK_TICK = 2.0
"""Seconds. No file system tells time more coarsely, so a file dated this far back shows any rewriting."""


class _File(NamedTuple):
    """`content` is held unless the file is large and has no fields. One with fields has a `codec`."""

    source: Path
    status: os.stat_result
    digest: bytes
    content: bytes | None
    codec: str | None


class Template:
    """Files, which keep their places relative to each other, and the contents of folders.

    Links are followed, so that no run can write to the original. What is `ignored` in a folder is left out.
    """

    def __init__(self, sources: Sequence[Path], fields: Fields, ignored: Callable[[Path], bool]) -> None:
        self._fields = fields
        self._files: dict[Path, _File] = {}
        self._folders: list[Path] = []
        self._dangling: dict[Path, Path] = {}
        self._held = 0
        paths = [Path(os.path.abspath(source)) for source in sources]  # noqa: PTH100
        parents = [path.parent for path in paths if not path.is_dir()]
        self._places = {
            path: Path() if path.is_dir() else path.relative_to(os.path.commonpath(parents)) for path in paths
        }
        self._lone = len(paths) == len(parents) == 1
        try:
            for source, place in self._places.items():
                for path in _walk(source, ignored) if source.is_dir() else [source]:
                    self._add(path, place / path.relative_to(source))
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
        if sources and not self._files:
            raise InputError(f"the template {sources[0]} holds no files")

    @property
    def first(self) -> Path | None:
        """Where, in a run's folder, the first of the sources lies."""
        return next(iter(self._places.values()), None)

    @property
    def plain_file(self) -> list[Path]:
        """The source, if it is one file and not UTF-16. That is fingerprinted as any other file is."""
        return [file.source for file in self._files.values() if self._lone and file.codec in (None, "utf-8")]

    @property
    def digest(self) -> str:
        """Of the files' names and contents; empty if there are none."""
        parts = sorted(os.fsencode(place.as_posix()) + file.digest for place, file in self._files.items())
        return hashlib.sha256(b"".join(parts)).hexdigest() if parts else ""

    @property
    def digests(self) -> dict[str, str]:
        """Of each file's content, by its place."""
        return {place.as_posix(): file.digest.hex() for place, file in self._files.items()}

    def place_of(self, argument: str, folder: Path) -> Path | None:
        """Where the copy lies of what an argument names, as seen from the run's folder or from `folder`.

        In `ccx fin`, `fin` is the name of the job `fin.inp`, even if the template's folder is called so too.
        """
        if Path(argument) in self._files:
            return Path(argument)
        if any(str(place.with_suffix("")) == argument for place in self._files):
            return None
        path = Path(os.path.abspath(folder / argument))  # noqa: PTH100
        for source, place in self._places.items():
            if argument and path.is_relative_to(source) and os.path.exists(path):  # noqa: PTH110
                return place / path.relative_to(source)
        return None

    def is_executable(self, place: Path) -> bool:
        return place in self._files and os.access(self._files[place].source, os.X_OK)

    def copy_to(self, run: RunFolder, values: Mapping[str, Value]) -> None:
        for place in (*self._folders, *(place.parent for place in self._files)):
            (run.path / place).mkdir(parents=True, exist_ok=True)
        for place, target in self._dangling.items():
            (run.path / place).symlink_to(target)
        past = time.time() - _CLOCK_TICK
        for place, file in self._files.items():
            path, digest, date = run.path / place, file.digest, min(file.status.st_mtime, past - _CLOCK_TICK)
            if file.content is None:
                _copy_unchanged(file, path)
            elif file.codec is None:
                path.write_bytes(file.content)
            else:
                text = self._fields.fill(file.content.decode(file.codec, _errors(file.codec)), values)
                path.write_bytes(content := text.encode(file.codec, _errors(file.codec)))
                digest, date = hashlib.sha256(content).digest(), past
            os.utime(path, (date, date))
            path.chmod(stat.S_IMODE(file.status.st_mode))
            run.copies[path] = Copy(*stamp(path), digest)

    def _add(self, source: Path, place: Path) -> None:
        if source.is_dir():
            self._folders.append(place)
        elif source.is_symlink() and not source.is_file() and source not in self._places:
            self._dangling[place] = source.readlink()
        elif place in self._files:
            raise InputError(f"the template has two files called {place}")
        else:
            status, content = source.stat(), source.read_bytes()
            codec = self._codec(content)
            if codec and not self._fields.add(content.decode(codec, _errors(codec)), str(place)):
                codec = None
            held = codec or self._lone or (len(content) < _SMALL and self._held < _MOST_HELD)
            self._held += len(content) if held else 0
            digest = hashlib.sha256(content).digest()
            self._files[place] = _File(source, status, digest, content if held else None, codec)

    def _codec(self, content: bytes) -> str | None:
        """One that gives back every byte. UTF-8 does so for any code page, by escaping the unreadable."""
        for mark, codec in ((codecs.BOM_UTF16_LE, "utf-16-le"), (codecs.BOM_UTF16_BE, "utf-16-be")):
            if content.startswith(mark) and len(content) % 2 == 0:
                return codec
        return "utf-8" if self._lone or b"\0" not in content else None


def _walk(folder: Path, ignored: Callable[[Path], bool], above: tuple[Path, ...] = ()) -> Iterator[Path]:
    if folder.resolve() in above:
        raise InputError(f"the template's link {folder} leads round in a circle")
    for path in sorted(folder.iterdir()):
        if path.name in _NEVER_COPIED or ignored(path):
            continue
        if path.is_dir():
            yield path
            yield from _walk(path, ignored, (*above, folder.resolve()))
        elif path.is_file() or path.is_symlink():
            yield path


def _errors(codec: str) -> str:
    return "surrogateescape" if codec == "utf-8" else "surrogatepass"


def _copy_unchanged(file: _File, path: Path) -> None:
    """A file that was edited after it was fingerprinted must not pass for the earlier one."""
    shutil.copyfile(file.source, path)
    if stamp(file.source) != (file.status.st_size, file.status.st_mtime_ns):
        with path.open("rb") as copy:
            if hashlib.file_digest(copy, "sha256").digest() != file.digest:
                raise SolverError(f"{file.source} has changed since the job began; start the job again")
