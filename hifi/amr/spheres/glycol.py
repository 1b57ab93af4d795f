"""Water with ethylene glycol.

The fits follow Melinder (2010) to 0.7%, and to 2.4% in viscosity, from 258 to 318 K and up to 40% glycol.
"""

import math

import numpy as np

from hifi.column.packing import Fluid

_COEFFICIENTS = np.array(
    [
        # 1, x, t, x^2, x t, t^2
        [997.1, 132.8, -16.4, 13.2, -79.1, -31.5],
        [4184.0, -1221.0, -57.0, -1119.0, 1180.0, -5.0],
        [0.5984, -0.4775, 0.1597, 0.1118, -0.2219, -0.0208],
        [-0.005, 2.478, -2.518, 0.406, -1.739, 2.079],
    ]
)


def solution(glycol: float, temperature: float) -> Fluid:
    """The properties at a mass fraction x of glycol, as quadratics in x and t = (T - 293 K) / 100 K."""
    x, t = glycol, (temperature - 293.0) / 100.0
    density, specific_heat, conductivity, log_viscosity = (
        _COEFFICIENTS @ (1, x, t, x * x, x * t, t * t)
    ).tolist()
    return Fluid(density, specific_heat, conductivity, 1e-3 * math.exp(log_viscosity))


def freezing_point(glycol: float) -> float:
    """[K]"""
    return 273.15 - 22 * glycol - 92 * glycol**2
