"""Anderson acceleration and GMRES."""

import numpy as np
import pytest

from hifi.numerics import gmres
from hifi.numerics.anderson import find_fixed_point

SETTINGS = {"tolerance": 1e-10, "max_iterations": 500}


@pytest.fixture
def contraction():
    """A matrix that plain iteration needs thousands of steps for, and an offset."""
    rng = np.random.default_rng(0)
    basis = np.linalg.qr(rng.normal(size=(40, 40)))[0]
    return basis * (1 - np.geomspace(0.003, 1, 40)) @ basis.T, rng.normal(size=40) / 100


@pytest.mark.parametrize("room", [1000, 10], ids=["whole", "restarted"])
def test_gmres_agrees_with_a_direct_solve(contraction, room, monkeypatch):
    monkeypatch.setattr(gmres, "MAX_BASIS_VECTORS", room)
    matrix, offset = contraction
    found = gmres.find_affine_fixed_point(lambda y: matrix @ y + offset, np.zeros(40), **SETTINGS)
    assert found.residual < 1e-10
    assert found.state == pytest.approx(np.linalg.solve(np.eye(40) - matrix, offset), abs=1e-6)


def test_gmres_survives_an_exact_answer_in_one_step():
    found = gmres.find_affine_fixed_point(lambda y: y / 2 + 1, np.zeros(4), **SETTINGS)
    assert found.state == pytest.approx(2)


def test_anderson_agrees_with_a_direct_solve(contraction):
    matrix, offset = contraction
    found = find_fixed_point(lambda y: matrix @ y + offset, np.zeros(40), max_move=5, **SETTINGS)
    assert found.residual < 1e-10
    assert found.state == pytest.approx(np.linalg.solve(np.eye(40) - matrix, offset), abs=1e-6)


def test_anderson_reports_a_map_without_a_fixed_point():
    found = find_fixed_point(lambda y: y + 1, np.zeros(3), max_move=5, **SETTINGS)
    assert (found.iterations, found.residual) == (500, pytest.approx(1))


def test_anderson_needs_no_limit_on_its_moves(contraction):
    matrix, offset = contraction
    found = find_fixed_point(lambda y: matrix @ y + offset, np.zeros(40), memory=40, **SETTINGS)
    assert found.iterations < 100
    assert found.state == pytest.approx(np.linalg.solve(np.eye(40) - matrix, offset), abs=1e-6)


def test_anderson_that_always_restarts_is_plain_iteration():
    found = find_fixed_point(lambda y: y / 2, np.ones(3), tolerance=0.01, max_iterations=50, restart=0)
    assert (found.iterations, found.state[0]) == (7, 2.0**-6)
