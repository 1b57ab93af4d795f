"""The conversion of many numbers from one unit to another, without the noise of rounding."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from hifi import units
from hifi.curves import Curve

_DIGITS = 15
_FAR = 2.0**20


@dataclass(frozen=True)
class Conversion:
    """`factor * value + offset`, or a call of pint for a logarithmic unit such as dB.

    >>> Conversion.of("T", "K", "degC")(293.15), Conversion.of("gap", "mm", "cm")(2.4)
    (20.0, 0.24)
    """

    name: str
    given: str
    wanted: str
    factor: float | None
    offset: float

    @classmethod
    def of(cls, name: str, given: str, wanted: str) -> Self:
        """Raises `InputError` if the two units measure different things."""
        with np.errstate(all="ignore"):
            zero, one, far = units.convert(name, np.array([0.0, 1.0, _FAR]), given, wanted).tolist()
        factor = (far - zero) / _FAR
        is_linear = math.isfinite(factor) and math.isclose(one - zero, factor, rel_tol=1e-6)
        is_difference = "delta" in given + wanted
        return cls(name, given, wanted, factor if is_linear else None, 0.0 if is_difference else zero)

    def __call__(self, value: Any) -> Any:
        """A number or an array. Anything else, such as None or a label, stays as it is."""
        if isinstance(value, bool) or not isinstance(value, float | int | np.ndarray):
            return value
        if self.factor is None:
            return units.convert(self.name, value, self.given, self.wanted)
        result = self.factor * value + self.offset
        if isinstance(result, np.ndarray) or not 0 < (size := max(abs(result), abs(self.offset))) < math.inf:
            return result
        result = round(result, _DIGITS - math.ceil(math.log10(size)))
        return int(result) if isinstance(value, int) and result.is_integer() else result


def converted_curve(curve: Curve, conversion_of: Callable[[str], Callable[[Any], Any]], name: str) -> Curve:
    """The curve `name`, with its values and its abscissa each converted."""
    return Curve(curve.along, conversion_of(curve.along)(curve.abscissa), conversion_of(name)(curve.values))
