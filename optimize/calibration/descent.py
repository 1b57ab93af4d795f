"""The fit with some unknowns held: the choices always, and for a profile some integers or sizes too."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from hifi.profiles import Array
from optimize.calibration.estimate import Estimate
from optimize.calibration.evidence import Evidence
from optimize.calibration.expansion import Expansion
from optimize.calibration.lattice import Mask, is_new, ordered, shifted
from optimize.calibration.pooling import Pool
from optimize.calibration.settings import SETTINGS
from surrogate.design.space import Choice

_DRAWS = 256
"""Random designs among which a start is sought that keeps the limits."""


@dataclass(frozen=True, eq=False)
class Descent:
    """`held` is a point of the unit cube, with NaN for each unknown that may move.

    The slopes are learnt from the evidence's trials `training`, which have its choices but any sizes.
    """

    evidence: Evidence
    held: Array
    training: NDArray[np.intp]
    is_restart: bool = False

    @classmethod
    def for_each_choice(cls, evidence: Evidence) -> list[Self]:
        """One for each combination of choices: the best first, and those without a trial last."""
        places = [
            item.to_unit(item.levels(0)) if isinstance(item, Choice) else [np.nan]
            for item in evidence.space.variables.values()
        ]
        every = np.arange(len(evidence.trials))
        found = [cls(evidence, np.array(held), every) for held in itertools.product(*places)]
        found = [replace(item, training=item.rows) for item in found]
        return sorted(found, key=lambda item: item.rows.min(initial=len(every)))

    def holding(self, point: Array, axes: Mask) -> Self:
        return replace(self, held=np.where(axes, point, self.held))

    @property
    def movable(self) -> Mask:
        return np.isnan(self.held)

    def contains(self, points: Array) -> Mask:
        return np.asarray(np.all(self.movable | (np.abs(points - self.held) < 1e-12), axis=1))

    @cached_property
    def rows(self) -> NDArray[np.intp]:
        """Its own trials, best first."""
        return self.training[self.contains(self.evidence.points[self.training])]

    @property
    def has_trials(self) -> bool:
        return bool(len(self.rows))

    @property
    def centre(self) -> Array:
        return np.asarray(self.evidence.points[self.rows[0]])

    @property
    def computed(self) -> Array:
        return np.asarray(self.evidence.computed[self.rows[0]])

    @property
    def failures(self) -> Array:
        return self.evidence.failures[self.contains(self.evidence.failures)]

    def untried(self, points: Array) -> Array:
        """The nearest designs of its own that keep the limits, but for those that have been run."""
        space, known = self.evidence.space, np.vstack([self.evidence.points, self.evidence.failures])
        points = space.settle(space.snap(np.where(self.movable, points, self.held)), self.movable)
        return points[space.allows(space.from_unit(points)) & is_new(points, known)]

    @cached_property
    def unexplored(self) -> Array:
        """Untried designs from all over its space."""
        return self.untried(np.random.default_rng(0).random((_DRAWS, len(self.held))))

    @cached_property
    def estimate(self) -> Estimate | None:
        """At its best trial. The slopes are the pool's until there are enough trials to give their own."""
        if not self.has_trials:
            return None
        evidence, scales = self.evidence, self.evidence.misfit.scales(self.computed)
        others = self.training[self.training != self.rows[0]]
        model: Expansion | Pool
        if len(others) >= self.movable.sum() or not evidence.space.continuous.any():
            model = Expansion.of_nearest(
                evidence.points[others] - self.centre, (evidence.computed[others] - self.computed) / scales
            )
        elif not self.is_restart and evidence.pool:
            model = replace(evidence.pool, centre=self.centre, scales=scales)
        else:
            return None
        residuals = (self.computed - evidence.misfit.values) / scales
        return Estimate(evidence.space, self.centre, residuals, scales, model, self.movable)

    @property
    def is_settled(self) -> bool:
        return self.estimate is not None and self.estimate.is_settled

    @cached_property
    def starts(self) -> list[Self]:
        """One for each start, oldest first, which learns from the trials up to the next start alone."""
        evidence = self.evidence
        restarts = [run for run in evidence.runs if run.origin == "restart"]
        numbers = np.sort(
            np.array([run.number for run in restarts])[self.contains(evidence.places(restarts))]
        )
        if not len(numbers):
            return [self]
        latest = [max(run.number for run in evidence.trials[row].values()) for row in self.rows]
        start_of = np.searchsorted(numbers, latest, side="right")
        return [
            replace(self, training=self.rows[start_of == start], is_restart=start > 0)
            for start in range(len(numbers) + 1)
        ]

    @cached_property
    def wants_another_start(self) -> bool:
        """Whether its best fit is a poor one, to which no second start has led."""
        if not self.has_trials or max(self._unexplained) <= SETTINGS.poor:
            return False
        agreeing = sum(self._agrees_with(start) for start in self.starts if start.has_trials)
        return agreeing < 2 and (bool(self.evidence.space.continuous.any()) or len(self.unexplored) > 0)

    @property
    def _unexplained(self) -> list[float]:
        return list(self.evidence.misfit.unexplained(self.computed).values())

    def _agrees_with(self, start: Self) -> bool:
        space, sizes = self.evidence.space, np.flatnonzero(ordered(self.evidence.space)).tolist()
        if np.abs(start.centre - self.centre).max() < SETTINGS.same_minimum:
            return True
        if min(self._unexplained) >= SETTINGS.useless:  # all places on a plateau agree in their outputs
            return False
        # Unknowns that cannot be told apart agree in their outputs alone.
        change = (start.computed - self.computed) / self.evidence.misfit.scales(self.computed)
        # The neighbouring sizes are tried for the best start alone, so another may end beside it.
        spans = [[shifted(space, self.centre, axis, side)[axis] for side in (-1, 1)] for axis in sizes]
        beside = [low <= at <= high for (low, high), at in zip(spans, start.centre[sizes], strict=True)]
        return bool(np.linalg.norm(change) < 1 or (beside and all(beside)))
