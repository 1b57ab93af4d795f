"""Jumps, idle inputs, a logarithmic input with a zero, and tables of a few designs."""

import numpy as np
import pytest
from scipy.stats import qmc

import surrogate
from surrogate import Regressor
from surrogate.gp.arrays import from_arrays, to_arrays
from surrogate.gp.compiled import compile_interval, compile_mean
from surrogate.gp.fitting import selection
from surrogate.gp.fitting.thorough import fit_predictor


def cube(count, inputs, seed=0):
    return np.random.default_rng(seed).random((count, inputs))


def pipe(unit):
    reynolds, roughness = 500 * 200 ** unit[:, 0], 1e-5 * 1000 ** unit[:, 1]
    turbulent = (1.8 * np.log10((roughness / 3.7) ** 1.11 + 6.9 / reynolds)) ** -2
    return {"Re": reynolds, "e": roughness, "f": np.where(reynolds < 2300, 64 / reynolds, turbulent)}


def test_a_transition_is_kept_sharp_and_answers_beside_it_are_not_ok():
    model = surrogate.fit(pipe(cube(60, 2)), inputs=["Re", "e"], outputs=["f"])
    truth = pipe(0.05 + 0.9 * cube(500, 2, seed=1))
    answer = model.predict({"Re": truth["Re"], "e": truth["e"]})
    ok = answer.trust == "ok"
    assert ok.mean() > 0.8
    assert answer.f[ok].to_numpy() == pytest.approx(truth["f"][ok], rel=0.005)
    beside = model.predict({"Re": [2250, 2350], "e": 1e-3})
    assert beside.trust.tolist() == ["uncertain"] * 2
    assert (beside.f_lower < 0.029).all()
    assert (beside.f_upper > 0.047).all()
    assert model.predictors["f"].is_beside_jump([[2300, 1e-3], [9000, 1e-3]]).tolist() == [True, False]
    assert model.quality["f"].error > 0.02


STEPS = {
    "oblique": lambda x: x[:, 0] + 2 * x[:, 1] > 1.4,
    "curved": lambda x: np.sum((x - 0.5) ** 2, axis=1) < 0.1,
    "two": lambda x: (x[:, 0] > 0.3) + 1.5 * (x[:, 0] > 0.7),
}


@pytest.mark.parametrize("name", STEPS)
def test_jumps_of_other_shapes_are_found(name):
    def response(x):
        return np.sin(3 * x[:, 0]) + x[:, 1] + STEPS[name](x)

    x, new = cube(80, 2), cube(1000, 2, seed=1)
    mean, lower, upper = fit_predictor(x, response(x)).interval(new)
    assert np.median(np.abs(mean - response(new))) < 1e-3
    assert np.mean((np.abs(mean - response(new)) > 0.1) & (upper - lower < 0.5)) < 0.02


def test_a_steep_but_smooth_rise_is_no_jump():
    x = cube(60, 2)
    assert "jump" not in fit_predictor(x, np.tanh(15 * (x[:, 0] - 0.4)) + x[:, 1] ** 2).description


def test_every_row_of_a_large_table_places_the_jump(monkeypatch):
    monkeypatch.setattr(selection, "STAGES", (50, 80, 120))
    x = cube(400, 2)
    y = np.sin(3 * x[:, 0]) + x[:, 1] + STEPS["oblique"](x)
    assert fit_predictor(x, y).mean(x) == pytest.approx(y, abs=1e-3)


def test_idle_inputs_are_left_out():
    def response(x):
        return 5 * (x[:, 3] - x[:, 17]) ** 2 + np.sin(4 * x[:, 8]) + x[:, 11]

    x, new = cube(60, 20), cube(500, 20, seed=1)
    predictor = fit_predictor(x, response(x))
    assert {3, 8, 11, 17} <= set(predictor.axes.used)
    assert len(predictor.axes.used) < 8
    assert np.std(predictor.mean(new) - response(new)) < 0.02


@pytest.mark.parametrize("seed", [7, 10])
def test_a_wavy_input_is_not_taken_for_noise_among_idle_ones(seed):
    x = qmc.LatinHypercube(40, rng=seed).random(100) - 0.5
    y = 5 * x[:, 11] / (1 + x[:, 0]) + 5 * (x[:, 3] - x[:, 19]) ** 2 + 40 * x[:, 18] ** 3 - 5 * x[:, 18]
    predictor = fit_predictor(x, y + x[:, 4])
    assert {0, 3, 11, 18, 19} <= set(predictor.axes.used)
    assert predictor.validation.error < 0.15


def test_a_log_spaced_input_may_include_zero():
    def response(dose):
        return np.tanh(np.log10(dose + 1e-4) + 2)

    dose, new = np.r_[0, np.geomspace(1e-4, 10, 16)], np.r_[0, np.geomspace(2e-4, 8, 40)]
    model = surrogate.fit({"dose": dose, "y": response(dose)}, inputs=["dose"], outputs=["y"])
    assert model.predict({"dose": new}).y.to_numpy() == pytest.approx(response(new), abs=0.01)


def test_a_few_designs_at_many_conditions_are_validated_by_design():
    def table(designs):
        return np.array([(*design, load) for design in designs for load in np.linspace(0, 1, 12)])

    def response(x):
        return np.sin(5 * x[:, 0]) * np.cos(4 * x[:, 1]) + x[:, 2] + 2 * x[:, 3] ** 2

    new, flattery, covered = table(cube(60, 3, seed=9)), [], []
    for seed in range(3):
        x = table(cube(10, 3, seed))
        predictor = fit_predictor(x, response(x))
        mean, lower, upper = predictor.interval(new)
        flattery.append(np.std(mean - response(new)) / response(new).std() / predictor.validation.error)
        covered.append(np.mean((lower <= response(new)) & (response(new) <= upper)))
        _, lower, upper = predictor.interval([[*x[0, :3], 0.37]])
        assert upper - lower < 0.02
    assert np.median(flattery) < 2
    assert np.mean(covered) > 0.85


def test_every_form_of_a_predictor_agrees_across_a_jump_among_idle_inputs():
    def inputs(count, seed):
        x = cube(count, 10, seed)
        x[:, 2] = np.where(x[:, 2] < 0.1, 0, 1e-3 ** x[:, 2])
        return x

    x, new = inputs(70, 0), inputs(300, 1)
    y = np.log10(x[:, 2] + 1e-3) / 3 + np.sin(2 * x[:, 7]) + 3 * (x[:, 7] > 0.6)
    model = Regressor(log=[2]).fit(x, y + np.random.default_rng(0).normal(0, 1e-3, 70))
    predictor, expected = model.predictor_, np.array(model.predict_interval(new))
    assert len(predictor.axes.margins) == 1
    assert len(predictor.axes.used) < 10
    assert np.array(from_arrays(to_arrays(predictor)).interval(new)) == pytest.approx(expected)
    assert np.array(compile_interval(predictor)(new)) == pytest.approx(expected, abs=1e-5)
    for mean in (compile_mean(predictor)(new), model.to_sklearn().predict(new)):
        assert mean == pytest.approx(expected[0], abs=1e-6)


def test_a_focus_is_sure_within_its_box_and_honest_beyond_it():
    def response(x):
        return 10 - np.exp(6 * np.sum((x - 0.4) ** 2, axis=1)) + np.sin(6 * x[:, 0]) * x[:, 1]

    near, anywhere, covered = 0.2 + 0.4 * cube(500, 3, seed=9), cube(500, 3, seed=9), []
    for seed in range(3):
        x = np.vstack([cube(15, 3, seed), 0.2 + 0.4 * cube(30, 3, seed + 10)])
        focused, plain = (
            fit_predictor(x, response(x), bounds=[(0, 1)] * 3, focus=box)
            for box in ([[0.2] * 3, [0.6] * 3], None)
        )
        widths = [np.median(np.ptp(item.interval(near), axis=0)) for item in (focused, plain)]
        assert widths[0] < widths[1]
        bands = [(focused.interval(points), response(points)) for points in (near, anywhere)]
        covered.append([np.mean((band[1] <= truth) & (truth <= band[2])) for band, truth in bands])
    assert np.mean(covered, axis=0).min() > 0.85


def test_a_jump_that_is_small_beside_the_bulk_of_a_table_is_still_not_ok():
    x, z = cube(60, 2).T
    model = surrogate.fit(
        {"x": x, "z": z, "y": np.exp(8 * x + z) * (1 + (x > 0.2))}, inputs=["x", "z"], outputs=["y"]
    )
    assert model.predict({"x": [0.2, 0.6], "z": 0.3}).trust.tolist() == ["uncertain", "ok"]
