"""Results on standard output, as aligned tables or as JSON."""

import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from hifi import units

_WIDTH_OF_A_FILE = 10_000


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Users' text is printed as it is, never read as markup. Empty columns are left out."""
    from rich.console import Console
    from rich.table import Table

    cells = [[number(cell) for cell in row] for row in rows]
    filled = [index for index in range(len(header)) if any(row[index] for row in cells)]
    if not filled:
        return
    table = Table(box=None, pad_edge=False)
    for index in filled:
        table.add_column(header[index], overflow="fold")
    for row in cells:
        table.add_row(*(row[index] for index in filled))
    console = Console(
        markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else _WIDTH_OF_A_FILE
    )
    with console.capture() as captured:
        console.print(table)
    print(*(line.rstrip() for line in captured.get().splitlines()), sep="\n", end="\n\n")


def print_json(document: Mapping[str, Any]) -> None:
    print(json.dumps(_plain(document), indent=2, allow_nan=False))


def number(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}" if math.isfinite(value) else "undefined"
    return "undefined" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def quantity_rows(values: Mapping[str, object], unit_of: Mapping[str, str]) -> list[list[Any]]:
    return [[name, value, units.label(unit_of.get(name, ""))] for name, value in values.items()]


def _plain(item: Any) -> Any:
    if isinstance(item, Mapping):
        return {key: _plain(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_plain(value) for value in item]
    return None if isinstance(item, float) and not math.isfinite(item) else item
