"""What differs between Linux, macOS and Windows: how processes are started, watched and ended.

The Windows branches follow Microsoft's reference for process groups and job objects. No test runs them.
"""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
import uuid
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import NamedTuple, Self

import psutil

from hifi.exit_status import explained

GRACE = 3.0
"""Seconds that a process has between SIGTERM and SIGKILL, in which to release a licence, say."""

_CONTROL_C_EXIT = 0xC000013A
_BUSY = psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP


class Family(NamedTuple):
    """A process and all that it starts, even those that outlive their parent or leave its session.

    Each inherits the environment variable `mark`, by which it is known when nothing else links it. macOS
    hides the environment of a restricted program, so there such a stray may be missed.
    """

    leader: int
    mark: str

    @classmethod
    def start(
        cls, command: Sequence[str], environment: Mapping[str, str]
    ) -> tuple[subprocess.Popen[bytes], Self]:
        """Start a leader, out of reach of the terminal's Ctrl-C. Its last argument is the family's mark."""
        mark = f"HEATOPT_FAMILY_{uuid.uuid4().hex.upper()}"
        process = subprocess.Popen(
            [*command, mark],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**environment, mark: "1"},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        return process, cls(process.pid, mark)

    @classmethod
    def lead(cls, mark: str) -> Self:
        """The family as its leader sees it. On Windows, the system will end it when the leader ends."""
        _enter_job_object()
        return cls(os.getpid(), mark)

    def members(self) -> set[psutil.Process]:
        """Those that are alive, other than this process."""
        found = set()
        for pid in psutil.pids():
            with suppress(psutil.Error, OSError):
                if _belongs(pid, self):
                    found.add(psutil.Process(pid))
        return {item for item in _with_descendants(found) if item.pid != os.getpid() and is_alive(item)}

    def end(self, sparing: Collection[psutil.Process] = ()) -> None:
        """SIGTERM, then SIGKILL after `GRACE`; Windows has only the latter. The spared keep their children.

        The leader goes first, so that it starts nothing in place of the others.
        """
        for force in (False, True):
            if not (doomed := self.members() - _with_descendants(sparing)):
                return
            for process in sorted(doomed, key=lambda item: (item.pid != self.leader, item.pid)):
                with suppress(psutil.Error):
                    process.kill() if force else process.terminate()
            deadline = time.monotonic() + GRACE
            while any(map(is_alive, doomed)) and time.monotonic() < deadline:
                time.sleep(0.01)


def is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


def was_interrupted(status: object) -> bool:
    """Whether an exit status tells of SIGTERM or Ctrl-C, as Python, a shell or Windows reports it."""
    numbers = (signal.SIGTERM, signal.SIGINT)
    return status in (
        *(-number for number in numbers),
        *(128 + number for number in numbers),
        _CONTROL_C_EXIT,
    )


def cause_of_death(status: int) -> str:
    return (
        f"signal {-status}, {signal.strsignal(-status)}" if status < 0 else f"exit status {explained(status)}"
    )


def split_command(text: str) -> list[str]:
    """The words of a command line. On Windows a backslash is part of a path, and escapes nothing."""
    if not _is_windows():
        return shlex.split(text)
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters, words.escape, words.quotes = True, "", "", '"'
    return list(words)


def with_ending(program: str, folders: Sequence[Path]) -> str:
    """On Windows, `solver` means `solver.exe`, if one of the folders has that."""
    endings = os.environ.get("PATHEXT", ".COM;.EXE;.BAT;.CMD").lower().split(";") if _is_windows() else []
    names = (program + ending for ending in endings)
    return next((name for name in names if any(os.path.isfile(folder / name) for folder in folders)), program)  # noqa: PTH113


def find_program(word: str, path: str | None = None) -> str | None:
    """As `shutil.which`, but where a system has no `python3` or `python`, that is the Python now running.

    Windows puts files of both names in the folder WindowsApps, which may only open its shop.
    """
    found = shutil.which(word, path=path)
    if word in ("python", "python3") and (not found or PureWindowsPath(found).parent.name == "WindowsApps"):
        return sys.executable
    return found


def _is_windows() -> bool:
    return sys.platform == "win32"


def _with_descendants(ancestors: Collection[psutil.Process]) -> set[psutil.Process]:
    found: set[psutil.Process] = set()
    for process in sorted(ancestors, key=lambda item: item.pid):
        if process not in found:
            with suppress(psutil.Error):
                found |= {process, *process.children(recursive=True)}
    return found


if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    _kernel = ctypes.WinDLL("kernel32")
    _kernel.CreateJobObjectW.restype = _kernel.GetCurrentProcess.restype = wintypes.HANDLE
    _EXTENDED_LIMITS, _KILL_ON_JOB_CLOSE = 9, 0x2000

    def child_activity() -> int:
        """Windows keeps no such count, so a stray lasts until its job object closes."""
        return 0

    def _belongs(pid: int, family: Family) -> bool:
        return pid == family.leader or family.mark in psutil.Process(pid).environ()

    def _enter_job_object() -> None:
        """The job's only handle is this process's, so it closes when this process ends, however it ends."""
        job = wintypes.HANDLE(_kernel.CreateJobObjectW(None, None))
        limits = (wintypes.DWORD * (36 if sys.maxsize > 2**32 else 28))()  # ..._EXTENDED_LIMIT_INFORMATION
        limits[4] = _KILL_ON_JOB_CLOSE  # LimitFlags
        _kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
        _kernel.AssignProcessToJobObject(job, wintypes.HANDLE(_kernel.GetCurrentProcess()))

else:
    import resource

    def child_activity() -> int:
        """A number that is quick to read, and changes when a child of this process has ended."""
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_minflt + round(1e6 * (usage.ru_utime + usage.ru_stime))

    def _belongs(pid: int, family: Family) -> bool:
        """Session 0 is that of the kernel's many threads, and may be this process's own in a container."""
        if (session := os.getsid(pid)) == 0 and os.getsid(0) != 0:
            return False
        return session == family.leader or family.mark in _environment(psutil.Process(pid))

    def _environment(process: psutil.Process) -> dict[str, str]:
        """While Linux loads a program, its process shows no environment."""
        deadline = time.monotonic() + GRACE
        if found := process.environ():
            return found
        while _is_loading(process) and time.monotonic() < deadline:
            time.sleep(0.001)
        return process.environ()

    def _is_loading(process: psutil.Process) -> bool:
        """Linux notes the size of a program's code last of all, after its arguments and environment."""
        memory = process.memory_info()
        return memory.vms > 0 and getattr(memory, "text", None) == 0 and process.status() in _BUSY

    def _enter_job_object() -> None:
        """There are none: the session and the mark stand in."""
