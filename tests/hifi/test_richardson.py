"""Richardson extrapolation and the grid convergence index."""

import numpy as np
import pytest
from scipy.special import jn_zeros

import hifi
from hifi import ice_cylinder
from hifi.convergence import converge
from hifi.numerics.richardson import estimate, extrapolate
from hifi.verification import reference_rows


@pytest.mark.parametrize(("order", "ratio", "constant"), [(2, 2, 0.3), (1, 3, -0.3), (1.7, 1.5, 40.0)])
def test_a_power_law_gives_back_its_order_and_limit(order, ratio, constant):
    coarse, medium, fine = (5.0 + constant * ratio ** (-order * level) for level in range(3))
    found = estimate(coarse, medium, fine, ratio=ratio)
    assert found.status == "converging"
    assert (found.value, found.order, found.extrapolated) == pytest.approx((fine, order, 5.0))
    assert found.error == pytest.approx(3 * abs(fine - 5.0))


def test_whole_arrays_are_extrapolated():
    limit, error = np.array([1.0, -2.0]), np.array([0.4, 0.8])
    assert extrapolate(limit + error, limit + error / 4) == pytest.approx(limit)


@pytest.mark.parametrize("results", [(1.0, 1.1, 1.3), (1.0, 2.0, 3.0), (1.0, 1.2, 1.1), (1.0, 1.0, 1.1)])
def test_growing_or_oscillating_changes_give_no_estimate(results):
    assert estimate(*results) == ("not converging", results[-1], None, None, None)


@pytest.mark.parametrize("value", [0.0, 7.0])
def test_a_result_that_no_grid_changes_is_exact(value):
    assert estimate(value, value, value) == ("exact", value, None, value, 0.0)


def test_no_row_of_souzas_grid_study_converges():
    rows = reference_rows("ice_cylinder", "grid_convergence")
    ladders = [[float(row[f"enthalpy_{cells}"]) for cells in (40, 120, 360)] for row in rows]
    assert [estimate(*ladder, ratio=3).status for ladder in ladders] == ["not converging"] * 9


def test_a_grid_study_finds_second_order_and_brackets_the_exact_value():
    water = {"rho": 1.0, "c_l": 1.0, "k_l": 1.0, "k_s": 1.0, "c_s": 1.0, "latent": 1.0, "radius": 0.04}
    warming = {"t_init": 1.0, "t_wall": 2.0, "duration": 0.1 * 0.04**2, "convection": False, "n_r": 320}
    study = converge(ice_cylinder.solve, water | warming)
    roots = jn_zeros(0, 20)
    found, exact = study.estimates["t_mix"], 2.0 - (4 * np.exp(-0.1 * roots**2) / roots**2).sum()
    assert [result.grid for result in study.results] == [{"n_r": 160}, {"n_r": 320}, {"n_r": 640}]
    assert found.order == pytest.approx(2.0, abs=0.15)
    assert abs(found.extrapolated - exact) < abs(found.value - exact) < found.error


def test_a_closed_form_has_no_grid_to_study():
    with pytest.raises(hifi.InputError, match="uses no grid"):
        converge(ice_cylinder.planar, {})
