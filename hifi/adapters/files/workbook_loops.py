"""Circular references. LibreOffice may stop iterating before they settle, and then shows no error.

So each formula gets a copy to the right of all else, which is no part of any loop. Where a loop has settled,
a formula's cell and its copy agree.
"""

import math
import re
from typing import Any

from hifi.errors import SolverError

_LEAST_COUNT, _LARGEST_CHANGE = 1000, 1e-7
_AGREEMENT = 1e-4
_NOT_COPIED = re.compile(r"\b(?:COLUMN|CELL|RAND\w*|NOW)\(|\[#This Row\]|\[@", re.IGNORECASE)
"""Formulas whose copies would differ anyway."""


def add_copies(book: Any) -> dict[str, int]:
    """Gives, by sheet, how many columns away the copies are. Without iteration there are none."""
    settings = book.calculation
    if not settings.iterate:
        return {}
    settings.iterateCount = max(settings.iterateCount or 0, _LEAST_COUNT)
    settings.iterateDelta = min(settings.iterateDelta or 1, _LARGEST_CHANGE)
    shifts = {}
    for sheet in book.worksheets:
        shifts[sheet.title] = shift = sheet.max_column
        for cell in [cell for row in sheet.rows for cell in row if cell.data_type == "f"]:
            if isinstance(cell.value, str) and not _NOT_COPIED.search(cell.value):
                sheet.cell(cell.row, cell.column + shift, cell.value).number_format = cell.number_format
    return shifts


def check_settled(calculated: Any, shifts: dict[str, int]) -> None:
    for title, shift in shifts.items():
        for row in calculated[title].rows:
            for cell, copy in zip(row, row[shift:], strict=False):
                if _differ(cell.value, copy.value):
                    raise SolverError(
                        f"LibreOffice left a circular reference unsettled: {title}!{cell.coordinate} is "
                        f"{cell.value:g}, but its formula gives {copy.value:g}. Write the iteration out, "
                        "with a row for each step"
                    )


def _differ(first: object, second: object) -> bool:
    if not (isinstance(first, float | int) and isinstance(second, float | int)):
        return False
    return not math.isclose(first, second, rel_tol=_AGREEMENT, abs_tol=10 * _LARGEST_CHANGE)
