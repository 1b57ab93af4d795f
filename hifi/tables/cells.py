"""A file as rows of trimmed cells: CSV with any usual separator, columns of spaces, or a workbook."""

import csv
import io
import re
import statistics
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from hifi.errors import InputError
from hifi.tables.numerals import is_number
from hifi.tables.text import decode, read_bytes

MAX_BYTES = 50 * 2**20
MAX_COLUMNS = 1000
SPACES = " "

_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_WORD = re.compile(r'"([^"]*)"|(\S+(?: \[[^]]*\])?)')
_WORD_WITH_UNIT = re.compile(r'"([^"]*)"|([^\s[(]+ ?(?:\[[^]]*\]|\([^)]*\)+)|\[[^]]*\]|\S+)')
_PROTECTED = re.compile(r"'(?=[-+=@])")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """The rows that are not blank. A workbook has no `separator`."""

    rows: list[Row]
    separator: str | None
    notes: tuple[str, ...]


def read_sheet(path: Path, encoding: str | None) -> Sheet:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(path, data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected workbook; save it as .xlsx or CSV")
    text, notes = decode(path, data, encoding)
    text = re.sub(r'(?m)^"?sep=."?$', "", text)
    separator = max(_SEPARATORS, key=lambda candidate: _fit(text, candidate))
    try:
        return Sheet(_tidy(path, _split(text, separator)), separator, notes)
    except csv.Error as error:
        raise InputError(f"{path}, {error}; look for a quotation mark that is never closed") from None


def _split(text: str, separator: str) -> Iterator[Row]:
    if separator == SPACES:
        for line, content in enumerate(io.StringIO(text), 1):
            bare = content.lstrip("#% ")
            words = _WORD if any(map(is_number, bare.split())) else _WORD_WITH_UNIT
            cells = [quoted or word for quoted, word in words.findall(bare)]
            yield Row(line, [f"#{cells[0]}", *cells[1:]] if cells and content.lstrip()[0] in "#%" else cells)
        return
    reader = csv.reader(io.StringIO(text + "\n\0"), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\n\0"):
                raise csv.Error("a cell runs to the end of the file")
            if cells != ["\0"]:
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(f"row {line}: {error}") from None


def _fit(text: str, separator: str) -> tuple[bool, float, int]:
    """The right separator gives a header as wide as the data, and then the most numbers in a row."""
    rows = []
    try:
        for row in islice(_split(text[:200_000], separator), 300):
            rows.append([cell.strip() for cell in row.cells])
    except csv.Error:
        pass  # a cut or broken quotation: judge by the rows before it
    counts = [sum(map(is_number, cells)) for cells in rows]
    widths = [len(cells) for cells, count in zip(rows, counts, strict=True) if count]
    header = max((len(cells) for cells, count in zip(rows, counts, strict=True) if not count), default=0)
    if not widths:
        return False, 0, 0 if separator == SPACES else header
    if 0 < counts[0] < statistics.mode(counts):
        header = max(header, len(rows[0]))  # a column's name may be a number
    width = statistics.mode(widths)
    # Some exports end each row of data, but not the header, with a separator.
    return header >= width - (width > 2), sum(counts) / len(widths), len(widths)


def _tidy(path: Path, rows: Iterable[Row]) -> list[Row]:
    tidy = []
    for line, raw in rows:
        cells = [cell.replace("\u200b", "").strip() for cell in raw]
        if any(cells[MAX_COLUMNS:]):
            raise InputError(f"{path}, row {line}: more than {MAX_COLUMNS} columns, which is the limit")
        if any(cells):
            tidy.append(
                Row(line, [cell[1:] if _PROTECTED.match(cell) else cell for cell in cells[:MAX_COLUMNS]])
            )
    return tidy


def _read_workbook(path: Path, data: bytes) -> Sheet:
    """The visible sheet with the most numbers on it."""
    try:
        import openpyxl
    except ImportError:
        raise InputError(f'to read {path}, install heatopt with its extra, as in ".[excel]"') from None
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > 4 * MAX_BYTES:
            raise InputError(f"{path} unpacks to more than {4 * MAX_BYTES // 2**20} MB, which is the limit")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {}
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # some writers record a wrong size, which would hide cells
                values = enumerate(sheet.iter_rows(values_only=True), 1)
                sheets[sheet.title] = _tidy(
                    path, (Row(line, [*map(_cell_text, row)]) for line, row in values)
                )
        title = max(
            sheets, key=lambda name: sum(is_number(cell) for row in sheets[name] for cell in row.cells)
        )
    except InputError:
        raise
    except Exception as error:  # a broken workbook fails anywhere in zipfile, the XML parser or openpyxl
        raise InputError(f"{path} is not a readable .xlsx workbook ({error}); save it again") from None
    several = sum(map(bool, sheets.values())) > 1
    return Sheet(sheets[title], None, (f"{path} has several sheets; {title!r} was read.",) if several else ())


def _cell_text(value: object) -> str:
    """A workbook's own numbers get an exponent, so that no decimal mark can make them ambiguous."""
    if isinstance(value, float) and "e" not in repr(value):
        return f"{value!r}e0"
    return "" if value is None else str(value)
