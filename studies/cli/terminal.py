"""Results on standard output, as aligned tables or as JSON."""

import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from hifi import units

_NARROWEST_LAST_COLUMN = 24


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns, without the empty ones. In a terminal the last column wraps.

    This is plain text rather than a rich table, whose import would add a third to the time of a query.
    """
    cells = [[number(cell) for cell in row] for row in rows]
    columns = [(name, *column) for name, *column in zip(header, *cells, strict=True) if any(column)]
    if not columns:
        return
    widths = [max(map(len, column)) + 2 for column in columns[:-1]]
    room = shutil.get_terminal_size().columns - sum(widths)
    for *first, last in zip(*columns, strict=True):
        if sys.stdout.isatty() and room >= _NARROWEST_LAST_COLUMN:
            last = ("\n" + " " * sum(widths)).join(textwrap.wrap(last, room))
        print(("".join(map(str.ljust, first, widths)) + last).rstrip())
    print()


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
