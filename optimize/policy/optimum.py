"""The best design by a posterior, anywhere in the space, with a margin for its doubt."""

import numpy as np

from hifi.profiles import Array
from optimize.model.history import History
from optimize.model.posterior import Posterior
from optimize.policy.acquisition import walled
from optimize.policy.candidates import Candidates
from optimize.policy.descent import Optimum, descend
from optimize.policy.settings import GAIN, REGION

_CLOSING_IN = 0.1 ** np.arange(1, 4)
"""The reach of each descent that refines a statistic from draws."""
_PLANNED = 1.25
"""The factor on the margin of a descent, so that its end still has that margin when it is judged finely."""


def optimum(posterior: Posterior, candidates: Candidates, near: Array, caution: float) -> Optimum | None:
    """Each constraint holds by `caution` standard deviations. The design may be one that is taken.

    A descent can neither leave its basin nor change a choice, so one starts from a global search too.
    """

    def merit(points: Array) -> Array:
        return -np.arcsinh(posterior.at(points).median(posterior.problem.losses[0]) * 1e100)

    margin = caution * (_PLANNED if posterior.resolution else 1)
    anywhere = candidates.best(walled(posterior, merit, margin), near)
    starts = np.vstack([near, anywhere[0]]) if anywhere else near
    found = [descend(posterior, start, radius=0.5, caution=margin) for start in starts]
    found += [_as_it_is(posterior, start, margin) for start in starts]
    best = min(filter(None, found), key=lambda item: item.loss, default=None)
    return _refined(posterior, best.point if best else starts[-1], caution) if posterior.resolution else best


def contenders(
    posterior: Posterior, history: History, candidates: Candidates, near: Array, level: float
) -> Array:
    """A few new designs, far apart, that are within reach of being feasible with a loss below `level`.

    Such a design may lie in so thin a strip that only a descent finds it. These are where to start.
    """
    criteria = [posterior.problem.losses[0], *posterior.problem.violations]
    limits = np.r_[level, np.zeros(len(criteria) - 1)][:, None]
    sizes = np.r_[history.scale, history.typical_violations][:, None]

    def closeness(points: Array) -> Array:
        misses = (np.array([*map(posterior.at(points).median, criteria)]) - limits) / sizes
        tie_break = GAIN.worth_exploring * misses[0].clip(-1, 0)
        return -misses.clip(0).sum(axis=0) - ~posterior.works(points) - tie_break

    points, scores = candidates.best_few(closeness, near, REGION.basin)
    return points[scores > -GAIN.within_reach]


def made_safe(posterior: Posterior, candidates: Candidates, point: Array, caution: float) -> Array | None:
    """The point, or one close beside it, if it keeps the constraints when it is judged finely."""
    if not posterior.problem.violations:
        return point if posterior.works(point[None])[0] else None
    refined = posterior.refined_at(point)
    nearness = walled(refined, lambda points: -np.linalg.norm(points - point, axis=1), caution)
    found = candidates.best_of(nearness, np.vstack([point, candidates.children(point[None], _CLOSING_IN[1])]))
    return found if found is not None and _as_it_is(refined, found, caution) else None


def _as_it_is(posterior: Posterior, point: Array, caution: float) -> Optimum | None:
    problem, points, marginals = posterior.problem, point[None], posterior.at(point[None])
    loss = float(marginals.median(problem.losses[0])[0])
    is_safe = (marginals.shortfall(problem, caution) == 0) & posterior.works(points) & problem.allows(points)
    return Optimum(point, loss) if is_safe[0] and np.isfinite(loss) else None


def _refined(posterior: Posterior, point: Array, caution: float) -> Optimum | None:
    """Few draws steer each descent, corrected by the many at its start."""
    found = []
    for reach in (*_CLOSING_IN, 0):
        refined = posterior.refined_at(point)
        found.append(_as_it_is(refined, point, caution))
        radius = np.where(posterior.problem.space.continuous, reach, 0.0)
        if not (step := reach and descend(refined, point, radius=radius, caution=_PLANNED * caution)):
            break
        point = step.point
    return min(filter(None, found), key=lambda item: item.loss, default=None)
