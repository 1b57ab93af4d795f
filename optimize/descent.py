"""The surrogate's own constrained optimum near a design."""

import warnings
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from hifi.profiles import Array
from optimize.forecast import Forecast

_STEP = 1e-4
_CLEARANCE = 1e-7
"""How far inside each constraint to stay, in the unit cube, so that rounding cannot put a design outside."""


def descend(
    forecast: Forecast, start: Array, *, radius: float, caution: float, margins: Array | float = 0.0
) -> tuple[Array, float] | None:
    """The best point within `radius` of `start` that is predicted feasible, and its predicted loss.

    Each constraint must hold by `caution` standard deviations, plus its entry in `margins`. The deviations
    shrink as runs gather, so successive points approach an active constraint from its feasible side.
    Integers and choices stay as they are in `start`.
    """
    free = np.flatnonzero(forecast.problem.continuous)
    if not len(free):
        return None

    def criteria(points: Array) -> Array:
        return _criteria(forecast, points, caution, margins)

    bounds = np.clip(start[free, None] + [-radius, radius], 0, 1)
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        point = _minimise(criteria, start, free, bounds)
        loss, *violations = criteria(point[None])[:, 0]
    return (point, float(loss)) if np.isfinite(loss) and all(value <= 0 for value in violations) else None


def _criteria(forecast: Forecast, points: Array, caution: float, margins: Array | float) -> Array:
    """A row of losses, then a row for each quantity that must not be positive."""
    problem, outlook = forecast.problem, forecast.at(points)
    rows = [outlook.moments(problem.losses[0]).mean]
    for violation, margin in zip(
        problem.violations, np.broadcast_to(margins, len(problem.violations)), strict=True
    ):
        mean, deviation = outlook.moments(violation)
        rows.append(mean + caution * deviation + margin)
    rows += [np.broadcast_to(limit.violation(outlook.inputs), len(points)) for limit in problem.space.limits]
    if safety := forecast.safety(points):
        rows.append(0.3 * safety.deviation - safety.mean)
    return np.array(rows)


def _minimise(criteria: Callable[[Array], Array], start: Array, free: Array, bounds: Array) -> Array:
    """SLSQP (Kraft 1988), with each criterion scaled to a slope of 1 and differenced in one call."""
    offsets = _STEP * np.eye(len(start))[free]

    def placed(x: Array) -> Array:
        point = start.copy()
        point[free] = np.clip(x, *bounds.T)
        return point

    @lru_cache(maxsize=1)
    def linearised(x: tuple[float, ...]) -> tuple[Array, Array]:
        point = placed(np.array(x))
        above, below = np.minimum(point + offsets, 1), np.maximum(point - offsets, 0)
        values = criteria(np.vstack([point, above, below]))
        slopes = (values[:, 1 : len(free) + 1] - values[:, len(free) + 1 :]) / (above - below).sum(axis=1)
        return np.nan_to_num(values[:, 0], nan=1e100, posinf=1e100, neginf=1e100), np.nan_to_num(slopes)

    first, slopes = linearised(tuple(start[free]))
    scale = np.linalg.norm(slopes, axis=1) + 1e-6 * np.abs(first) + 1e-100
    found = minimize(
        lambda x: (linearised(tuple(x))[0][0] - first[0]) / scale[0],
        start[free],
        jac=lambda x: linearised(tuple(x))[1][0] / scale[0],
        method="SLSQP",
        bounds=bounds,
        constraints={
            "type": "ineq",
            "fun": lambda x: -linearised(tuple(x))[0][1:] / scale[1:] - 10 * _CLEARANCE,
            "jac": lambda x: -linearised(tuple(x))[1][1:] / scale[1:, None],
        },
        options={"maxiter": 30, "ftol": _CLEARANCE},
    )
    point = placed(np.nan_to_num(found.x))
    return np.where(point < 1e-9, 0, np.where(point > 1 - 1e-9, 1, point))
