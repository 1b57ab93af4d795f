"""An .xlsx workbook as rows of cells.

openpyxl reads its sheets' names, its strings and its formats. The cells are streamed here, since openpyxl
pads each row out to its last empty cell, and takes a formula that has no value for an empty cell.
"""

import io
import re
import unicodedata
from collections.abc import Collection, Iterator
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse

from hifi.errors import InputError, about, unknown_name
from hifi.tables.cells import MAX_BYTES, MAX_COLUMNS, Row, Sheet, too_wide
from hifi.tables.headings import bare_unit, count_named, fold, spelt_as
from hifi.tables.numerals import is_number
from hifi.tables.symbols import likeness

UNCALCULATED = "=?"
"""Stands for a formula whose value is not in the file."""

_PREVIEW = 200
_XML = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"')
_CHUNK, _OVERLAP = 2**20, 64
_LONGEST_DURATION = 366
"""In days. A smaller number in the format of a date or a time is no date of the year 1900."""


class _Merge(NamedTuple):
    """Of cells from a top row down to the row `bottom`. `columns` count from 0."""

    bottom: int
    columns: range


def read_workbook(path: Path, data: bytes, expected: Collection[str], sheet: str | None) -> Sheet:
    """The named sheet, or else the visible one with the most `expected` names, and then the most numbers."""
    try:
        book = _Workbook(path, data)
    except ImportError:
        raise InputError(f'to read {path}, install heatopt with its extra, as in ".[excel]"') from None
    except InputError:
        raise
    except Exception as error:  # a broken workbook fails anywhere in zipfile, the XML parser or openpyxl
        raise _broken(path, error) from None
    if sheet is not None:
        with about(str(path)):
            if not (titles := spelt_as(sheet, book.parts)):
                raise unknown_name("sheet", sheet, book.parts)
        return Sheet(book.rows(titles[0]), None)
    if len(book.visible) == 1:
        return Sheet(book.rows(book.visible[0]), None)

    wanted, merits = {fold(name) for name in expected}, {}
    for title in book.visible:
        rows = [row.cells for row in islice(book.rows(title), _PREVIEW)]
        names = max((count_named(row, wanted) for row in rows), default=0)
        numbers = sum(is_number(cell) for row in rows for cell in row)
        if rows:
            merits[title] = (
                names if numbers else 0,
                book.size(title) if len(rows) == _PREVIEW else 0,
                numbers,
            )
    if not merits:
        return Sheet([], None)
    title = max(merits, key=merits.__getitem__)
    rivals = [other for other in merits if other != title and merits[other][0] == merits[title][0]]
    note = f"{path} has several sheets; {title!r} was read. Choose another with --sheet."
    return Sheet(book.rows(title), None, (note,) if rivals else ())


class _Workbook:
    def __init__(self, path: Path, data: bytes) -> None:
        from openpyxl.reader.excel import ExcelReader
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
        from openpyxl.styles.stylesheet import Stylesheet

        self._path, self._reader = path, ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
        self._archive = self._reader.archive
        if sum(member.file_size for member in self._archive.infolist()) > 4 * MAX_BYTES:
            raise InputError(f"{path} unpacks to more than {4 * MAX_BYTES // 2**20} MB, which is the limit")
        self._reader.read_manifest()
        self._reader.read_strings()
        self._reader.read_workbook()
        sheets = list(self._reader.parser.find_sheets())
        self.parts: dict[str, str] = {sheet.name: link.target for sheet, link in sheets}
        self.visible: list[str] = [sheet.name for sheet, _ in sheets if sheet.state == "visible"]
        self._sizes = {title: self._archive.getinfo(part).file_size for title, part in self.parts.items()}
        # Writers that cannot calculate store 0 for each formula, and ask the next program to work it out.
        settings = self._archive.read(self._reader.parser.workbook_part_name)
        self._placeholder = "0" if re.search(rb'fullCalcOnLoad="(1|true)"', settings) else None

        formats = []
        if "xl/styles.xml" in self._archive.namelist():
            styles = Stylesheet.from_tree(fromstring(self._archive.read("xl/styles.xml")))
            codes = BUILTIN_FORMATS | styles.custom_formats
            formats = [codes.get(style.numFmtId, "") for style in styles.cellXfs.xf]
        self._percentages = {str(i) for i, code in enumerate(formats) if "%" in _LITERAL.sub("", code)}
        self._dates = {str(i) for i, code in enumerate(formats) if is_date_format(code)}

    def size(self, title: str) -> int:
        return self._sizes[title]

    def rows(self, title: str) -> Iterator[Row]:
        """The rows that are not blank. A merged cell holds for all of its rows."""
        line = 0
        held: list[tuple[_Merge, str]] = []
        try:
            merges = self._merges(title)
            for _, element in iterparse(self._archive.open(self.parts[title])):
                if element.tag == _XML + "row":
                    line = int(element.get("r", line + 1))
                    if cells := self._cells(element, line):
                        held = [(merge, text) for merge, text in held if line <= merge.bottom]
                        held += _begun(merges.get(line, []), cells)
                        yield Row(line, _filled(cells, held))
                    element.clear()
        except InputError:
            raise
        except Exception as error:
            raise _broken(self._path, error) from None

    def _merges(self, title: str) -> dict[int, list[_Merge]]:
        """By their top rows. They are listed after the cells, so the sheet is skimmed for them first."""
        from openpyxl.utils import column_index_from_string

        found, rest = set(), b""
        with self._archive.open(self.parts[title]) as part:
            while chunk := part.read(_CHUNK):
                found.update(_MERGED.findall(rest + chunk))
                rest = chunk[-_OVERLAP:]
        merges: dict[int, list[_Merge]] = {}
        for left, top, right, bottom in found:
            first, last = (column_index_from_string(letters.decode()) for letters in (left, right))
            merges.setdefault(int(top), []).append(
                _Merge(int(bottom), range(first - 1, min(last, MAX_COLUMNS)))
            )
        return merges

    def _cells(self, row: Element, line: int) -> list[str]:
        from openpyxl.utils import column_index_from_string

        cells: list[str] = []
        column = 0
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) if letters else column + 1
            if len(cell) and (text := self._text(cell).strip()):
                if column > MAX_COLUMNS:
                    raise too_wide(self._path, line)
                cells += [""] * (column - len(cells))
                cells[column - 1] = unicodedata.normalize("NFC", text)
        return cells

    def _text(self, cell: Element) -> str:
        kind, value, style = cell.get("t", "n"), cell.findtext(_XML + "v") or "", cell.get("s", "0")
        if kind == "inlineStr":
            return "".join(part.text or "" for part in cell.iter(_XML + "t"))
        if kind == "n" and value in ("", self._placeholder) and cell.find(_XML + "f") is not None:
            return UNCALCULATED
        if not value or kind not in ("n", "s", "b"):
            return value
        if kind != "n":
            return self._reader.shared_strings[int(value)] if kind == "s" else str(value == "1")
        if style in self._dates:
            return self._date(float(value))
        if style in self._percentages:
            return f"{_numeral(float(100 * Decimal(repr(float(value)))))}%"
        return value if value.lstrip("-").isdigit() else _numeral(float(value))

    def _date(self, serial: float) -> str:
        from openpyxl.utils.datetime import from_excel

        if 0 <= serial < _LONGEST_DURATION:
            minutes, milliseconds = divmod(round(serial * 86_400_000), 60_000)
            seconds = f"{milliseconds / 1000:06.3f}".removesuffix(".000")
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds}"
        try:
            return str(from_excel(serial, self._reader.wb.epoch))
        except (OverflowError, ValueError):
            return "#VALUE!"


def _begun(merges: list[_Merge], cells: list[str]) -> Iterator[tuple[_Merge, str]]:
    """Each with its text. A number or a unit holds for all of its columns too, and a title does not."""
    for merge in merges:
        if text := "".join(cells[merge.columns.start :][:1]):
            is_value = is_number(text) or likeness(bare_unit(text) or "")
            yield merge if is_value else merge._replace(columns=merge.columns[:1]), text


def _filled(cells: list[str], held: list[tuple[_Merge, str]]) -> list[str]:
    for merge, text in held:
        cells += [""] * (merge.columns.stop - len(cells))
        cells[merge.columns.start : merge.columns.stop] = [text] * len(merge.columns)
    return cells


def _numeral(value: float) -> str:
    """A workbook's own numbers get an exponent, so that no decimal mark can make them ambiguous."""
    return repr(value) if "e" in repr(value) else f"{value!r}e0"


def _broken(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} is not a readable .xlsx workbook ({error}); save it again")
