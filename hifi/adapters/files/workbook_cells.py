"""A workbook's cells as ports: found by name or by address, with their units and their present values."""

import datetime
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from hifi import units
from hifi.adapters.files.model_file import Port
from hifi.contract import Input, Value
from hifi.errors import InputError, unknown_name

_CELL = r"\$?[A-Za-z]{1,3}\$?[1-9]\d{0,6}"
_ADDRESS = re.compile(
    rf"=?(?:(?:'(?P<quoted>(?:[^']|'')+)'|(?P<sheet>[^'!]+))!)?(?P<area>{_CELL}(?::{_CELL})?)"
)
_NUMBER_AND_TEXT = re.compile(r'[#0,]*[#0](?:\.[#0]+)?(?:[eE][-+]0+)?((?:"[^"]*"|\\.| )+|\\? ?%)')
_MAX_CELLS = 100_000


def named_ports(book: Any) -> dict[str, Port]:
    """A name of the whole workbook hides a sheet's own. One that several sheets have needs `sheet!`."""
    own = [
        (sheet.title, name, item) for sheet in book.worksheets for name, item in sheet.defined_names.items()
    ]
    names = [name for _, name, _ in own]
    defined = {name: item for _, name, item in own if names.count(name) == 1} | dict(book.defined_names)
    ports = {}
    for name, item in (defined | {f"{title}!{name}": item for title, name, item in own}).items():
        with suppress(InputError):  # a name may stand for a formula, or for a cell that was deleted
            port = port_at(book, item.attr_text or "")
            is_offered = name in defined and not (item.hidden or name.startswith("_"))
            ports[name] = port if is_offered else replace(port, role=None)
    return ports


def is_address(text: str) -> bool:
    return bool(_ADDRESS.fullmatch(text.strip()))


def port_at(book: Any, address: str) -> Port:
    """`calc!B1`, `'heat loss'!$B$2:$B$20`, or `B1` if there is one sheet."""
    from openpyxl.worksheet.cell_range import CellRange

    if not (parts := _ADDRESS.fullmatch(address.strip())):
        raise InputError(f"{address!r} is not a cell's address")
    sheet = _sheet(book, parts["sheet"] or (parts["quoted"] or "").replace("''", "'"), parts["area"])
    try:
        area = CellRange(parts["area"].replace("$", "").upper())
    except ValueError:
        raise InputError(f"{address!r} is not a cell's address") from None
    place, first = f"{sheet.title}!{area.coord}", sheet.cell(area.min_row, area.min_col)
    unit = unit_in_format(first.number_format)
    declared = Input(unit or "", kind="any" if unit is None else "real")
    port = Port(place=place, declared=declared, has_unit=unit is not None)
    shortest, longest = sorted(area.size.values())
    if longest > 1:
        is_list = shortest == 1 and longest <= _MAX_CELLS
        unreadable = "" if is_list else f"a curve is one row or one column, of {_MAX_CELLS:,} cells at most"
        return replace(port, gives="list", why_unsettable="it is several cells", why_unreadable=unreadable)
    if _is_calculated(first):
        return replace(
            port, role="output", why_unsettable="it is calculated from other cells; choose one of those"
        )
    present = None if first.data_type == "f" else plain_value(first.value, book)
    if isinstance(present, bool):
        declared = replace(declared, kind="choice", choices=(False, True))
    is_hidden = type(first).__name__ == "MergedCell"
    return replace(
        port,
        declared=replace(declared, default=present),
        role="input",
        why_unsettable="it is covered by a merged cell; choose the first of them" if is_hidden else "",
        why_unreadable="no formula calculates it from other cells, and macros and Goal Seek do not run",
    )


def cells_at(book: Any, place: str) -> Iterator[Any]:
    title, _, area = place.rpartition("!")
    for row in book[title][area if ":" in area else f"{area}:{area}"]:
        yield from row


def plain_value(value: Any, book: Any) -> Value:
    """A date or a time is the number of days that the cell really holds."""
    from openpyxl.utils.datetime import to_excel

    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return float(to_excel(value, book.epoch))
    return value if isinstance(value, float | int | str) else None


def unit_in_format(code: str) -> str | None:
    """The unit that a number format prints. One that scales the number, as a last comma does, gives none.

    >>> [unit_in_format(code) for code in ('0.0" mm"', "0.0%", '0," kW"', '0" off"', "General")]
    ['mm', '', None, None, None]
    """
    if not (parts := _NUMBER_AND_TEXT.fullmatch(code.partition(";")[0].replace("General", "0"))):
        return None
    if parts[1].endswith("%") and not parts[1].endswith("\\%"):
        return ""
    text = re.sub(r'["\\]', "", parts[1]).strip()
    return text.replace("°C", "degC") if text and units.is_known(text) else None


def _sheet(book: Any, title: str, area: str) -> Any:
    sheets = {sheet.title.casefold(): sheet for sheet in book.worksheets}
    if not title and len(sheets) > 1:
        raise InputError(f'there are several sheets; name one, as in cell = "{book.sheetnames[0]}!{area}"')
    if title and title.casefold() not in sheets:
        raise unknown_name("sheet", title, book.sheetnames)
    return sheets[title.casefold()] if title else book.worksheets[0]


def _is_calculated(cell: Any) -> bool:
    """A formula such as `=5/1000` is only a way to type a number. An array formula fills other cells too."""
    from openpyxl.formula import Tokenizer

    if cell.data_type != "f":
        return any(cell.coordinate in area for area in _array_areas(cell.parent))
    return not isinstance(cell.value, str) or any(
        item.subtype == "RANGE" for item in Tokenizer(cell.value).items
    )


@lru_cache(maxsize=16)
def _array_areas(sheet: Any) -> list[Any]:
    """Finding them takes a pass over the whole sheet."""
    from openpyxl.worksheet.cell_range import CellRange

    return [CellRange(area) for area in sheet.array_formulae.values()]
