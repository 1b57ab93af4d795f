"""Entropy generated in one cycle, over the heat capacity of the body."""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss

from hifi.periodic_cylinder.series import NEGLIGIBLE_DECAY, Modes, deficit, gauss_panels

_RULE = leggauss(10)


def total_entropy(efficiency: float, t_hot: float, t_cold: float) -> float:
    """The stored heat falls from one reservoir to the other: eta (T_H - T_C) (1/T_C - 1/T_H)."""
    return efficiency * (t_hot - t_cold) ** 2 / (t_hot * t_cold)


def film_entropy(modes: Modes, biot: float, fourier: float, t_hot: float, t_cold: float, m: int) -> float:
    """The part generated between the fluid, at T_f, and the surface, at T_s.

    (m + 1) Bi Fo int_0^1 (T_s - T_f)^2 / (T_s T_f) dtau
    """
    # The surface moves as sqrt(tau) after a switch, so the panels shrink geometrically towards it.
    end = min(0.5, NEGLIGIBLE_DECAY / (modes.rates[0] * fourier))
    start = 1e-6 * min(end, 1.0 / (biot**2 * fourier))
    panels = math.ceil(math.log(end / start, 3.0))
    tau, weights = gauss_panels(np.append(0.0, end * 3.0 ** np.arange(-panels, 1)), _RULE)

    gap = (t_hot - t_cold) * deficit(modes.rates, modes.surface, fourier, tau)
    both_halves = gap**2 * (1.0 / (t_hot * (t_hot - gap)) + 1.0 / (t_cold * (t_cold + gap)))
    return (m + 1) * biot * fourier * float(weights @ both_halves)
