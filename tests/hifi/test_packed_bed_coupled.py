"""Evaporation with cooling, and the cooler: balances, limits, convergence and refusals."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hifi import InputError, SolverError, ValidityWarning
from hifi.convergence import converge
from hifi.packed_bed import cooler, coupled, generation
from hifi.packed_bed.moist_air import saturation_humidity, specific_heat


def w_sat(T):
    return saturation_humidity(float(T), 101.42)[0]


def enthalpy_gain(result, RH_e):
    """In kelvin of dry air, from an inlet at 25 degC."""
    return result.T_m - 25 + 2440 / specific_heat(25) * (result.w_m - RH_e * w_sat(25))


@pytest.mark.parametrize("T", [1, 40, 95])
def test_the_slope_of_saturation_is_its_derivative(T):
    assert saturation_humidity(float(T), 101.42)[1] == pytest.approx(
        (w_sat(T + 1e-4) - w_sat(T - 1e-4)) / 2e-4
    )


@pytest.mark.parametrize("wall", [{"q": 25}, {"q": 0}, {"Tw": 60}])
def test_energy_is_conserved_without_vapour_heating(wall):
    result = coupled(c_pv=0, RH_e=0.5, kp_kf=2, Sc=0.9, **wall)
    assert enthalpy_gain(result, 0.5) == pytest.approx(result.wall_heat / result.Re, abs=1e-7)
    assert "Tw" in wall or result.wall_heat == pytest.approx(20 * wall["q"])
    assert result.evaporation == pytest.approx(result.Re * (result.w_m - 0.5 * w_sat(25)))


def test_vapour_heating_takes_a_small_part_of_the_wall_heat():
    result = coupled(q=25, RH_e=0.75, X=20)
    assert 1 - enthalpy_gain(result, 0.75) / (25 * 20 / result.Re) == pytest.approx(0.0009, abs=5e-5)


def test_saturated_air_at_the_wall_temperature_does_not_change():
    result = coupled(RH_e=1, Tw=25)
    assert_allclose(result.T, 25, rtol=1e-12)
    assert_allclose(result.RH, 1, rtol=1e-12)
    assert (result.X_sat, result.Nu, result.Nu_m, result.Sh_m) == (0, None, None, None)


def test_an_endless_latent_heat_gives_the_linear_model_with_fixed_spheres():
    # No water need evaporate, so every sphere stays at the dew point, here 25 degC.
    result, linear = coupled(H_fg=1e12, RH_e=1, Tw=30, X=0.05), generation(B=1e7, theta_s=1, X=0.05)
    assert (30 - result.T_m) / 5 == pytest.approx(linear.theta_m, rel=1e-6)
    assert (result.Nu, result.Nu_m) == pytest.approx((linear.Nu, linear.Nu_m), rel=2e-4)


def test_the_core_is_slightly_supersaturated_and_not_clipped():
    assert 1.001 < coupled(X=200).RH.max() < 1.006


@pytest.mark.parametrize(("B", "low", "high"), [(1e7, 1.03, 1.04), (1e5, 1.005, 1.011)])
def test_the_matrix_nusselt_number_exceeds_the_sherwood_number(B, low, high):
    for xi in (0.001, 0.24):
        result = coupled(B=B, xi=xi)
        digits = 2 if B == 1e7 else 3
        assert low <= round(result.Nu_m / result.Sh_m, digits) <= high


def test_the_nusselt_number_has_a_plateau_and_a_dip():
    near, plateau, beyond, dip, limit = (coupled(X=X).Nu for X in (0.01, 0.1, 0.3, 40, 1000))
    assert near > 1.5 * plateau
    assert beyond > 0.9 * plateau
    assert dip < limit


def test_the_saturation_length_is_where_the_wall_saturates():
    assert coupled(X=100).X_sat is None
    assert coupled(X=coupled(X=400).X_sat).RH_wall == pytest.approx(0.99, abs=1e-5)


def test_far_downstream_the_air_is_saturated_at_the_wall_temperature():
    result = coupled(X=1e6)
    assert (result.T_m, result.w_m) == pytest.approx((30, w_sat(30)))
    assert result.Nu is None


def test_each_march_is_second_order_and_their_limit_is_better():
    study = converge(coupled, {})
    single = [result._solution._fine.wall_heat[-1] for result in study.results]
    assert np.log2((single[0] - single[1]) / (single[1] - single[2])) == pytest.approx(2, abs=0.1)
    assert study.estimates["Nu"].order > 2.3


def test_the_standard_grid_is_accurate_over_the_whole_box():
    rng = np.random.default_rng(0)
    for B, D, xi in 10 ** rng.uniform([5, -1.52, -2.7], [8, -0.7, 0.3], (20, 3)):
        inputs = {
            "B": B,
            "D": D,
            "xi": xi,
            "RH_e": rng.uniform(0, 0.9),
            "wall": rng.choice(["T", "q"]),
            "q": 25,
        }
        standard, fine = coupled(**inputs), coupled(**inputs, n=320, steps=240)
        for name, tolerance in {"T_m": 8e-5, "w_m": 8e-5, "Nu": 8e-5, "Nu_m": 0.01, "Sh_m": 0.01}.items():
            assert getattr(standard, name) == pytest.approx(getattr(fine, name), rel=tolerance)


@pytest.mark.parametrize(("Te", "Tw", "RH_e"), list(product([15, 99.5], [12, 99.5], [0, 1])))
def test_the_march_converges_between_any_temperatures(Te, Tw, RH_e):
    result = coupled.run({"Te": Te, "Tw": Tw, "RH_e": RH_e})
    assert 0 < result.T_m < max(Te, Tw) + 1e-6


def test_the_grid_refines_itself_near_the_inlet():
    result = coupled(X=1e-6)
    assert result.grid["n"] > 64
    assert result.Nu == pytest.approx(coupled(X=1e-6, n=1280, steps=240).Nu, rel=1e-3)


def test_a_flux_selects_its_wall_unless_a_wall_is_named():
    assert coupled(q=25).T_m == coupled(wall="q", q=25, Tw=50).T_m
    assert coupled(wall="q").T_m == coupled(q=0).T_m
    assert coupled(wall="T", q=25).T_m == coupled().T_m


def test_a_wall_below_the_dew_point_is_warned_of():
    with pytest.warns(ValidityWarning, match="dew would form"):
        assert coupled(Te=40, RH_e=0.9, Tw=15).X_sat == 0


@pytest.mark.parametrize(
    ("inputs", "error", "message"),
    [
        ({"Te": 10, "RH_e": 0}, InputError, "no ice; raise Te or RH_e"),
        ({"Tw": 90, "P_a": 50}, InputError, r"Tw = 90 °C must be below 81\.3"),
        ({"Tw": 40, "q": 5}, InputError, "Tw and q set the same thing"),
        ({"q": 5000, "X": 200}, SolverError, "reaches boiling"),
        ({"q": -50, "X": 200}, SolverError, "freeze"),
        ({"Tw": 1, "RH_e": 0}, SolverError, "raise Tw"),
    ],
)
def test_freezing_boiling_and_contradictions_are_refused(inputs, error, message):
    with pytest.raises(error, match=message):
        coupled(**inputs)


def test_the_cooler_reproduces_an_independent_optimum():
    result = cooler(d=2.357e-3, L=23.57e-3, u=1.534)
    expected = 15235, 22, 622.5, 0.016282
    assert (result.J, result.T_m, result.pressure_drop, result.w_m) == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize(("d", "L", "u"), list(product([1e-3, 4e-3], [0.01, 0.1], [0.3, 3])))
def test_the_cooler_is_accurate_at_the_corners_of_its_study(d, L, u):
    standard, fine = (cooler.run({"d": d, "L": L, "u": u} | grid) for grid in ({}, {"n": 320, "steps": 240}))
    assert standard.T_m == pytest.approx(fine.T_m, abs=3e-5)
    assert 21.7 < standard.T_m < 35
