"""A goal of statistics, over scatter and operating cases, from the one posterior of single runs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from hifi.contract import Value
from hifi.profiles import Array
from optimize.goal import Goal
from optimize.model.history import History
from optimize.model.marginals import SURE, Marginals, Normal, Quantile
from optimize.model.model import Model
from optimize.model.posterior import Posterior, RunPosterior
from optimize.model.problem import Criterion, Problem
from optimize.objectives.cases import Trial, first_of
from optimize.objectives.objective import Objective
from surrogate.analysis.statistics import THOROUGH, Band, Cloud, thorough
from surrogate.design.formula import Constraint, Formula
from surrogate.design.service import Case, Service
from surrogate.design.space import Columns
from surrogate.design.statistics import Statistic
from surrogate.runs.record import Prediction, Run

_STEERING, _CLOSING_IN = 32, 256
"""Draws for a statistic that only shows the way: over the whole space, and near a design."""
_KINKS = 0.005
"""A statistic from draws has many slight kinks, so a descent resolves only this share of its reach."""
_MOST_PARTS = 3.0
"""The solver must be expected to work this many standard deviations from the nominal inputs."""
_CHANCE_STEP = 0.3
"""As a share of the lesser tail: the step by which a quantile is differenced."""
_BESIDE = 1e-3
"""In the unit cube: a part this near to an exact run is known from that run, whatever the fit makes of it."""


@dataclass(frozen=True, eq=False)
class Robust(Objective):
    @cached_property
    def designs(self) -> Problem:
        return Problem.of(self.space.nominal, Goal(self.goal.objectives, self._steered[0]))

    @cached_property
    def statistics(self) -> dict[str, Statistic]:
        """The outputs of `designs`."""
        return {name: self._steered[1][name] for name in self.designs.outputs}

    def posterior(self, of_runs: RunPosterior) -> "RobustPosterior":
        return RobustPosterior(problem=self.designs, objective=self, runs=of_runs)

    def history(self, model: Model, posterior: RunPosterior, pending: Sequence[Run] = ()) -> History:
        """A front grows only by designs that are run in every case, so only those count toward it."""
        observations, space, designs = model.observations, self.designs.space, self.posterior(posterior)
        runs = [*sorted([*observations.runs, *observations.cheap], key=lambda run: run.number), *pending]
        points = space.settle(space.snap(self.places(runs)))
        history = History.predicted(self.designs, points, designs.at(points).medians)
        history = replace(history, eligible=history.eligible & designs.works(points))
        if len(self.goal.objectives) == 1:
            return history
        whole = [
            *map(first_of, self.whole_trials(observations.runs)),
            *(r for r in pending if r.is_confirmation),
        ]
        sure = np.isin(list(map(id, runs)), list(map(id, whole)))
        return replace(history, sure=sure) if np.any(sure & history.holds) else history

    def intervals(self, model: Model, trials: Sequence[Trial], *, roughly: bool = False) -> dict[str, Array]:
        return {
            name: np.reshape([self.interval(model, item, t, roughly=roughly) for t in trials], (-1, 3)).T
            for name, item in self.statistics.items()
        }

    def interval(self, model: Model, statistic: Statistic, trial: Trial, *, roughly: bool = False) -> Array:
        """A statistic's value and 95% interval. One that leaves scatter aside comes from the trial's runs."""
        service, design = self.space.service, self.designs.space.columns([first_of(trial).inputs])
        if not statistic.is_over_scatter(service):
            return Cloud.of(statistic, service, design, _band_of_runs(model, trial), 0).estimate()[:, 0]
        if model.posterior is None:
            return np.full(3, np.nan)
        anchors = {case: model.at_runs([run]) for case, run in trial.items()}
        band = replace(self.posterior(model.posterior).cautious(), anchors=anchors).band(SURE)
        if roughly:
            return Cloud.of(statistic, service, design, band, _STEERING).estimate()[:, 0]
        return thorough(statistic, service, design, band, self.draws)[0]

    def predicted(self, of_runs: RunPosterior, design: Mapping[str, Value]) -> dict[str, Prediction]:
        """Each statistic of the goal, for a design that need not have been run."""
        band, columns = self.posterior(of_runs).band(SURE), self.designs.space.columns([design])
        return {
            name: Prediction(*thorough(item, self.space.service, columns, band, self.draws)[0].tolist())
            for name, item in self.goal.statistics.items()
        }

    def easing_rate(self, steered: Constraint, of_runs: RunPosterior, design: Mapping[str, Value]) -> float:
        """How far a constraint of `designs` is eased for each unit by which the goal's own is.

        They differ only for a chance, which is steered by a quantile.
        """
        if not (edges := steered.names.intersection(self.statistics) - self.goal.statistics.keys()):
            return 1.0
        edge, band = self.statistics[min(edges)], self.posterior(of_runs).band(SURE)
        step, columns = (
            _CHANCE_STEP * min(edge.probability, 1 - edge.probability),
            self.space.nominal.columns([design]),
        )
        below, above = (
            thorough(
                replace(edge, probability=edge.probability + shift),
                self.space.service,
                columns,
                band,
                self.draws,
            )
            for shift in (-step, step)
        )
        return float(abs(above[0][0] - below[0][0]) / (2 * step)) if step else 0.0

    @property
    def draws(self) -> int:
        """For a figure that is reported. A front has many designs to judge, and so gets fewer."""
        return THOROUGH if len(self.goal.objectives) == 1 else THOROUGH // 4

    @cached_property
    def _steered(self) -> tuple[tuple[Constraint, ...], dict[str, Statistic]]:
        """With `chance(g <= 0) >= p` as `quantile(g, p) <= 0`, which says the same.

        A chance is 0 or 1 over most of the space, and so shows a search no way.
        """
        statistics, constraints = dict(self.goal.statistics), list(self.goal.constraints)
        for index, item in enumerate(self.goal.constraints):
            for term, limit, order in ((item.greater, item.lesser, 1), (item.lesser, item.greater, -1)):
                chance = statistics.get(term.tree) if isinstance(term.tree, str) else None
                if chance and chance.kind == "chance" and not limit.names and not item.equal:
                    name = f"edge of constraint {index}"
                    statistics[name] = replace(chance, kind="quantile", probability=float(limit({})))
                    lesser, greater = (Formula(f"`{name}`"), Formula("0"))[::order]
                    constraints[index] = Constraint(item.text, lesser, greater, strict=order < 0)
        return tuple(constraints), statistics


@dataclass(frozen=True, eq=False, kw_only=True)
class RobustPosterior(Posterior):
    """Of designs, whose outputs are the objective's statistics, from a posterior of single `runs`."""

    objective: Robust
    runs: RunPosterior
    draws: int = _STEERING
    corrections: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """What many draws add to each statistic's value from few, and the doubt that they leave."""
    anchors: Mapping[str, Marginals] = field(default_factory=dict)
    """By case, what is known of one design's own run."""

    def at(self, points: Array) -> Marginals:
        inputs, quantiles = self.problem.inputs(points), {}
        for name, statistic in self.objective.statistics.items():
            value, lower, upper = self.cloud(statistic, inputs).estimate()
            shift, error = self.corrections.get(name, (0, 0))
            quantiles[name] = Normal(value + shift, (upper - lower) / 2 + error / SURE).quantile
        return Marginals(inputs, quantiles, len(points))

    def safety(self, points: Array) -> Normal | None:
        """Where the solver is least sure to work, among the cases and the ends of the scatter."""
        if self.runs.classifier is None:
            return None
        means, deviations = np.moveaxis(np.array([*map(self.runs.safety, self.extremes(points))]), 1, 0)
        worst = np.argmin(means / deviations, axis=0), np.arange(len(points))
        return Normal(means[worst], deviations[worst])

    def inflated(self, factor: float) -> Self:
        return replace(self, runs=self.runs.inflated(factor))

    def cautious(self) -> Self:
        return replace(self, runs=self.runs.cautious())

    def variance_reduction(self, points: Array) -> tuple[Array, Array]:
        """The designs stand in the declared cases in turn."""
        cases = [self._parts(points, case, [self._nominal])[0] for case in self._service.points.values()]
        rows = np.arange(len(points))
        return self.runs.variance_reduction(np.array(cases)[np.resize(range(len(cases)), len(rows)), rows])

    def refined_at(self, point: Array) -> Self:
        """As right round this design as many draws would make it."""
        inputs, corrections, close = self.problem.inputs(point[None]), {}, replace(self, draws=_CLOSING_IN)
        for name, item in self.objective.statistics.items():
            many, error = thorough(
                item, self._service, self._chosen(inputs), self.band(1), self.objective.draws
            )
            few = close.cloud(item, inputs).estimate()[0, 0]
            corrections[name] = float(np.nan_to_num(many[0] - few)), float(np.nan_to_num(error))
        return replace(close, corrections=corrections)

    @property
    def resolution(self) -> float:
        return _KINKS if self.objective.has_scatter else 0.0

    def extremes(self, points: Array) -> Array:
        """Runs (parts, designs, axes) in each case: the nominal one, those at the ends of each scatter, and
        one as far off in the direction in which the solver's safety falls fastest.
        """
        size, found = len(self._service.scatter), []
        for case in self._service.points.values():
            ends = self._parts(points, case, [*-np.eye(size), *np.eye(size)])
            found += self._parts(points, case, [self._nominal]) + ends
            if size > 1 and self.runs.classifier:
                falls = np.subtract(*np.split(np.array([*map(self.runs.safety, ends)])[:, 0], 2))
                found += self._parts(points, case, [(falls / (np.linalg.norm(falls, axis=0) + 1e-300)).T])
        return np.array(found)

    def cloud(self, statistic: Statistic, inputs: Mapping[str, Any]) -> Cloud:
        """Its bands span one standard deviation either way."""
        return Cloud.of(statistic, self._service, self._chosen(inputs), self.band(1), self.draws)

    def band(self, reach: float) -> Band:
        """A formula of one run, and its values `reach` standard deviations either way."""

        def band(formula: Formula, case: str, columns: Columns) -> Array:
            outputs = sorted(formula.names.intersection(self.runs.problem.outputs))
            marginals = self.runs.given(self.objective.space.expand(columns), outputs)
            if anchor := self.anchors.get(case):
                marginals = _anchored(self.runs, marginals, anchor)
            return _spanned(marginals, formula, reach)

        return band

    @property
    def _service(self) -> Service:
        return self.objective.space.service

    @property
    def _nominal(self) -> Array:
        return np.zeros(len(self._service.scatter))

    def _parts(self, points: Array, case: Case, directions: Iterable[Array]) -> list[Array]:
        centre = self.problem.space.from_unit(points)
        centre |= {name: np.full(len(points), value) for name, value in case.inputs.items()}
        space = self.runs.problem.space
        return [space.to_unit(self._service.scattered(centre, _MOST_PARTS * z)) for z in directions]

    def _chosen(self, inputs: Mapping[str, Any]) -> Columns:
        return {name: inputs[name] for name in self.problem.space.variables}


def _band_of_runs(model: Model, trial: Trial) -> Band:
    return lambda formula, case, _: _spanned(model.at_runs([trial[case]]), formula, SURE)


def _spanned(marginals: Marginals, formula: Formula, reach: float) -> Array:
    outputs = tuple(name for name in marginals.quantiles if name in formula.names)
    mean, deviation = marginals.moments(Criterion(formula, outputs))
    return mean + reach * np.outer([0, -1, 1], deviation)


def _anchored(posterior: RunPosterior, parts: Marginals, anchor: Marginals) -> Marginals:
    """The parts, of which those beside the `anchor` take after it. So negligible scatter changes nothing."""
    space, fitted = posterior.problem.space, posterior.given(anchor.inputs, parts.quantiles).medians
    distances = np.linalg.norm(space.to_unit(parts.inputs) - space.to_unit(anchor.inputs), axis=1)
    shares = np.exp(-((distances / _BESIDE) ** 2))

    def blended(name: str) -> Quantile:
        own, change = parts.quantiles[name], parts.medians[name] - fitted[name]
        return lambda z: (1 - shares) * own(z) + shares * (anchor.quantiles[name](z) + change)

    return replace(parts, quantiles={name: blended(name) for name in parts.quantiles})
