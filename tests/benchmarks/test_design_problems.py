"""The engineering problems keep their stated optima, and their races are judged as described."""

import math
from dataclasses import replace

import pytest

from benchmarks.search.problems import FROZEN, TUNING
from benchmarks.search.searchers import Finished, Referee, race

PROBLEMS = TUNING | FROZEN


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_best_design_is_feasible_and_gives_the_optimum(name):
    """A change to one of heatopt's own solvers can move an optimum. `benchmarks.search.optima` finds it."""
    problem = PROBLEMS[name]
    outputs = problem.exact(**problem.best)
    assert problem.space.includes(problem.best)
    assert all(constraint.holds(outputs) for constraint in problem.goal.constraints)
    assert problem.goal.objectives[0].loss(outputs) == pytest.approx(problem.optimum, rel=2e-4)


def test_jitter_hides_from_a_replicate_but_differs_between_cells():
    problem = TUNING["injector"]

    def error(angle):
        design = {"angle": angle, "hydrogen": 0.5, "oxygen": 0.5, "tip": 0.2}
        return problem.model(**design)["face"] / problem.exact(**design)["face"] - 1

    assert error(0.3 + 1e-6) == pytest.approx(error(0.3), abs=1e-12)
    errors = [error(step / 100) for step in range(100)]
    assert -0.01 <= min(errors) < -0.008
    assert 0.008 < max(errors) <= 0.01


def test_feasibility_is_that_of_the_solver_and_the_gap_is_without_jitter():
    problem = TUNING["batch-plant"]

    def referee(**returned):
        return Referee(replace(problem, model=lambda **design: returned), jobs=1)

    broken = referee(cost=problem.optimum, hours=6001.0)
    broken.solve(problem.best)
    assert broken.gaps == [math.inf]

    overpriced = referee(cost=2 * problem.optimum, hours=5999.0)
    with pytest.raises(Finished):
        overpriced.solve(problem.best)
    assert overpriced.gaps == [pytest.approx(0, abs=2e-4)]


@pytest.mark.parametrize("budget", [3, 12])
def test_egor_spends_exactly_the_budget_on_mixed_inputs_with_failures(budget):
    pytest.importorskip("egobox")
    assert len(race("Egor", replace(TUNING["disc-brake"], budget=budget, tolerance=0), seed=0).gaps) == budget
