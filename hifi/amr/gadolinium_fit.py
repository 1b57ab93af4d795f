"""Gadolinium by the fit of Siddikov, Wade and Schultz (2005), as Oliveira (2008) prints it in appendix G.

Its specific heat and its temperature change come from no common entropy, so it breaks the second law.
It is here only to reproduce that dissertation's tables.
"""

from functools import cache

import numpy as np

from hifi.amr.material import BUILT_IN_RANGE, Material, table_temperatures
from hifi.errors import InputError
from hifi.profiles import Array

FIELD = 2.5

# Polynomials, highest power first. The terms of Eq. G.2 reach 96 and cancel to 1.8: every digit counts.
_A = (
    (-0.002720, 0.075069, -0.734523, 2.926566, -3.444731),
    (0.025744, -0.603686, 4.606541, -10.484562, -8.657366),
    (0.003074, -0.066150, 0.454155, -1.026148, 0.390846),
    (-0.001389, 0.029987, -0.207551, 0.479857, -0.191559),
    (0.002090, -0.045277, 0.316508, -0.757971, 0.333647),
    (-0.001171, 0.025369, -0.178991, 0.454110, -0.353060),
    (0.000340, -0.007383, 0.051541, -0.120629, 5.652936),
)
_B_LOG = (4310.173564, -588.578822, 22.899314, 0.329036e-7)
_B5 = (-0.189378e-3, 0.003168, -0.008198, -0.060684, 0.0)
_B4 = (0.150082e-3, -0.002537, 0.006807, 0.047892, 0.0)
_B3 = (-0.330462e-3, 0.005632, -0.015342, -0.108160, 0.0)
_B2 = (-0.279246e-3, 0.005461, -0.028475, 0.010751, 0.0)
_B1 = (-14.444964, -13.069536, 3.151240, 0.130713e-5)
_B0 = (-0.022860341, 0.454699, -2.425098, 0.784941, 0.0)


def specific_heat(t: Array, field: float) -> Array:
    """c_H [J/(kg K)] at temperature `t` [K] and `field` [T] (Eq. G.1)."""
    a1, a2, a3, a4, a5, a6, a7 = (np.polyval(row, field) for row in _A)
    u = np.abs(t - 289.079) ** (2 / 3)
    peaks = a1 * (t - 295) / ((t - 295) ** 2 + 120) + a2 * (t - 320) / ((t - 320) ** 2 + 3000)
    return np.exp(peaks + np.polyval((1e-5 * a3, 1e-3 * a4, 1e-2 * a5, 1e-1 * a6, a7), u))


def adiabatic_change(t: Array, field: float) -> Array:
    """The temperature change [K] between zero and `field`, in either direction (Eq. G.2)."""
    b5, b4, b3, b2, b0 = (np.polyval(row, field) for row in (_B5, _B4, _B3, _B2, _B0))
    b1 = np.polyval(_B1, field / ((field - 6.5) ** 2 + 50))
    b_log = np.polyval(_B_LOG, field / ((field - 3.5) ** 2 + 90))
    exponent = b_log - 0.123812 * field**2 / ((field - 8) ** 2 + 100)
    trend = np.polyval((1e-10 * b5, 1e-7 * b4, 1e-5 * b3, 1e-3 * b2, b1, b0), t)
    return (1e-4 * t**2 / (78 + (t - 294) ** 2)) ** exponent * np.exp(trend)


@cache
def fitted_material(field: float) -> Material:
    if field != FIELD:
        raise InputError(
            f"field = {field:g} T cannot be used with the published fit, which is sound only at {FIELD} T; "
            "use material=mean_field"
        )
    t = table_temperatures(*BUILT_IN_RANGE)
    middles, change = (t[1:] + t[:-1]) / 2, adiabatic_change(t, field)
    low, high = (np.append(0.0, np.cumsum(specific_heat(middles, b) * np.diff(t))) for b in (0.0, field))
    return Material(
        temperatures=t, enthalpy=(low, high), after_switch=(t + change, t - change), reversible=False
    )
