"""Finding the header, the units and the data among a sheet's rows."""

import re
import statistics
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from hifi.errors import InputError
from hifi.tables.cells import SPACES, Row, Sheet
from hifi.tables.numerals import is_missing, is_number

_SEARCHED = 200
_NAME_AND_UNIT = re.compile(r"(.+?)\s*\[([^]]*)\]|(.+?)\s*\((.*)\)", re.DOTALL)
_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average)s?:?", re.IGNORECASE)


class Column(NamedTuple):
    """`heading` is the header as written; `name` and `unit` are its parts. No unit stated is None."""

    heading: str
    name: str
    unit: str | None
    cells: list[str]


class Layout(NamedTuple):
    columns: list[Column]
    lines: list[int]
    notes: list[str]


def fold(name: str) -> str:
    """A name without its case, spaces and punctuation: `Q cold` is `q_cold`."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold()) or name


def lay_out(path: Path, sheet: Sheet, expected: Collection[str]) -> Layout:
    """`expected` column names help to tell the header from titles and descriptions above it."""
    if not sheet.rows:
        raise InputError(f"{path} is empty")
    start = _header_position(path, sheet.rows[:_SEARCHED], {fold(name) for name in expected})
    header = [sheet.rows[start].cells[0].lstrip("#% "), *sheet.rows[start].cells[1:]]
    body = [row for row in sheet.rows[start + 1 :] if not _is_comment(row)]
    notes = []
    units_row = body.pop(0).cells if body and _is_units_row(body[0], body[1:_SEARCHED]) else []
    if body and _SUMMARY.fullmatch(next(filter(None, body[-1].cells))):
        notes.append(f"{path}, row {body.pop().line}: a summary row, left out.")
    body = [row for row in body if row.cells not in (header, units_row)]
    if not body:
        raise InputError(f"{path} has a header (row {sheet.rows[start].line}) but no rows of data")
    for line, cells in body:
        if any(cells[len(header) :]) or (sheet.separator == SPACES and len(cells) != len(header)):
            raise InputError(
                f"{path}, row {line}: {len(cells)} values under {len(header)} column names; "
                "look for a missing value, or a separator inside a name or number"
            )

    columns = []
    for position, heading in enumerate(header):
        cells = [row.cells[position] if position < len(row.cells) else "" for row in body]
        if heading:
            name, unit = _name_and_unit(heading)
            below = units_row[position] if position < len(units_row) else ""
            columns.append(Column(heading, name, _bare_unit(below) if unit is None else unit, cells))
        elif any(cells):
            notes.append(f"{path}: column {position + 1} has no name, and is left out.")
    return Layout(columns, [row.line for row in body], notes)


def _header_position(path: Path, rows: list[Row], expected: set[str]) -> int:
    """The row with the most expected names; failing that, the first row of words as wide as the data."""
    matches = [len(expected & {fold(_name_and_unit(cell)[0]) for cell in row.cells}) for row in rows]
    filled = [sum(map(bool, row.cells)) for row in rows]
    numeric = [any(map(is_number, row.cells)) for row in rows]
    width = statistics.mode([size for size, has in zip(filled, numeric, strict=True) if has] or filled)
    wordy = [index for index in range(len(rows)) if matches[index] or not numeric[index]]
    if not wordy:
        raise InputError(f"{path} has no header; put the column names in its first row")
    return max(
        wordy, key=lambda index: (matches[index], min(filled[index], width), not _is_comment(rows[index]))
    )


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#") and not is_missing(row.cells[0]) and not _is_numbered(row)


def _is_numbered(row: Row) -> bool:
    """`#12` before a row of numbers is a label."""
    return row.cells[0][1:].isdigit() and any(map(is_number, row.cells[1:])) and len(row.cells) > 1


def _is_units_row(row: Row, later: list[Row]) -> bool:
    """Words or dashes above columns of numbers, and nothing above columns of words."""
    if not later or any(map(is_number, row.cells)):
        return False
    numeric = {position for other in later for position, cell in enumerate(other.cells) if is_number(cell)}
    stray = [cell for position, cell in enumerate(row.cells) if position not in numeric and _bare_unit(cell)]
    stated = [cell for position, cell in enumerate(row.cells) if position in numeric and cell]
    return any(not is_missing(cell) and not cell[0].isdigit() for cell in stated) or (
        not stray and all(set(cell) <= set("-:") for cell in stated)
    )


def _name_and_unit(heading: str) -> tuple[str, str | None]:
    match = _NAME_AND_UNIT.fullmatch(heading)
    if not match:
        return " ".join(heading.split()), None
    return " ".join((match[1] or match[3]).split()), _bare_unit(match[2] or match[4] or "")


def _bare_unit(text: str) -> str | None:
    unit = text.strip()
    if unit[:1] + unit[-1:] in ("[]", "()") and unit.count(unit[0]) == 1:
        unit = unit[1:-1].strip()
    return unit if unit.strip("-–—:") else None
