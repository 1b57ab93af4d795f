"""The cyclic steady state of a plate, a cylinder or a sphere (m = 0, 1, 2), as a series of modes.

A mode X(z) is cos z, J0(z) or sin(z) / z, and Y = -X'. With l the roots of l Y(l) = Bi X(l), the temperature
while the fluid is hot (0 < tau <= 1/2) is

    1 - theta = sum A X(l xi) exp(-l^2 Fo tau) / [1 + exp(-l^2 Fo / 2)]
    A = 2 Y / [l (X^2 + Y^2) + (1 - m) X Y],    with X and Y at l

and the cold half mirrors it. Each mode carries its own cyclic amplitude, which the cylinder's series in
Oliveira 2008, Eqs. 3.30 and 3.31, lacks.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.optimize import brentq
from scipy.special import j0, j1, spherical_jn

from hifi.errors import SolverError
from hifi.numerics.jit import kernel
from hifi.profiles import Array

NEGLIGIBLE_DECAY = 36.0
"""exp(-36) is round-off."""
_X = (np.cos, j0, partial(spherical_jn, 0))
_Y = (np.sin, j1, partial(spherical_jn, 1))
_FIRST_ZERO_OF_X = (math.pi / 2.0, 2.404825557695773, math.pi)
_EXACT_MODES = 100


class Modes(NamedTuple):
    """Decay rates l^2 in rising order, and each mode's share of the mean and of the surface temperature."""

    rates: Array
    mean: Array
    surface: Array


def gauss_panels(edges: Array, rule: tuple[Array, Array]) -> tuple[Array, Array]:
    """The nodes and weights of a Gauss `rule` repeated between successive `edges`."""
    half_widths = np.diff(edges)[:, np.newaxis] / 2.0
    return (edges[:-1, np.newaxis] + half_widths * (rule[0] + 1.0)).ravel(), (half_widths * rule[1]).ravel()


_TAIL_ORDERS, _TAIL_WEIGHTS = gauss_panels((_EXACT_MODES + 0.5) * 2.0 ** np.arange(50), leggauss(6))
# Euler-Maclaurin: the sum of f(n) over n > N is its integral from N + 1/2, plus [f(N + 1) - f(N)] / 24.
_MULTIPLICITY = np.concatenate((np.ones(_EXACT_MODES - 1), [23 / 24, 1 / 24], _TAIL_WEIGHTS))


def modes_of(biot: float, m: int = 1) -> Modes:
    """A finite set of modes whose sums are those of the whole series, at any Fo and any instant.

    The series converges slowly just after a switch. So beyond its first hundred terms the order n is
    taken as continuous, and the rest of the sum becomes an integral with a few hundred nodes.
    """
    rates = np.concatenate((roots(biot, _EXACT_MODES + 1, m), _distant_roots(biot, _TAIL_ORDERS, m))) ** 2
    surface = _MULTIPLICITY * 2.0 * biot / (rates + biot**2 + (1 - m) * biot)
    return Modes(rates, (m + 1) * biot * surface / rates, surface)


def roots(biot: float, count: int, m: int = 1) -> Array:
    """The first positive roots of l Y(l) = Bi X(l) (Oliveira 2008, Eq. 3.32 if m = 1), by Newton's method."""
    root = _distant_roots(biot, np.arange(1.0, count + 1), m)
    root[0] = (1.0 / ((m + 1) * biot) + _FIRST_ZERO_OF_X[m] ** -2) ** -0.5
    for _ in range(20):
        even, odd = _X[m](root), _Y[m](root)
        step = (root * odd - biot * even) / (root * even + (1 - m + biot) * odd)
        root -= step
        if np.abs(step / root).max() < 1e-9:
            return root
    raise SolverError(f"the eigenvalues for biot = {biot:g} did not converge")


@kernel
def _distant_roots(biot: float, orders: Array, m: int) -> Array:
    """Roots of any order n, whole or not, from the phase of X at large l.

    l = (n - 1 + m/4) pi + m (2 - m) / (8 l) + atan[(Bi - m/2) / l]
    """
    found, lag, drift = orders.copy(), 1.0 - m / 4.0, m * (2 - m) / 8.0
    for i, order in enumerate(orders):
        root = order * math.pi
        for _ in range(3):
            root = (order - lag) * math.pi + drift / root + math.atan((biot - m / 2.0) / root)
        found[i] = root
    return found


@kernel
def swing(rates: Array, shares: Array, fourier: float) -> float:
    """Rise of the mean or the surface temperature over the hot half: sum C tanh(l^2 Fo / 4) / sum C."""
    rise = total = 0.0
    for rate, share in zip(rates, shares):  # noqa: B905  numba's zip has no `strict`
        half_decay = rate * fourier / 2.0
        rise += share if half_decay > NEGLIGIBLE_DECAY else share * math.tanh(half_decay / 2.0)
        total += share
    return rise / total


@kernel
def deficit(rates: Array, shares: Array, fourier: float, tau: Array) -> Array:
    """1 - theta, of the mean or of the surface, at instants 0 < tau <= 1/2."""
    values = np.zeros(tau.size)
    for k in range(rates.size):
        rate = rates[k] * fourier
        amplitude = shares[k] / (1.0 + math.exp(-rate / 2.0))
        for i in range(tau.size):
            if rate * tau[i] < NEGLIGIBLE_DECAY:
                values[i] += amplitude * math.exp(-rate * tau[i])
    return values


def optimal_fourier(modes: Modes, biot: float, target: float) -> float:
    """The Fo at which the efficiency reaches `target`. It lies between tanh(l1^2 Fo / 4) and Bi Fo."""

    def shortfall(log_fourier: float) -> float:
        return swing(modes.rates, modes.mean, math.exp(log_fourier)) - target

    low, high = math.log(target) - math.log(biot), math.log(8.0 * math.atanh(target) / modes.rates[0])
    return math.exp(brentq(shortfall, low, high, xtol=1e-13))


def temperature(biot: float, fourier: float, xi: Array, tau: Array, m: int) -> Array:
    """theta at the radii `xi` (columns) and the instants 0 < `tau` <= 1/2 (rows)."""
    root = roots(biot, 2 + int(math.sqrt(NEGLIGIBLE_DECAY / (fourier * tau.min())) / math.pi), m)
    even, odd, rates = _X[m](root), _Y[m](root), root**2 * fourier
    norms = root * (even**2 + odd**2) + (1 - m) * even * odd
    amplitudes = 2.0 * odd / (norms * (1.0 + np.exp(-rates / 2.0)))
    return 1.0 - (amplitudes * np.exp(-np.outer(tau, rates))) @ _X[m](np.outer(root, xi))


def centre_at_switch(biot: float, fourier: float, m: int) -> float:
    """theta at the centre as the hot half ends."""
    # The wave that reaches the centre is of order exp(-sqrt(pi / Fo)), which is lost in round-off here.
    if fourier < math.pi / NEGLIGIBLE_DECAY**2:
        return 0.5
    return float(temperature(biot, fourier, np.zeros(1), np.array([0.5]), m)[0, 0])
