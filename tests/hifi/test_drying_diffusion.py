"""Drying by diffusion: its balances, limits and refusals. The reference cases are in `heatopt verify`."""

import numpy as np
import pytest
from CoolProp.HumidAirProp import HAPropsSI
from scipy.integrate import simpson
from scipy.optimize import minimize

import hifi
from hifi.convergence import converge
from hifi.drying import body, diffusion, sheet
from hifi.drying.humid_air import Isotherm, water_activity, wet_bulb
from hifi.shapes import CURVATURE

SHAPES = pytest.mark.parametrize("shape", CURVATURE)


def run(**values):
    return diffusion.run(values)


@SHAPES
def test_water_and_heat_are_conserved(shape):
    result = run(shape=shape, time=3000, activation=3000, n_r=512)
    time, moisture, _, temperature, rate = result.history
    assert simpson(rate, x=time) == pytest.approx(4 - result.moisture, rel=1e-4)
    solid = 210 * 0.0025 / (CURVATURE[shape] + 1)
    sensible = np.trapezoid(1500 + 4186 * moisture, temperature)
    latent = simpson(rate * (2.501e6 - 2326 * temperature), x=time)
    assert 25 * simpson(60 - temperature, x=time) == pytest.approx(solid * (sensible + latent), rel=1e-4)


@SHAPES
def test_the_profile_has_the_mean_and_the_surface_moisture(shape):
    result = run(shape=shape, time=2000)
    volume = (result.r / 0.0025) ** (CURVATURE[shape] + 1)
    assert np.trapezoid(result.moisture_profile, volume) == pytest.approx(result.moisture, rel=3e-3)
    assert result.moisture_profile[-1] == pytest.approx(result.moisture_surface)
    assert (np.diff(result.moisture_profile) < 0).all()


@SHAPES
def test_the_target_is_met_at_its_time_whatever_time_is_asked_for(shape):
    early, late = run(shape=shape, time=0), run(shape=shape, time=1e6)
    assert (early.time_target, early.t_target) == (late.time_target, late.t_target)
    then = run(shape=shape, time=early.time_target)
    assert (then.moisture, then.temperature) == pytest.approx((0.25, early.t_target), rel=1e-5)
    assert (early.moisture, early.temperature, early.t_max) == (4, 20, 20)
    assert (late.moisture, late.temperature) == pytest.approx((late.moisture_steady, 60))


def test_a_target_just_above_the_steady_moisture_follows_the_slowest_mode():
    steady = run().moisture_steady
    near, nearer = (run(h_c=1e5, moisture_target=steady + gap).time_target for gap in (1e-6, 1e-8))
    assert nearer - near == pytest.approx(np.log(100) * 0.0025**2 / 1e-9 / (np.pi / 2) ** 2, rel=3e-3)


def test_the_drying_time_converges_at_second_order():
    found = converge(diffusion, {}).estimates["time_target"]
    assert found.order == pytest.approx(2, abs=0.3)
    assert found.extrapolated == pytest.approx(9375.4, rel=1e-4)


@pytest.mark.parametrize(
    ("t_air", "humidity", "pressure"),
    [(60, 0.1, 101325), (20, 0.5, 101325), (45, 0.15, 6e4), (150, 0.007, 1e5)],
)
def test_the_wet_bulb_is_coolprops(t_air, humidity, pressure):
    expected = HAPropsSI("B", "T", t_air + 273.15, "R", humidity, "P", pressure) - 273.15
    assert run(t_air=t_air, humidity=humidity, pressure=pressure).t_wet_bulb == pytest.approx(
        expected, abs=0.05
    )


@pytest.mark.parametrize("c", [0.5, 1.0, 2.0, 300.0])
@pytest.mark.parametrize("activity", [1e-6, 0.3, 0.99])
def test_the_activity_inverts_the_isotherm(c, activity):
    isotherm = Isotherm(0.08, c, 0.9)
    found, slope = water_activity(isotherm, isotherm.moisture(activity))
    rise = isotherm.moisture(activity * (1 + 1e-6)) - isotherm.moisture(activity)
    assert (found, slope) == pytest.approx((activity, 1e-6 * activity / rise), rel=1e-4)


def test_vapour_condenses_on_a_cold_body():
    result = run(t_init=5, humidity=0.5, time=20)
    assert result.drying_rate < 0 < result.moisture - 4


def test_a_dry_body_warms_past_the_air_as_it_takes_up_water():
    result = run(moisture_init=0.01, humidity=0.6, t_init=60, time=1e6)
    assert result.t_max > 65
    assert result.moisture == pytest.approx(result.moisture_steady)


def test_a_body_that_starts_below_the_target_needs_no_time():
    result = run(moisture_init=0.2)
    assert (result.time_target, result.t_target, result.warnings) == (0, 20, ())


def test_any_design_stays_physical_and_near_a_finer_grid():
    rng = np.random.default_rng(0)
    for index in range(60):
        size, time, h_c, diffusivity = 10 ** rng.uniform((-4, 2, 0.5, -11), (-2, 6, 3, -8))
        values = {
            "shape": [*CURVATURE][index % 3],
            "size": size,
            "time": time,
            "h_c": h_c,
            "moisture_diffusivity": diffusivity,
            "t_air": rng.uniform(10, 140),
            "t_init": rng.uniform(1, 90),
            "humidity": rng.uniform(0, 0.25) * (index % 4 > 0),
            "activation": rng.uniform(0, 6000),
            "gab_c": 10 ** rng.uniform(0, 2),
        }
        result, finer = run(**values), run(**values, n_r=256)
        assert result.time_target == pytest.approx(finer.time_target, rel=0.005)
        assert result.moisture == pytest.approx(finer.moisture, rel=0.01, abs=1e-5)
        assert result.temperature == pytest.approx(finer.temperature, abs=0.2)
        assert result.t_min > min(values["t_init"], result.t_wet_bulb) - 0.1
        assert result.t_max < max(values["t_init"], values["t_air"]) + 0.01
        assert result.moisture_profile.min() >= 0


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"humidity": 1.1}, "humidity"),
        ({"humidity_ratio": 0.2}, "humidity_ratio = 0.2 is above saturation"),
        ({"t_air": 150, "humidity": 0.3}, "humidity = 0.3 .* below 0.213"),
        ({"humidity": 0.2, "humidity_ratio": 0.01}, "give one of them"),
        ({"t_init": 100}, "boils"),
        ({"t_init": 50, "pressure": 1e4, "humidity": 0}, "boils"),
    ],
)
def test_impossible_air_and_starts_are_refused(values, message):
    with pytest.raises(hifi.InputError, match=message):
        run(**values)


@pytest.mark.parametrize(
    "values", [{"moisture_target": 0.04}, {"humidity": 1, "moisture_target": 2}], ids=str
)
def test_a_target_out_of_reach_has_no_time(values):
    with pytest.warns(hifi.ValidityWarning, match="never"):
        result = diffusion(**values)
    assert (result.time_target, result.t_target) == (None, None)


@pytest.mark.parametrize(
    ("model", "values", "message"),
    [
        (diffusion, {"t_air": 5, "humidity": 0, "time": 1}, "freez"),
        (diffusion, {"size": 0.03, "moisture_diffusivity": 1e-6, "h_c": 300}, "one temperature"),
        (diffusion, {"t_air": 150, "humidity_ratio": 0.02, "h_c": 150}, "boil"),
        (diffusion, {"time": 1e-3}, "raise n_r"),
        (
            body,
            {"h_m": 6e-7, "moisture_diffusivity": 2e-9, "h_c": 10, "t_air": 40},
            "wet bulb.*14.59.*diffusion",
        ),
        (body, {"t_air": 300}, "boil.*drying.diffusion"),
        (sheet, {"h_m_coefficient": 1e-6, "moisture_diffusivity": 1e-8}, "wet bulb"),
        (sheet, {"t_air": 150, "activation": 0}, "boil"),
    ],
)
def test_absurd_states_warn(model, values, message):
    with pytest.warns(hifi.ValidityWarning, match=message):
        model(**values)


@pytest.mark.parametrize(
    "values",
    [{"t_init": 5, "t_air": 40}, {"heat_source": -4e6}, {"t_air": 120, "moisture_init": 0.4}],
    ids=["starts cold", "heat sink", "hot but dry"],
)
def test_a_lumped_body_may_be_cold_or_hot_for_a_good_reason(values):
    result = body.run(values)
    assert result.t_min < wet_bulb(float(values.get("t_air", 70)), 0.0, 101325.0) or result.t_max > 100
    assert result.warnings == ()


def test_the_best_slice_lies_on_the_limit_of_temperature():
    def design(x):
        return run(size=1e-3 * x[0], t_air=100 * x[1], humidity_ratio=0.01, activation=3500, n_r=256)

    best = minimize(
        lambda x: -3600 * 2e-3 * x[0] * 210 / (design(x).time_target + 1800),
        (3.0, 0.5),
        method="COBYQA",
        bounds=((0.5, 6), (0.4, 0.9)),
        constraints={"type": "ineq", "fun": lambda x: 1 - design(x).t_target / 60},
    )
    assert -best.fun == pytest.approx(0.3534, abs=1e-4)
    assert best.x == pytest.approx((1.19, 0.688), rel=0.01)
