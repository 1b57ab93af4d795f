"""The film coefficient round a tube in air that flows downward (Souza 2002, Eqs. 6.13-6.15).

The polynomials are Souza's fits to the measurements of Giedt (1949). The sextic's leading term is
printed negative there, which gives Nusselt numbers near minus a million.
"""

import math

import numpy as np

from hifi.profiles import Array

# For each Reynolds number: the angle at which a piece ends [rad], and its terms from the highest power.
_PIECES = {
    101_300: (
        (1.45, (-103.756, 128.89, -73.377, -3.567, 319.897)),
        (math.inf, (-182.703, 1701.02, -5799.94, 8628.16, -4548.45)),
    ),
    219_000: (
        (1.65, (-79.4808, 38.2145, -9.1067, 539.4823)),
        (2.1, (16475.7, -232041.47, 1346396.01, -4117228.04, 6993599.35, -6252611.83, 2297995.29)),
        (math.inf, (-877.7578, 7640.7318, -21880.3, 21114.0)),
    ),
}
_SAMPLES = 16


def external_nusselt(reynolds: int, theta: Array) -> Array:
    """h D / k_air at the angles `theta` [rad] from the stagnation point."""
    pieces = _PIECES[reynolds]
    return np.select([theta < end for end, _ in pieces], [np.polyval(terms, theta) for _, terms in pieces])


def air_conductivity(temperature: float) -> float:
    """k_air [W/(m K)], on the line through Souza's values at 16 and 27 °C."""
    return 0.0263 + 8e-5 * (temperature - 27.0)


def film_coefficients(reynolds: int, radius: float, k_air: float, n_theta: int) -> Array:
    """h [W/(m^2 K)] on equal arcs from top to bottom. Each is a mean, because the fits jump."""
    theta = (np.arange(n_theta * _SAMPLES) + 0.5) * math.pi / (n_theta * _SAMPLES)
    return external_nusselt(reynolds, theta).reshape(n_theta, _SAMPLES).mean(axis=1) * k_air / (2 * radius)
