"""Numbers that may carry a unit: `0.1mm`, `27 degC`.

Units are written as pint reads them: `W/(m K)`, `kg/m^3`, `degC`, and "" for a pure number.
`delta_K` marks a temperature difference, for which 5 degC is 5 K and not 278.15 K.
"""

import math
import re
from functools import cache
from typing import Any, TypeVar

from hifi.errors import InputError

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,+*^-].*|(?<=\s)1\s*/.*)")
# pint evaluates arithmetic, so exponents are kept to one digit and never stacked.
_UNIT = re.compile(r"(?:[^\d^*]|\*(?!\*)|(?:\^|\*\*)-?\d(?!\s*[\d^]|\s*\*\*)|\b1(?=\s*/)){0,60}")
_BARE_EXPONENT = re.compile(r"(?<=[A-Za-z])(-?\d)(?![\dA-Za-z])")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_LABELS = {"delta_K": "K", "degC": "°C"}
_EVERYDAY_NAMES = {"C": "degC", "F": "degF", "ºC": "degC"}

_EVERYDAY_CONVERSIONS: dict[tuple[str, str], tuple[Any, Any]] = {
    **{
        (prefix + unit, unit): (factor, 0)
        for prefix, factor in {"u": 1e-6, "m": 1e-3, "c": 1e-2, "k": 1e3, "M": 1e6}.items()
        for unit in ("m", "m/s", "s", "Hz", "Pa", "W", "J", "T")
    },
    ("degC", "K"): (1, 273.15),
    ("K", "degC"): (1, -273.15),
    ("%", ""): (0.01, 0),
}
"""Factor and offset. These spare most queries the start-up of pint, which is longer than the rest."""

Magnitude = TypeVar("Magnitude")


def label(unit: str) -> str:
    """A unit as it is printed."""
    return _LABELS.get(unit, unit)


def show(value: object, unit: str, digits: int = 6) -> str:
    """A value with its unit."""
    text = f"{value:.{digits}g}" if isinstance(value, float) else str(value)
    return f"{text} {label(unit)}".rstrip()


def split(text: str) -> tuple[float, str] | None:
    """The number and the unit of text such as `0.1 mm`, or None if it is not of that form."""
    try:
        return float(text), ""
    except ValueError:
        match = _QUANTITY.fullmatch(text.strip())
        return (float(match[1]), match[2]) if match else None


def to_number(name: str, given: Any, unit: str) -> float:
    """`given` as a finite number in `unit`. A bare number is taken to be in `unit` already."""
    if isinstance(given, str):
        if (parts := split(given)) is None:
            hint = "; write decimals with a point" if "," in given else ""
            raise InputError(f"{name} = {given!r} is not a number{hint}")
        value = convert(name, *parts, unit) if parts[1] else parts[0]
    elif isinstance(given, bool):
        raise InputError(f"{name} = {given} must be a number")
    else:
        try:
            value = float(given)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{name} = {given!r} must be a number") from None
    if not math.isfinite(value):
        raise InputError(f"{name} = {value} must be a finite number")
    return value


def convert(name: str, magnitude: Magnitude, given: str, wanted: str) -> Magnitude:
    """A number or array in the unit `given`, expressed in the unit `wanted`."""
    if given.strip() in (wanted, label(wanted)):
        return magnitude
    if everyday := _EVERYDAY_CONVERSIONS.get((given, wanted)):
        return magnitude * everyday[0] + everyday[1]
    given = given.translate(_FULL_WIDTH)
    if not _measures_the_same(given, wanted):
        # A header in capitals. MPA might be MPa or mPa, and is refused since mpa is no unit.
        if given.casefold() == wanted.casefold():
            return magnitude
        given = given.lower() if _measures_the_same(given.lower(), wanted) else given
    source, target = _parse(name, given), _parse(name, wanted)
    quantity = _registry().Quantity(magnitude, source)
    if wanted == "delta_K":
        quantity = quantity - _registry().Quantity(0.0, source)
    if not quantity.is_compatible_with(target):
        expected = f"is in {label(wanted)}" if wanted else "has no unit"
        raise InputError(f"{name} {expected}, so it cannot be given in {given}")
    return quantity.to(target).magnitude


@cache
def is_known(unit: str) -> bool:
    try:
        _parse("", unit)
    except InputError:
        return False
    return True


def _measures_the_same(first: str, second: str) -> bool:
    return is_known(first) and _parse("", first).is_compatible_with(_parse("", second))


def _parse(name: str, unit: str) -> Any:
    text = _BARE_EXPONENT.sub(r"^\1", _EVERYDAY_NAMES.get(unit.strip(), unit)).replace("$", "USD")
    try:
        if _UNIT.fullmatch(text):
            return _registry().parse_units(text)
    except Exception:  # pint's parser raises half a dozen unrelated types
        pass
    raise InputError(f"{name}: {unit!r} is not a known unit; write units like mm, kPa, degC or W/(m^2 K)")


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("delta_K = kelvin")
    registry.define("USD = [currency]")
    return registry
