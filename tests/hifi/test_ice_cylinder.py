"""Melting and freezing in a tube. The published and exact values are in `heatopt verify`."""

import math

import numpy as np
import pytest

import hifi
from hifi.convergence import converge
from hifi.ice_cylinder import correlation, planar, solve, store
from hifi.ice_cylinder.inputs import WATER
from hifi.ice_cylinder.verification.source_runs import source_run

SMALL = {"n_r": 12, "n_theta": 12}
RADIAL = {"convection": False}
REFREEZING = {"t_init": -5.5, "t_wall": 8.0, "t_switch": 3000.0, "t_wall_2": -5.0}


def run(**values):
    return solve.run(values)


def heat_in_the_fields(result, t_init):
    """The rise in enthalpy per metre, summed afresh from the final temperatures and liquid fractions."""
    final = result.snapshots["final"]
    specific_heat = np.where(final.temperature > 0, WATER.c_l, WATER.c_s)
    enthalpy = WATER.latent * final.liquid_fraction + specific_heat * final.temperature
    mean = np.average(enthalpy.mean(axis=1), weights=final.r)
    area = math.pi * (final.r[0] + final.r[-1]) ** 2
    return WATER.rho * area * (mean - WATER.enthalpy(t_init, liquid=t_init > 0))


@pytest.mark.parametrize(
    "wall",
    [
        {},
        {"h": 150.0},
        {"reynolds": 101_300, "t_wall": 16.0},
        {"reynolds": 219_000, "convection": False},
        {"t_init": 8.0, "t_wall": -5.5},
        REFREEZING,
        RADIAL,
        RADIAL | REFREEZING | {"h": 150.0},
    ],
    ids=str,
)
def test_the_heat_through_the_wall_is_the_heat_in_the_water(wall):
    result = run(**SMALL, **wall, duration=4000.0)
    assert result.t_final == 4000.0
    assert result.heat == pytest.approx(heat_in_the_fields(result, wall.get("t_init", 0.0)), rel=1e-10)
    assert result.stored_heat == pytest.approx(result.heat, rel=1e-10)


def test_without_gravity_nothing_depends_on_the_angle():
    final = run(n_r=16, n_theta=23, g=0.0, h=200.0, t_init=-3.0, stop_fraction=0.98).snapshots["final"]
    assert np.ptp(final.temperature, axis=1).max() < 1e-10
    assert np.ptp(final.liquid_fraction, axis=1).max() < 1e-10
    assert not final.stream_function.any()


def test_the_two_solvers_agree_on_conduction_through_a_film():
    case = REFREEZING | {"h": 300.0}
    radial, disc = run(**case, **RADIAL), run(**case, g=0.0, n_r=64, n_theta=4)
    assert radial.liquid_fraction_at_switch == pytest.approx(disc.liquid_fraction_at_switch, rel=2e-3)
    assert radial.frozen_again == pytest.approx(disc.frozen_again, rel=2e-3)


def test_the_density_maximum_puts_a_plateau_in_the_melting_time():
    at_6, at_8, at_10 = (source_run(f"melt_{t_wall}").t90 for t_wall in (6, 8, 10))
    assert at_8 / at_6 == pytest.approx(1.0, abs=0.04)
    assert at_10 / at_8 < 0.7


def test_without_the_density_maximum_there_is_no_plateau():
    at_6, at_8 = (run(**SMALL, t_wall=t, t_max_density=0.0, stop_fraction=0.9).t90 for t in (6.0, 8.0))
    assert at_8 / at_6 < 0.8


@pytest.mark.parametrize(("t_wall", "warm_water_rises"), [(4.0, False), (12.0, True)])
def test_the_ice_thins_where_the_warm_water_collects(t_wall, warm_water_rises):
    final = run(n_r=20, n_theta=20, t_wall=t_wall, stop_fraction=0.8).snapshots["final"]
    top, bottom = np.hsplit(final.liquid_fraction, 2)
    assert (top.mean() > bottom.mean()) == warm_water_rises
    assert (final.wall_flux[10:].mean() > final.wall_flux[:10].mean()) == warm_water_rises


@pytest.mark.parametrize(("name", "onset"), [("melt_6", 0.4), ("melt_8", 0.5)])
def test_the_nusselt_number_leaves_one_where_the_source_says(name, onset):
    history = source_run(name).history

    def nusselt_near(fraction):
        return history.nusselt[np.abs(history.liquid_fraction - fraction) < 0.04].mean()

    assert nusselt_near(onset - 0.2) == pytest.approx(1.0, abs=0.05)
    assert nusselt_near(onset) == pytest.approx(1.05, abs=0.05)
    assert nusselt_near(onset + 0.3) > 1.2


def test_convection_melts_over_thirty_percent_more_at_the_hottest_wall():
    t90 = run(t_wall=16.0, stop_fraction=0.9, fidelity="coarse").t90
    assert 0.9 / run(t_wall=16.0, duration=t90, **RADIAL).liquid_fraction > 1.3


def test_convection_hardly_changes_the_freezing_time():
    moving, still = (source_run("freeze_8", "48 x 48", convection=flag).t_end for flag in (True, False))
    assert 0.98 < moving / still < 1.0


def test_the_two_density_laws_nearly_agree():
    power, expansion = (run(**SMALL, density_law=law).t90 for law in ("power", "expansion"))
    assert 0.0 < abs(expansion / power - 1) < 0.03


def correlation_errors(t_wall):
    history = source_run(f"melt_{t_wall}").history
    within = (history.liquid_fraction >= 0.3) & (history.liquid_fraction <= 0.9)
    fits = [correlation.run({"t_wall": t_wall, "time": time}) for time in history.time[within]]
    return np.array([fit.liquid_fraction for fit in fits]) / history.liquid_fraction[within] - 1


@pytest.mark.parametrize(("t_wall", "worst"), [(6, -0.15), (8, -0.11), (10, -0.10)])
def test_the_fitted_liquid_fraction_is_within_its_claim(t_wall, worst):
    assert max(correlation_errors(t_wall), key=abs) == pytest.approx(worst, abs=0.015)


@pytest.mark.slow
def test_the_melting_time_converges_at_about_second_order():
    found = converge(solve, {"n_r": 48, "n_theta": 48, "stop_fraction": 0.9}).estimates["t90"]
    assert found.order == pytest.approx(2.0, abs=0.4)
    assert found.extrapolated == pytest.approx(6545, rel=0.005)


def test_a_run_stops_at_the_fraction_asked_for():
    whole, part = run(**SMALL), run(**SMALL, stop_fraction=0.9)
    assert (part.t_final, part.heat, part.liquid_fraction) == (whole.t90, whole.heat90, 0.9)
    assert part.t_end is None
    assert whole.t50 < whole.t90 < whole.t_end == whole.t_final


@pytest.mark.parametrize("grid", [SMALL, RADIAL], ids=["disc", "radial"])
def test_a_long_run_ends_at_the_walls_temperature(grid):
    result = run(**grid, duration=1e9)
    assert result.heat == pytest.approx(
        WATER.rho * math.pi * 0.032**2 * WATER.enthalpy(10, liquid=True), rel=1e-5
    )
    assert result.t_end < 2e4


def test_water_at_zero_starts_in_the_phase_that_the_wall_changes():
    assert run(t_wall=-5.0, **RADIAL).t_end == run(t_wall=-5.0, initial_phase="liquid", **RADIAL).t_end
    assert run(t_wall=5.0, initial_phase="liquid", duration=100.0, **RADIAL).liquid_fraction == 1.0


def test_a_melt_that_ends_before_the_switch_still_refreezes():
    result = run(t_switch=30_000.0, t_wall_2=-5.0, **RADIAL)
    assert result.t_end < 30_000 < result.frozen_again == result.t_final
    assert result.liquid_fraction_at_switch == 1.0


@pytest.mark.parametrize("seed", range(12))
def test_any_design_keeps_between_its_temperatures(seed):
    rng = np.random.default_rng(seed)
    warm, cold = rng.uniform(2, 16), rng.uniform(-10, -1)
    t_wall, t_init = (warm, cold) if seed % 3 else (cold, warm)
    film = {"h": rng.uniform(50, 600)} if seed % 2 else {}
    grid = {"n_r": rng.integers(6, 18), "n_theta": rng.integers(4, 24)} if seed < 8 else RADIAL
    result = run(radius=rng.uniform(0.015, 0.045), t_wall=t_wall, t_init=t_init, **film, **grid)
    assert 0 < result.t50 < result.t90 < result.t_end
    assert (np.diff(result.history.heat) * t_wall > 0).all()
    for snapshot in result.snapshots.values():
        assert cold - 1e-3 <= snapshot.temperature.min() <= snapshot.temperature.max() <= warm + 1e-3
    assert all(
        np.isfinite(series.values).all() for item in result.profiles.values() for series in item.series
    )


@pytest.mark.parametrize(
    ("model", "values", "message"),
    [
        (solve, {"t_wall": 0}, "neither melts nor freezes"),
        (solve, {"t_wall": -2, "t_init": -1}, "never melts the ice"),
        (solve, {"t_wall": 2, "initial_phase": "liquid"}, "never freezes the liquid"),
        (solve, {"t_init": 3, "initial_phase": "ice"}, "cannot exist"),
        (solve, {"t_switch": 100}, "both or neither"),
        (solve, {"h": 100, "reynolds": 101_300}, "give one of them"),
        (solve, {"reynolds": 5000}, "reynolds"),
        (solve, {"k_air": 0.03}, "give reynolds too"),
        (solve, {"n_r": 2000}, "too fine for two dimensions"),
        (planar, {"t_wall": 5, "t_init": 1}, "opposite sides"),
        (store, {"approach": 300}, "absolute zero"),
    ],
)
def test_impossible_combinations_are_refused(model, values, message):
    with pytest.raises(hifi.InputError, match=message):
        model.run(values)


def test_a_run_that_would_take_hours_is_given_up_early():
    with pytest.raises(hifi.SolverError, match="too many time steps"):
        run(t_wall=-1e-6, n_r=6, n_theta=4)


@pytest.mark.parametrize(
    ("model", "values", "message"),
    [
        (solve, SMALL | {"t_wall": 14}, "two branches"),
        (solve, SMALL | {"t_wall": 25}, "density law"),
        (solve, SMALL | {"t_wall": 16, "g": 50}, "rayleigh_c reaches"),
        (solve, RADIAL | {"radius": 0.1}, "validated range"),
        (correlation, {"radius": 0.02}, "radius = 0.032 m only"),
        (correlation, {"t_wall": 20}, "outside the fitted range"),
        (correlation, {"time": 100}, "below a liquid fraction of 0.2"),
        (correlation, {"time": 1e5}, "clipped at 1"),
        (correlation, {"t_wall": 6}, "Nusselt fit"),
        (store, SMALL | {"t_charge": -1}, "longer than charge_time"),
    ],
)
def test_doubtful_results_carry_a_warning(model, values, message):
    assert any(message in warning for warning in model.run(values).warnings)


@pytest.mark.parametrize(("t_wall", "t_init"), [(5.0, 0.0), (10.0, -5.5), (-8.0, 0.0), (-5.5, 8.0)])
def test_a_thin_layer_in_a_wide_tube_is_planar(t_wall, t_init):
    exact = planar(t_wall=t_wall, t_init=t_init, time=600.0)
    tube = run(radius=1.0, t_wall=t_wall, t_init=t_init, duration=600.0, n_r=4000, **RADIAL)
    changed = tube.liquid_fraction if t_wall > 0 else 1 - tube.liquid_fraction
    final = tube.snapshots["final"]
    assert 1 - math.sqrt(1 - changed) == pytest.approx(exact.front, rel=0.02)
    assert tube.heat / (2 * math.pi) == pytest.approx(exact.heat, rel=0.01)
    assert np.interp(1 - exact.x, final.r, final.temperature[:, 0]) == pytest.approx(
        exact.temperature, abs=0.5
    )


def test_the_store_prices_its_best_known_design():
    result = store.run({"radius": 0.0285, "h": 220, "t_charge": -2.82, "fidelity": "coarse"})
    assert result.cost == pytest.approx(0.0773, rel=0.002)
    assert result.freeze_time == pytest.approx(6 * 3600, rel=0.002)


def test_the_stores_corners_are_dear_or_infeasible():
    assert store.run(SMALL | {"radius": 0.015, "h": 600, "t_charge": -1}).cost == pytest.approx(
        0.153, rel=0.005
    )
    assert store.run(RADIAL | {"radius": 0.045, "h": 50, "t_charge": -10}).freeze_time > 6 * 3600


@pytest.mark.slow
@pytest.mark.parametrize(
    ("radius", "t_wall", "expected"), [(0.027, 5.25, 2.02), (0.021, 9.75, 1.88), (0.028, 8, 1.63)]
)
def test_the_exergy_has_two_peaks_and_a_trough(radius, t_wall, expected):
    result = run(radius=radius, t_wall=t_wall, stop_fraction=0.9)
    exergy = result.heat90 / result.t90 * (15 - t_wall) / (273.15 + t_wall)
    assert exergy / (1 + (radius / 0.04) ** 2) == pytest.approx(expected, rel=0.005)
