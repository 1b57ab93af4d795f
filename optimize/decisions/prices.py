"""Shadow prices: what the objective gains for each unit by which a limit is eased."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hifi.profiles import Array
from optimize.model.posterior import Posterior
from optimize.policy.descent import Optimum, descend
from optimize.policy.settings import DECISION, REGION
from surrogate.design.formula import Constraint, Formula
from surrogate.design.space import Range
from surrogate.gp.member import NORMAL_95
from surrogate.runs.record import Prediction


class Limit(NamedTuple):
    """A constraint, or an input's bound as one. Nothing is known beyond a bound, so that is tightened."""

    constraint: Constraint
    is_bound: bool = False

    @classmethod
    def of_bound(cls, name: str, variable: Range, side: str) -> "Limit":
        own, end = Formula(f"`{name}`"), variable.low if side == "low" else variable.high
        if side == "low":
            return cls(Constraint(f"{name} >= {end:g}", Formula(repr(float(end))), own), is_bound=True)
        return cls(Constraint(f"{name} <= {end:g}", own, Formula(repr(float(end)))), is_bound=True)


class _Secant(NamedTuple):
    """Between two optima, the second of which has its limit eased by `amount`."""

    price: float
    amount: float
    end: Array


def prices(posterior: Posterior, best: Array, limits: Sequence[Limit]) -> dict[str, Prediction]:
    """By each limit's text, with a 95% interval. Integers, sizes and choices stay as in the `best` design.

    The posterior's optimum is found again with each limit moved: a little for the value, and further for
    the interval, which so holds both the price's drift and the posterior's doubt.
    """
    if not (origin := _optimum(posterior, best)):
        return {}
    study, found = _Sensitivity(posterior, origin), {}
    for limit in limits:
        short, long = (study.secant(limit, step) for step in DECISION.price_steps)
        if short:
            found[limit] = short, long or short
    values = {limit.constraint: short.price for limit, (short, _) in found.items()}
    bands = {}
    for limit, (short, long) in found.items():
        doubt = NORMAL_95 * study.deviation(long.end, values) / abs(long.amount)
        drift, least = abs(long.price - short.price), -np.inf if limit.constraint.equal else 0.0
        band = short.price + (doubt + drift) * np.array([0, -1, 1])
        bands[limit.constraint.text] = Prediction(*np.maximum(band, least).tolist())
    return bands


@dataclass(frozen=True)
class _Sensitivity:
    posterior: Posterior
    origin: Optimum

    def secant(self, limit: Limit, step: float) -> _Secant | None:
        """With the limit's edge moved by `step` in the unit cube. None if no free input moves it."""
        point, constraint = self.origin.point, limit.constraint
        if not (amount := (-step if limit.is_bound else step) * self._steepness(constraint)):
            return None
        if not (end := _optimum(_eased(self.posterior, constraint, amount), point)):
            return None
        # A descent keeps a small clearance from each limit, so one that binds is priced by the move made.
        moved = float(np.diff(self._excess(constraint, np.array([point, end.point])))[0])
        amount = moved if moved / amount > 0.5 else amount
        return _Secant((self.origin.loss - end.loss) / amount, amount, end.point)

    def deviation(self, end: Array, multipliers: Mapping[Constraint, float]) -> float:
        """Of the Lagrangian's change from the origin to `end`."""
        marginals = self.posterior.at(np.array([self.origin.point, end]))
        terms = [marginals.moments(self.posterior.problem.losses[0]).deviation]
        terms += [
            price * marginals.moments(self.posterior.problem.excess_of(item)).deviation
            for item, price in multipliers.items()
        ]
        return float(np.linalg.norm(terms))

    def _steepness(self, constraint: Constraint) -> float:
        point, step = self.origin.point, DECISION.price_steps[0]
        steps = (np.where(point > 0.5, -step, step) * np.eye(len(point)))[
            self.posterior.problem.space.continuous
        ]
        excess = self._excess(constraint, np.vstack([point, point + steps]))
        return float(np.linalg.norm(np.nan_to_num(excess[1:] - excess[0]))) / step

    def _excess(self, constraint: Constraint, points: Array) -> Array:
        return self.posterior.at(points).median(self.posterior.problem.excess_of(constraint))


def _optimum(posterior: Posterior, start: Array) -> Optimum | None:
    radius = np.where(posterior.problem.space.continuous, REGION.basin, 0.0)
    return descend(posterior, start, radius=radius, caution=0.0)


def _eased(posterior: Posterior, constraint: Constraint, amount: float) -> Posterior:
    """One that is not among the goal's constraints joins the space's limits."""
    problem = posterior.problem
    eased = replace(constraint, greater=Formula(f"limit + {amount!r}", {"limit": constraint.greater}))
    if constraint in problem.goal.constraints:
        constraints = tuple(eased if item == constraint else item for item in problem.goal.constraints)
        return replace(
            posterior, problem=replace(problem, goal=replace(problem.goal, constraints=constraints))
        )
    limits = (*(item for item in problem.space.limits if item != constraint), eased)
    return replace(posterior, problem=replace(problem, space=replace(problem.space, limits=limits)))
