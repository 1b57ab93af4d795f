"""Water vapour in air, and in a solid. Temperatures are in °C, and all else is in SI units."""

import math
from typing import NamedTuple

from hifi.materials.water import FREEZING_POINT, saturation_pressure
from hifi.numerics.jit import kernel

MOLAR_MASS_RATIO = 0.621945
"""Of water to dry air."""
LATENT_AT_ZERO, LATENT_SLOPE = 2.501e6, 2326.0
COLDEST = -100.0
"""No root is sought below this temperature."""


@kernel
def vapour_pressure(humidity_ratio: float, pressure: float) -> float:
    return pressure * humidity_ratio / (MOLAR_MASS_RATIO + humidity_ratio)


@kernel
def humidity_ratio_of(vapour: float, pressure: float) -> float:
    """Mass of vapour per mass of dry air, at a vapour pressure below `pressure`."""
    return MOLAR_MASS_RATIO * vapour / (pressure - vapour)


@kernel
def latent_heat(temperature: float) -> float:
    return LATENT_AT_ZERO - LATENT_SLOPE * temperature


@kernel
def humid_heat(humidity_ratio: float) -> float:
    """The specific heat of humid air, per mass of dry air."""
    return 1006.0 + 1860.0 * humidity_ratio


@kernel
def wet_bulb(t_air: float, humidity_ratio: float, pressure: float) -> float:
    """Where a wet surface settles: c (t_air - T) = (w_sat(T) - w) h_fg(T). The water never freezes."""
    low, high = min(t_air, COLDEST), min(t_air, 370.0)
    for _ in range(48):
        middle = (low + high) / 2.0
        taken_up = humid_heat(humidity_ratio) * (t_air - middle) / latent_heat(middle)
        if saturation_pressure(middle + FREEZING_POINT) > vapour_pressure(
            humidity_ratio + taken_up, pressure
        ):
            high = middle
        else:
            low = middle
    return high


class Isotherm(NamedTuple):
    """The moisture M of a solid in balance with the water activity a (Guggenheim, Anderson and de Boer).

    M = monolayer C K a / [(1 - K a) (1 - K a + C K a)]
    """

    monolayer: float
    c: float
    k: float

    def moisture(self, activity: float) -> float:
        x = self.k * activity
        return self.monolayer * self.c * x / ((1.0 - x) * (1.0 - x + self.c * x))


@kernel
def water_activity(isotherm: Isotherm, moisture: float) -> tuple[float, float]:
    """a and da/dM. Free water has a = 1. Below M = 0 the tangent goes on, for the sake of trial values."""
    monolayer, c, k = isotherm
    if moisture <= 0.0:
        slope = 1.0 / (monolayer * c * k)
        return slope * moisture, slope
    b = monolayer * c - moisture * (c - 2.0)
    root = math.sqrt(b * b + 4.0 * moisture * moisture * (c - 1.0))
    x = 2.0 * moisture / (b + root)
    return (1.0, 0.0) if x >= k else (x / k, (1.0 - x) * (1.0 - x + c * x) / (k * root))
