"""Profile likelihood: the integers, sizes and choices that the measurements do not rule out.

A value is ruled out if, with the other unknowns fitted again, the sum of squares rises by more than the
square of Student's t. That is the test by which a continuous unknown's interval ends.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hifi.profiles import Array
from optimize.calibration.descent import Descent
from optimize.calibration.evidence import Evidence
from optimize.calibration.lattice import ordered, room, shifted
from optimize.calibration.settings import SETTINGS


@dataclass(frozen=True, eq=False)
class Rival:
    """A descent with other values held than those of the fit that it is measured against, its `leader`."""

    descent: Descent
    leader: Descent

    @cached_property
    def openings(self) -> Array:
        """Where to start it, in order of preference. There are none once it is given up."""
        descent, estimate = self.descent, self.leader.estimate
        plain, failures = np.where(descent.movable, self.leader.centre, descent.held), len(descent.failures)
        if not self.leader.contains(plain[None])[0]:  # no slope leads to another choice
            found = np.vstack([descent.untried(plain[None]), descent.unexplored])
            return found if failures < SETTINGS.hopeless else found[:0]
        assert estimate
        point, gain = estimate.best_from(plain, descent.movable)
        is_better = gain > estimate.gain(plain) + estimate.least_gain
        points = np.array([point, plain] if is_better else [plain, point])
        return descent.untried(points[failures:])

    @property
    def is_impossible(self) -> bool:
        """Whether the limits forbid it, or the solver fails there."""
        return not self.descent.has_trials and not len(self.openings)

    @cached_property
    def rise(self) -> float:
        """Of the sum of squares over the leader's, once its next step is taken."""
        if not self.descent.has_trials:
            return np.inf
        computed, estimate = self.descent.computed, self.descent.estimate
        if estimate:
            computed = (
                computed + estimate.scales * estimate.model.at(self.point[None] - estimate.centre)[0][0]
            )
        return float(np.sum(self._residuals(computed) ** 2)) - self._least

    @property
    def point(self) -> Array:
        """Where its best fit is expected."""
        return self.descent.estimate.step[0] if self.descent.estimate else self.descent.centre

    @property
    def is_plausible(self) -> bool:
        return self.rise <= self.threshold**2

    @property
    def threshold(self) -> float:
        return self.leader.evidence.misfit.student

    @cached_property
    def is_decided(self) -> bool:
        """Whether it is known well enough that more runs would not change how it compares."""
        if (estimate := self.descent.estimate) is None:
            return self.is_impossible
        if estimate.is_settled:
            return True
        (point, gain), doubt = estimate.step, estimate.doubt[0]
        if not estimate.keeps_sizes(point):
            return False
        if doubt < SETTINGS.slope_doubt and gain < min(self.rise, 1):
            return True
        # The most that a full Gauss-Newton step could remove, were the slopes' error all in its favour.
        residuals = self._residuals(self.descent.computed)
        slopes = (
            estimate.model.slopes[:, estimate.space.continuous] * (estimate.scales / self._scales)[:, None]
        )
        length = np.linalg.norm(residuals)
        removable = np.linalg.norm(np.linalg.qr(slopes)[0].T @ residuals) + doubt * length
        return bool(length**2 - removable**2 > self._least + self.threshold**2)

    @cached_property
    def _scales(self) -> Array:
        return self.leader.evidence.misfit.scales(self.leader.computed)

    @property
    def _least(self) -> float:
        return float(np.sum(self._residuals(self.leader.computed) ** 2))

    def _residuals(self, computed: Array) -> Array:
        return (computed - self.leader.evidence.misfit.values) / self._scales


@dataclass(frozen=True, eq=False)
class Edge:
    """Where the values of an integer or a size end, on one side of a fit, that are not ruled out."""

    axis: int
    point: Array
    """The last of those values, with the other unknowns as they would fit there."""
    inner: Descent
    """The furthest that was tried and not ruled out."""
    rivals: list[Rival]
    """Those tried. If the last is undecided, the edge is as far out as it may yet prove to be."""


@dataclass(frozen=True, eq=False)
class Profile:
    """Its rivals are found lazily, since each takes a fit of the series."""

    evidence: Evidence
    _edges: dict[tuple[Descent, int, int], Edge] = field(default_factory=dict, init=False)

    @cached_property
    def descents(self) -> list[Descent]:
        """One for each combination of choices, best first."""
        return Descent.for_each_choice(self.evidence)

    @property
    def best(self) -> Descent:
        return self.descents[0]

    @cached_property
    def other_choices(self) -> list[Rival]:
        return [Rival(descent, self.best) for descent in self.descents[1:]]

    @cached_property
    def plausible(self) -> list[Descent]:
        return [self.best, *(rival.descent for rival in self.other_choices if rival.is_plausible)]

    def neighbours(self, descent: Descent) -> Iterator[Rival]:
        """With one integer or size, or two, at the next value."""
        space = self.evidence.space
        moves = [
            (axis, side)
            for axis in np.flatnonzero(ordered(space)).tolist()
            for side in (-1, 1)
            if descent.estimate and room(space, descent.centre, axis, side)
        ]
        pairs = [pair for pair in itertools.combinations(moves, 2) if pair[0][0] != pair[1][0]]
        for together in (*zip(moves), *pairs):
            point = descent.centre
            for axis, side in together:
                point = shifted(space, point, axis, side)
            yield Rival(descent.holding(point, ordered(space)), descent)

    def edges(self) -> Iterator[Edge]:
        """Of each integer and size, for each combination of choices that is not ruled out."""
        axes = np.flatnonzero(ordered(self.evidence.space)).tolist()
        for key in itertools.product([item for item in self.plausible if item.estimate], axes, (-1, 1)):
            if key not in self._edges:
                self._edges[key] = _edge(*key)
            yield self._edges[key]

    @cached_property
    def rivals(self) -> list[Rival]:
        """All that must be decided before the best fit and its intervals can be trusted."""
        neighbours = [rival for descent in self.descents for rival in self.neighbours(descent)]
        return [*self.other_choices, *neighbours, *(rival for edge in self.edges() for rival in edge.rivals)]

    @cached_property
    def is_complete(self) -> bool:
        """Whether every rival is decided, and no other choice may have ended in a local minimum."""
        is_in_doubt = any(descent.wants_another_start for descent in self.descents[1:])
        return not is_in_doubt and all(rival.is_decided for rival in self.rivals)


def _edge(leader: Descent, axis: int, side: int) -> Edge:
    """Bisect the logarithm of the distance, counted in values, until the edge is known to a factor of two.

    Then interpolate the root of the rise, which is a straight line if the model is linear.
    """
    space, held = leader.evidence.space, np.arange(len(leader.held)) == axis
    last, rivals = room(space, leader.centre, axis, side), list[Rival]()
    inner, outer, near, far = 0, last + 1, Rival(leader, leader), None

    def at(distance: int, point: Array) -> Array:
        return np.where(held, shifted(space, leader.centre, axis, side * distance), point)

    while outer - inner > 1 and (far is None or outer > 2 * inner):
        wanted = max(round(np.sqrt(inner * outer)), 1) if outer > 2 * inner else last
        # One value that cannot be run says nothing of those beyond it.
        for distance in range(wanted, min(wanted + 2, outer)):
            rivals.append(rival := Rival(leader.holding(at(distance, leader.centre), held), leader))
            if not rival.is_impossible:
                break
        else:
            distance = wanted
        if not rival.is_decided:
            return Edge(axis, at(outer - 1, near.point), near.descent, rivals)
        if rival.is_plausible:
            inner, near = distance, rival
        else:
            outer, far = distance, rival
    if far is None or far.is_impossible:
        return Edge(axis, at(outer - 1, near.point), near.descent, rivals)
    roots = np.sqrt([max(near.rise, 0), far.rise])
    distance = min(int(np.interp(far.threshold, roots, [inner, outer])), outer - 1)
    point = near.point + (distance - inner) / (outer - inner) * (far.point - near.point)
    return Edge(axis, at(distance, point), near.descent, rivals)
