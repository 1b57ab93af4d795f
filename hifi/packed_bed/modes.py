"""Linear transport along the bed, exact in the Graetz coordinate xi = X / Re.

    M df/dxi = -A f,    f = sum_k c_k v_k exp(-lambda_k xi),    A v = lambda M v

M holds the nodes' shares of the flow, and A is diffusion plus exchange with the spheres.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsygvd

from hifi.errors import SolverError
from hifi.numerics.jit import kernel
from hifi.packed_bed.section import Section, plus_diagonal
from hifi.profiles import Array


class Transient(NamedTuple):
    """A decaying profile: the rates lambda in rising order, and the terms c v as columns."""

    rates: Array
    terms: Array

    def shape(self, xi: float) -> Array:
        """The profile over its slowest exponential. Ratios taken of this never become 0 / 0."""
        return self.terms @ np.exp((self.rates[0] - self.rates) * xi)

    def amplitude(self, xi: float) -> float:
        return math.exp(-self.rates[0] * xi)

    def at(self, xi: float) -> Array:
        return self.amplitude(xi) * self.shape(xi)


def expand(section: Section, operator: Array, inlet: Array | float, *, fixed_wall: bool) -> Transient:
    """The decay of an `inlet` profile, with the wall held at zero or else with no flux through it."""
    first = 1 if fixed_wall else 0
    shares = section.flow_shares
    mass, operator = shares[first:], operator[first:, first:]
    # M is singular at the wall and lambda spans many decades. M v = mu (A + M) v has neither trouble,
    # and is most accurate in the slow modes.
    mu, vectors, failure = dsygvd(np.diag(mass), plus_diagonal(operator, mass))
    if failure:
        raise SolverError("the bed's modes could not be found; bring the inputs nearer to a real bed's")
    count = np.count_nonzero(mu > 1e-15 * mu[-1])
    mu, vectors = mu[::-1][:count], vectors[:, ::-1][:, :count]
    terms = np.zeros((shares.size, count))
    terms[first:] = vectors * ((shares * inlet)[first:] @ vectors / mu)
    return Transient(1.0 / mu - 1.0, terms)


@kernel
def decay_length(weights: Array, rates: Array, level: float) -> float:
    """The xi at which sum weights exp(-rates xi) falls to `level`, for positive weights.

    The logarithm of such a sum is convex, so Newton's method climbs to the root from xi = 0.
    """
    xi = 0.0
    for _ in range(200):
        total = slope = 0.0
        for k in range(rates.size):
            # The fastest modes of a fine grid carry only round-off, of either sign.
            term = max(weights[k], 0.0) * math.exp(-rates[k] * xi)
            total += term
            slope += rates[k] * term
        if total <= level * (1.0 + 1e-13):
            return xi
        xi += total / slope * math.log(total / level)
    return math.nan
