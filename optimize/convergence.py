"""When a search has nothing more to gain."""

import numpy as np

from optimize.acquisition import loss_scale
from optimize.candidates import Candidates
from optimize.evidence import Evidence
from optimize.forecast import Forecaster
from optimize.pareto import hypervolume, reference_point
from optimize.tactics import promise


def patience(evidence: Evidence) -> int:
    """How many runs without a gain it takes to trust that no better optimum lies elsewhere."""
    return 15 + 5 * evidence.problem.space.dimension


def has_converged(evidence: Evidence, tolerance: float) -> bool:
    """Whether the runs have stalled and the surrogate expects no more.

    The fit is a fresh one, so that a search that is resumed decides the same.
    """
    if not tolerance or not _has_stalled(evidence, tolerance):
        return False
    candidates = Candidates(evidence.problem, evidence.points, np.random.default_rng(0))
    return promise(Forecaster(evidence.problem).fit(evidence), evidence, candidates) < tolerance


def _has_stalled(evidence: Evidence, tolerance: float) -> bool:
    """Whether the last `patience` runs have gained less than `tolerance` between them."""
    earlier = evidence.select(np.arange(len(evidence) - patience(evidence)))
    if not len(earlier.front):
        return False
    before, now = earlier.losses[earlier.front], evidence.losses[evidence.front]
    if now.shape[1] == 1:
        return bool(before[0, 0] - now[0, 0] < tolerance * loss_scale(evidence))
    reference = reference_point(now, evidence.losses[evidence.usable])
    return hypervolume(before, reference) > (1 - tolerance) * hypervolume(now, reference)
