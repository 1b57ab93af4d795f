"""Where the runs lie, and so where they can vouch for an answer."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hifi.profiles import Array
from surrogate.design.space import Range, Space

BEYOND_BOUNDS = 1e-9
"""Share of a range by which rounding may overstep it."""
BESIDE_FAILURE = 1.5
"""A point is beside a failed run if that is within this multiple of the distance to the nearest good one."""

_THIN = 0.4
"""The runs lie in a slab if they span less than this in some direction, where each input spans 1."""
_ROUNDING = 0.005
_CHUNK_ELEMENTS = 2**20


class Slab(NamedTuple):
    """low <= weights . v <= high, where v holds the encoded inputs, or the logarithms of those in `log`."""

    weights: Array
    log: NDArray[np.bool_]
    low: float
    high: float

    def excludes(self, x: Array) -> NDArray[np.bool_]:
        level = _logged(x, self.log) @ self.weights
        return ~((self.low <= level) & (level <= self.high))


@dataclass(frozen=True, eq=False)
class Support:
    """Where the solver gave results and where it failed, as points of the space's unit cube."""

    space: Space
    successes: Array
    failures: Array

    @cached_property
    def reach(self) -> float:
        """The distance from every run beyond which a point is far.

        It is twice the radius of the ball that each run would have to itself if all were spread evenly, so
        runs crowded in one place leave the rest far. It is never under 15% of the cube's diagonal.
        """
        counts = [item.count for item in self.space.variables.values()]
        groups = math.prod(np.array(counts)[self.space.categorical])
        dimension = max(int(np.sum(~self.space.categorical)), 1)
        unit_ball = math.pi ** (dimension / 2) / math.gamma(dimension / 2 + 1)
        radius = (min(groups / len(self.successes), 1) / unit_ball) ** (1 / dimension)
        return max(2 * radius, 0.15 * math.sqrt(dimension))

    @cached_property
    def slabs(self) -> list[Slab]:
        """How the runs tie the inputs together: a mixture's sum, a correlation, a dimensionless group.

        Each is a principal axis of the inputs, or of their logarithms, along which the runs barely differ.
        They say nothing of a point that is off it by more than half their own extent.
        """
        x = self.encoded
        numeric = ~self.space.categorical & (np.ptp(x, axis=0) > 0)
        slabs, positive = self._of_constants(), numeric & (x.min(axis=0) > 0)
        if numeric.sum() < 2:
            return slabs
        for log in np.unique([np.zeros_like(numeric), positive, positive & self.space.logarithmic], axis=0):
            values = _logged(x, log)
            scale = np.ptp(values[:, numeric], axis=0)
            for axis in np.linalg.eigh(np.cov(values[:, numeric] / scale, rowvar=False))[1].T:
                weights = np.zeros(len(numeric))
                weights[numeric] = axis / scale
                levels = values @ weights
                if (extent := np.ptp(levels)) < _THIN:
                    margin = extent / 2 + _ROUNDING
                    slabs.append(Slab(weights, log, levels.min() - margin, levels.max() + margin))
        return slabs

    def is_outside(self, unit: Array) -> NDArray[np.bool_]:
        return np.asarray(self.beyond_bounds(unit).any(axis=1))

    def beyond_bounds(self, unit: Array) -> NDArray[np.bool_]:
        """For each point and each input. An integer's bounds are its first and last values."""
        ends = {name: item.levels(2)[[0, -1]] for name, item in self.space.variables.items()}
        low, high = self.space.to_unit(ends)
        return ~((unit >= low - BEYOND_BOUNDS) & (unit <= high + BEYOND_BOUNDS))

    def is_off_pattern(self, x: Array) -> NDArray[np.bool_]:
        """Whether each row of encoded inputs lies off one of the `slabs`."""
        off = np.zeros(len(x), dtype=bool)
        for slab in self.slabs:
            off |= slab.excludes(x)
        return off

    def is_beside_failure(self, unit: Array) -> NDArray[np.bool_]:
        if not len(self.failures):
            return np.zeros(len(unit), dtype=bool)
        return self.distance(unit, self.failures) <= BESIDE_FAILURE * self.distance(unit, self.successes)

    def distance(self, unit: Array, runs: Array) -> Array:
        """From each point to the nearest of `runs`. Two different choices are a distance 1 apart."""
        return self.nearest(unit, runs)[1]

    def nearest(self, unit: Array, runs: Array) -> tuple[NDArray[np.intp], Array]:
        """For each point, which of `runs` is nearest, and how far away it is."""
        points, targets = self._spread(unit), self._spread(runs)
        lengths = np.einsum("ij,ij->i", targets, targets)
        chosen, step = np.empty(len(points), np.intp), max(_CHUNK_ELEMENTS // len(targets), 1)
        for start in range(0, len(points), step):
            chosen[start : start + step] = (lengths - 2 * points[start : start + step] @ targets.T).argmin(
                axis=1
            )
        return chosen, np.linalg.norm(points - targets[chosen], axis=1)

    @cached_property
    def encoded(self) -> Array:
        """The successes. Unlike `Space.from_unit`, this does not move any that lie beyond the bounds."""
        x = self.successes.copy()
        for column, item in zip(x.T, self.space.variables.values(), strict=True):
            if isinstance(item, Range):
                ends = item.levels(2)[[0, -1]]
                (start, end), (low, high) = item.to_unit(ends), np.log(ends) if item.log else ends
                warped = low + (high - low) * (column - start) / (end - start)
                column[:] = np.exp(warped) if item.log else warped
        return x

    def _of_constants(self) -> list[Slab]:
        """An input that has had one value in every run, as one that was just freed, is known only there."""
        x, log = self.encoded, self.space.logarithmic
        margins = _ROUNDING * np.ptp(_logged(self.space.ends, log), axis=0)
        return [
            Slab(weights, log, level - margin, level + margin)
            for weights, level, margin, span in zip(
                np.eye(len(log)), _logged(x[0], log), margins, np.ptp(x, axis=0), strict=True
            )
            if not span
        ]

    def _spread(self, unit: Array) -> Array:
        parts = []
        for column, item, is_choice in zip(
            unit.T, self.space.variables.values(), self.space.categorical, strict=True
        ):
            levels = np.floor(column[:, None] * item.count) == np.arange(item.count) if is_choice else None
            parts.append(
                np.clip(np.nan_to_num(column[:, None]), -1e3, 1e3)
                if levels is None
                else levels / math.sqrt(2)
            )
        return np.hstack(parts)


def _logged(x: Array, log: NDArray[np.bool_]) -> Array:
    return np.where(log, np.log(np.maximum(x, 1e-300)), x)
