"""The one place that decides what is claimed of a design: `feasible`, `confirmed` and the gain."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from optimize import notes
from optimize.calibration import verdict as calibration
from optimize.goal import Goal
from optimize.model.marginals import SURE
from optimize.model.model import Model
from optimize.model.observations import SET_POINT_MISS, Observations, Source
from optimize.objectives.cases import Trial, first_of
from optimize.objectives.ranking import Ranking, objective_of
from optimize.objectives.robust import Robust
from optimize.outcome import InService, Outcome, on_bounds
from surrogate.design.formula import Constraint
from surrogate.runs.experiment import Experiment
from surrogate.runs.record import Prediction, Run

_ACTIVE = 0.01
"""A constraint is active within this share of its limit, or of its usual slack if that is less."""


def assess(experiment: Experiment, goal: Goal) -> Outcome:
    """The outcome of the runs made so far, without a solver run. Its `stopped` is None."""
    if goal.measurements:
        found = calibration.assess(experiment.space, goal.measurements, experiment.samples)
        return replace(found, confirmed=bool(found.calibration and found.calibration.settled))
    return Verdict(experiment, ranking_of(experiment, goal)).outcome()


def ranking_of(experiment: Experiment, goal: Goal) -> Ranking:
    objective, source = objective_of(experiment.space, goal), Source.of(experiment)
    runs = [*experiment.samples, *filter(source.is_fine, experiment.runs), *experiment.cheap_samples]
    return Ranking(objective, Model(Observations(objective.runs, source, runs)))


def gains(goal: Goal, after: Mapping[str, Any], before: Mapping[str, Any]) -> dict[str, float | None]:
    """Each objective's, relative to its value `before`. Both give every input and every term."""
    found: dict[str, float | None] = {}
    for item in goal.objectives:
        with np.errstate(all="ignore"):
            gain = float((item.loss(before) - item.loss(after)) / np.abs(item.loss(before)))
        found[item.formula.text] = gain if np.isfinite(gain) else None
    return found


@dataclass(frozen=True, eq=False)
class Verdict:
    """Rows are those of the `ranking`, which says which designs are sure to be feasible."""

    experiment: Experiment
    ranking: Ranking

    def outcome(self) -> Outcome:
        ranking, history, best = self.ranking, self.ranking.history, self.ranking.best
        if not history.usable.any():
            return Outcome(notes=[*notes.lack_of_designs(ranking)])
        front = history.front.tolist() if len(history.problem.losses) > 1 else []
        row = int(history.ranking[0]) if best is None else best
        shown = {
            ranking.run(item).number: item for item in (row, *front, self._baseline_row) if item is not None
        }
        outcome = Outcome(
            in_service={number: found for number, item in shown.items() if (found := self._in_service(item))},
            broken={number: self._broken(item) for number, item in shown.items()},
            baseline=min(self._baseline.values(), key=lambda run: run.ok) if self._baseline else None,
        )
        if best is None:
            remarks = [*notes.why_not_offered(ranking, row), *notes.solver_faults(ranking)]
            return replace(outcome, nearest_miss=ranking.run(row), notes=remarks)
        sides = {} if front else on_bounds(history.problem.space, ranking.run(best))
        remarks = [
            *notes.grids(ranking, best, self._baseline_row, self.experiment.fidelity),
            *notes.bounds(sides),
            *notes.rivals(ranking, best),
            *notes.solver_faults(ranking),
        ]
        return replace(
            outcome,
            best=ranking.run(best),
            front=list(map(ranking.run, front)),
            grid_error=self._grid_error(ranking.run(best)),
            active=[] if front else [*self._active(best)],
            on_bound=sides,
            expected=self._expected(best),
            gain=self._gain(best),
            notes=remarks,
        )

    @cached_property
    def _baseline(self) -> Trial | None:
        """Its trial, whole or failed. A laboratory never hits its set points, so its nearest counts."""
        objective, runs = self.ranking.objective, self.ranking.model.observations.runs
        trials = [*self.ranking.trials, *objective.trials([run for run in runs if not run.ok])]
        if objective.space.baseline is None or not trials:
            return None
        places = objective.places([Run(objective.space.baseline), *map(first_of, trials)])
        misses = np.abs(places[1:] - places[0]).max(axis=1)
        nearest = trials[np.argmin(misses)]
        return nearest if misses.min() <= (SET_POINT_MISS if first_of(nearest).is_told else 0) else None

    @property
    def _baseline_row(self) -> int | None:
        return next((row for row, trial in enumerate(self.ranking.trials) if trial is self._baseline), None)

    def _gain(self, best: int) -> dict[str, float | None]:
        """On the fine grid if that has run both designs, and otherwise on the study's."""
        ranking, observations, baseline = self.ranking, self.ranking.model.observations, self._baseline_row
        if baseline is None:
            return {}
        if ranking.is_fine[[best, baseline]].all() or not observations.fine:
            return gains(
                ranking.objective.goal, ranking.history.values(best), ranking.history.values(baseline)
            )
        usual = Model(replace(observations, given=[*observations.runs, *observations.cheap]))
        return gains(ranking.objective.goal, self._values_by(usual, best), self._values_by(usual, baseline))

    def _values_by(self, model: Model, row: int) -> dict[str, Any]:
        """From the design's own runs in another model, or else from its posterior."""
        objective, history = self.ranking.objective, self.ranking.history
        own = [run for run in model.observations.runs if objective.design_of(run) == history.design(row)]
        if trials := objective.whole_trials(own):
            terms = {name: band[0] for name, band in objective.intervals(model, trials[:1]).items()}
        elif model.posterior:
            point = history.points[row]
            terms = objective.posterior(model.posterior).refined_at(point).at(point[None]).medians
        else:
            terms = dict.fromkeys(history.outputs, np.full(1, np.nan))
        return history.values(row) | {name: column[0] for name, column in terms.items()}

    def _broken(self, row: int) -> list[str]:
        problem, values = self.ranking.history.problem, self.ranking.history.values(row)
        constraints = *problem.goal.constraints, *problem.space.limits
        return list(dict.fromkeys(item.text for item in constraints if not item.holds(values)))

    def _is_exact(self, row: int) -> bool:
        """Whether the design's own runs give what it is judged by, scatter aside."""
        model = self.ranking.model
        return not model.observations.noisy and bool(self.ranking.is_fine[row] or not model.grid_errors)

    def _in_service(self, row: int) -> InService | None:
        objective, trial = self.ranking.objective, self.ranking.trials[row]
        if not isinstance(objective, Robust):
            return None
        bands, estimated = {}, []
        for name, statistic in objective.goal.statistics.items():
            bands[name] = Prediction(*objective.interval(self.ranking.model, statistic, trial).tolist())
            if statistic.is_over_scatter(objective.space.service) or not self._is_exact(row):
                estimated.append(name)
        return InService(trial, bands, estimated)

    def _expected(self, row: int) -> dict[str, Prediction]:
        if self.ranking.objective.goal.statistics or self._is_exact(row):
            return {}
        return {name: Prediction(*band[:, row].tolist()) for name, band in self.ranking.intervals.items()}

    def _grid_error(self, best: Run) -> dict[str, float]:
        usual = self.experiment.find(best.inputs)
        if usual is None or usual.fidelity == best.fidelity:
            return {}
        pairs = ((name, value, usual.outputs.get(name)) for name, value in best.outputs.items())
        return {name: fine - other for name, fine, other in pairs if fine is not None and other is not None}

    def _active(self, row: int) -> Iterator[Constraint]:
        """Those from whose edge only a slight move, or the margin for doubt, keeps the design."""
        ranking, problem, model = self.ranking, self.ranking.history.problem, self.ranking.model
        seen, values = ranking.history, ranking.history.values(row)
        if ranking.objective.goal.statistics and model.posterior:
            seen = ranking.objective.history(model, model.posterior)
        doubts = [ranking.marginals.moments(item).deviation[row] for item in problem.excesses]
        doubts += [0.0] * len(problem.space.limits)
        for item, doubt in zip((*problem.goal.constraints, *problem.space.limits), doubts, strict=True):
            slacks = np.abs(np.broadcast_to(item.violation(seen.columns), len(seen)))
            usual = np.quantile(slacks[seen.usable], 0.9)
            size = min(abs(float(side(values))) for side in (item.lesser, item.greater))
            if (
                item.equal
                or -item.violation(values) <= _ACTIVE * min(size or usual, usual) + 2 * SURE * doubt
            ):
                yield item
