"""The kinds of goal, as the one loop sees them: how runs are read, what proposes them, and what is found."""

import numpy as np

from optimize import fine_grid
from optimize.calibration import verdict as calibration
from optimize.calibration.proposer import CalibrationProposer
from optimize.forecast.history import History, check_names, lessons
from optimize.forecast.problem import Problem
from optimize.goal import Goal
from optimize.measurements import Measurements
from optimize.outcome import Outcome, best_of_runs
from optimize.proposal.optuna_samplers import OptunaProposer
from optimize.proposal.policy import has_converged, patience
from optimize.proposal.proposer import Proposer, Proposing
from optimize.service import verdict as service
from optimize.service.duty import Duty
from optimize.service.proposer import ServiceProposer
from optimize.settings import Settings
from surrogate.design.space import Space
from surrogate.runs.experiment import Experiment
from surrogate.runs.record import Run

_UNSOUGHT = ("confirmation", "check")
"""Runs that were not made to gain anything, and so are no sign of a stall."""


def assess(experiment: Experiment, goal: Goal) -> Outcome:
    """The outcome of the runs made so far, without a solver run. Its `stopped` is None."""
    return aim_of(experiment.space, goal).assess(experiment)


def aim_of(space: Space, goal: Goal) -> "Aim":
    if goal.measurements:
        return _Calibration(space, goal, goal.measurements)
    return _Service(space, goal) if goal.statistics else Aim(space, goal)


class Aim:
    """A goal by which each run is a design of its own. `problem` is always one of single runs."""

    def __init__(self, space: Space, goal: Goal) -> None:
        self.goal, self.problem = goal, Problem.of(space.reach if goal.statistics else space, goal.of_one_run)

    def read(self, run: Run) -> Run:
        """With every output that `problem` names."""
        return run

    def proposer(self, settings: Settings, budget: int | None) -> Proposing:
        """Without a `budget` the solver answers later, and may miss its set points."""
        kind = Proposer if settings.sampler == "heatopt" else OptunaProposer
        return kind(self.problem, settings, twins=budget is not None, closing=budget)

    def progress(self, experiment: Experiment, tolerance: float) -> tuple[bool, float]:
        """Whether the runs show that the search has converged, and how many designs are left to run."""
        runs = lessons(self.problem, [run for run in experiment.samples if run.origin not in _UNSOUGHT])
        check_names(self.problem, [run for run in runs if run.origin != "table"])
        history = History.of(self.problem, runs)
        solved = len(np.unique(history.points[history.solved], axis=0))
        return has_converged(history, tolerance), self.problem.space.count - solved

    def convergence(self, tolerance: float) -> str:
        return (
            f"The search converged: its last {patience(self.problem)} runs gained less than the "
            f"tolerance of {tolerance:g}, and the surrogate expects no more."
        )

    def reserve(self, experiment: Experiment, budget: int) -> int:
        """How many runs to keep back for `confirm`."""
        return fine_grid.reserve(experiment, self.problem, budget)

    def confirm(self, experiment: Experiment, budget: int) -> None:
        fine_grid.confirm(experiment, self.problem, budget)

    def assess(self, experiment: Experiment) -> Outcome:
        return best_of_runs(experiment, self.goal)


class _Service(Aim):
    def __init__(self, space: Space, goal: Goal) -> None:
        super().__init__(space, goal)
        self._duty = Duty(space, goal)

    def proposer(self, settings: Settings, budget: int | None) -> Proposing:
        return ServiceProposer(self._duty, settings, budget)

    def progress(self, experiment: Experiment, tolerance: float) -> tuple[bool, float]:
        check_names(self.problem, [run for run in experiment.samples if run.origin != "table"])
        return False, np.inf

    def convergence(self, tolerance: float) -> str:
        return "The search converged: the statistics are settled, and the surrogate expects no better design."

    def reserve(self, experiment: Experiment, budget: int) -> int:
        """Room for one design in every case and, if it can break a constraint, for another."""
        cases = len(self._duty.names) * bool(experiment.finer)
        return cases and cases * min(1 + bool(self.goal.constraints), budget // (4 * cases))

    def confirm(self, experiment: Experiment, budget: int) -> None:
        service.confirm(experiment, self._duty, budget)

    def assess(self, experiment: Experiment) -> Outcome:
        return service.assess(experiment, self._duty)


class _Calibration(Aim):
    """It stays on the study's grid: the unknowns that fit one grid are not those that fit another."""

    def __init__(self, space: Space, goal: Goal, measurements: Measurements) -> None:
        super().__init__(space, goal)
        self._measurements = measurements

    def read(self, run: Run) -> Run:
        return self._measurements.read(run, self.problem.space)

    def proposer(self, settings: Settings, budget: int | None) -> Proposing:
        return CalibrationProposer(self.problem, self._measurements, settings, budget)

    def progress(self, experiment: Experiment, tolerance: float) -> tuple[bool, float]:
        return False, np.inf

    def convergence(self, tolerance: float) -> str:
        return CalibrationProposer.convergence

    def reserve(self, experiment: Experiment, budget: int) -> int:
        return 0

    def confirm(self, experiment: Experiment, budget: int) -> None:
        return

    def assess(self, experiment: Experiment) -> Outcome:
        return calibration.assess(self.problem.space, self._measurements, experiment.samples)
