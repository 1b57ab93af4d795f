"""How the designs that the solver has run in every case stand: the only ones that can be reported."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from hifi.profiles import Array
from optimize.goal import Goal
from optimize.model.history import History
from optimize.model.marginals import SURE, Marginals, Normal
from optimize.model.model import Model
from optimize.model.observations import Observations
from optimize.model.pareto import compromise
from optimize.model.problem import Mask
from optimize.objectives.cases import Trial, first_of
from optimize.objectives.nominal import Nominal
from optimize.objectives.objective import Objective
from optimize.objectives.robust import Robust
from surrogate.design.service import Service
from surrogate.design.space import Space
from surrogate.runs.record import Run


def objective_of(space: Space, goal: Goal) -> Objective:
    return Robust(space, goal) if goal.statistics else Nominal(replace(space, service=Service()), goal)


@dataclass(frozen=True, eq=False)
class Ranking:
    """A design is feasible only if every constraint holds over the whole 95% interval of its terms."""

    objective: Objective
    model: Model
    only: list[Trial] | None = None
    """The trials to rank, if not all."""

    def among(self, rows: Mask) -> "Ranking":
        return replace(self, only=list(compress(self.trials, rows)))

    @cached_property
    def trials(self) -> list[Trial]:
        """A design that the fine grid has run counts with those runs."""
        if self.only is not None:
            return self.only
        objective, observations = self.objective, self.model.observations
        fine = objective.whole_trials(observations.fine)
        checked = [objective.design_of(first_of(trial)) for trial in fine]
        usual = objective.whole_trials(observations.runs)
        return [trial for trial in usual if objective.design_of(first_of(trial)) not in checked] + fine

    @cached_property
    def is_fine(self) -> Mask:
        source = self.model.observations.source
        return np.array([not source.is_usual(first_of(trial)) for trial in self.trials], bool)

    @property
    def history(self) -> History:
        """A row for each trial."""
        return self._judged[0]

    @cached_property
    def marginals(self) -> Marginals:
        return _marginals(self.history, self._judged[1])

    @property
    def intervals(self) -> dict[str, Array]:
        return self._judged[1]

    @cached_property
    def best(self) -> int | None:
        """The row of the best design, or a front's best compromise; one of the fine grid, if it may be."""
        history = self.history
        if not len(history.front):
            return None
        if history.losses.shape[1] > 1:
            rows = history.front[self.is_fine[history.front]]
            chosen = history.front[compromise(history.losses[history.front])]
            return int(rows[np.argmin(_gaps(history, rows, chosen))] if len(rows) else chosen)
        mean, deviation = self.marginals.moments(history.problem.losses[0])
        is_checked = self.is_fine & history.feasible
        if not is_checked.any():
            return int(history.front[0])
        return int(np.argmin(np.where(history.feasible, mean + SURE * deviation * ~is_checked, np.inf)))

    @cached_property
    def works(self) -> Mask:
        """Whether the solver is expected to work throughout each design's scatter."""
        objective, runs = self.objective, list(map(first_of, self.trials))
        if runs and objective.has_scatter and self.model.posterior:
            return objective.posterior(self.model.posterior).works(objective.places(runs))
        return np.ones(len(runs), bool)

    def run(self, row: int) -> Run:
        """The design's run in the first case, which stands for it."""
        return first_of(self.trials[row])

    def _is_credible(self, trial: Trial) -> bool:
        observations, goal = self.model.observations, self.objective.goal
        rows = (self._rows.get(run.number) for run in trial.values())
        is_extreme = len(goal.objectives) == 1 and not goal.statistics
        return all(observations.is_credible(row, is_extreme=is_extreme) for row in rows if row is not None)

    @cached_property
    def _rows(self) -> dict[int, int]:
        return {run.number: row for row, run in enumerate(self.model.observations.runs)}

    @cached_property
    def _judged(self) -> tuple[History, dict[str, Array]]:
        """Many draws, and the screen for outliers, are spent only on designs that lead or were meant to."""
        objective, trials = self.objective, self.trials
        intervals = objective.intervals(self.model, trials, roughly=True)
        due = [row for row, trial in enumerate(trials) if any(run.is_confirmation for run in trial.values())]
        credible, rough = np.ones(len(trials), bool), set(range(len(trials)))
        while True:
            if objective.has_scatter:
                for name, found in objective.intervals(self.model, [trials[row] for row in due]).items():
                    intervals[name][:, due] = found
            credible[due] = [self._is_credible(trials[row]) for row in due]
            rough.difference_update(due)
            history = self._history(intervals)
            sure = _marginals(history, intervals).shortfall(history.problem, SURE) == 0
            history = replace(
                history, worked=history.worked & credible, sure=sure & self.works & self._keep_to_the_goal
            )
            if not (due := sorted(rough.intersection(history.leaders))):
                return history, intervals

    def _history(self, intervals: dict[str, Array]) -> History:
        """An equality with no tolerance of its own takes that which the runs give it."""
        objective, observations = self.objective, self.model.observations
        problem = observations.history.problem if objective.designs is objective.runs else objective.designs
        designs = (objective.design_of(first_of(trial)) for trial in self.trials)
        terms = ({name: band[0, row] for name, band in intervals.items()} for row in range(len(self.trials)))
        return History.of(problem, list(map(Run, designs, terms)))

    @cached_property
    def _keep_to_the_goal(self) -> Mask:
        """Whether each design's own runs keep the constraints, taken at face value."""
        objective, observations = self.objective, self.model.observations
        if not (observations.noisy or self.model.grid_errors):
            return np.ones(len(self.trials), bool)
        exact = replace(objective.runs, goal=replace(objective.runs.goal, noise={}))
        intervals = objective.intervals(Model(Observations(exact, observations.source, [])), self.trials)
        return ~np.any(self._history(intervals).violations > 0, axis=1)


def _marginals(history: History, intervals: dict[str, Array]) -> Marginals:
    quantiles = {
        name: Normal(value, np.maximum(upper - value, value - lower) / SURE).quantile
        for name, (value, lower, upper) in intervals.items()
    }
    return Marginals(history.columns, quantiles, len(history))


def _gaps(history: History, rows: NDArray[np.intp], chosen: int) -> Array:
    extent = np.ptp(history.losses[history.front], axis=0) + 1e-300
    return np.linalg.norm((history.losses[rows] - history.losses[chosen]) / extent, axis=1)
