"""Numbers as people and spreadsheets spell them."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, TypeAlias

from hifi import units

Mark: TypeAlias = Literal[".", ","]

_MISSING = {"", "-", "--", "–", "—", "?", ".", "na", "n/a", "n.a.", "nan", "null", "none", "inf", "-inf"}
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0]+[!?]|[A-Z]/[A-Z]|N[AV]|ERROR|SAKNAS|YOK|BRAK)")
_OUT_OF_RANGE = re.compile(r"(?i)-{3,}|\+{2,}|#{3,}|burnout|[-+]over|over ?range")
_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_SPELLING: dict[Mark, re.Pattern[str]] = {
    ".": re.compile(
        rf"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+){_EXPONENT}|[1-9]\d{{0,2}}(?:[, ']\d{{3}})+(?:\.\d*)?)"
    ),
    ",": re.compile(rf"[-+]?(?:(?:\d+(?:,\d+)?|,\d+){_EXPONENT}|[1-9]\d{{0,2}}(?:[. ']\d{{3}})+(?:,\d+)?)"),
}
_WITH_UNIT = re.compile(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?+) ?([^\d\s.,;|+-][^,;|\t]*)")
_TO_PYTHON: dict[Mark, dict[int, int | None]] = {
    ".": str.maketrans("dD", "ee", ", '"),
    ",": str.maketrans("dD,", "ee.", ". '"),
}
_SIGN_BEHIND = re.compile(r"\(([\d.,' ]+)\)|([\d.,' ]+)-")
_FORTRAN_EXPONENT = re.compile(r"([-+]?\d?\.\d+)([-+][1-3]\d\d)")


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING or bool(
        _SPREADSHEET_ERROR.fullmatch(cell) or _OUT_OF_RANGE.fullmatch(cell)
    )


def plain(cell: str) -> str:
    """ASCII digits, spaces and signs, with the minus of `(3.5)` and `3.5-` in front.

    Fortran leaves the `E` out of `2.5-120`, and gets it back.
    """
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(str.maketrans("−–’", "--'"))
    if cell[:2] in ("+ ", "- "):  # loggers pad between the sign and the digits
        cell = cell[0] + cell[1:].lstrip()
    if fortran := _FORTRAN_EXPONENT.fullmatch(cell):
        return f"{fortran[1]}e{fortran[2]}"
    negative = _SIGN_BEHIND.fullmatch(cell)
    return f"-{negative[1] or negative[2]}" if negative else cell


def readings(cell: str) -> dict[Mark, float]:
    """The cell's value under each decimal mark that can read it. `1,234` has two, and a word has none."""
    text = plain(cell)
    return {
        mark: float(text.translate(_TO_PYTHON[mark]))
        for mark, spelling in _SPELLING.items()
        if spelling.fullmatch(text)
    }


def split_unit(cell: str) -> tuple[str, str]:
    """`0,5 mm` as its numeral and its unit. Anything else is all numeral."""
    numeral, suffix = split_suffix(cell)
    return (numeral, suffix) if suffix and units.is_known(suffix) else (cell, "")


def split_suffix(cell: str) -> tuple[str, str]:
    """As `split_unit`, whether the unit is known or not."""
    match = _WITH_UNIT.fullmatch(plain(cell))
    return (match[1], match[2]) if match and not readings(cell) and readings(match[1]) else (cell, "")


def is_number(cell: str) -> bool:
    return bool(readings(cell) or split_unit(cell)[1])


def mark_shown_by(cells: Iterable[str]) -> Mark | None:
    """The decimal mark, if the cells that only one mark can read all agree on it."""
    shown = {next(iter(found)) for cell in set(cells) if len(found := readings(cell)) == 1}
    return shown.pop() if len(shown) == 1 else None
