"""Stopping a command with Ctrl-C or SIGTERM."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType, TracebackType

from hifi.errors import log


@contextmanager
def stoppable() -> Iterator[None]:
    """A batch system's SIGTERM is treated as Ctrl-C is: workers end, and the runs so far are exported."""
    asked = False

    def stop(number: int, frame: FrameType | None) -> None:
        nonlocal asked
        asked = True
        if not _is_stopping():  # a batch system may signal a process twice
            raise KeyboardInterrupt

    def ask_again(lost: "sys.UnraisableHookArgs") -> None:
        """Python drops an exception that lands in a finaliser, or in a callback from C."""
        if isinstance(lost.exc_value, KeyboardInterrupt):
            threading.Timer(0.05, _thread.interrupt_main, [signal.SIGTERM]).start()
        else:
            unraisable(lost)

    def show(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if kind is not KeyboardInterrupt:  # Cython prints what it is about to drop
            uncaught(kind, error, trace)

    handler = signal.signal(signal.SIGTERM, stop)
    unraisable, uncaught = sys.unraisablehook, sys.excepthook
    sys.unraisablehook, sys.excepthook = ask_again, show
    try:
        yield
    except (KeyboardInterrupt, Exception) as error:
        if asked or isinstance(error, KeyboardInterrupt):  # a library may have turned it into another error
            sys.exit(130)
        raise
    finally:
        sys.unraisablehook, sys.excepthook = unraisable, uncaught
        signal.signal(signal.SIGTERM, handler)


def _is_stopping() -> bool:
    error = sys.exception()
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


@contextmanager
def resumable() -> Iterator[None]:
    """Round a job that stores each run as it ends."""
    try:
        yield
    except KeyboardInterrupt:
        log.info("Stopped. Every finished run is kept; the same command resumes.")
        raise
