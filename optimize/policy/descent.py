"""The posterior's own constrained optimum near a design."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from hifi.profiles import Array
from optimize.model.posterior import Posterior
from optimize.model.problem import Mask

_STEP = 1e-4
_CLEARANCE = 1e-5
"""How far inside each constraint to stay, in the unit cube, so that rounding cannot put a design outside."""
_EVALUATIONS = 30
"""A descent that has not ended after so many has met a kink, or constraints that cannot be kept."""
_ROUNDINGS = 2


class Optimum(NamedTuple):
    point: Array
    loss: float


def descend(
    posterior: Posterior, start: Array, *, radius: Array | float, caution: float, slack: Array | float = 0.0
) -> Optimum | None:
    """The best point within `radius` of `start` that is predicted feasible, and its predicted loss.

    Each inequality must hold by `caution` standard deviations, less its entry in `slack`. The deviations
    shrink as runs gather, so successive points approach an active constraint from its feasible side.
    Integers and sizes are first let go between their values, then rounded. Choices stay as in `start`.
    """
    problem, space = posterior.problem, posterior.problem.space
    bounds = np.clip(start[:, None] + np.reshape(radius, (-1, 1)) * [-1, 1], *problem.extremes)
    criteria = partial(_criteria, caution=caution, slack=slack)
    equal = np.array([False, *(item.equal for item in (*problem.goal.constraints, *space.limits)), False])
    clearance = max(_CLEARANCE, posterior.resolution * float(np.max(radius)))

    def solved(model: Posterior, first: Array) -> tuple[Array, Array]:
        free = np.flatnonzero(model.problem.space.continuous)
        return _minimise(partial(criteria, model), equal[1:], first, free, bounds[free], clearance)

    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        starts = start[None]
        if np.any((space.relaxed.continuous != space.continuous) & (bounds[:, 0] < bounds[:, 1])):
            relaxed, scale = solved(replace(posterior, problem=problem.relaxed), start)
            rounded = np.vstack([problem.roundings(relaxed), np.where(space.continuous, relaxed, start)])
            rounded = np.unique(rounded, axis=0)
            # In units of the cube, an exact penalty needs a weight a little over 1.
            scaled = criteria(posterior, rounded) / scale[:, None]
            merit = scaled[0] + np.sum(np.where(equal[:, None], abs(scaled), scaled.clip(0))[1:], axis=0)
            starts = rounded[np.argsort(merit)[:_ROUNDINGS]]
        points = space.settle(np.array([solved(posterior, first)[0] for first in starts]), space.continuous)
        values, first_limit = criteria(posterior, points), 1 + len(problem.violations)
        for row in np.flatnonzero(equal[:first_limit]):
            values[row] = posterior.at(points).median(problem.violations[row - 1])
    values[first_limit:-1] = 0
    is_feasible = np.all(values[1:] <= 0, axis=0) & problem.allows(points) & np.isfinite(values[0])
    best = np.argmin(np.where(is_feasible, values[0], np.inf))
    return Optimum(points[best], float(values[0, best])) if is_feasible.any() else None


def _criteria(posterior: Posterior, points: Array, *, caution: float, slack: Array | float) -> Array:
    """A row of losses, then one for each constraint and limit, and one for the solver's failures."""
    problem, marginals = posterior.problem, posterior.at(points)
    rows, slacks = [marginals.median(problem.losses[0])], np.broadcast_to(slack, len(problem.excesses))
    for constraint, excess, allowed in zip(problem.goal.constraints, problem.excesses, slacks, strict=True):
        mean, deviation = marginals.moments(excess)
        rows.append(mean if constraint.equal else mean + caution * deviation - allowed)
    rows += [np.broadcast_to(limit.excess(marginals.inputs), len(points)) for limit in problem.space.limits]
    mean, deviation = posterior.safety(points) or (np.ones(len(points)), np.zeros(1))
    return np.array([*rows, caution / 2 * deviation - mean])


def _minimise(
    criteria: Callable[[Array], Array],
    equal: Mask,
    start: Array,
    free: NDArray[np.intp],
    bounds: Array,
    clearance: float,
) -> tuple[Array, Array]:
    """SLSQP (Kraft 1988), with each criterion differenced in one call and divided by its first slope.

    With the point come those slopes.
    """
    if not len(free):
        return start, np.empty(0)
    offsets = _STEP * np.eye(len(start))[free]

    def placed(x: Array) -> Array:
        point = start.copy()
        point[free] = np.clip(x, *bounds.T)
        return point

    @cache
    def linearised(x: tuple[float, ...]) -> tuple[Array, Array]:
        if linearised.cache_info().currsize > _EVALUATIONS:
            raise StopIteration
        point = placed(np.array(x))
        above, below = np.minimum(point + offsets, 1), np.maximum(point - offsets, 0)
        values = criteria(np.vstack([point, above, below]))
        slopes = (values[:, 1 : len(free) + 1] - values[:, len(free) + 1 :]) / (above - below).sum(axis=1)
        return np.nan_to_num(values[:, 0], nan=1e100, posinf=1e100, neginf=1e100), np.nan_to_num(slopes)

    first, slopes = linearised(tuple(start[free]))
    steepness = np.linalg.norm(slopes, axis=1)
    scale = steepness + _CLEARANCE * np.abs(first) + 1e-100
    inside = clearance * (steepness[1:] > 0) * ~equal
    # An equality that no free input moves would make the equations singular.
    kinds = {"ineq": ~equal, "eq": equal & (steepness[1:] > 0)}
    constraints = [
        {
            "type": kind,
            "fun": lambda x, rows=rows: (-linearised(tuple(x))[0][1:] / scale[1:] - inside)[rows],
            "jac": lambda x, rows=rows: (-linearised(tuple(x))[1][1:] / scale[1:, None])[rows],
        }
        for kind, rows in kinds.items()
        if rows.any()
    ]
    path = [start[free]]
    with suppress(StopIteration):
        found = minimize(
            lambda x: (linearised(tuple(x))[0][0] - first[0]) / scale[0],
            start[free],
            jac=lambda x: linearised(tuple(x))[1][0] / scale[0],
            method="SLSQP",
            bounds=bounds,
            constraints=constraints,
            callback=lambda x: path.append(x.copy()),
            options={"ftol": clearance / 2},
        )
        path.append(found.x)
    point = placed(np.nan_to_num(path[-1]))
    return np.where(point < 1e-9, 0, np.where(point > 1 - 1e-9, 1, point)), scale
