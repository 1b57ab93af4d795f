"""The units in which people read quantities, which need not be those in which they are computed."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from hifi import units
from hifi.errors import InputError, unknown_name


@dataclass(frozen=True)
class DisplayUnits:
    """Values come in their `own` units, and are shown in the `preferred` ones, where there are such.

    >>> display = DisplayUnits({"gap": "m", "t": "K"}, {"gap": "mm", "t": "degC"})
    >>> display.show("gap", 2e-4), display.show("t", 300.0), display.heading("gap")
    ('0.2 mm', '26.85 °C', 'gap [mm]')
    """

    own: Mapping[str, str]
    preferred: Mapping[str, str] = field(default_factory=dict)

    def choosing(self, chosen: Mapping[str, str], known: Collection[str]) -> "DisplayUnits":
        """With a user's choice of units for some of the `known` names."""
        for name, unit in chosen.items():
            if name not in known:
                raise unknown_name("quantity", name, known)
            if not isinstance(unit, str) or not is_proportional(name, unit, self.own.get(name, "")):
                raise InputError(f"{name} cannot be shown in {unit}; choose a unit such as mm, kPa or degC")
        return replace(self, preferred={**self.preferred, **chosen})

    def unit(self, name: str) -> str:
        """As it is printed."""
        return units.label(self.preferred.get(name, self.own.get(name, "")))

    def heading(self, name: str) -> str:
        return f"{name} [{unit}]" if (unit := self.unit(name)) else name

    def value(self, name: str, value: Any) -> Any:
        """A number or an array, in `unit(name)`."""
        if name not in self.preferred:
            return value
        # The way back is worked out from the way in, which knows a difference from a temperature.
        zero, one = (units.convert(name, x, self.preferred[name], self.own.get(name, "")) for x in (0.0, 1.0))
        return (value - zero) / (one - zero)

    def show(self, name: str, value: Any, digits: int = 6) -> str:
        """One value with its unit."""
        if isinstance(value, str | bool) or value is None:
            return str(value)
        return units.show(self.value(name, value), self.unit(name), digits)


def is_proportional(name: str, unit: str, own: str) -> bool:
    """Whether a factor and an offset convert it, as they do not for dB. Raises if nothing does."""
    zero, one, two = (units.convert(name, x, unit, own) for x in (0.0, 1.0, 2.0))
    return math.isclose(two - one, one - zero, rel_tol=1e-6)
