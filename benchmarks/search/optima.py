"""Find the optima of the engineering problems again, in two ways that share nothing with any searcher.

One enumerates the discrete settings and runs SLSQP in each. The other is differential evolution over all the
inputs. Either can miss a narrow basin, so the stated optimum is the better of the two. Both work on the model
without its jitter, and take up to a few minutes a problem.
"""

import argparse
import contextlib
import itertools
import math
from functools import lru_cache

import numpy as np
from scipy.optimize import differential_evolution, minimize

from benchmarks.search.definition import DesignProblem
from benchmarks.search.problems import FROZEN, TUNING
from hifi.errors import SolverError
from hifi.profiles import Array
from surrogate.design.space import Design

CLEARANCE = 1e-7
"""SLSQP aims this far inside each constraint, since it ends a little to either side of its aim."""
FEW_SETTINGS = 100
"""With no more discrete settings than this, each gets a short evolution first, which steps do not mislead."""
FAILED = 1e3
"""The loss, in optima, and the excess over every constraint that stand for a failed run."""


class Record:
    """Solves points of the unit cube, and keeps the best feasible design among them."""

    def __init__(self, problem: DesignProblem) -> None:
        self.problem, self.value = problem, math.inf
        self.design: Design = {}
        self._solved = lru_cache(64)(self._solve)

    def __call__(self, point: Array) -> Array:
        """The loss over the stated optimum, then the excess over each constraint."""
        return self._solved(tuple(point))

    def _solve(self, point: tuple[float, ...]) -> Array:
        goal, design = self.problem.goal, self.problem.space.designs(np.array([point]))[0]
        with contextlib.suppress(SolverError):
            outputs = self.problem.exact(**design)
            loss = float(goal.objectives[0].loss(outputs))
            excess = [float(item.violation(outputs)) for item in goal.constraints]
            if max(excess) <= 0 and loss < self.value:
                self.value, self.design = loss, design
            return np.array([loss / self.problem.optimum, *excess])
        return np.full(1 + len(goal.constraints), FAILED)


def enumerated(problem: DesignProblem) -> Record:
    record, rng, space = Record(problem), np.random.default_rng(0), problem.space
    discrete = [item for item in space.variables.values() if item.count < math.inf]
    settings = [*itertools.product(*(item.to_unit(item.levels(int(item.count))) for item in discrete))]
    point, cube = np.zeros(space.dimension), [(0, 1)] * space.continuous.sum()

    def solved(free: Array) -> Array:
        point[space.continuous] = free
        return record(point)

    def merit(free: Array) -> float:
        return _merit(solved(free))

    for setting in settings:
        point[~space.continuous] = setting
        if len(settings) <= FEW_SETTINGS:
            start = differential_evolution(
                merit, cube, popsize=8, maxiter=40, tol=1e-3, polish=False, rng=rng
            ).x
        else:
            start = min(rng.random((5, len(cube))), key=merit)
        minimize(
            lambda free: solved(free)[0],
            start,
            method="SLSQP",
            bounds=cube,
            constraints={"type": "ineq", "fun": lambda free: -solved(free)[1:] - CLEARANCE},
            options={"maxiter": 15, "ftol": 1e-9},
        )
    return record


def evolved(problem: DesignProblem, seeds: int = 2) -> Record:
    record, cube = Record(problem), [(0, 1)] * problem.space.dimension
    for seed in range(seeds):
        differential_evolution(
            lambda point: _merit(record(point)),
            cube,
            strategy="rand1bin",
            recombination=0.9,
            popsize=10,
            maxiter=400,
            tol=1e-6,
            polish=False,
            rng=seed,
        )
    return record


def _merit(solved: Array) -> float:
    """An exact penalty."""
    return float(solved[0] + 20 * np.maximum(solved[1:], 0).sum())


def main() -> None:
    sets = {"tuning": [*TUNING], "frozen": [*FROZEN]}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.search.optima", description=__doc__)
    parser.add_argument("problems", nargs="+", choices=[*sets, *TUNING, *FROZEN])
    for name in (name for given in parser.parse_args().problems for name in sets.get(given, [given])):
        problem = (TUNING | FROZEN)[name]
        print(f"{name}: stated {problem.optimum:.7g}")
        for method in (enumerated, evolved):
            record = method(problem)
            print(f"  {method.__name__} {record.value:.7g} at {tuple(record.design.values())}", flush=True)


if __name__ == "__main__":
    main()
