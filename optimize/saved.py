"""The surrogate that a job saves, as a posterior."""

from dataclasses import dataclass

from hifi.profiles import Array
from optimize.model.marginals import Normal
from optimize.model.posterior import RunPosterior
from optimize.model.problem import Problem
from optimize.objectives.objective import Objective
from surrogate.design.space import Design
from surrogate.learning import fit_experiment
from surrogate.model import Surrogate
from surrogate.runs.experiment import Experiment
from surrogate.support import BESIDE_FAILURE, Support

NORMAL_95 = 1.96


@dataclass(frozen=True, eq=False, kw_only=True)
class SavedPosterior(RunPosterior):
    """Every number that it gives is that of a saved surrogate, so it agrees with any answer from that."""

    support: Support

    @classmethod
    def of(cls, problem: Problem, model: Surrogate) -> "SavedPosterior":
        predictors = {name: model.predictors[name] for name in problem.outputs}
        # A process's own deviation is not calibrated, as its interval is.
        inflation = max([1.0, *(item.multiplier / NORMAL_95 for item in predictors.values())])
        return cls(problem=problem, processes=predictors, inflation=inflation, support=model.support)

    def safety(self, points: Array) -> Normal | None:
        support = self.support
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
