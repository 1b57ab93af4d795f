"""What a run at a point is worth: its expected improvement, if it works and proves feasible."""

from collections.abc import Callable

import numpy as np
from scipy.special import erfcx, log_ndtr, logsumexp, ndtr

from hifi.profiles import Array
from optimize.model.history import History
from optimize.model.marginals import Marginals
from optimize.model.pareto import hypervolume, open_boxes, undominated
from optimize.model.posterior import Posterior
from optimize.policy.candidates import Score
from optimize.policy.settings import FRONT

_FAILURE_POWER, _WALL = 4, 1e3


def log_expected_gain(
    posterior: Posterior, history: History, *, level: float | None = None, reference: Array | None = None
) -> Score:
    """Its logarithm keeps a slope where the gain itself underflows (Ament et al. 2023).

    With one objective it is the expected improvement on `level`, by default the best loss, over the history's
    scale (Jones, Schonlau and Welch 1998). With several it is that of the hypervolume up to `reference`,
    relatively (Emmerich et al. 2006). While nothing is feasible, halving the nearest miss is a gain of 1.
    """
    slack: Array | float = 0.0
    if not len(history.front):
        # Full feasibility may lie so far out in every tail that the widest tail wins, at the worst design.
        slack, log_gain = history.nearest_miss / 2, lambda _: np.zeros(1)
    elif history.losses.shape[1] == 1:
        log_gain = _improvement(history, history.losses[history.front[0], 0] if level is None else level)
    else:
        log_gain = _growth(history, reference_point(history) if reference is None else reference)

    def score(points: Array) -> Array:
        marginals = posterior.at(points)
        return log_gain(marginals) + log_feasibility(posterior, marginals, points, slack)

    return score


def log_feasibility(
    posterior: Posterior, marginals: Marginals, points: Array, slack: Array | float = 0.0
) -> Array:
    """The log probability that the solver works and every constraint holds; an inequality, to its `slack`."""
    total, problem = np.zeros(len(points)), posterior.problem
    levels = np.broadcast_to(slack, len(problem.violations))
    for constraint, violation, excess, level in zip(
        problem.goal.constraints, problem.violations, problem.excesses, levels, strict=True
    ):
        if constraint.equal:
            mean, deviation = marginals.moments(excess)
            beyond, deviation = marginals.median(violation), deviation + 1e-300
            near, far = log_ndtr(-beyond / deviation), log_ndtr((beyond - 2 * np.abs(mean)) / deviation)
            total += near + np.log(-np.expm1(np.minimum(np.nan_to_num(far - near, nan=-1), -1e-300)))
        else:
            total += log_ndtr(marginals.reliability(violation, level)[0])
    if safety := posterior.safety(points):
        # A failed run teaches the processes nothing, so their promise would draw the search back for ever.
        # Hence the power, and a wall where failure is the likelier.
        margin = safety.mean / safety.deviation
        total += _FAILURE_POWER * log_ndtr(margin) + _WALL * np.minimum(margin, 0)
    return total


def walled(posterior: Posterior, score: Score, caution: float) -> Score:
    """The score where every constraint holds by `caution` deviations, and less, the further from there."""

    def within_walls(points: Array) -> Array:
        shortfall = 1.0 - posterior.works(points)
        if posterior.problem.violations:
            shortfall += posterior.at(points).shortfall(posterior.problem, caution)
        scores = -1e12 * (1 + shortfall)
        if np.any(inside := shortfall == 0):
            scores[inside] = np.maximum(score(points[inside]), -1e11)
        return scores

    return within_walls


def reference_point(history: History, beyond: float = 1.0) -> Array:
    """The corner from which hypervolume is measured: so many times the runs' spread past the front's worst.

    The runs off the front count, since a front that has been found in one piece says nothing of the others.
    """
    losses = history.losses[history.holds]
    front = np.vstack([losses[undominated(losses)], history.losses[history.front]])
    others = history.losses[history.usable]
    worst = front.max(axis=0)
    extent = np.maximum(np.ptp(front, axis=0), np.quantile(np.abs(others - worst), 0.95, axis=0))
    return worst + beyond * np.where(extent > 0, extent, 1)


def log_excess(z: Array) -> Array:
    """log E[max(z + N, 0)] = log(z Phi(z) + phi(z)) for a standard normal N, accurate in the far tail."""
    near, far = np.clip(z, -1, 1e100), np.clip(z, -1e4, -1)
    direct = np.log(near * ndtr(near) + np.exp(-(near**2) / 2) / np.sqrt(2 * np.pi))
    tail = np.log1p(far * np.sqrt(np.pi / 2) * erfcx(-far / np.sqrt(2))) - np.log(2 * np.pi) / 2
    return np.where(z > -1, direct, tail - np.clip(z, -1e100, 0) ** 2 / 2)


def _improvement(history: History, level: float) -> Callable[[Marginals], Array]:
    def log_gain(marginals: Marginals) -> Array:
        margin, deviation = marginals.reliability(history.problem.losses[0], level)
        return log_excess(margin) + np.log(deviation / history.scale)

    return log_gain


def _growth(history: History, reference: Array) -> Callable[[Marginals], Array]:
    """A sum over the boxes that the front leaves open; over the largest alone, if they are very many."""
    front = history.losses[history.front]
    lower, upper = open_boxes(front, reference)
    sides = upper - np.maximum(lower, 2 * front.min(axis=0) - reference)
    largest = np.argsort(-sides.prod(axis=1))[: min(FRONT.most_boxes, np.all(sides > 0, axis=1).sum())]
    lower, upper, log_volume = lower[largest], upper[largest], np.log(hypervolume(front, reference) + 1e-300)
    edges = [
        np.unique(np.r_[low, high], return_inverse=True) for low, high in zip(lower.T, upper.T, strict=True)
    ]

    def log_gain(marginals: Marginals) -> Array:
        by_box = np.zeros((len(lower), marginals.count))
        for loss, (levels, position) in zip(history.problem.losses, edges, strict=True):
            mean, deviation = marginals.lower_tail(loss)
            deviation = deviation + 1e-9 * (levels[-1] - levels[1] + np.abs(mean)) + 1e-300
            below = log_excess((levels[:, None] - mean) / deviation) + np.log(deviation)
            low, high = below[position[: len(lower)]], below[position[len(lower) :]]
            by_box += high + np.log(-np.expm1(np.minimum(low - high, -1e-300)))
        return logsumexp(by_box, axis=0) - log_volume

    return log_gain
