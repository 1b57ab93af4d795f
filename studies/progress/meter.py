"""Progress: a bar in a terminal or a notebook, and a line now and then elsewhere."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from hifi.errors import log
from studies.progress.cell_bar import CellBar

_LEAST_PAUSE, _LONGEST_PAUSE = 3.0, 60.0
"""Seconds between two lines. Within these, there is a line for each tenth of the way."""


class Meter:
    """Call it with the count so far, and with any remark to show beside that."""

    def __init__(self, label: str, total: int, start: int, bar: Callable[[int, str], None] | None) -> None:
        self._label, self._total, self._start, self._bar = label, total, start, bar
        self._began = time.monotonic()
        self._latest = self._logged = start, self._began
        if bar:
            bar(start, self.line(start))

    def __call__(self, done: int, remark: str = "") -> None:
        now, (count, then) = time.monotonic(), self._logged
        if done != self._latest[0]:
            self._latest = done, now
        if self._bar:
            self._bar(done, self.line(done, remark))
        elif done > count and now - then >= (
            _LEAST_PAUSE if 10 * (done - count) >= self._total else _LONGEST_PAUSE
        ):
            self._logged = done, now
            log.info(self.line(done, remark))

    def line(self, done: int, remark: str = "") -> str:
        """The time left is that to the end of the count, at the pace so far. A search may stop sooner."""
        parts = [f"{self._label}: {done} of {self._total}", remark]
        count, then = self._latest
        if self._start < count < self._total:
            left = (then - self._began) * (self._total - count) / (count - self._start)
            parts.append(f"up to {duration(max(left - (time.monotonic() - then), 1))} left")
        return "; ".join(filter(None, parts))


@contextmanager
def progress_bar(label: str, total: int, start: int = 0) -> Iterator[Meter]:
    console = Console(stderr=True)
    if console.is_jupyter:
        with CellBar(label, total) as cell:
            yield Meter(label, total, start, cell)
        return
    if not console.is_terminal:
        yield Meter(label, total, start, None)
        return
    columns = BarColumn(20), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total, completed=start)
        yield Meter(
            label, total, start, lambda done, line: bar.update(task, completed=done, description=line)
        )


def duration(seconds: float) -> str:
    """In the largest unit of which there are at least two.

    >>> duration(45), duration(600), duration(3e5)
    ('45 s', '10 min', '3 days')
    """
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} s"
