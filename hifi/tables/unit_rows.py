"""Rows of units, above a table's names or below them."""

import statistics

from hifi import units
from hifi.tables.cells import Row, uncommented
from hifi.tables.headings import Heading, bare_unit, count_named, fold
from hifi.tables.numerals import is_missing, is_number
from hifi.tables.symbols import Likeness, likeness
from hifi.tables.times import is_time

_SELDOM_NAMES = ("s", "min", "m", "C", "F", "W", "J", "N", "V")


def with_unit(heading: Heading, cell: str) -> Heading:
    """The heading's own unit holds, unless the cell's is plainer. A merged cell repeats the heading."""
    unit = None if cell == heading.text or fold(cell) in ("unit", "units") else bare_unit(cell)
    if unit is None or (heading.unit and not heading.maybe and likeness(heading.unit) >= likeness(unit)):
        return heading
    if heading.unit and heading.maybe and not likeness(unit):
        return heading
    return heading._replace(unit=unit, maybe="")


def states_units(row: Row) -> bool:
    """As a title does not, nor the letters of a spreadsheet's columns."""
    if _plain_units(row):
        return unit_share(row) >= 1 / 2
    cells = _as_units(row)
    return 2 * sum(cell in _SELDOM_NAMES for cell in cells) >= len(cells) > 0 and "T" not in cells


def is_over(row: Row, width: int, separator: str | None) -> bool:
    """Whether it has the units of so many names below it. A workbook's row ends at its last unit."""
    is_cut_short = separator is None and len(row.cells) < width and unit_share(row) == 1
    return states_units(row) and (len(row.cells) == width or is_cut_short)


def is_units_above(row: Row, below: Row, wanted: set[str]) -> bool:
    """Names such as `m` and `T` look like units too, but the row below them is then one of real units."""
    if not states_units(row) or any(map(is_number, below.cells)) or len(below.cells) < len(row.cells):
        return False
    if count_named(row.cells, wanted) > count_named(below.cells, wanted):
        return False
    names = _as_units(below)
    if any(cell.startswith(("[", "(")) for cell in below.cells) or all(map(is_missing, names)):
        return False
    if _plain_units(row) or _plain_units(below):
        return _plain_units(row) > _plain_units(below)
    return 2 * sum(map(units.is_known, names)) <= len(names)


def is_part_of_header(row: Row, later: list[Row]) -> bool:
    """Units, say: words or dashes above columns of numbers, and nothing above columns of words."""
    if not later or any(is_number(cell) or is_time(cell) for cell in row.cells):
        return False
    numeric = {position for other in later for position, cell in enumerate(other.cells) if is_number(cell)}
    stray = [cell for position, cell in enumerate(row.cells) if position not in numeric and bare_unit(cell)]
    stated = [cell for position, cell in enumerate(row.cells) if position in numeric and cell]
    return any(not is_missing(cell) and not cell[0].isdigit() for cell in stated) or (
        not stray and all(set(cell) <= set("-:") for cell in stated)
    )


def unit_share(row: Row) -> float:
    return statistics.fmean([bool(likeness(cell)) for cell in _as_units(row)] or [0])


def _plain_units(row: Row) -> int:
    return sum(likeness(cell) == Likeness.PLAIN for cell in _as_units(row))


def _as_units(row: Row) -> list[str]:
    """Its cells but for dashes and empty ones. A row such as `S,C,M/S` is put in the case of units."""
    cells = [unit for cell in uncommented(row).cells if (unit := bare_unit(cell))]
    if not any(likeness(cell.lower()) == Likeness.PLAIN > likeness(cell) for cell in cells):
        return cells
    return [max(cell, cell.lower(), cell.upper(), key=likeness) for cell in cells]
