"""A table in the midst of a program's other text, such as CalculiX's table of nodes."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from hifi.adapters.program.printed import NUMERAL
from hifi.errors import InputError
from hifi.tables.cells import Row, Sheet, read_delimited

_RULE = re.compile(r"[-=_+|: \t]*|\s*\*{30,}\s*")
_SEPARATOR = re.compile(r"[\t;|]|,(?![^(]*\))")
_MOST_HEADER_LINES = 6


def heads_a_table(text: str, position: int) -> bool:
    """Whether the line at this position and the next are both rows of numbers."""
    lines = list(islice(_lines(text, position), 2))
    return len(lines) == 2 and all(map(_is_row, lines))


def table_after(path: Path, text: str, position: int) -> Sheet:
    """Any lines of names and units, and then the rows of numbers, up to a blank line or to other words.

    The line at the `position` may hold the names itself.
    """
    first, lines = text.count("\n", 0, position) + 1, _lines(text, position)
    title, header, rows = next(lines), [], []
    for line in lines:
        if _is_row(line) and not _RULE.fullmatch(line):
            rows.append(line)
            break
        header.append("" if _RULE.fullmatch(line) else line)
        if sum(map(bool, header)) > _MOST_HEADER_LINES:
            break
    if not rows:
        raise InputError(f"no table of numbers follows line {first}")
    for line in lines:
        if line.strip() and (line in header or _RULE.fullmatch(line)):
            rows.append("")
        elif line.strip() and _continues(rows[0], line):
            rows.append(line)
        else:
            break
    is_laid_out_alike = _SEPARATOR.findall(title) == _SEPARATOR.findall(rows[0])
    has_names = is_laid_out_alike and len(_cells(title)) >= len(_cells(rows[0])) and not NUMERAL.search(title)
    sheet = read_delimited(path, "\n".join([title if has_names and not any(header) else "", *header, *rows]))
    return sheet._replace(rows=(Row(line + first - 1, cells) for line, cells in sheet.rows))


def _lines(text: str, position: int) -> Iterator[str]:
    start = text.rfind("\n", 0, position) + 1
    return (match[0] for match in re.compile(r"(?m)^.*$").finditer(text, start))


def _cells(line: str) -> list[str]:
    cells = _SEPARATOR.split(line) if _SEPARATOR.search(line) else line.split()
    return [cell.strip() for cell in cells if cell.strip()]


def _numeric(line: str) -> list[bool]:
    cells = _cells(line) if line.lstrip()[:1] != "#" else []
    return [bool(NUMERAL.fullmatch(cell.strip("()").partition(" ")[0])) for cell in cells] or [False]


def _is_row(line: str) -> bool:
    numeric = _numeric(line)
    return 2 * sum(numeric) >= len(numeric) or (numeric[0] and numeric[-1])


def _continues(first: str, line: str) -> bool:
    """A faulty row is kept, so that the table is refused and not cut short."""
    usual, numeric = _numeric(first), _numeric(line)
    if usual[0]:
        return numeric[0] and (_is_row(line) or len(numeric) == len(usual))
    return sum(numeric) >= sum(usual) and numeric[-1] == usual[-1] and ("=" in line) == ("=" in first)
