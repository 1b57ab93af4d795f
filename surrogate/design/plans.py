"""Designs of experiments: where to run the solver before anything is known."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias, get_args

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import qmc

from hifi.contract import Value
from hifi.errors import InputError, unknown_name
from hifi.profiles import Array
from surrogate.design.space import Design, Space

Method: TypeAlias = Literal["sobol", "lhs", "factorial"]

_MOST_CANDIDATES = 2**18
_THIN = 0.02
"""Limits that leave less than this share of the cube are met by moving points, not by drawing more."""
_POOL, _SWEEPS = 1024, 30
_MOST_OPTIMISED = 2000


def plan(space: Space, n: int, *, method: Method = "sobol", seed: int = 0) -> list[Design]:
    """Up to `n` different designs that keep the space's limits.

    `sobol` is a scrambled Sobol sequence, so a larger plan begins with the smaller one. `lhs` is a Latin
    hypercube of low centred discrepancy. `factorial` is the finest full grid of at most `n` points.
    The first two replace a point that repeats or breaks a limit, and fall short only if designs run out.
    """
    if method not in get_args(Method):
        raise unknown_name("design", method, get_args(Method))
    if n < 1:
        raise InputError(f"the number of runs must be at least 1, not {n}")
    if method == "factorial":
        designs = _usable(space, _factorial(space, n))
        if not designs and _topped_up(space, [], 1, seed):
            raise InputError("no point of a factorial design keeps the constraints; use sobol or lhs")
    else:
        start = _latin_hypercube(space, n, seed) if method == "lhs" else []
        designs = _topped_up(space, start, n, seed)
    if not designs:
        limits = " and ".join(limit.text for limit in space.limits)
        raise InputError(f"no design within the bounds satisfies {limits}; widen the bounds or relax it")
    return designs


def fill(space: Space, planned: Sequence[Design], solved: Sequence[Mapping[str, Value]]) -> list[Design]:
    """The part of a plan that is still needed to bring the designs `solved` up to its size."""
    taken = {tuple(inputs[name] for name in space.variables) for inputs in solved}
    left = [design for design in planned if tuple(design.values()) not in taken]
    if (n := max(len(planned) - len(solved), 0)) >= len(left):
        return left
    points, done = (space.to_unit(space.columns(items)) for items in (left, solved))
    return [left[index] for index in farthest(points, done, n)]


def sobol_points(dimension: int, n: int, seed: int) -> Array:
    """The first `n` points of a scrambled Sobol sequence in the unit cube."""
    return qmc.Sobol(dimension, rng=seed).random_base2(math.ceil(math.log2(n)))[:n]


def farthest(points: Array, taken: Array, n: int) -> list[int]:
    """The `n` of the points that best fill the gaps between those already `taken` (greedy maximin)."""
    gap, chosen = KDTree(taken).query(points)[0], []
    for _ in range(n):
        chosen.append(int(np.argmax(gap)))
        gap = np.minimum(gap, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return chosen


def is_thin(space: Space) -> bool:
    return (
        bool(space.limits)
        and space.allows(space.from_unit(sobol_points(space.dimension, 1024, 0))).mean() < _THIN
    )


def within_limits(space: Space, n: int, seed: int) -> Array:
    """Up to `n` different points that keep the limits, spread through what they leave, however thin it is.

    Points moved onto the limits gather on edges and corners. Means of a few of them lie inside, and steps
    along the differences between them, taken where allowed, then even them out (ter Braak 2006).
    """
    rng = np.random.default_rng(seed)
    points = space.settle(space.snap(sobol_points(space.dimension, n, seed)))
    points = points[space.allows(space.from_unit(points))]
    equalities = replace(space, limits=tuple(limit for limit in space.limits if limit.equal))
    for sweep in range(_SWEEPS if len(points) else 0):
        first, second = points[rng.integers(len(points), size=(2, len(points)))]
        stride = rng.random((len(points), 1)) * 2 / math.sqrt(space.dimension)
        moved = points + stride * (first - second) if sweep else (points + first + second) / 3
        moved = np.where(space.categorical, points, moved)
        rows = np.flatnonzero(np.all((moved >= 0) & (moved <= 1), axis=1))
        moved = equalities.settle(space.snap(moved[rows]))
        allowed = space.allows(space.from_unit(moved))
        points[rows[allowed]] = moved[allowed]
    return rng.permutation(np.unique(points, axis=0))


def _latin_hypercube(space: Space, n: int, seed: int) -> list[Design]:
    optimisation = "random-cd" if 2 < n <= _MOST_OPTIMISED else None
    return space.designs(qmc.LatinHypercube(space.dimension, optimization=optimisation, rng=seed).random(n))


def _factorial(space: Space, n: int) -> list[Design]:
    def levels(points: int) -> list[list[Value]]:
        return [variable.levels(points).tolist() for variable in space.variables.values()]

    def size(points: int) -> float:
        variables = zip(space.variables.values(), space.categorical, strict=True)
        return math.prod(item.count if whole else min(points, item.count) for item, whole in variables)

    if size(2) > n:
        raise InputError(
            f"a full factorial design of these inputs needs at least {size(2):.0f} runs, not {n}"
        )
    points = 2
    while size(points) < size(points + 1) <= n:
        points += 1
    rows = itertools.product(*levels(points))
    return [space.at_rest(dict(zip(space.variables, row, strict=True))) for row in rows]


def _topped_up(space: Space, start: list[Design], n: int, seed: int) -> list[Design]:
    designs, drawn = _usable(space, start), n
    hopeless = any(limit.equal for limit in space.limits) and space.count == math.inf
    while len(designs) < min(n, space.count) and drawn <= max(_MOST_CANDIDATES, 16 * n) and not hopeless:
        points = sobol_points(space.dimension, drawn, seed)
        designs = _usable(space, start + space.designs(points[space.allows(space.from_unit(points))]))
        drawn *= 4
    if len(designs) < min(n, space.count) and space.limits:
        pool = within_limits(space, max(_POOL, 4 * n), seed)
        order = farthest(
            pool, space.to_unit(space.columns(designs)) if designs else pool[:1], min(n, len(pool))
        )
        designs = _usable(space, designs + space.designs(np.vstack([pool[:1], pool[order]])))
    return designs[:n]


def _usable(space: Space, designs: list[Design]) -> list[Design]:
    distinct = list({tuple(design.values()): design for design in designs}.values())
    return list(itertools.compress(distinct, space.allows(space.columns(distinct))))
