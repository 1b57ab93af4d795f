"""A fit at one design: how well it is known, and the Gauss-Newton step that would better it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.optimize import approx_fprime, least_squares

from hifi.profiles import Array
from optimize.calibration.expansion import Expansion
from optimize.calibration.lattice import Mask
from optimize.calibration.pooling import Pool
from optimize.calibration.settings import SETTINGS
from surrogate.design.space import Space


@dataclass(frozen=True, eq=False)
class Estimate:
    """The unknowns at `centre`, in their unit cube. The `residuals` and the `model` are over the `scales`.

    A step changes only the `movable` unknowns, among which there is no choice.
    """

    space: Space
    centre: Array
    residuals: Array
    scales: Array
    model: Expansion | Pool
    movable: Mask

    @classmethod
    def of_pool(cls, pool: Pool, starts: Array) -> Self:
        """Where the pool alone puts the best fit."""
        misfit, space = pool.misfit, pool.space.nominal
        centre = starts[np.argmin([misfit.deviance(row) for row in pool.computed(starts)])]
        for _ in range(SETTINGS.reweightings):
            computed = pool.computed(centre[None])[0]
            scales = misfit.scales(computed)
            model = replace(pool, centre=centre, scales=scales)
            found = cls(space, centre, (computed - misfit.values) / scales, scales, model, space.continuous)
            centre = found.step[0]
        return found

    @cached_property
    def axes(self) -> Array:
        """Columns: a step of one standard deviation along each principal axis of the continuous unknowns."""
        free = self.space.continuous
        values, vectors = np.linalg.eigh(self.information(self.scales, free))
        return (
            np.eye(len(free))[:, free] @ vectors * np.minimum(np.abs(values) ** -0.5, SETTINGS.longest_axis)
        )

    @cached_property
    def doubt(self) -> tuple[float, Array]:
        """The greatest relative doubt in the slopes, and the step of one standard deviation that has it."""
        if not self.space.continuous.any():
            return 0.0, np.zeros_like(self.centre)
        values, vectors = np.linalg.eigh(self.axes.T @ self.model.slope_covariance @ self.axes)
        return float(np.sqrt(max(values[-1], 0))), self.axes @ vectors[:, -1]

    @cached_property
    def step(self) -> tuple[Array, float]:
        """The design of the least expected sum of squares, and its gain. Doubt keeps the step short."""
        point, gain = self.best_from(self.centre, self.movable)
        if not self.keeps_sizes(point) and gain < self.least_gain:
            return self.best_from(self.centre, self.space.continuous)
        return point, gain

    def keeps_sizes(self, point: Array) -> bool:
        """Whether the point differs from the centre in continuous unknowns alone."""
        return bool(np.allclose((point - self.centre)[~self.space.continuous], 0, atol=1e-12))

    def best_from(self, start: Array, free: Mask) -> tuple[Array, float]:
        """The same over the `free` unknowns, with the others as at `start`.

        Integers and sizes are relaxed, and then rounded one by one while the rest make up for it.
        """
        point, left = self._relaxed_best(start, free), free.copy()
        for axis in np.flatnonzero(free & ~self.space.continuous):
            point[axis], left[axis] = self.space.snap(point[None])[0, axis], False
            point = self._relaxed_best(point, left)
        return self.space.settle(point[None], free)[0], self.gain(point)

    def gain(self, point: Array) -> float:
        """The expected fall in the sum of squares."""
        return float(self.residuals @ self.residuals - np.sum(self._terms(point - self.centre) ** 2))

    def information(self, deviations: Array, free: Mask) -> Array:
        """The inverse covariance J^T J of the `free` unknowns. No step may break an equality among them."""
        slopes = self.model.slopes[:, free] * (self.scales / deviations)[:, None]
        if self.space.limits and free.any():
            ties = self.space.relaxed.linearised(self.centre[None], free)[1][0]
            slopes = np.vstack(
                [slopes, SETTINGS.stiffness * ties[[item.equal for item in self.space.limits]]]
            )
        return slopes.T @ slopes + np.eye(free.sum()) / SETTINGS.vague**2

    @property
    def jitter(self) -> float:
        """The gain that the solver's own noise may seem to offer, by its share along the slopes."""
        noise = self.model.variance * self.model.noise**2 if isinstance(self.model, Expansion) else 0
        return float(SETTINGS.far_beyond * noise * min(self.movable.sum() / len(self.residuals), 1))

    @property
    def least_gain(self) -> float:
        """Of a step that is worth a run."""
        precision = SETTINGS.precision if isinstance(self.model, Expansion) else SETTINGS.pooled_precision
        return min(precision**2 + self.jitter, SETTINGS.negligible**2)

    @property
    def is_settled(self) -> bool:
        return self.step[1] < self.least_gain and self.doubt[0] < SETTINGS.slope_doubt

    def _terms(self, step: Array) -> Array:
        """Their squares add up to the expected sum of squares, and a penalty beyond the limits."""
        changes, variance = self.model.at(step[None])
        excess = SETTINGS.stiffness * _beyond_limits(self.space.relaxed, self.centre + step)
        return np.nan_to_num(np.r_[self.residuals + changes[0], np.sqrt(variance), excess], nan=1e50)

    def _relaxed_best(self, start: Array, free: Mask) -> Array:
        point = start.copy()
        if not free.any():
            return point
        offset, embedding = start - self.centre, np.eye(len(free))[:, free]

        def terms(step: Array) -> Array:
            return self._terms(offset + embedding @ step)

        def slopes(step: Array) -> Array:
            inward = np.copysign(self.model.resolution, 0.5 - start[free] - step)
            return np.reshape(approx_fprime(step, terms, inward), (-1, len(step)))

        low, high = self.space.snap(np.outer([0.0, 1.0], np.ones(len(free))))[:, free]
        bounds = low - start[free] - 1e-12, high - start[free] + 1e-12
        found = least_squares(terms, np.zeros(free.sum()), slopes, bounds, max_nfev=SETTINGS.iterations)
        inside = np.clip(start[free] + found.x, low, high)
        point[free] = np.select([found.active_mask < 0, found.active_mask > 0], [low, high], inside)
        return point


def _beyond_limits(space: Space, point: Array) -> Array:
    if not space.limits or not space.continuous.any():
        return np.empty(0)
    excess = space.linearised(point[None], space.continuous)[0][0]
    return np.where([limit.equal for limit in space.limits], excess, np.maximum(excess, 0))
