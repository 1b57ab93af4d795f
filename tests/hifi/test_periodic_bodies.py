"""Plates, spheres and real bodies in a periodic stream. The reference cases are in `heatopt verify`."""

import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss
from scipy.optimize import minimize

import hifi
from hifi.periodic_cylinder import body, series, solve
from hifi.shapes import CURVATURE

SHAPES = pytest.mark.parametrize("shape", ["plate", "sphere"])


@SHAPES
@pytest.mark.parametrize("biot", np.geomspace(1e-9, 1e9, 19))
def test_no_root_is_skipped_and_the_modes_make_the_whole_series(shape, biot):
    m = CURVATURE[shape]
    zeros = np.pi * (np.arange(1, 51) - (shape == "plate") / 2)
    roots = series.roots(biot, 50, m)
    assert np.all((np.append(0, zeros[:-1]) < roots) & (roots < zeros))
    modes = series.modes_of(biot, m)
    assert (modes.mean.sum(), modes.surface.sum()) == pytest.approx((1, 1), abs=1e-8)


@SHAPES
@pytest.mark.parametrize(("biot", "fourier"), [(1e-6, 1e6), (0.1, 10.4), (1, 1.04), (100, 0.1), (1e6, 0.3)])
def test_the_temperature_field_gives_the_scalar_outputs(shape, biot, fourier):
    result, m = solve.run({"shape": shape, "biot": biot, "fourier": fourier}), CURVATURE[shape]
    xi, weights = leggauss(60)
    xi = (xi + 1) / 2
    start, switch = result.theta(np.append(xi, [0, 1]), np.array([0, 0.5]))
    assert (switch - start)[:-2] @ (weights * (m + 1) * xi**m / 2) == pytest.approx(result.efficiency)
    assert (switch[-2], switch[-1] - start[-1]) == pytest.approx(
        (result.centre_at_switch, result.surface_swing)
    )


@SHAPES
def test_any_inputs_give_outputs_within_their_limits(shape):
    for biot, fourier in 10 ** np.random.default_rng(0).uniform((-9, -6), (9, 12), (100, 2)):
        result = solve.run({"shape": shape, "biot": biot, "fourier": fourier})
        assert 0 < result.efficiency <= result.surface_swing <= 1
        assert 0 <= result.centre_at_switch <= 1
        assert 0 <= result.entropy_solid < result.entropy_total
        assert (result.fourier_opt_published, result.fourier_opt_refit) == (None, None)


def test_the_best_period_gives_the_target():
    period = body(shape="sphere", target=0.8).period_opt
    assert body(shape="sphere", period=period).efficiency == pytest.approx(0.8)


def test_the_profiles_are_in_kelvin_seconds_and_metres():
    result = body()
    history, radial, efficiency = result.profiles.values()
    assert (history.x.values[-1], radial.x.values[-1]) == pytest.approx((120, 0.002))
    assert np.ptp(history.ys[1].values) == pytest.approx(25 * result.efficiency)
    assert history.ys[1].values[1:].mean() == pytest.approx(280.65)
    assert np.interp(result.period_opt, efficiency.x.values, efficiency.ys[0].values) == pytest.approx(0.9)


def test_names_give_the_properties_unless_one_is_given():
    named = body(fluid="air", solid="glass")
    assert named.properties == pytest.approx(body().properties, rel=3e-3)
    own = body(solid="copper", k_s=1)
    assert (own.properties["k_s"], own.properties["rho_s"]) == (1, 8900)


def test_a_given_film_needs_no_fluid_and_has_no_drag():
    result = body(shape="plate", h=60, fluid="neon")
    assert (result.film_coefficient, result.reynolds, result.pumping_density) == (60, None, None)


def test_a_thin_metal_wire_is_lumped_and_does_not_warn():
    wire = body(solid="copper", size=1e-4, period=2)
    assert wire.efficiency == pytest.approx(np.tanh(wire.biot * wire.fourier / 2), rel=1e-3)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"shape": "plate"}, "give h"),
        ({"t_hot": 260}, "must be above t_cold"),
        ({"size": 10, "period": 1}, "beyond the series: fourier"),
    ],
)
def test_impossible_bodies_are_refused(values, message):
    with pytest.raises(hifi.InputError, match=message):
        body(**values)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"velocity": 1e-3}, "Reynolds"),
        ({"size": 0.1, "velocity": 20}, "Reynolds"),
        ({"velocity": 200}, "compressible"),
        ({"rho_f": 1000, "c_f": 4190, "mu": 1e-3, "k_f": 0.6}, "freez"),
        ({"solid": "steel", "t_hot": 600}, "room temperature"),
    ],
)
def test_doubtful_streams_warn(values, message):
    with pytest.warns(hifi.ValidityWarning, match=message):
        body(**values)


def test_the_best_rod_lies_on_the_limit_of_efficiency():
    def rod(x):
        return body(velocity=np.exp(x[0]), period=np.exp(x[1]))

    best = minimize(
        lambda x: (6 * rod(x).pumping_density - rod(x).heat_density) / 1e5,
        np.log([1, 500]),
        bounds=np.log([(0.5, 10), (10, 1000)]),
        constraints={"type": "ineq", "fun": lambda x: rod(x).efficiency - 0.9},
        options={"ftol": 1e-12},
    )
    assert -1e5 * best.fun == pytest.approx(306466, abs=1)
    assert (*np.exp(best.x), rod(best.x).biot, rod(best.x).fourier) == pytest.approx(
        (3.566, 115.2, 0.2015, 15.36), rel=1e-3
    )


def test_shares_of_the_whole_change_declare_their_limits():
    shares = [solve.outputs[name] for name in ("efficiency", "surface_swing", "centre_at_switch")]
    assert {item.limits for item in (*shares, body.outputs["efficiency"])} == {(0, 1)}
