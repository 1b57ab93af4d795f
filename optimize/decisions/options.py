"""What stands beside a best design: its limits' prices, the best for each choice, and its alternatives."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hifi.contract import Value
from hifi.profiles import Array
from optimize.decisions.prices import Limit, prices
from optimize.model.posterior import Posterior, RunPosterior
from optimize.model.problem import Mask, Problem
from optimize.objectives.ranking import Ranking
from optimize.objectives.robust import Robust
from optimize.outcome import on_bounds
from optimize.policy.optimum import thorough_optimum
from optimize.policy.settings import DECISION, GAIN, REGION
from optimize.saved import SavedPosterior
from surrogate.design.space import Choice, Design, Range
from surrogate.model import Surrogate
from surrogate.runs.record import Prediction, Run


class Option(NamedTuple):
    """A feasible design. Its `run` has a number if the solver made it, and is otherwise a prediction."""

    run: Run
    loss: float
    """The objective on the finest grid, signed so that less is better."""


@dataclass(frozen=True, eq=False)
class Decisions:
    """For a goal with one objective. The `ranking` judges solved designs, and the saved `model` the rest."""

    ranking: Ranking
    model: Surrogate
    best: Design
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def prices(self, active: Collection[str]) -> list[tuple[Limit, Prediction]]:
        """Of the constraints with these texts, and of the bounds on which the best design lies."""
        problem, objective = self._problem, self.ranking.objective
        limits = [
            Limit(item) for item in (*problem.goal.constraints, *problem.space.limits) if item.text in active
        ]
        for name, side in on_bounds(problem.space, Run(self.best)).items():
            if isinstance(variable := problem.space.variables[name], Range):
                limits.append(Limit.of_bound(name, variable, side))
        if not limits:
            return []
        found, priced = prices(self._of_designs.refined_at(self._point), self._point, limits), []
        for limit in (limit for limit in limits if limit.constraint.text in found):
            band = np.array(found[limit.constraint.text])
            if isinstance(objective, Robust):
                band *= objective.easing_rate(limit.constraint, self._of_runs, self.best)
            priced.append((limit, Prediction(*band.tolist())))
        return priced

    def rivals(self) -> dict[str, dict[Value, Option | None]]:
        """The best design for each choice but the best design's own.

        A solved design gives way only to a prediction that promises a real gain on it.
        """
        found: dict[str, dict[Value, Option | None]] = {}
        for axis, (name, variable) in enumerate(self._problem.space.variables.items()):
            for code, choice in enumerate(variable.choices if isinstance(variable, Choice) else ()):
                if choice == self.best[name]:
                    continue
                solved = self._solved(self._problem.coded(self.ranking.history.points)[:, axis] == code)
                predicted = self._predicted(axis, (code + 0.5) / variable.count)
                is_gain = predicted and solved and solved.loss - predicted.loss > GAIN.real * self._scale
                found.setdefault(name, {})[choice] = predicted if is_gain else solved or predicted
        return found

    def alternatives(self) -> Iterator[tuple[Option, float]]:
        """Solved designs, best first, each with its loss as a share of the best design's objective.

        Each has another choice than all before it, or lies in another basin.
        """
        ranking, history = self.ranking, self.ranking.history
        if ranking.best is None or history.design(ranking.best) != self.best:
            return
        least, apart = history.losses[ranking.best, 0], self._differs(self._point)
        is_good = history.losses[:, 0] - least <= DECISION.nearly_as_good * self._scale
        for _ in range(DECISION.alternatives):
            if not (option := self._solved(apart & is_good)):
                return
            yield option, float((option.loss - least) / (abs(least) or self._scale))
            apart &= self._differs(ranking.objective.places([option.run])[0])

    @cached_property
    def _problem(self) -> Problem:
        """An equality whose target is zero has the tolerance that the runs give it."""
        return self.ranking.history.problem

    @cached_property
    def _point(self) -> Array:
        return self.ranking.objective.places([Run(self.best)])[0]

    @cached_property
    def _of_runs(self) -> RunPosterior:
        saved = SavedPosterior.of(self.ranking.objective.runs, self.model)
        return replace(saved, grid_errors=self.ranking.model.grid_errors).cautious()

    @cached_property
    def _of_designs(self) -> Posterior:
        return replace(self.ranking.objective.posterior(self._of_runs), problem=self._problem)

    @property
    def _scale(self) -> float:
        return self.ranking.history.scale

    def _differs(self, point: Array) -> Mask:
        gaps = np.abs(self.ranking.history.points - point)
        return np.any(gaps > np.where(self._problem.levels > 0, 0, REGION.basin), axis=1)

    def _solved(self, rows: Mask) -> Option | None:
        """The best of these rows of the ranking, judged as thoroughly as the best design is."""
        if not np.any(rows & self.ranking.history.holds):
            return None
        among = self.ranking.among(rows)
        if among.best is None:
            return None
        return Option(among.run(among.best), float(among.history.losses[among.best, 0]))

    def _predicted(self, axis: int, position: float) -> Option | None:
        """The surrogate's best design that has this position on an axis, and is likely to be feasible."""
        objective, space = self.ranking.objective, self._problem.space
        known = np.vstack([self._point, self.ranking.history.points])
        found = thorough_optimum(self._of_designs, known, self.rng, REGION.caution, {axis: position})
        if not found.is_feasible:
            return None
        design = objective.in_case(space.designs(found.point[None])[0], objective.names[0])
        means = self.model.means(self.model.space.columns([design]), self.model.predictors)
        outputs = {name: means[name].item() for name in self.model.predictors}
        return Option(Run(objective.space.inputs(design), outputs), found.loss)
