"""From the unit that a file states, or may state, to the one that is wanted. Every guess goes to `warn`."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from hifi import units
from hifi.profiles import Array
from hifi.tables.headings import Heading
from hifi.tables.symbols import likeness

Values = TypeVar("Values", float, Array)

_DIFFERENCE = re.compile(
    r"(?i:(?<![a-z])(?:rise|drop|diff(?:erence)?|lmtd|superheat|subcooling|approach|swing)(?![a-z])|delta.?t|Δ)"
    r"|(?<![A-Za-z])dT"
)


def converted(
    place: str, label: str, value: Values, given: str, wanted: str, warn: Callable[[str], None]
) -> Values:
    """As `units.convert`, but a rise of 12 °C is one of 12 K, if its `label` says that it is a rise."""
    offset = units.convert(place, 0.0, given, wanted)
    if offset and _DIFFERENCE.search(label):
        warn(f"{label!r} is taken for a difference of temperatures; the unit delta_K leaves no doubt")
        return value * (units.convert(place, 1.0, given, wanted) - offset)
    return units.convert(place, value, given, wanted)


def unit_under(heading: Heading, wanted: str, warn: Callable[[str], None]) -> str:
    """The unit of bare numbers under a heading. What is `wanted` settles one that may state a unit."""
    text, name, unit, _, maybe = heading
    shown = units.label(wanted)
    if not maybe:
        # `dp_kPa` tells of its unit, but `p_atm` and `Temp C` may not, so none is converted.
        *stem, ending = re.split("[_ ]", name)
        is_prose = ending == "in" or stem[-1:] in ([], ["of"], ["per"])
        if wanted and not (unit or is_prose) and likeness(ending) and _differs(ending, wanted):
            warn(f"{name} is taken to be in {shown}. If it is in {ending}, add [{ending}] to its heading.")
        return unit or wanted
    if not (wanted or unit) or not units.is_convertible(maybe, wanted):
        if wanted:
            warn(f"{text!r} is taken to be a name, since {maybe} cannot be converted to {shown}.")
        return wanted
    if not unit and _differs(maybe, wanted):
        warn(
            f"{text!r} may be a name; it is taken to state the unit {maybe}, and is converted. "
            "Put a unit in square brackets to leave no doubt."
        )
    return maybe


def listed_units(path: Path) -> dict[str, str]:
    """heatopt's own CSV files have plain headings, and list their units in a file beside them."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        listed = json.loads(path.with_suffix(".meta.json").read_bytes())["units"]
        return {name: unit for name, unit in listed.items() if isinstance(unit, str)}
    return {}


def _differs(given: str, wanted: str) -> bool:
    return units.is_convertible(given, wanted) and units.convert("", 1.0, given, wanted) != 1
