"""What the policy must do beyond descending one smooth valley."""

import math

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from optimize.model.pareto import hypervolume, open_boxes, undominated
from surrogate import Choice, Range

SQUARE = {"x": Range(0, 1), "y": Range(0, 1)}


@pytest.mark.parametrize("seed", range(2))
def test_it_descends_in_a_choice_that_is_worse_almost_everywhere(searched, seed):
    def model(x, y, fin):
        if fin == "plain":
            return 1 + 0.2 * ((x - 0.3) ** 2 + (y - 0.4) ** 2)
        return 0.9 + 6 * ((x - 0.75) ** 2 + (y - 0.7) ** 2)

    outcome, _ = searched(model, SQUARE | {"fin": Choice(("plain", "louvred"))}, budget=35, seed=seed)
    assert outcome.best.outputs["value"] == pytest.approx(0.9, abs=0.005)


@pytest.mark.parametrize("seed", range(2))
def test_it_does_not_repeat_itself_at_a_step(searched, seed):
    def model(x, y):
        return {"value": 2 - x + (y - 0.5) ** 2, "dp": 0.2 * x + (2 if x > 0.6 else 0)}

    outcome, experiment = searched(model, SQUARE, subject_to="dp <= 1", budget=40, seed=seed)
    assert outcome.best.outputs["value"] == pytest.approx(1.4, rel=0.01)
    assert np.sum(pdist([[*run.inputs.values()] for run in experiment.runs]) < 1e-4) <= 3


@pytest.mark.parametrize("seed", range(2))
def test_mesh_jitter_is_not_taken_for_the_shape(searched, seed):
    def smooth(x, y):
        return 1 + (x - 0.3) ** 2 + 2 * (y - 0.6) ** 2

    def meshed(x, y):
        return smooth(x, y) * (1 + 0.005 * math.sin(977 * math.floor(300 * x) + 331 * math.floor(300 * y)))

    outcome, _ = searched(meshed, SQUARE, budget=30, seed=seed)
    assert smooth(**outcome.best.inputs) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("jobs", [2, 3, 4])
def test_any_number_of_jobs_reaches_the_optimum(searched, jobs):
    def valley(x, y):
        return 1 + (x - 0.3) ** 2 + 10 * (y - x**2 - 0.4) ** 2

    outcome, _ = searched(valley, SQUARE, jobs=jobs, budget=36)
    assert outcome.best.outputs["value"] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(("count", "objectives"), [(300, 2), (150, 3), (80, 4)])
def test_every_design_of_a_large_front_counts_toward_its_volume(count, objectives):
    rng, reference = np.random.default_rng(0), np.full(objectives, 1.1)
    front = np.abs(rng.normal(size=(count, objectives)))
    front /= np.linalg.norm(front, axis=1, keepdims=True)
    assert len(undominated(front)) == count
    assert hypervolume(front[:-1], reference) < hypervolume(front, reference)

    lower, upper = open_boxes(front, reference)
    probes = 1.1 * rng.random((2000, 1, objectives))
    is_beaten = np.all(probes >= front, axis=2).any(axis=1)
    assert np.array_equal(np.all((lower <= probes) & (probes < upper), axis=2).sum(axis=1), ~is_beaten)
