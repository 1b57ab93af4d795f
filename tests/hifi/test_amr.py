"""The active magnetic regenerator: conservation, convergence, trends, errors and warnings."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import qmc, spearmanr

from hifi import InputError, SolverError, ValidityWarning, amr
from hifi.amr import steady_state
from hifi.amr.mean_field import GADOLINIUM, mean_field_material
from hifi.convergence import converge
from hifi.curves import CurveOutput
from hifi.numerics.anderson import FixedPoint

BORE = 0.02652
DESIGN_BOX = {"flow": (20, 300), "frequency": (0.5, 10), "gap": (4e-5, 2e-4), "plate": (8e-5, 1e-3)}
VALIDATED_BOX = {name: item.validated for name, item in amr.solve.inputs.items() if item.validated} | {
    "t_cold": (260, 290),
    "t_hot": (290, 314),
    "field": (0.2, 2.5),
}


def run(**values):
    return amr.solve.run(values)


def in_bore(**values):
    return values | {"channels": BORE / (values["gap"] + values["plate"])}


def sample(box, count):
    low, high = np.log(list(box.values())).T
    points = np.exp(qmc.scale(qmc.Sobol(len(box), rng=0).random(count), low, high))
    return [dict(zip(box, point, strict=True)) for point in points]


def assert_obeys_both_laws(values):
    result = run(**values)
    assert result.converged
    assert result.residual < 1e-6
    assert result.w_mag > 0
    assert result.s_gen > 0
    assert result.second_law_efficiency < 1
    assert abs(result.q_hot - result.q_cold - result.w_mag - result.w_pump) < 1e-3 * result.w_mag


@pytest.mark.parametrize("count", [64, pytest.param(1024, marks=pytest.mark.slow)])
def test_both_laws_hold_across_the_design_box(count):
    for values in sample(DESIGN_BOX, count):
        assert_obeys_both_laws(in_bore(**values))


@pytest.mark.parametrize("count", [32, pytest.param(512, marks=pytest.mark.slow)])
def test_both_laws_hold_across_the_validated_range(count):
    for values in sample(VALIDATED_BOX, count):
        assert_obeys_both_laws(values)


@pytest.mark.parametrize("axial_conduction", [False, True])
def test_pump_work_stays_out_of_the_balance_without_viscous_heating(axial_conduction):
    result = run(flow=40, viscous_heating=False, axial_conduction=axial_conduction)
    assert result.q_hot - result.q_cold == pytest.approx(result.w_mag, rel=1e-5)


def test_without_a_field_it_is_a_passive_regenerator():
    result = run(field=0, flow=40, viscous_heating=False)
    assert result.w_mag == pytest.approx(0, abs=1e-9)
    assert result.q_cold < 0
    assert result.q_hot == pytest.approx(result.q_cold, rel=1e-4)


def test_the_thesis_preset_breaks_the_second_law_and_has_no_cop():
    result = run(preset="thesis")
    assert result.s_gen < 0
    assert result.w_mag == pytest.approx(-1.3, abs=0.05)
    assert result.cop is None
    assert result.second_law_efficiency is None
    assert run(preset="thesis", interface="conjugate").w_mag == pytest.approx(-21, abs=0.5)


def test_a_preset_is_its_four_switches():
    switched = run(material="fit", interface="unit_ratio", axial_conduction=False, viscous_heating=False)
    assert switched.q_cold == run(preset="thesis").q_cold


def test_sizes_of_the_baseline():
    result = run(dimensions=1)
    assert result.mass == pytest.approx(0.19350, abs=5e-6)
    assert result.utilisation == pytest.approx(0.118, abs=5e-4)
    assert result.pressure_drop == pytest.approx(53.0e3, abs=50)
    assert result.w_pump == pytest.approx(0.1366, abs=5e-5)
    assert result.re_omega == pytest.approx(0.28, abs=5e-3)


def test_channels_only_multiply():
    assert run(flow=80, channels=52).q_cold == pytest.approx(2 * run(flow=40).q_cold)


def test_demagnetising_undoes_magnetising():
    material = mean_field_material(GADOLINIUM, 2.5)
    start = np.linspace(235, 340, 2001)
    magnetised = np.interp(start, material.temperatures, material.after_switch[0])
    assert np.interp(magnetised, material.temperatures, material.after_switch[1]) == pytest.approx(
        start, abs=1e-3
    )


def test_the_magnetocaloric_peak_follows_the_curie_temperature():
    material = mean_field_material(GADOLINIUM._replace(curie_temperature=270.0, angular_momentum=2.5), 1.0)
    warming = material.after_switch[0] - material.temperatures
    assert material.temperatures[warming.argmax()] == pytest.approx(270, abs=0.02)
    assert run(flow=40, curie_temperature=260).q_cold < run(flow=40).q_cold / 2


def plain_cycling(advance, state, *, tolerance, **_):
    for count in range(1, 50_000):
        following = advance(state)
        if (residual := np.abs(following - state).max()) < tolerance / 100:
            return FixedPoint(state, count, residual)
        state = following
    raise AssertionError("plain cycling did not settle")


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"flow": 40}, pytest.approx(54.34, rel=0.01)),
        (
            {"preset": "thesis", "flow": 7.64, "frequency": 2, "t_cold": 289, "t_hot": 299},
            pytest.approx(6.705, abs=5e-4),
        ),
        (in_bore(flow=23.865, frequency=3.98, gap=1.17e-4, plate=8.4e-5), pytest.approx(12.0, abs=0.05)),
    ],
    ids=["easy", "unstable second cycle", "creeping front"],
)
def test_acceleration_finds_the_cycle_that_plain_cycling_does(values, expected, monkeypatch):
    accelerated = run(**values, fidelity="coarse")
    monkeypatch.setattr(steady_state, "find_fixed_point", plain_cycling)
    plain = run(**values, fidelity="coarse")
    assert accelerated.q_cold == expected
    assert accelerated.q_cold == pytest.approx(plain.q_cold, rel=1e-4)
    assert accelerated.cycles < plain.cycles / 3


@pytest.mark.parametrize(
    ("values", "limit"), [({"flow": 40}, 54.34), ({"preset": "thesis", "flow": 13.17}, 5.67)]
)
def test_grid_convergence_is_second_order_and_brackets_the_limit(values, limit):
    cooling = converge(amr.solve, values).estimates["q_cold"]
    assert cooling.status == "converging"
    assert cooling.order > 1.7
    assert cooling.extrapolated == pytest.approx(limit, rel=1e-3)
    assert abs(cooling.value - limit) < cooling.error + 2e-4 * limit


def test_the_one_dimensional_model_ranks_designs_like_the_full_one():
    designs = [in_bore(**values) for values in sample(DESIGN_BOX, 32)]
    lumped = [run(**values, dimensions=1).q_cold for values in designs]
    assert spearmanr(lumped, [run(**values, fidelity="coarse").q_cold for values in designs])[0] > 0.95


@pytest.mark.parametrize(
    ("values", "bounds", "flow", "cooling"),
    [
        ({}, (5, 80), pytest.approx(39.9, abs=2), 54.34),
        ({"preset": "thesis"}, (3, 20), pytest.approx(13.17, abs=0.5), 5.670),
        ({"dimensions": 1}, (5, 80), pytest.approx(41.3, abs=0.2), 56.9),
    ],
)
def test_best_flow(values, bounds, flow, cooling):
    best = minimize_scalar(lambda x: -run(**values, flow=x).q_cold, bounds=bounds, options={"xatol": 0.02})
    assert best.x == flow
    assert -best.fun == pytest.approx(cooling, rel=0.01)


@pytest.mark.parametrize("flow", [7.64, 19.10])
def test_cooling_rises_with_frequency_as_in_table_5_8(flow):
    cooling = [
        run(preset="thesis", flow=flow, frequency=f, t_cold=289, t_hot=299).q_cold for f in (1, 1.5, 2, 2.5)
    ]
    assert cooling == sorted(cooling)


def test_the_converged_thesis_model_still_cools_at_the_widest_gap():
    assert run(preset="thesis", gap=4e-4, flow=46.81, t_cold=289, t_hot=299).q_cold > 0


def test_cooling_ceases_at_the_no_load_span():
    values = {"flow": 60, "field": 1, "dimensions": 1}
    assert run(**values).no_load_span is None
    span = run(**values, no_load=True).no_load_span
    assert run(**values, t_cold=300 - span + 0.02).q_cold > 0 > run(**values, t_cold=300 - span - 0.02).q_cold


def test_a_machine_that_never_cools_has_no_no_load_span():
    result = run(field=0, flow=40, no_load=True, dimensions=1)
    assert result.no_load_span is None
    assert "does not cool" in result.warnings[0]


def test_a_no_load_span_beyond_the_table_is_an_error():
    with pytest.raises(SolverError, match=r"no-load span is over .* outside the material's table"):
        run(t_cold=240, t_hot=245, curie_temperature=240, flow=30, no_load=True, dimensions=1)


def test_profiles_tell_the_story_of_the_cycle():
    result = run(flow=40)
    magnetised, heated, demagnetised, cooled = result.solid_temperature
    assert (magnetised > cooled).all()
    assert (demagnetised < heated).all()
    assert result.fluid_temperature[2] == pytest.approx(result.fluid_temperature[1])
    assert heated[0] == pytest.approx(280, abs=0.5)
    assert cooled[-1] == pytest.approx(300, abs=0.5)
    assert np.trapezoid(result.cooling_power, result.time) == pytest.approx(result.q_cold, rel=0.01)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"t_cold": 301}, "t_hot = 300 K must be at least t_cold"),
        ({"t_cold": 7, "t_hot": 27}, "t_cold = 7 K is outside the material's table"),
        ({"preset": "thesis", "field": 2}, "only at 2.5 T"),
        ({"n_t": 41}, "must be even"),
        ({"dimensions": 1, "n_solid": 4}, "leave out n_fluid and n_solid"),
        ({"n_fluid": 200, "n_z": 4000}, "cells must be at most"),
        ({"angular_momentum": 3.2}, "multiple of 1/2"),
        ({"material": "gd.csv"}, "no file"),
    ],
)
def test_impossible_inputs_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        run(**values)


@pytest.mark.parametrize("values", [{"t_hot": 349.5}, {"t_cold": 230.2}, {"gap": 1e-5, "flow": 300}])
def test_leaving_the_table_is_an_error(values):
    with pytest.raises(SolverError, match="outside the material's table, 230 to 350 K"):
        run(**values, fidelity="coarse")


def test_a_cycle_that_does_not_settle_is_an_error(monkeypatch):
    monkeypatch.setattr(steady_state, "MAX_CYCLES", 5)
    with pytest.raises(SolverError, match="did not converge: after 5 cycles"):
        run()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"gap": 4e-4, "frequency": 3, "flow": 100}, "re_omega = 13.5 is above 12"),
        ({"flow": 300, "channels": 10}, "Reynolds number"),
        ({"field": 3}, "outside the validated range"),
        ({"preset": "thesis", "curie_temperature": 280}, "curie_temperature has no effect"),
    ],
)
def test_doubtful_inputs_give_a_warning(values, message):
    with pytest.warns(ValidityWarning, match=message):
        amr.solve(**values, dimensions=1)


def test_the_plates_ends_pass_through_the_four_steps():
    result = amr.solve(flow=40, frequency=2)
    for end, column in (("cold", 0), ("hot", -1)):
        time, history = (series.values for series in result.profiles[f"{end}_end"].series)
        assert time[[0, 1, 33, 34, -1]] == pytest.approx([0, 0, 0.25, 0.25, 0.5])
        steps = result.solid_temperature[[3, 0, 1, 2, 3], column]
        assert history[[0, 1, 33, 34, -1]] == pytest.approx(steps, abs=2e-3)


def test_the_ends_behave_as_oliveira_describes_his_figure_5_29():
    """The cold end finishes below its reservoir only at low flows, and the hot end swings further."""
    for flow, finishes_below in ((4.94, True), (19.1, False)):
        profiles = amr.solve.run({"preset": "thesis", "flow": flow}).profiles
        cold, hot = (profiles[name].ys[0].values for name in ("cold_end", "hot_end"))
        assert (cold[-1] < 280) == finishes_below
        assert np.ptp(hot) > np.ptp(cold)


def test_an_ends_history_can_be_a_studys_curve():
    model = amr.solve.with_curves({"plate_at_cold_end": CurveOutput("time")})
    assert model.evaluate({"dimensions": 1}).curves["plate_at_cold_end"].abscissa[-1] == 1
