"""Designs to choose among, and the search for the one that scores best."""

import itertools
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np
from scipy.spatial import KDTree

from hifi.profiles import Array
from optimize.model.problem import Mask, Problem
from surrogate.design.plans import plan

Score: TypeAlias = Callable[[Array], Array]
"""A number for each row of points; more is better."""

_SCATTERED, _ENUMERATED = 600, 4096
_PARENTS, _CHILDREN = 6, 192
STRIDES = 0.1 / 3.0 ** np.arange(4)
"""Of each generation, in the unit cube."""
_SAME = 1e-7
"""Points of the unit cube that are this close count as one design."""


class Candidates:
    """A source of designs that keep the limits and are not among those `taken`.

    They have the `held` position on each of those axes.
    """

    def __init__(
        self, problem: Problem, taken: Array, rng: np.random.Generator, held: Mapping[int, float] = {}
    ) -> None:
        self._problem, self.rng, self._held = problem, rng, held
        self.taken, self._taken = taken, KDTree(taken)
        self._counts = np.array([variable.count for variable in problem.space.variables.values()])
        self._same = np.min(_SAME**0.5 / self._counts, initial=_SAME, where=np.isfinite(self._counts))

    def admits(self, points: Array) -> Mask:
        nearest = self._taken.query(points, distance_upper_bound=self._same)[0]
        return np.isinf(nearest) & self._problem.allows(points)

    def admitted(self, points: Array) -> Array:
        """The nearest designs, less those that it does not admit."""
        placed = points.copy()
        placed[:, list(self._held)] = list(self._held.values())
        snapped = self._problem.snap(placed)
        return snapped[self.admits(snapped)]

    def scattered(self) -> Array:
        """Designs from all over the space; every one that is left, if they are few."""
        space = self._problem.space
        if space.count <= _ENUMERATED:
            axes = [
                [self._held[axis]] if axis in self._held else item.to_unit(item.levels(_ENUMERATED))
                for axis, item in enumerate(space.variables.values())
            ]
            points = np.array(list(itertools.product(*axes)))
            points = self.rng.permutation(
                np.unique(space.snap(points), axis=0) if space.conditions else points
            )
            return points[self.admits(points)]
        if (pool := self._problem.pool) is not None:
            points = self.admitted(self.rng.permutation(pool)[:_SCATTERED])
        else:
            points = self.admitted(self.rng.random((_SCATTERED, space.dimension)))
            if len(points) < _CHILDREN:
                points = self.admitted(self.rng.random((_ENUMERATED, space.dimension)))[:_SCATTERED]
        if len(points):
            return points
        return self.admitted(space.to_unit(space.columns(plan(space, 2 * self._taken.n + 1))))

    def within(self, centre: Array, radius: Array | float) -> Array:
        """Designs spread over a box, with the choices of its centre."""
        low, high = np.clip([centre - radius, centre + radius], 0, 1)
        points = self.rng.uniform(low, high, (_CHILDREN, len(centre)))
        return self.admitted(np.where(self._problem.levels > 0, centre, points))

    def among(self, centre: Array, others: Array) -> Array:
        """Designs about a centre, spread in the directions that the others are, and more closely."""
        weights = self.rng.normal(size=(_SCATTERED, len(others))) * self.rng.random((_SCATTERED, 1)) ** 2
        return self.admitted(centre + weights @ (others - centre) / np.sqrt(4 * len(others)))

    def emptiest(self, others: Array) -> Array | None:
        """A design far from these, chosen from so few that it is no corner."""
        tree = KDTree(others)
        return self.best_of(lambda points: tree.query(points)[0], self.scattered()[: _CHILDREN // _PARENTS])

    def gap(self, points: Array) -> Array:
        """The distance from every design taken."""
        return self._taken.query(points)[0]

    def best(self, score: Score, near: Array) -> tuple[Array, float] | None:
        """The design that scores best and its score, or None if no design is left."""
        points, scores = self._evolved(score, near, 0.0)
        return (points[np.argmax(scores)], float(scores.max())) if len(points) else None

    def best_few(self, score: Score, near: Array, apart: float) -> tuple[Array, Array]:
        """Designs and their scores, best first: each has its own sizes or choices, or lies so far `apart`."""
        points, scores = self._evolved(score, near, apart)
        kept = self._leaders(points, scores, apart)
        return points[kept], scores[kept]

    def best_of(self, score: Score, points: Array) -> Array | None:
        """The admissible one of these points that scores best."""
        points = self.admitted(points)
        return points[np.argmax(_ranked(score, points))] if len(points) else None

    def children(self, parents: Array, stride: float) -> Array:
        """Designs scattered about `stride` away from the parents."""
        points = np.repeat(parents, _CHILDREN // max(len(parents), 1) or 1, axis=0)
        size = stride * np.exp(self.rng.normal(size=(len(points), 1)))
        # Half move along an axis or two alone, and so stay on any other bounds that they have reached.
        moving = self.rng.random(points.shape) < self.rng.choice([1, 2 / (points.shape[1] + 1)], size.shape)
        moved = points + size * moving * self.rng.normal(size=points.shape)
        # A short stride never leaves a whole number or a choice, so those also jump.
        jumps = self.rng.random(points.shape) < 1 / (np.isfinite(self._counts).sum() + 2)
        moved += jumps * self.rng.choice([-1, 1], points.shape) / self._counts
        return self.admitted(
            np.where(jumps & (self._problem.levels > 0), self.rng.random(points.shape), moved)
        )

    def _evolved(self, score: Score, near: Array, apart: float) -> tuple[Array, Array]:
        """The last generation of an evolution strategy, with its scores.

        That needs no gradient, takes integers, choices and limits as they come, and scores a whole generation
        in one call. It starts from scattered designs and from those `near`.
        """
        points = np.vstack([self.scattered(), self.admitted(near), self.children(near, STRIDES[0])])
        if len(self._problem.losses) > 1:  # pieces of a front often lie on edges, which chance seldom hits
            points = np.vstack([points, self.admitted(self.rng.uniform(-1, 2, (_SCATTERED, near.shape[1])))])
        scores = _ranked(score, points)
        for stride in STRIDES if len(points) and self._problem.space.count > _ENUMERATED else ():
            kept = self._leaders(points, scores, max(2 * stride, apart))
            children = self.children(points[kept], stride)
            points, scores = (
                np.vstack([points[kept], children]),
                np.r_[scores[kept], _ranked(score, children)],
            )
        return points, scores

    def _leaders(self, points: Array, scores: Array, apart: float) -> list[int]:
        remaining, leaders = np.argsort(-scores), list[int]()
        while len(remaining) and len(leaders) < _PARENTS:
            leaders.append(int(remaining[0]))
            remaining = remaining[~self._problem.is_within(points[remaining], points[remaining[0]], apart)]
        return leaders


def _ranked(score: Score, points: Array) -> Array:
    """The scores, with the lowest for a point at which a formula is undefined."""
    with np.errstate(all="ignore"):
        scores = score(points) if len(points) else np.empty(0)
    return np.where(np.isfinite(scores), scores, -1e300)
