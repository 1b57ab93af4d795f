"""The cyclic steady state of a cylinder, as a series of Bessel modes.

With l the roots of l J1(l) = Bi J0(l), the temperature while the fluid is hot (0 < tau <= 1/2) is

    1 - theta = sum A J0(l xi) exp(-l^2 Fo tau) / [1 + exp(-l^2 Fo / 2)],    A = 2 J1 / [l (J0^2 + J1^2)]

and the cold half mirrors it. Each mode carries its own cyclic amplitude, which Oliveira 2008,
Eqs. 3.30 and 3.31, lack.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.optimize import brentq
from scipy.special import j0, j1

from hifi.errors import SolverError
from hifi.numerics.jit import kernel
from hifi.profiles import Array

NEGLIGIBLE_DECAY = 36.0
"""exp(-36) is round-off."""
_FIRST_ZERO_OF_J0 = 2.404825557695773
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


def modes_of(biot: float) -> Modes:
    """A finite set of modes whose sums are those of the whole series, at any Fo and any instant.

    The series converges slowly just after a switch. So beyond its first hundred terms the order n is
    taken as continuous, and the rest of the sum becomes an integral with a few hundred nodes.
    """
    rates = np.concatenate((roots(biot, _EXACT_MODES + 1), _distant_roots(biot, _TAIL_ORDERS))) ** 2
    surface = _MULTIPLICITY * 2.0 * biot / (rates + biot**2)
    return Modes(rates, 2.0 * biot * surface / rates, surface)


def roots(biot: float, count: int) -> Array:
    """The first positive roots of l J1(l) = Bi J0(l) (Oliveira 2008, Eq. 3.32), by Newton's method."""
    root = _distant_roots(biot, np.arange(1.0, count + 1))
    root[0] = (0.5 / biot + _FIRST_ZERO_OF_J0**-2) ** -0.5
    for _ in range(20):
        even, odd = j0(root), j1(root)
        step = (root * odd - biot * even) / (root * even + biot * odd)
        root -= step
        if np.abs(step / root).max() < 1e-9:
            return root
    raise SolverError(f"the eigenvalues for biot = {biot:g} did not converge")


@kernel
def _distant_roots(biot: float, orders: Array) -> Array:
    """Roots of any order n, whole or not, from the phase of J0 at large l.

    l = (n - 3/4) pi + 1 / (8 l) + atan[(Bi - 1/2) / l]
    """
    found = orders.copy()
    for i, order in enumerate(orders):
        root = order * math.pi
        for _ in range(3):
            root = (order - 0.75) * math.pi + 0.125 / root + math.atan((biot - 0.5) / root)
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
    """The Fo at which the efficiency reaches `target`. It lies between tanh(l1^2 Fo / 4) and Bi Fo / 2."""

    def shortfall(log_fourier: float) -> float:
        return swing(modes.rates, modes.mean, math.exp(log_fourier)) - target

    low, high = math.log(target) - math.log(biot), math.log(8.0 * math.atanh(target) / modes.rates[0])
    return math.exp(brentq(shortfall, low, high, xtol=1e-13))


def temperature(biot: float, fourier: float, xi: Array, tau: Array) -> Array:
    """theta at the radii `xi` (columns) and the instants 0 < `tau` <= 1/2 (rows)."""
    root = roots(biot, 2 + int(math.sqrt(NEGLIGIBLE_DECAY / (fourier * tau.min())) / math.pi))
    even, odd, rates = j0(root), j1(root), root**2 * fourier
    amplitudes = 2.0 * odd / (root * (even**2 + odd**2) * (1.0 + np.exp(-rates / 2.0)))
    return 1.0 - (amplitudes * np.exp(-np.outer(tau, rates))) @ j0(np.outer(root, xi))


def centre_at_switch(biot: float, fourier: float) -> float:
    """theta on the axis as the hot half ends."""
    # The wave that reaches the axis is of order exp(-sqrt(pi / Fo)), which is lost in round-off here.
    if fourier < math.pi / NEGLIGIBLE_DECAY**2:
        return 0.5
    return float(temperature(biot, fourier, np.zeros(1), np.array([0.5]))[0, 0])
