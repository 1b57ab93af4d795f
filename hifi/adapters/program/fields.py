"""Fields in a program's files and commands: `{gap}`, `{gap:.4e}`, `{= gap / 2}`, and the literal `{~gap}`."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, Protocol

from hifi.contract import Value
from hifi.errors import InputError, about

DIGITS, WIDTH = 12, 19
"""The most that a number without a format takes. CalculiX reads 20 characters and drops the rest."""

_FORMAT = r"[-+ #0-9.<>]{0,8}[deEfgG]?"
FIELD = re.compile(
    rf"(?:(?<!\$)|(?=\{{[~=]))\{{(?P<literal>~?)(?:(?P<name>[^\W\d]\w*|\d+[^\W\d]\w*)(?::(?P<format>{_FORMAT}))?"
    r"|=(?!=)(?P<formula>[^{}\n]+))\}"
)
"""`${name}` is a variable of a shell, or of the program, and no field."""


class Formula(Protocol):
    names: frozenset[str]

    def __call__(self, columns: Mapping[str, Any]) -> Any: ...


class Fields:
    """The fields of one program. Formulas are read by `parse`, which a higher layer supplies.

    Braces round anything but a formula or a known name belong to the program's own syntax, and stay.
    """

    def __init__(self, parse: Callable[[str], Formula] | None) -> None:
        self._parse = parse
        self._formulas: dict[str, tuple[Formula, str]] = {}
        self._unformatted: set[str] = set()
        self.names: set[str] = set()
        """Every name that a field uses, be it an input's or not."""
        self.operands: dict[str, frozenset[str]] = {}
        """The names in each formula, by its place and text."""

    def add(self, text: str, place: str) -> bool:
        """Take note of the fields in a text, and say whether it has any."""
        found = list(FIELD.finditer(text))
        for field in (field for field in found if not field["literal"]):
            if field["name"]:
                self.names.add(field["name"])
                if _leaves_digits_open(field["format"] or ""):
                    self._unformatted.add(field["name"])
            else:
                with about(label := f"{place}, {field[0]}"):
                    formula, _ = self._formulas[field["formula"]] = self._read(field["formula"])
                self.operands[label] = formula.names
                self.names |= formula.names
        return bool(found)

    def fill(self, text: str, values: Mapping[str, Value]) -> str:
        def filled(field: re.Match[str]) -> str:
            if field["name"] and field["name"] not in values:
                return field[0]
            if field["literal"]:
                return field[0].replace("~", "", 1)
            with about(field[0]):
                if field["name"]:
                    return _written(values[field["name"]], field["format"] or "")
                formula, spec = self._formulas[field["formula"]]
                return _written(_computed(formula, values), spec)

        return FIELD.sub(filled, text)

    def cut_short(self, values: Mapping[str, Value]) -> list[str]:
        """The names whose value, written with all its digits, has an exponent that reaches past `WIDTH`."""
        texts = {name: repr(value) for name, value in values.items() if isinstance(value, float)}
        return [
            name
            for name, text in texts.items()
            if name in self._unformatted and len(text) > WIDTH and "e" in text
        ]

    def _read(self, source: str) -> tuple[Formula, str]:
        text, _, spec = (part.strip() for part in source.partition(":"))
        if self._parse is None:
            raise InputError("formulas in fields need a study")
        if not re.fullmatch(_FORMAT, spec):
            raise InputError(f"{spec!r} is not a format, as d, .3f and .6e are")
        try:
            return self._parse(text), spec
        except InputError as error:
            raise InputError(f"{error}. If these braces are the program's own, write {{~=") from None


def _computed(formula: Formula, values: Mapping[str, Value]) -> float:
    """A whole result is an integer, since it is as likely as not a count of cells."""
    if unusable := sorted(name for name in formula.names if not isinstance(values.get(name), float | int)):
        raise InputError(f"there is no number for {', '.join(unusable)}")
    value = _rounded(float(formula(values)))
    if not math.isfinite(value):
        raise InputError(f"the formula gives {value} at these inputs")
    return int(value) if value.is_integer() and abs(value) < 10**DIGITS else value


def _written(value: Value, spec: str) -> str:
    if isinstance(value, float) and spec.endswith("d"):
        if not _rounded(value).is_integer():
            raise InputError(
                f"{value:.{DIGITS}g} is not a whole number; use round(), as in {{= round(x) :d}}"
            )
        value = round(value)
    elif isinstance(value, float) and _leaves_digits_open(spec):
        value = _rounded(value)
    try:
        return format(float(value) if isinstance(value, int) and "." in spec else value, spec)
    except (ValueError, TypeError):
        raise InputError(f"{value!r} cannot be written in the format {spec!r}") from None


def _rounded(value: float) -> float:
    return float(f"{value:.{DIGITS}g}")


def _leaves_digits_open(spec: str) -> bool:
    return not re.search(r"[.a-zA-Z]", spec)
