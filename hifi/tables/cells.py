"""Text as rows of trimmed cells: CSV with any usual separator, or columns of spaces."""

import csv
import re
import statistics
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from hifi.errors import InputError
from hifi.tables.headings import Heading
from hifi.tables.numerals import is_number

MAX_BYTES = 50 * 2**20
MAX_COLUMNS = 1000
MAX_LINE = 2**20
HEAD = 200_000
"""How many characters are looked at to tell a file's kind."""
SPACES = " "

_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_WORD = re.compile(r'"([^"]*)"|(\S+(?: \[[^]]*\])?)')
_WORD_WITH_UNIT = re.compile(r'"([^"]*)"|([^\s[(]+ ?(?:\[[^]]*\]|\([^)]*\)+)|\[[^]]*\]|\S+)')
_PROTECTED = re.compile(r"'(?=[-+=@])")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """Rows that are read only as they are asked for. A workbook has no `separator`.

    `headings` are known already if the file is a program's export, and the rows are then those below them.
    """

    rows: Iterable[Row]
    separator: str | None
    notes: tuple[str, ...] = ()
    headings: list[Heading] | None = None


def read_delimited(path: Path, text: str) -> Sheet:
    text = re.sub(r'(?m)^"?sep=."?$', "", text[:HEAD]) + text[HEAD:]
    separator = max(_SEPARATORS, key=lambda candidate: _fit(path, text[:HEAD], candidate))
    return Sheet(split(path, text, separator), separator)


def numbered_lines(path: Path, text: str) -> Iterator[tuple[int, str]]:
    for line, match in enumerate(re.finditer(r".*\n|.+", text), 1):
        if match.end() - match.start() > MAX_LINE:
            raise InputError(f"{path}, row {line}: more than {MAX_LINE:,} characters, which is the limit")
        yield line, match[0]


def split(path: Path, text: str, separator: str) -> Iterator[Row]:
    if separator == SPACES:
        for line, content in numbered_lines(path, text):
            bare = content.lstrip("#% ")
            words = _WORD if any(map(is_number, bare.split())) else _WORD_WITH_UNIT
            cells = [quoted or word for quoted, word in words.findall(bare)]
            yield Row(line, [f"#{cells[0]}", *cells[1:]] if cells and content.lstrip()[0] in "#%" else cells)
        return
    contents = (content for _, content in numbered_lines(path, text))
    reader = csv.reader(chain(contents, ["\0"]), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == ["\0"]:
                return
            if cells and cells[-1].endswith("\0"):
                raise csv.Error("a cell runs to the end of the file")
            yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, row {line}: {error}; look for a quotation mark that is never closed"
        ) from None


def _fit(path: Path, text: str, separator: str) -> tuple[bool, float, bool, float, int]:
    """The right separator gives a header as wide as the data, and then the most numbers in a row.

    Spaces yield to any other that does as well on a usual row, since they also cut titles and dates apart.
    """
    rows = []
    try:
        for row in islice(split(path, text, separator), 300):
            rows.append([cell.strip() for cell in row.cells])
    except InputError:
        pass  # a cut or broken quotation: judge by the rows before it
    counts = [sum(map(is_number, cells)) for cells in rows]
    widths = [len(cells) for cells, count in zip(rows, counts, strict=True) if count]
    header = max((len(cells) for cells, count in zip(rows, counts, strict=True) if not count), default=0)
    if not widths:
        return False, 0, False, 0, 0 if separator == SPACES else header
    if 0 < counts[0] < statistics.mode(counts):
        header = max(header, len(rows[0]))  # a column's name may be a number
    width = statistics.mode(widths)
    # Some exports end each row of data, but not the header, with a separator.
    is_wide_enough = header >= width - (width > 2)
    usual = max(statistics.multimode(filter(None, counts)))
    return is_wide_enough, usual, separator != SPACES and width > 1, sum(counts) / len(widths), len(widths)


def tidied(path: Path, rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that are not blank."""
    for line, raw in rows:
        cells = [cell.replace("\u200b", "").strip() for cell in raw]
        if any(cells[MAX_COLUMNS:]):
            raise too_wide(path, line)
        if any(cells):
            yield Row(line, [cell[1:] if _PROTECTED.match(cell) else cell for cell in cells[:MAX_COLUMNS]])


def uncommented(row: Row) -> Row:
    first = row.cells[0]
    return Row(row.line, [first if first == "%" else first.lstrip("#% "), *row.cells[1:]])


def too_wide(path: Path, line: int) -> InputError:
    return InputError(f"{path}, row {line}: more than {MAX_COLUMNS} columns, which is the limit")
