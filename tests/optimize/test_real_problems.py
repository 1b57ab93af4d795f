"""Noise, wild runs, equalities, thin regions, stock sizes, a baseline and narrow valleys."""

import itertools
import math

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from optimize import Goal, Settings, assess, search
from optimize.model.history import History
from optimize.model.problem import Problem
from optimize.model.replicates import Replicates
from surrogate import Experiment, Range, Run, Sampler, Space
from surrogate.learning import fit_experiment

SQUARE = {"x": Range(0, 1), "y": Range(0, 1)}


def bowl(x, y):
    return 1 + (x - 0.3) ** 2 + 2 * (y - 0.6) ** 2


def points(experiment):
    return experiment.space.to_unit(experiment.space.columns(run.inputs for run in experiment.runs))


@pytest.mark.parametrize(("seed", "noise"), [(0, None), (1, None), (2, {"sum": 0.05, "square": 0.05})])
def test_amid_noise_the_reported_design_is_truly_feasible(searched, seed, noise):
    rng = np.random.default_rng(seed)

    def model(x, y):
        return {"sum": x + y + 0.05 * rng.normal(), "square": x**2 + y**2 + 0.05 * rng.normal()}

    goal = Goal.parse(maximize="sum", subject_to="square <= 0.5", noise=noise)
    outcome, experiment = searched(model, SQUARE, goal=goal, budget=40, seed=seed)
    x, y = outcome.best.inputs.values()
    assert x**2 + y**2 <= 0.5
    assert x + y > 0.9
    assert outcome.expected["sum"].covers(x + y)
    assert outcome.best.outputs["square"] <= 0.5
    assert assess(experiment, goal).best == outcome.best
    assert (pdist(points(experiment)).min() < 1e-5) == (noise is None)


@pytest.mark.parametrize("wild", [2, 6, 12, 19])
def test_a_wild_run_is_never_the_best(searched, wild):
    calls = itertools.count(1)
    outcome, _ = searched(lambda x, y: 0.39 if next(calls) == wild else bowl(x, y), SQUARE, budget=20)
    assert outcome.best.outputs["value"] == bowl(**outcome.best.inputs) == pytest.approx(1, abs=0.01)
    assert f"cannot be the best: {wild}." in outcome.notes[-1]
    assert not outcome.expected


def test_a_real_narrow_peak_is_borne_out_and_kept():
    def spike(x):
        return 1 + (x - 0.5) ** 2 - math.exp(-(((x - 0.5) / 0.002) ** 2))

    experiment = Experiment(Space({"x": Range(0, 1)}, baseline={"x": 0.501}), Sampler(spike, isolate=False))
    outcome = search(experiment, Goal.parse(minimize="value"), Settings(budget=30))
    assert outcome.best.outputs["value"] == pytest.approx(0, abs=0.01)
    assert not outcome.notes


@pytest.mark.parametrize("budget", [12, 60])
def test_a_smooth_solver_pays_one_run_at_most(searched, budget):
    outcome, experiment = searched(lambda x, y: bowl(x, y) + 0.1 * math.sin(7 * x * y), SQUARE, budget=budget)
    assert np.sum(pdist(points(experiment)) < 1e-5) == 1
    assert not outcome.expected


def test_runs_along_an_active_constraint_do_not_make_a_smooth_solver_noisy():
    points = [(0.8, 0.9), *((x, 1 - x) for x in (0.2, 0.3, 0.48, 0.49, 0.5)), (0.5, 0.5 + 1e-6)]
    runs = [Run({"x": x, "y": y}, {"z": x * y + x, "g": x + y}) for x, y in points]
    space = Space({"x": Range(0, 1), "y": Range(0, 1)})
    problem = Problem.of(space, Goal.parse(maximize="z", subject_to="g <= 1"))
    assert not Replicates.of(History.of(problem, runs)).disputed.any()


def test_a_feasible_island_is_found_beyond_a_near_miss():
    def island(a, b):
        decoy, real = np.hypot(a - 0.3, b - 0.35) ** 2 / 0.08, np.hypot(a - 0.85, b - 0.8) ** 2 / 0.02
        return {"f": a + b, "g": 1 - 0.7 * np.exp(-decoy) - 1.2 * np.exp(-real)}

    experiment = Experiment(Space({"a": Range(0, 1), "b": Range(0, 1)}), Sampler(island, isolate=False))
    assert search(experiment, Goal.parse(minimize="f", subject_to="g <= 0"), Settings(budget=30, seed=2)).best


def test_a_narrow_band_on_inputs_is_searched(searched):
    outcome, experiment = searched(bowl, SQUARE, subject_to="0.99999 <= x + y <= 1.00001", budget=15)
    assert outcome.stopped == "budget"
    assert points(experiment).sum(axis=1) == pytest.approx(np.ones(15), abs=1e-5)
    assert outcome.best.outputs["value"] == pytest.approx(1 + 0.02 / 3, abs=1e-4)


def test_ten_shares_that_sum_to_at_most_one(searched):
    shares = {f"w{index}": Range(0, 1) for index in range(10)}
    outcome, experiment = searched(
        lambda **w: sum((share - 0.08) ** 2 for share in w.values()),
        shares,
        subject_to=" + ".join(shares) + " <= 1",
        budget=60,
    )
    assert points(experiment).sum(axis=1).max() <= 1
    assert outcome.best.outputs["value"] < 1e-3


def test_a_fixed_volume_is_met_exactly(searched):
    variables = {"r": Range(0.1, 2), "h": Range(0.1, 5, log=True)}
    outcome, experiment = searched(
        lambda r, h: 2 * math.pi * r * (r + h), variables, subject_to="pi * r^2 * h == 1", budget=14
    )
    volumes = [math.pi * run.inputs["r"] ** 2 * run.inputs["h"] for run in experiment.runs]
    assert volumes == pytest.approx([1] * 14, rel=1e-8)
    assert outcome.best.outputs["value"] == pytest.approx(3 * (2 * math.pi) ** (1 / 3), rel=1e-4)


@pytest.mark.parametrize("constraint", ["radius == 0.8", "0 == miss", "0.7999 <= radius <= 0.8001"])
def test_an_equality_on_an_output(searched, constraint):
    def model(x, y):
        return {
            "value": (x - 0.1) ** 2 + (y - 0.1) ** 2,
            "radius": math.hypot(x, y),
            "miss": math.hypot(x, y) - 0.8,
        }

    outcome, _ = searched(model, SQUARE, subject_to=constraint, budget=25)
    assert outcome.best.outputs["radius"] == pytest.approx(0.8, rel=1e-3)
    assert outcome.best.outputs["value"] == pytest.approx((0.8 - 0.1 * math.sqrt(2)) ** 2, rel=5e-3)


def test_stock_sizes(searched):
    variables = {"x": Range(0.1, 0.7, step=0.1), "d": Range(8, 22, values=(8, 10, 15, 22)), "y": Range(0, 1)}
    outcome, experiment = searched(
        lambda x, d, y: (d - 14) ** 2 / 50 - x + (y - 0.4) ** 2, variables, budget=22
    )
    assert outcome.best.inputs == {"x": 0.7, "d": 15, "y": pytest.approx(0.4, abs=0.01)}
    assert {run.inputs["d"] for run in experiment.runs} <= {8, 10, 15, 22}


def test_a_narrow_rotated_valley_is_followed_to_its_end(searched):
    axes = np.linalg.qr(np.random.default_rng(5).normal(size=(3, 3)))[0]

    def valley(**x):
        z = axes @ (np.array([*x.values()]) - [0.7, 0.2, 0.4])
        return 1 + [10, 1e3, 1e5] @ (np.cosh(z) - 1)

    outcome, _ = searched(valley, {name: Range(0, 1) for name in "abc"}, budget=60)
    assert outcome.best.outputs["value"] == pytest.approx(1, abs=1e-3)


def test_runs_to_spare_teach_the_surrogate_round_the_best_design(searched):
    def rippled(x, y, z):
        return 1 + 4 * bowl(x, y) + 3 * (z - 0.5) ** 2 + 0.3 * math.sin(6 * x + 4 * z) * math.cos(5 * y * z)

    outcome, experiment = searched(rippled, SQUARE | {"z": Range(0, 1)}, budget=45)
    best = np.array([*outcome.best.inputs.values()])
    away = np.abs(points(experiment) - best).max(axis=1)
    assert np.sum((away > 0.05) & (away <= 0.21)) > 3 * 0.4**3 * len(away)
    near = np.clip(best + np.random.default_rng(0).uniform(-0.2, 0.2, (100, 3)), 0, 1)
    predicted = fit_experiment(experiment, focus=outcome.best.inputs).function("value")(near)
    assert predicted == pytest.approx([rippled(*point) for point in near], rel=0.005)


def test_noise_among_stock_sizes_is_found_by_a_repeat(searched):
    rng = np.random.default_rng(0)

    def model(x, y):
        return {"sum": x + y + 0.05 * rng.normal(), "square": x**2 + y**2 + 0.05 * rng.normal()}

    goal = Goal.parse(maximize="sum", subject_to="square <= 0.5")
    outcome, experiment = searched(model, dict.fromkeys("xy", Range(0, 1, step=0.05)), goal=goal, budget=35)
    x, y = outcome.best.inputs.values()
    assert x**2 + y**2 <= 0.5 < 0.85 <= x + y
    assert outcome.expected["sum"].covers(x + y)
    assert (experiment.solves, sum(run.origin == "repeat" for run in experiment.runs)) == (35, 2)
