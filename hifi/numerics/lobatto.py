"""The Legendre-Gauss-Lobatto rule on [0, 1]: quadrature, differentiation and interpolation."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import roots_jacobi

from hifi.profiles import Array


class LobattoRule(NamedTuple):
    """n + 1 nodes, both ends among them, that integrate polynomials of degree 2n - 1 exactly."""

    nodes: Array
    weights: Array
    derivative: Array
    """Takes a polynomial's values at the nodes to its slopes there."""
    spectrum: Array
    """Takes a polynomial's values at the nodes to its Legendre coefficients."""

    def interpolate(self, values: Array, points: Array) -> Array:
        """The polynomial through `values` at the nodes, evaluated at `points` in [0, 1]."""
        gaps = points[:, np.newaxis] - self.nodes
        # The barycentric formula. A tiny gap in place of zero makes it return that node's own value.
        gaps[gaps == 0.0] = 1e-100
        shares = self.spectrum[-1] / gaps
        return (shares / shares.sum(axis=1, keepdims=True)) @ values


@lru_cache(maxsize=32)
def lobatto_rule(degree: int) -> LobattoRule:
    """The rule for polynomials of degree n >= 1. Its arrays are shared between callers, and read-only.

    On [-1, 1] the inner nodes are the roots of P_n', and

        w_j = 2 / [n (n + 1) P_n(x_j)^2],        D_ij = P_n(x_i) / [P_n(x_j) (x_i - x_j)]
    """
    inner = roots_jacobi(degree - 1, 1.0, 1.0)[0] if degree > 1 else []
    x = np.concatenate(([-1.0], inner, [1.0]))
    legendre = legvander(x, degree)
    highest = legendre[:, -1].astype(np.float64)
    nodes = (x + 1.0) / 2.0
    weights = 1.0 / (degree * (degree + 1) * highest**2)

    derivative = np.outer(highest, 1.0 / highest) / (nodes[:, np.newaxis] - nodes + np.eye(degree + 1))
    derivative -= np.diag(derivative.sum(axis=1))
    spectrum = legendre.T * weights / (weights @ legendre**2)[:, np.newaxis]

    rule = LobattoRule(nodes, weights, derivative, spectrum)
    for array in rule:
        array.flags.writeable = False
    return rule
