"""Circular references. LibreOffice may stop iterating before they settle, and then shows no error.

So each formula gets a copy to the right of all else, which is no part of any loop. Where a loop has settled,
a formula's cell and its copy agree.
"""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from hifi.errors import SolverError

_LEAST_COUNT, _LARGEST_CHANGE = 1000, 1e-7
_AGREEMENT = 1e-4
_LEAST_SHIFT = 702
"""Columns up to ZZ, as far as a generous range such as B2:ZZ2 reaches."""
_NOT_COPIED = re.compile(r"\b(?:COLUMN|CELL|RAND\w*|NOW)\(|\[#This Row\]|\[@", re.IGNORECASE)
"""Formulas whose copies would differ anyway."""


class Copy(NamedTuple):
    sheet: str
    original: str
    address: str


def add_copies(book: Any) -> list[Copy]:
    """Without iteration none are needed, since a loop then shows an error."""
    settings = book.calculation
    if not settings.iterate:
        return []
    settings.iterateCount = max(settings.iterateCount or 0, _LEAST_COUNT)
    settings.iterateDelta = min(settings.iterateDelta or 1, _LARGEST_CHANGE)
    copies = []
    for sheet in book.worksheets:
        filled = [cell for row in sheet.rows for cell in row if cell.value is not None]
        shift = max([_LEAST_SHIFT, *(cell.column for cell in filled)])
        for cell in filled:
            if cell.data_type == "f" and isinstance(cell.value, str) and not _NOT_COPIED.search(cell.value):
                copy = sheet.cell(cell.row, cell.column + shift, cell.value)
                copy.number_format = cell.number_format
                copies.append(Copy(sheet.title, cell.coordinate, copy.coordinate))
    return copies


def check_settled(calculated: Any, copies: Iterable[Copy]) -> None:
    for title, original, address in copies:
        held, due = calculated[title][original].value, calculated[title][address].value
        if _differ(held, due):
            raise SolverError(
                f"LibreOffice left a circular reference unsettled: {title}!{original} is {held:g}, but its "
                f"formula gives {due:g}. Write the iteration out, with a row for each step"
            )


def _differ(first: object, second: object) -> bool:
    if not (isinstance(first, float | int) and isinstance(second, float | int)):
        return False
    return not math.isclose(first, second, rel_tol=_AGREEMENT, abs_tol=10 * _LARGEST_CHANGE)
