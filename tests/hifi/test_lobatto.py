"""The Lobatto rule is exact for polynomials."""

import numpy as np
import pytest
from numpy.polynomial import Legendre
from numpy.testing import assert_allclose

from hifi.numerics.lobatto import lobatto_rule

DEGREES = pytest.mark.parametrize("degree", [1, 2, 5, 32, 128])


def random_polynomial(degree):
    return Legendre(np.random.default_rng(degree).normal(size=degree + 1), domain=[0, 1])


def test_three_nodes_give_simpsons_rule():
    rule = lobatto_rule(2)
    assert_allclose(rule.nodes, [0, 0.5, 1])
    assert_allclose(rule.weights, [1 / 6, 4 / 6, 1 / 6])


@DEGREES
def test_integrates_up_to_twice_the_degree_less_one(degree):
    rule, polynomial = lobatto_rule(degree), random_polynomial(2 * degree - 1)
    assert rule.weights @ polynomial(rule.nodes) == pytest.approx(polynomial.coef[0], abs=1e-12)


@DEGREES
def test_differentiates_expands_and_interpolates(degree):
    rule, polynomial = lobatto_rule(degree), random_polynomial(degree)
    values, points = polynomial(rule.nodes), np.linspace(0, 1, 41)
    assert_allclose(rule.derivative @ values, polynomial.deriv()(rule.nodes), rtol=1e-9)
    assert_allclose(rule.spectrum @ values, polynomial.coef, atol=1e-11)
    assert_allclose(rule.interpolate(values, points), polynomial(points), atol=1e-11)


def test_a_caller_cannot_spoil_the_shared_arrays():
    with pytest.raises(ValueError, match="read-only"):
        lobatto_rule(4).weights[0] = 0.0
