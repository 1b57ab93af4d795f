"""Each searcher, run on one problem until it reaches the optimum or spends the budget."""

import contextlib
import math
import os
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import optuna
from scipy.optimize import NonlinearConstraint, minimize

from benchmarks.search.definition import Benchmark, DesignProblem
from hifi.contract import Value
from hifi.profiles import Array
from optimize import Settings, search
from optimize.study.trials import distributions_of
from surrogate.design.space import Choice, Variable
from surrogate.runs.experiment import Experiment
from surrogate.runs.record import Run
from surrogate.runs.sampler import Sampler


@dataclass(frozen=True)
class Trace:
    gaps: list[float]
    """After each solver run, how far the best feasible value falls short of the optimum, relatively."""
    succeeded: bool
    seconds: float
    """CPU time, the solver's included."""


class Finished(Exception):
    """The optimum is reached or the budget spent."""


class InTurn(Sampler):
    """Solves a batch in its order, so that the count of runs does not depend on timing."""

    def run(self, inputs: Sequence[Mapping[str, Value]], on_finish: Any = None) -> list[Run]:
        runs = []
        for index, item in enumerate(inputs):
            runs += super().run([item])
            on_finish(index, runs[-1])
        return runs


class Referee:
    """Solves designs, counts the runs, and ends the search.

    A repeated design is free, and so is one that breaks a constraint on inputs alone: the peers are shown
    its result, which they need, but are not charged for it.
    """

    def __init__(self, problem: Benchmark, jobs: int) -> None:
        self.problem = problem
        self.gaps: list[float] = []
        self.experiment = Experiment(problem.space, InTurn(problem.model, jobs=jobs, isolate=False))
        self.experiment.on_run = self._count

    @property
    def finished(self) -> bool:
        return (
            len(self.gaps) >= self.problem.budget
            or min(self.gaps, default=math.inf) <= self.problem.tolerance
        )

    def solve(self, design: Mapping[str, Value]) -> tuple[float, list[float]]:
        """The loss and the violations; NaN for a failed run."""
        return self._judge(self.experiment.solve([design])[0])

    def _judge(self, run: Run) -> tuple[float, list[float]]:
        goal = self.problem.goal
        known = dict.fromkeys(goal.names) | self.problem.space.expand(run.inputs) | dict(run.outputs)
        return float(goal.objectives[0].loss(known)), [
            float(item.violation(known)) for item in goal.constraints
        ]

    def _count(self, run: Run) -> None:
        problem = self.problem
        if not problem.space.allows(problem.space.columns([run.inputs]))[0]:
            return
        loss, violations = self._judge(run)
        least = -problem.optimum if problem.goal.objectives[0].maximize else problem.optimum
        feasible = math.isfinite(loss) and all(violation <= 0 for violation in violations)
        if feasible and isinstance(problem, DesignProblem):
            loss = float(problem.goal.objectives[0].loss(problem.exact(**run.inputs)))
        self.gaps.append(min([(loss - least) / abs(least) if feasible else math.inf, *self.gaps[-1:]]))
        if self.finished:
            raise Finished


def ours(referee: Referee, seed: int) -> None:
    """Where runs are counted, the referee ends the search, before the runs kept for the fine grid."""
    problem = referee.problem
    budget = problem.budget if isinstance(problem, DesignProblem) else 2 * problem.budget
    search(referee.experiment, problem.goal, Settings(budget=budget, seed=seed))


def with_optuna(sampler: Callable[..., optuna.samplers.BaseSampler], referee: Referee, seed: int) -> None:
    """With default settings, on the same scales and with the same constraints."""
    study = optuna.create_study(sampler=sampler(seed=seed))
    distributions = distributions_of(referee.problem.space)
    for _ in range(2 * referee.problem.budget):
        trial = study.ask(distributions)
        loss, violations = referee.solve(trial.params)
        if np.isfinite([loss, *violations]).all():
            for index, violation in enumerate(violations):
                trial.set_constraint(str(index), violation)
            study.tell(trial, loss)
        else:
            study.tell(trial, state=optuna.trial.TrialState.FAIL)


def cobyqa(referee: Referee, seed: int) -> None:
    """In the same unit cube, from a random start, and from another whenever it converges."""
    space, rng = referee.problem.space, np.random.default_rng(seed)

    def solved(point: Array) -> tuple[float, list[float]]:
        return referee.solve(space.designs(np.asarray(point)[None])[0])

    limit = NonlinearConstraint(lambda point: solved(point)[1], -np.inf, 0)
    for _ in range(referee.problem.budget):
        minimize(
            lambda point: solved(point)[0],
            rng.random(space.dimension),
            method="COBYQA",
            bounds=[(0, 1)] * space.dimension,
            constraints=[limit] if referee.problem.goal.constraints else [],
            options={"initial_tr_radius": 0.25, "final_tr_radius": 1e-4},
        )


EGOR_TOLERANCE = 1e-4
"""Egor takes a violation up to this as feasible. Adding it to each one makes Egor agree with the referee."""


def egor(referee: Referee, seed: int) -> None:
    """egobox's Egor with its default infill, on the same scales, and a model of where the solver fails.

    If it stops with runs to spare, it carries on from its runs so far with another seed. Where there is a
    choice it starts afresh, since egobox 1.0 crashes if it is given earlier runs of one.
    """
    os.environ.setdefault("EGOBOX_LOG", "off")  # It would log the end of each race as an error.
    import egobox

    problem, rng = referee.problem, np.random.default_rng(seed)
    variables = problem.space.variables

    def specification(item: Variable) -> egobox.XSpec:
        if isinstance(item, Choice):
            return egobox.XSpec(egobox.XType.ENUM, [item.count])
        if item.count == math.inf:
            return egobox.XSpec(egobox.XType.FLOAT, [0, 1])
        return egobox.XSpec(egobox.XType.ORD, item.to_unit(item.levels(int(item.count))).tolist())

    def value(item: Variable, x: float) -> Value:
        return item.choices[round(x)] if isinstance(item, Choice) else item.from_unit(x).item()

    seen: dict[tuple[float, ...], list[float]] = {}

    def solved(points: Array) -> Array:
        for point in map(tuple, points):
            design = {name: value(item, x) for (name, item), x in zip(variables.items(), point, strict=True)}
            loss, violations = referee.solve(design)
            row = [loss, *(violation + EGOR_TOLERANCE for violation in violations)]
            seen[point] = row if np.isfinite(row).all() else [math.nan] * len(row)
        return np.array([seen[tuple(point)] for point in points])

    for _ in range(problem.budget):
        resumes = bool(seen) and not problem.space.categorical.any()
        optimizer = egobox.Egor(
            [specification(item) for item in variables.values()],
            n_cstr=len(problem.goal.constraints),
            x_doe=np.array([*seen]) if resumes else None,
            y_doe=np.array([*seen.values()]) if resumes else None,
            failsafe_strategy=egobox.FailsafeStrategy.VIABILITY,
            seed=int(rng.integers(2**31)),
        )
        # The referee's exception becomes a RuntimeError during the first plan, and a plain stop after it.
        try:
            optimizer.minimize(solved, max_iters=problem.budget, stop_on_error=True)
        except RuntimeError:
            if not referee.finished:
                raise
        if referee.finished:
            return


IN_BATCHES = "batches-of-8"
SEARCHERS: dict[str, Callable[[Referee, int], Any]] = {
    "heatopt": ours,
    IN_BATCHES: ours,
    "GPSampler": partial(with_optuna, optuna.samplers.GPSampler),
    "TPE": partial(with_optuna, optuna.samplers.TPESampler),
    "COBYQA": cobyqa,
    "Egor": egor,
}


def race(searcher: str, problem: Benchmark, seed: int) -> Trace:
    referee, start = Referee(problem, 8 if searcher == IN_BATCHES else 1), time.process_time()
    with contextlib.suppress(Finished), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        SEARCHERS[searcher](referee, seed)
    return Trace(referee.gaps, referee.gaps[-1] <= problem.tolerance, time.process_time() - start)
