"""The exact histories of a lumped body, in whatever scales the caller chooses."""

import math
from typing import NamedTuple

import numpy as np

from hifi.errors import InputError
from hifi.numerics.jit import kernel
from hifi.profiles import Array

BIOT_LIMIT = 0.1
"""Lumping is good to about 1 % of the whole change up to here."""
SERIES_RANGE = (-8.0, 500.0)
"""The values of b for which the series neither cancels nor overflows. Real bodies have |b| near 1 or less."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


class HeatBalance(NamedTuple):
    """A temperature y, measured from the air's, against the drying time tau (Lima & Nebra, eq. 8).

    dy/d(tau) = sigma - decay y + (a + b y) exp(-tau),        y(0) = start
    """

    start: float
    decay: float
    sigma: float
    a: float
    b: float

    @property
    def steady(self) -> float:
        return self.sigma / self.decay


def check_series(balance: HeatBalance, remedy: str) -> None:
    """Refuse a balance that no real body has."""
    if balance.decay <= 0:
        raise InputError(
            "the steady flow of vapour outweighs convection, so the temperature has no steady state; "
            + remedy
        )
    if not SERIES_RANGE[0] <= balance.b <= SERIES_RANGE[1]:
        raise InputError(
            f"the vapour exchanged would have {abs(balance.b):.3g} times the heat capacity of the body that "
            f"holds it; {remedy}"
        )


@kernel
def _response(rate: float, decay: float, tau: float) -> float:
    """E = (exp(-rate tau) - exp(-decay tau)) / (decay - rate), in a form that holds at equal rates."""
    gap = abs(decay - rate)
    return math.exp(-min(rate, decay) * tau) * (-math.expm1(-gap * tau) / gap if gap > 0 else tau)


@kernel
def temperature_at(balance: HeatBalance, tau: float) -> float:
    """The exact solution, from the power series of the integrating factor exp(b exp(-tau)).

    y = exp(-b exp(-tau)) {start exp(b - decay tau) + sum_n b^n / n! [a E(n + 1) + sigma E(n)]}
    """
    start, decay, sigma, a, b = balance
    total = start * math.exp(b - decay * tau)
    n, weight, response = 0.0, 1.0, _response(0.0, decay, tau)
    while abs(weight) >= 1e-16:
        n += 1
        following = _response(n, decay, tau)
        total += weight * (a * following + sigma * response)
        weight, response = weight * b / n, following
    return total * math.exp(-b * math.exp(-tau))


@kernel
def temperatures(balance: HeatBalance, taus: Array) -> Array:
    values = np.empty(taus.size)
    for i in range(taus.size):
        values[i] = temperature_at(balance, taus[i])
    return values


@kernel
def _rising(balance: HeatBalance, tau: float, y: float) -> bool:
    return balance.sigma - balance.decay * y + (balance.a + balance.b * y) * math.exp(-tau) > 0


@kernel
def extremes(balance: HeatBalance, taus: Array, values: Array) -> tuple[float, float]:
    """The least and greatest y of a history, with each turning point between its nodes found by bisection."""
    least = greatest = values[0]
    for i in range(1, taus.size):
        least, greatest = min(least, values[i]), max(greatest, values[i])
        before, after = taus[i - 1], taus[i]
        rising = _rising(balance, before, values[i - 1])
        if rising != _rising(balance, after, values[i]):
            for _ in range(24):
                middle = (before + after) / 2
                y = temperature_at(balance, middle)
                least, greatest = min(least, y), max(greatest, y)
                if _rising(balance, middle, y) == rising:
                    before = middle
                else:
                    after = middle
    return least, greatest


def history_times(balance: HeatBalance, end: float, count: int = 120) -> Array:
    """Times from 0 to `end`: even within the faster of the two transients, and geometric after it."""
    fastest = max(balance.decay, 1.0)
    taus = np.sinh(np.linspace(0.0, math.asinh(fastest * end), count)) / fastest
    taus[-1] = end
    return taus


def quadrature(balance: HeatBalance, end: float) -> tuple[Array, Array]:
    """Gauss nodes and weights from 0 to `end`, on panels that resolve both transients."""
    edges = history_times(balance, end, 25)
    half_widths = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half_widths * (1 + _NODES)).ravel(), (half_widths * _WEIGHTS).ravel()


def time_to(target: float, *, start: float, steady: float) -> float | None:
    """The tau at which M = steady + (start - steady) exp(-tau) reaches `target`, if it ever does."""
    if target == start:
        return 0.0
    if not min(start, steady) < target < max(start, steady):
        return None
    return math.log((start - steady) / (target - steady))


def lumping_warnings(**biot_numbers: float | None) -> tuple[str, ...]:
    return tuple(
        f"{name} = {value:.3g} is above {BIOT_LIMIT}, so the body is not uniform and lumping is invalid: "
        "the real body responds more slowly"
        for name, value in biot_numbers.items()
        if value is not None and value > BIOT_LIMIT * (1 + 1e-9)
    )
