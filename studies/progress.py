"""A progress bar on standard error, shown only in a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from hifi.errors import log


@contextmanager
def progress_bar(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """A function to call with the count so far. Away from a terminal, each tenth of the way is logged."""
    console = Console(stderr=True)
    if console.is_terminal:
        columns = TextColumn(label, markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(label, total=total)
            yield lambda done: bar.update(task, completed=done)
        return

    step = max(total // 10, 1)
    logged = 0

    def advance(done: int) -> None:
        nonlocal logged
        if done >= logged + step:
            logged = done
            log.info(f"{label}: {done}/{total}")

    yield advance
