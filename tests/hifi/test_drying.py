"""The drying models against direct integration, their limits and their refusals."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

import hifi
from hifi.drying import body, sheet, solve, unphysical_theta

SOURCES = {"moisture_source": 2e-5, "heat_source": 4e5}


def integrate(values, times):
    """Eqs. 3 and 7 as written, with the heat damage as a third unknown."""
    v = body.complete(values)
    surface = v["area"] / v["volume"]

    def slopes(_, state):
        moisture, temperature, _ = state
        leaving = v["h_m"] * surface * (moisture - v["moisture_equilibrium"])
        evaporating = leaving - (v["moisture_source"] if v["evaporation"] == "published" else 0)
        gap = v["t_air"] - temperature
        cooling = v["dry_density"] * evaporating * (v["latent_heat"] + v["vapour_specific_heat"] * gap)
        heating = (v["h_c"] * surface * gap - cooling + v["heat_source"]) / (
            v["density"] * v["specific_heat"]
        )
        return v["moisture_source"] - leaving, heating, 10 ** ((temperature - 60) / 25) / 3600

    start = (v["moisture_init"], v["t_init"], 0)
    return solve_ivp(slopes, (0, times[-1]), start, "LSODA", t_eval=times, rtol=1e-12, atol=1e-13).y


@pytest.mark.parametrize(
    "values",
    [
        SOURCES,
        SOURCES | {"evaporation": "surface"},
        SOURCES | {"vapour_specific_heat": 0},
        {"t_init": 70},
        {"t_init": 90, "t_air": 20},
        {"moisture_init": 0.065, "moisture_source": 1e-4, "evaporation": "surface"},
        {"moisture_init": 0, "moisture_equilibrium": 0.3},
        {"h_c": 2 * 9e-8 * 3.8e6, "moisture_init": 0.3},
    ],
    ids=str,
)
def test_series_matches_direct_integration(values):
    result = body.run(values)
    moisture, temperature, _ = integrate(values, result.times)
    assert result.moisture_history == pytest.approx(moisture, abs=1e-10)
    assert result.temperature_history == pytest.approx(temperature, abs=2e-9)


@pytest.mark.parametrize("evaporation", ["published", "surface"])
@pytest.mark.parametrize("t_init", [25, 95])
def test_dimensional_and_dimensionless_forms_agree(evaporation, t_init):
    real = body(**SOURCES, evaporation=evaporation, t_init=t_init, time=60)
    groups = {name: getattr(real, name) for name in ("P", "Q", "V", "R", "Ja", "tau")}
    scaled = solve(**groups, evaporation=evaporation)
    assert 0.065 + 2.935 * scaled.M_history[-1] == pytest.approx(real.moisture, rel=1e-12)
    assert 70 + (t_init - 70) * scaled.theta == pytest.approx(real.temperature, rel=1e-12)
    assert 70 + (t_init - 70) * scaled.theta_steady == pytest.approx(real.t_steady, rel=1e-12)
    rate_ratio = real.V / real.R
    assert rate_ratio == pytest.approx(9.25e-8 / 3.428e-10 * real.Bi_c / real.Bi_m)


def test_series_holds_over_a_wide_range_of_groups():
    random = np.random.default_rng(0)
    for _ in range(30):
        P, Q, Ja = random.uniform((-0.5, -0.5, 0), (1.5, 0.5, 0.1))
        sign, (R, rate) = random.choice([-1, 1]), 10 ** random.uniform((-1.5, -1), (1, 3.5))
        R, Ja = sign * R, sign * Ja
        result = solve.run({"P": P, "Q": Q, "V": rate * R, "R": R, "Ja": Ja, "tau": 5})

        def slope(tau, theta, P=P, Q=Q, R=R, Ja=Ja, rate=rate):
            return -rate * (theta + Q) + (1 - P) * math.exp(-tau) * (1 + Ja * theta) / R

        direct = solve_ivp(slope, (0, 5), [1], "LSODA", t_eval=result.taus, rtol=1e-12, atol=1e-13)
        assert result.theta_history == pytest.approx(direct.y[0], rel=1e-9, abs=1e-10)


def test_closed_forms_without_vapour_heating():
    result = solve(P=0.2, Q=0.3, V=3, R=2, tau=4)
    B, tau = 0.8 / (3 - 2), result.taus
    assert result.theta_history == pytest.approx((1.3 - B) * np.exp(-1.5 * tau) + B * np.exp(-tau) - 0.3)
    for V in (2, 2 + 1e-12):
        assert solve(P=0.2, Q=0.3, V=V, R=2, tau=4).theta == pytest.approx(
            (1.3 + 0.8 * 4 / 2) * math.exp(-4) - 0.3
        )


@pytest.mark.parametrize("groups", [{"P": 1, "V": 3, "R": 1}, {"P": 0, "V": 3e12, "R": 1e12}])
def test_without_evaporative_cooling_the_body_heats_exponentially(groups):
    result = solve.run(groups | {"Q": 0.2, "Ja": 0.1})
    assert result.theta_history == pytest.approx(1.2 * np.exp(-3 * result.taus) - 0.2, abs=1e-11)


@pytest.mark.parametrize(("evaporation", "lasting"), [("published", 0), ("surface", 0.3)])
@pytest.mark.parametrize("V", [0.4, 5])
def test_initial_slope_decides_whether_the_body_first_cools(evaporation, lasting, V):
    groups = {"P": 0.3, "Q": 0.1, "V": V, "R": 0.5, "Ja": 0.1, "evaporation": evaporation}
    slope = (-V * 1.1 + (0.7 + lasting) * 1.1) / 0.5
    assert (solve(**groups, tau=1e-7).theta - 1) / 1e-7 == pytest.approx(slope, rel=1e-5)
    assert (solve(**groups).theta_max > 1 + 1e-9) == (slope > 0)


def test_fast_heating_makes_the_temperature_follow_the_moisture():
    result = solve(P=0, Q=0, V=135, R=0.005, Ja=0.04)
    assert result.theta == pytest.approx(result.M / (135 - 0.04 * result.M), rel=1e-4)


def test_evaporation_never_heats_the_body():
    assert solve(V=2, R=5, Q=0.1, tau=60).theta_min >= -0.1 - 1e-15


def test_the_two_evaporation_options_agree_without_a_moisture_source():
    assert solve(P=0, Ja=0.1, evaporation="surface").theta == solve(P=0, Ja=0.1).theta


def test_steady_state_is_reached():
    result = solve(Ja=0.1, evaporation="surface", tau=1e6)
    assert (result.M, result.theta) == pytest.approx((result.M_steady, result.theta_steady))
    assert result.theta_steady == pytest.approx((0.1 - 5 * 0.1) / (5 - 0.1 * 0.1))


def test_extreme_temperature_is_found_between_the_nodes():
    # With V = R = 1/2, theta = (1 + 2 tau) exp(-tau), which peaks at tau = 1/2.
    assert solve(P=0, Q=0, V=0.5, R=0.5, tau=50).theta_max == pytest.approx(2 * math.exp(-0.5), rel=1e-12)


def test_time_zero_is_the_initial_state():
    result = body(time=0)
    assert (result.moisture, result.temperature, result.t_min, result.t_max) == pytest.approx((3, 25, 25, 25))


def test_target_is_reached_at_the_stated_time():
    assert solve(tau=solve(target=0.3).tau_target).M_history[-1] == pytest.approx(0.3)
    assert body(**SOURCES, time=body(**SOURCES).time_target).moisture == pytest.approx(0.25)
    assert solve(P=2, target=1.5).tau_target == pytest.approx(math.log(2))


def test_drying_rate_is_the_slope_of_the_moisture():
    before, now, after = (body(**SOURCES, time=time) for time in (999, 1000, 1001))
    assert now.drying_rate == pytest.approx((before.moisture - after.moisture) / 2)


@pytest.mark.parametrize("target", [0.05, 0.1, 1.2])
def test_a_target_out_of_reach_has_no_time(target):
    with pytest.warns(hifi.ValidityWarning, match="never reached"):
        assert solve(P=0.1, target=target).tau_target is None


def test_fourier_number_sets_the_time():
    assert solve(S=3, Bi_m=0.02, Fo_m=10).theta == pytest.approx(solve(tau=0.6).theta)


@pytest.mark.parametrize(
    ("model", "values", "name"),
    [
        (solve, {"Bi_m": 0.11}, "Bi_m"),
        (solve, {"Bi_c": 0.11}, "Bi_c"),
        (body, {"length": 9e-4}, "Bi_m"),
        (body, {"h_c": 200}, "Bi_c"),
        (sheet, {"half_thickness": 1e-3}, "Bi_m"),
    ],
)
def test_invalid_lumping_is_flagged(model, values, name):
    with pytest.warns(hifi.ValidityWarning, match=f"{name} .* lumping is invalid"):
        model(**values)


@pytest.mark.parametrize(
    ("model", "values", "message"),
    [
        (solve, {"R": 0}, "non-zero and of one sign"),
        (solve, {"V": -1}, "non-zero and of one sign"),
        (solve, {"Fo_m": 10}, "Fo_m needs Bi_m"),
        (solve, {"V": 0.01, "Ja": 0.2, "evaporation": "surface"}, "no steady state"),
        (solve, {"R": 1e-5, "Ja": 0.1}, "heat capacity"),
        (body, {"dry_density": 1200}, "at most density"),
        (body, {"moisture_source": -1e-3}, "more water than the body holds"),
        (body, {"h_m": 1e-4}, "below absolute zero"),
        (sheet, {"moisture_target": 0.01}, "never reached.*raise t_air"),
        (sheet, {"moisture_target": 3}, "must be below moisture_init"),
        (sheet, {"t_air": 20}, "at least t_ambient"),
    ],
)
def test_impossible_combinations_are_refused(model, values, message):
    with pytest.raises(hifi.InputError, match=message):
        model(**values)


def test_literal_equation_is_physical_only_when_its_identity_holds():
    groups = {"S": 0.1, "Bi_m": 0.02, "Bi_c": 0.02, "P": 0.1, "Q": 0.1, "V": 2, "R": 5}
    assert unphysical_theta(np.linspace(0, 1e4, 1001), **groups).min() == pytest.approx(-0.399, abs=1e-3)
    consistent = unphysical_theta(200, **groups, alpha_over_D=0.4)
    assert consistent == pytest.approx(solve(V=2, R=5, S=0.1, Bi_m=0.02, Fo_m=200 / 0.4).theta)


def test_sheet_damage_matches_direct_integration_all_over_its_design_range():
    for t_air, speed, half in np.random.default_rng(0).uniform((40, 0.3, 1e-4), (90, 4, 1e-3), (12, 3)):
        result = sheet.run({"t_air": t_air, "air_speed": speed, "half_thickness": half})
        slab = {
            "volume": half,
            "area": 1,
            "t_air": t_air,
            "h_c": 15 * speed**0.6,
            "h_m": 5e-8 * speed**0.5 * math.exp(3000 * (1 / 333.15 - 1 / (t_air + 273.15))),
            "moisture_equilibrium": 0.2 * math.exp(-(t_air - 25) / 40),
        }
        moisture, _, damage = integrate(slab, [3600 * result.drying_time])[:, -1]
        assert (moisture, damage) == pytest.approx((0.25, result.damage), rel=1e-9)


def test_best_sheet_dryer_lies_on_the_damage_limit():
    def design(x):
        return sheet.run({"t_air": 100 * x[0], "air_speed": x[1], "half_thickness": 1e-3 * x[2]})

    def margins(x):
        result = design(x)
        return [1 - result.damage / 6, 1 - result.Bi_m / 0.1, 1 - result.Bi_c / 0.1]

    best = minimize(
        lambda x: design(x).cost,
        (0.65, 2.15, 0.55),
        bounds=((0.4, 0.9), (0.3, 4), (0.1, 1)),
        constraints={"type": "ineq", "fun": margins},
        options={"ftol": 1e-12},
    )
    assert best.x == pytest.approx((0.6005, 0.994, 0.4470), rel=1e-3)
    assert best.fun == pytest.approx(1.65344, abs=1e-5)
