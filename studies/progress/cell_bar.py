"""A progress bar in a notebook's cell. It is plain HTML, so it needs no widget extension."""

from html import escape
from typing import Self


class CellBar:
    """Call it with the count so far and the line to show. When its block ends, the last count stays."""

    def __init__(self, label: str, total: int) -> None:
        self._label, self._total, self._done, self._line = label, total, 0, ""

    def __enter__(self) -> Self:
        from IPython.display import display

        self._handle = display({"text/plain": self._label}, raw=True, display_id=True)
        return self

    def __call__(self, done: int, line: str) -> None:
        if line != self._line:
            self._done, self._line = done, line
            bar = f'<progress value="{done}" max="{self._total}"></progress> {escape(line)}'
            self._handle.update({"text/plain": line, "text/html": bar}, raw=True)

    def __exit__(self, *_: object) -> None:
        self(self._done, f"{self._label}: {self._done} of at most {self._total}")
