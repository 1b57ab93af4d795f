"""The designs that come before any fit."""

from functools import lru_cache

import numpy as np
from scipy.stats import qmc

from hifi.profiles import Array
from optimize.model.problem import Problem
from optimize.policy.candidates import Candidates

_TRIES, _LARGEST = 30, 1000
_MIDDLE = 0.3
"""The share of each range within which the first design lies."""


def spread_out(problem: Problem, candidates: Candidates, count: int, seed: int) -> Array | None:
    """The next of `count` designs that fill the space, and after those any that is far from the rest."""
    # Points moved onto thin limits would all lie on their edges.
    first = _hypercube(problem.space.dimension, count, seed) if problem.pool is None else problem.pool[:count]
    point = candidates.best_of(candidates.gap, first)
    return candidates.emptiest(candidates.taken) if point is None else point


@lru_cache(maxsize=4)
def _hypercube(dimension: int, count: int, seed: int) -> Array:
    """A point well inside, and the most even of a few Latin hypercubes (optimising costs more)."""
    engine = qmc.LatinHypercube(dimension, rng=seed)
    cubes = (engine.random(min(max(count - 1, 1), _LARGEST)) for _ in range(_TRIES))
    return np.vstack([0.5 + _MIDDLE * (engine.random(1) - 0.5), min(cubes, key=qmc.discrepancy)])
