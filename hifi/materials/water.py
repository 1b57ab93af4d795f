"""What can be said of water without CoolProp."""

import math
from collections.abc import Mapping

from hifi.numerics.jit import kernel

FREEZING_POINT, CRITICAL_TEMPERATURE = 273.15, 647.096
_LIQUID = {"rho_f": (958.0, 1000.0), "c_f": (4179.0, 4220.0), "heat_capacity": (4.04e6, 4.22e6)}
"""The extremes between 0 and 100 °C, in SI units."""
_LIKENESS = 0.03


@kernel
def saturation_pressure(temperature: float) -> float:
    """[Pa] over liquid water at `temperature` [K], from 0 to 200 °C (Hyland and Wexler 1983).

    ln p = C1 / T + C2 + C3 T + C4 T^2 + C5 T^3 + C6 ln T
    """
    cubic = 1.3914993 + temperature * (
        -0.048640239 + temperature * (4.1764768e-5 - 1.4452093e-8 * temperature)
    )
    return math.exp(-5800.2206 / temperature + cubic + 6.5459673 * math.log(temperature))


def boils(temperature: float, pressure: float) -> bool:
    """Whether water at this temperature [K] and pressure [Pa] is too hot to be a liquid."""
    return temperature > CRITICAL_TEMPERATURE or saturation_pressure(float(temperature)) > pressure


def is_water(properties: Mapping[str, float]) -> bool:
    """Whether the density and the specific heat, or else their product, are those of liquid water."""
    alike = {
        name
        for name, (low, high) in _LIQUID.items()
        if (1 - _LIKENESS) * low <= properties.get(name, 0.0) <= (1 + _LIKENESS) * high
    }
    return alike >= {"rho_f", "c_f"} or "heat_capacity" in alike
