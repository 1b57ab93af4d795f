"""A recipe as a workbook: named cells for the inputs and outputs, on a sheet that says what they are."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from xlsxwriter.utility import xl_range, xl_range_abs, xl_rowcol_to_cell

from hifi.errors import log
from surrogate.export.cells import CHOICES, FIRST_INPUT_ROW, FRONT, Calculation, cell_value, put_formula
from surrogate.export.names import identifier, unused
from surrogate.export.recipe import Port, Recipe
from surrogate.spreadsheet import new_workbook, put_row

_SHARED = "value", "unit", "cell"
_STATE_ROW, _STATE_COLUMN = 2, 5
_LONGEST_NAME = 240
_INSIDE, _OUTSIDE = "inside the data", "OUTSIDE the data"


def write(path: Path, recipe: Recipe) -> str:
    with new_workbook(path) as book:
        front = book.add_worksheet(FRONT)
        _Front(book, front, recipe, Calculation(book, recipe)).fill()
    return "a workbook with the named cells in_<input>, out_<output> and outside"


def cell_names(prefix: str, names: Iterable[str]) -> dict[str, str]:
    """A spreadsheet ignores case, and allows few signs. A name that it can keep has the first claim.

    >>> cell_names("in_", ["a b", "a_b", "T", "t"])
    {'a_b': 'in_a_b', 'T': 'in_T', 't': 'in_t_2', 'a b': 'in_a_b_2'}
    """
    chosen: dict[str, str] = {}
    for name in sorted(names, key=lambda name: _allowed(name) != name):
        chosen[name] = unused(prefix + _allowed(name), chosen.values(), str.casefold)
    return chosen


def _allowed(name: str) -> str:
    """Letters of any script, digits, points and underscores."""
    kept = "".join(letter if letter.isalpha() or letter == "." else identifier(letter) for letter in name)
    return (kept if kept == name else "_".join(filter(None, kept.split("_"))))[:_LONGEST_NAME]


class _Front:
    """The sheet that a person uses."""

    def __init__(self, book: Any, sheet: Any, recipe: Recipe, calculation: Calculation) -> None:
        self._book, self._sheet, self._recipe, self._calculation = book, sheet, recipe, calculation
        self._heading = book.add_format({"bold": True, "bottom": 1})

    def fill(self) -> None:
        recipe, sheet, book = self._recipe, self._sheet, self._book
        model, first_output = recipe.model, FIRST_INPUT_ROW + len(recipe.inputs) + 2
        last = first_output + len(recipe.outputs)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        longest = max(map(len, [*model.inputs, *recipe.outputs]))
        named = min(max(longest + 6, 14), 40)
        for column, width in enumerate([named, 20, 12, named, 34, 64]):
            sheet.set_column(column, column, width)
        put_row(sheet, 0, [model.datasheet.title], book.add_format({"bold": True, "font_size": 14}))
        put_row(sheet, 1, ["Type in the yellow cells. The outputs follow."])
        self._state(first_output, last)

        put_row(sheet, FIRST_INPUT_ROW - 1, ["input", *_SHARED, "data", "state"], self._heading)
        names = self._named("in_", model.inputs, FIRST_INPUT_ROW)
        for row, port in enumerate(recipe.inputs, FIRST_INPUT_ROW):
            self._input(row, port, names[port.name])

        put_row(sheet, first_output - 1, ["output", *_SHARED, "error", "method"], self._heading)
        names = self._named("out_", recipe.outputs, first_output)
        strong, behind = book.add_format({"bold": True, "align": "left"}), self._calculation
        listing = model.datasheet.outputs_listing(list(recipe.outputs))
        for row, (name, term) in enumerate(recipe.outputs.items(), first_output):
            _, unit, *quality = listing.rows[row - first_output]
            put_row(sheet, row, [name, None, unit, names[name], *quality])
            put_formula(sheet, row, 1, behind.address(term), behind.value_of(term), strong)
        for row, remark in enumerate(recipe.remarks, last + 1):
            put_row(sheet, row, [remark])

    def _state(self, first_output: int, last: int) -> None:
        sheet, count = self._sheet, len(self._recipe.inputs)
        states = xl_range(FIRST_INPUT_ROW, _STATE_COLUMN, FIRST_INPUT_ROW + count - 1, _STATE_COLUMN)
        outside = not all(self._calculation.value_of(port.inside) for port in self._recipe.inputs)
        put_row(sheet, _STATE_ROW, ["outside"])
        left = self._book.add_format({"align": "left"})
        put_formula(sheet, _STATE_ROW, 1, f'COUNTIF({states},"{_INSIDE}")<{count}', outside, left)
        flag = xl_rowcol_to_cell(_STATE_ROW, 1, row_abs=True, col_abs=True)
        self._book.define_name("outside", f"={FRONT}!{flag}")
        alarm = {
            "type": "formula",
            "format": self._book.add_format({"font_color": "#9C0006", "bg_color": "#FFC7CE"}),
        }
        for cells in (flag, xl_range(first_output, 1, last - 1, 1)):
            sheet.conditional_format(cells, alarm | {"criteria": f"={flag}"})
        sheet.conditional_format(states, alarm | {"criteria": f'={states.partition(":")[0]}<>"{_INSIDE}"'})

    def _input(self, row: int, port: Port, cell_name: str) -> None:
        sheet, model = self._sheet, self._recipe.model
        value = cell_value(port.choices[int(port.start)]) if port.choices else port.start
        wordy = port.choices and all(isinstance(choice, str) for choice in port.choices)
        look = {
            "bg_color": "#FFF2CC",
            "border": 1,
            "align": "left",
            "num_format": "@" if wordy else "General",
        }
        facts = model.datasheet.unit_of(port.name), cell_name, model.datasheet.range_of(port.name)
        put_row(sheet, row, [port.name, None, *facts])
        put_row(sheet, row, [value], self._book.add_format(look), column=1)
        test = f'IF(IFERROR({self._calculation.address(port.inside)},FALSE),"{_INSIDE}","{_OUTSIDE}")'
        state = _INSIDE if self._calculation.value_of(port.inside) else _OUTSIDE
        put_formula(sheet, row, _STATE_COLUMN, test, state)
        if port.choices:
            offered = xl_range_abs(port.given.index, 1, port.given.index, len(port.choices))
            sheet.data_validation(row, 1, row, 1, {"validate": "list", "source": f"={CHOICES}!{offered}"})

    def _named(self, prefix: str, names: Iterable[str], first_row: int) -> dict[str, str]:
        chosen = cell_names(prefix, names)
        for row, name in enumerate(names, first_row):
            self._book.define_name(chosen[name], f"={FRONT}!$B${row + 1}")
        if changed := [f"{name!r} is {cell}" for name, cell in chosen.items() if cell != prefix + name]:
            log.warning(f"A cell's name has no signs or spaces, and ignores case, so {', '.join(changed)}.")
        return chosen
