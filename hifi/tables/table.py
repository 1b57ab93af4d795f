"""A table's columns by name, as numbers or as text."""

import os
from collections.abc import Collection
from functools import cached_property
from pathlib import Path

import numpy as np

from hifi import units
from hifi.errors import InputError, unknown_name
from hifi.profiles import Array
from hifi.tables.cells import read_sheet
from hifi.tables.layout import Column, fold, lay_out
from hifi.tables.numerals import Mark, is_missing, is_number, mark_shown_by, readings, split_unit


class Table:
    """Names match whatever their case and spacing. Messages give rows as a spreadsheet numbers them.

    `lines` holds that number for each row, and `notes` tell the user what was guessed or left out.
    """

    def __init__(
        self, path: Path, expected: Collection[str], encoding: str | None, decimal: Mark | None
    ) -> None:
        sheet = read_sheet(path, encoding)
        self.path, self._separator, self._decimal = path, sheet.separator, decimal
        self._columns, self.lines, notes = lay_out(path, sheet, expected)
        self.notes = (*sheet.notes, *notes)

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return bool(self._matching(name))

    @property
    def names(self) -> list[str]:
        return [column.name for column in self._columns]

    def name_of(self, name: str) -> str:
        """The table's own spelling of a name."""
        return self._column(name).name

    def match(self, names: Collection[str]) -> dict[str, str]:
        """For each of `names` that has a column, the column's heading. `d` never takes the column of `D`."""
        taken = {name for name in names if name in self.names}
        found = {name: self._column(name) for name in names if name in self}
        return {name: item.heading for name, item in found.items() if name in taken or item.name not in taken}

    def unit(self, name: str) -> str:
        """The unit in the column's header, or else beside its first value."""
        column = self._column(name)
        return column.unit or split_unit(next((cell for cell in column.cells if not is_missing(cell)), ""))[1]

    def texts(self, name: str) -> list[str]:
        return self._column(name).cells

    def is_numeric(self, name: str) -> bool:
        """Whether most of the column's values are numbers, so that any other is a slip and not a category."""
        cells = [cell for cell in self.texts(name)[:1000] if not is_missing(cell)]
        return 2 * sum(is_number(cell) for cell in cells) > len(cells)

    def numbers(self, name: str, unit: str | None = None) -> Array:
        """The column in `unit`, or else in its own, with NaN where a value is missing."""
        column = self._column(name)
        own = column.unit or (self.unit(name) if unit is None else unit)
        values = self._plain_numbers(column)
        if values is None:
            mark = self._decimal or mark_shown_by(column.cells) or self._mark
            values = np.array([self._number(column, row, mark, own) for row in range(len(self))])
        values[np.isinf(values)] = np.nan
        return values if unit is None else units.convert(f"{self.path}: {column.name}", values, own, unit)

    def _plain_numbers(self, column: Column) -> Array | None:
        """The quick way, where the points can only be decimal points."""
        if (self._decimal or (self._separator == "," and ".")) != "." or "_" in "".join(column.cells):
            return None
        try:
            return np.array([float(cell or "nan") for cell in column.cells])
        except ValueError:
            return None

    @cached_property
    def _mark(self) -> Mark | None:
        return mark_shown_by(cell for column in self._columns for cell in column.cells[:1000])

    def _number(self, column: Column, row: int, mark: Mark | None, unit: str) -> float:
        cell = column.cells[row]
        place = f"{self.path}, row {self.lines[row]}, column {column.name}"
        if is_missing(cell):
            return np.nan
        numeral, own = split_unit(cell)
        found = readings(numeral)
        if not found:
            raise InputError(f"{place}: {cell!r} is not a number; correct it, or empty the cell")
        usual: Mark = "," if self._separator == ";" else "."
        if len(set(found.values())) == 1:
            return units.convert(place, next(iter(found.values())), own or unit, unit)
        if mark or usual in numeral:
            return units.convert(place, found[mark or usual], own or unit, unit)
        raise InputError(
            f"{place}: {cell!r} could be {found['.']:g} or {found[',']:g}; "
            "write it without a thousands separator, or state the decimal mark with --decimal"
        )

    def _matching(self, name: str) -> list[Column]:
        for spelling in (str, str.casefold, fold):
            wanted = spelling(name.strip())
            if found := [
                item for item in self._columns if wanted in (spelling(item.name), spelling(item.heading))
            ]:
                return found
        return []

    def _column(self, name: str) -> Column:
        found = self._matching(name)
        if not found:
            raise InputError(f"{self.path}: {unknown_name('column', name, self.names)}")
        if any(other.cells != found[0].cells for other in found):
            headings = " and ".join(repr(column.heading) for column in found)
            raise InputError(f"{self.path}: the columns {headings} could each be {name!r}; rename one")
        return found[0]


def read_table(
    path: str | os.PathLike[str],
    *,
    expected: Collection[str] = (),
    encoding: str | None = None,
    decimal: Mark | None = None,
) -> Table:
    """Read CSV, TSV, columns of spaces or .xlsx, as people and spreadsheets really save them.

    `encoding` and `decimal` are found from the file unless given. `expected` names help to find the header.
    """
    return Table(Path(path), expected, encoding, decimal)
