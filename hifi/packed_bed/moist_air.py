"""Moist air (Seben 1990, appendix B). Temperatures are in degC, pressures in kPa and energies in kJ."""

import math
from typing import NamedTuple

from scipy.optimize import brentq

from hifi.numerics.jit import kernel
from hifi.profiles import Array

CRITICAL_TEMPERATURE = 647.3
CRITICAL_PRESSURE = 22120.0
MOLAR_MASS_RATIO = 0.62198
"""Of water to air. Seben's Eq. 2.25 transposes two digits."""


class Air(NamedTuple):
    """The constants of the wet-bulb balance, and the temperature that the water must stay below."""

    P_a: float
    H_fg: float
    c_pv: float
    boiling: float


def air_at(*, P_a: float, H_fg: float, c_pv: float) -> Air:
    def excess(T: float) -> float:
        return saturation_pressure(T)[0] - P_a

    return Air(P_a, H_fg, c_pv, 100.0 if excess(100.0) <= 0.0 else brentq(excess, 0.0, 100.0))


def specific_heat(T: float) -> float:
    """Of dry air, in kJ/(kg K) (Eq. B.1)."""
    return 1.005298 + 1.54554e-5 * T + 4.083734e-7 * T**2


@kernel(fastmath={"contract"})
def saturation_pressure(T: float) -> tuple[float, float]:
    """P_s of water and d ln P_s / dT (Eqs. B.2 to B.4, with C6 where Eq. B.2 misprints C9).

    ln(P_s / P_c) = sum C_n z^n / [t (1 + C6 z + C7 z^2)] - z / (C8 z^2 + C9),    t = T / T_c = 1 - z
    """
    t = (T + 273.15) * (1.0 / CRITICAL_TEMPERATURE)
    z = 1.0 - t
    top = top_slope = 0.0
    for coefficient in (-118.9646225, 64.23285505, -168.1706546, -26.08023696, -7.691234564, 0.0):
        top_slope = top_slope * z + top
        top = top * z + coefficient
    quadratic = 1.0 + z * (4.167117320 + 20.9750676 * z)
    bottom_slope = t * (4.167117320 + 2.0 * 20.9750676 * z) - quadratic
    inverse, small = 1.0 / (t * quadratic), 1.0 / (1e9 * z * z + 6.0)
    per_z = (top_slope - top * inverse * bottom_slope) * inverse - (6.0 - 1e9 * z * z) * small**2
    return CRITICAL_PRESSURE * math.exp(top * inverse - z * small), per_z * (-1.0 / CRITICAL_TEMPERATURE)


@kernel
def saturation_humidity(T: float, P_a: float) -> tuple[float, float]:
    """w_sat = 0.62198 P_s / (P_a - P_s), in kg per kg of dry air, and its slope per kelvin (Eq. B.7)."""
    pressure, log_slope = saturation_pressure(T)
    per_dry_pressure = 1.0 / (P_a - pressure)
    humidity = MOLAR_MASS_RATIO * pressure * per_dry_pressure
    return humidity, humidity * log_slope * P_a * per_dry_pressure


@kernel
def evaporated(depression: float, R: float, air: Air) -> tuple[float, float]:
    """The w_s - w that a depression T - T_s sustains on a wet sphere, and its slope (Eq. 2.24).

    T - T_s = R (w_s - w) [H_fg + c_pv (T - T_s)]
    """
    inverse = 1.0 / (R * (air.H_fg + air.c_pv * depression))
    return depression * inverse, R * air.H_fg * inverse**2


@kernel
def wet_bulb(T: float, w: float, R: float, air: Air) -> float:
    """T_s in unsaturated air. The balance is convex in T_s, so Newton's method descends to it from T."""
    T_s = T
    for _ in range(200):
        w_s, w_slope = saturation_humidity(T_s, air.P_a)
        sustained, slope = evaporated(T - T_s, R, air)
        step = (w_s - w - sustained) / (w_slope + slope)
        T_s -= step
        if abs(step) <= 1e-8 * (air.boiling - T_s):
            return T_s
    return math.nan


@kernel
def _saturate(temperatures: Array, P_a: float) -> Array:
    for i in range(temperatures.size):
        temperatures[i] = saturation_humidity(temperatures[i], P_a)[0]
    return temperatures


def w_sat(T: Array, air: Air) -> Array:
    """The saturation humidity at each of an array of temperatures."""
    return _saturate(T.flatten(), air.P_a).reshape(T.shape)
