"""Temporary folders that no two jobs share, and that a killed job does not leave behind."""

import atexit
import os
import shutil
import tempfile
import threading
import weakref
from functools import cache
from pathlib import Path


class Scratch:
    """Copies that are sent to workers keep their folders inside the original's, which removes them all."""

    def __init__(self) -> None:
        self._root = Path(tempfile.mkdtemp(prefix="heatopt-"))
        self._folders: dict[tuple[int, int], Path] = {}
        weakref.finalize(self, _remove, self._root, os.getpid())

    def folder(self) -> Path:
        """That of the calling process and thread."""
        job = os.getpid(), threading.get_ident()
        if job not in self._folders or not self._folders[job].is_dir():
            root = self._root if self._root.is_dir() else _root_on_another_machine()
            self._folders[job] = Path(tempfile.mkdtemp(dir=root))
        return self._folders[job]


@cache
def _root_on_another_machine() -> Path:
    root = Path(tempfile.mkdtemp(prefix="heatopt-"))
    atexit.register(_remove, root, os.getpid())
    return root


def _remove(folder: Path, owner: int) -> None:
    """A forked child inherits the call, but not the folder."""
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)
