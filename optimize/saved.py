"""The surrogate that a job saves, as a posterior."""

from dataclasses import dataclass

import numpy as np

from hifi.profiles import Array
from optimize.model.marginals import Normal, Quantile
from optimize.model.posterior import RunPosterior
from optimize.model.problem import Problem
from optimize.objectives.objective import Objective
from surrogate.design.space import Design
from surrogate.gp.member import NORMAL_95
from surrogate.learning import fit_experiment
from surrogate.model import Surrogate
from surrogate.runs.experiment import Experiment
from surrogate.support import BESIDE_FAILURE


@dataclass(frozen=True, eq=False, kw_only=True)
class SavedPosterior(RunPosterior):
    """Every number that it gives is that of a saved surrogate, so it agrees with any answer from that."""

    model: Surrogate

    @classmethod
    def of(cls, problem: Problem, model: Surrogate) -> "SavedPosterior":
        return cls(problem=problem, processes={}, model=model)

    def _on_usual_grid(self, output: str, x: Array) -> Quantile:
        """Each half of the interval is that of a normal distribution."""
        mean, lower, upper = self.model.predictors[output].interval(x)
        below, above = self.inflation * np.array([mean - lower, upper - mean]) / NORMAL_95
        return lambda scores: mean + scores * np.where(scores < 0, below, above)

    def safety(self, points: Array) -> Normal | None:
        support = self.model.support
        if not len(support.failures):
            return None
        unit = support.space.to_unit(self.problem.space.from_unit(points))
        clearance = support.distance(unit, support.failures)
        return Normal(
            clearance - BESIDE_FAILURE * support.distance(unit, support.successes), 1e-9 + 0 * clearance
        )


def saved_surrogate(experiment: Experiment, objective: Objective, focus: Design, seed: int) -> Surrogate:
    """Of the goal's outputs, fitted as a job would fit them."""
    outputs, noise, keep_outliers = objective.runs.outputs, objective.goal.noise, experiment.keep_outliers
    return fit_experiment(
        experiment, outputs=outputs, focus=focus, noise=noise, keep_outliers=keep_outliers, seed=seed
    )
