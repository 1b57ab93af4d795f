"""Every residual as a Taylor series about the best design, learnt from the other designs.

A fit needs slopes to a few parts in a hundred along its flattest direction, from designs whose distances
span many powers of ten. A stationary kernel loses those digits; a series about the best design does not.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from scipy.linalg import solve_triangular

from hifi.profiles import Array
from optimize.calibration.settings import SETTINGS


@dataclass(frozen=True, eq=False)
class Expansion:
    """The terms have normal priors, so the changes at steps a and b from the best design have the covariance

        k(a, b) = variance * length^2 * sum over p from 1 to order of (a . b / length^2)^p

    The next term counts as noise, which is why far designs say little. All residuals share the one matrix.
    """

    resolution: ClassVar[float] = float(np.sqrt(np.finfo(float).eps))
    """The step of a finite difference of `at`."""

    steps: Array
    changes: Array
    """(designs, residuals)"""
    length: float
    """In the unit cube: the distance at which each term may be as large as the one before."""
    noise: float
    """The solver's own, as the step in the cube that would move the residuals as much."""
    variance: float = 1.0
    """Summed over the residuals."""

    @classmethod
    def of_nearest(cls, steps: Array, changes: Array) -> Self:
        """From the nearest designs and, if the solver is noisy, from all within reach of a test point."""
        if not len(steps):
            return cls(steps, changes, length=1, noise=0)
        count = SETTINGS.designs_per_unknown * (steps.shape[1] + 1) - 1
        near, rest = np.split(np.argsort(np.linalg.norm(steps, axis=1)), [count])
        model = cls.fit(steps[near], changes[near])
        if model.noise and len(rest := rest[np.linalg.norm(changes[rest], axis=1) < SETTINGS.longest_stride]):
            return cls.fit(steps[np.r_[near, rest]], changes[np.r_[near, rest]])
        return model

    @classmethod
    def fit(cls, steps: Array, changes: Array) -> Self:
        """The likeliest length and noise. Noise must pass a likelihood-ratio test."""
        lengths = np.geomspace(1 / SETTINGS.length_span, SETTINGS.length_span, SETTINGS.lengths)
        noises = 0.0, *np.geomspace(SETTINGS.exact, SETTINGS.loudest_noise, SETTINGS.noises)
        charge = SETTINGS.far_beyond**2 / 2

        def cost(item: Self) -> float:
            prior = np.log(item.length) ** 2 / SETTINGS.length_prior
            return float(item._deviance + prior + (charge if item.noise else 0))

        best = min((cls(steps, changes, *form) for form in itertools.product(lengths, noises)), key=cost)
        return replace(best, variance=float(np.sum(best._whitened**2)) / len(steps) + 1e-300)

    @cached_property
    def slopes(self) -> Array:
        """(residuals, unknowns) at the best design."""
        return self._whitened.T @ self._whiten(self.steps)

    @cached_property
    def slope_covariance(self) -> Array:
        """(unknowns, unknowns), summed over the residuals."""
        known = self._whiten(self.steps)
        return self.variance * (np.eye(known.shape[1]) - known.T @ known)

    def at(self, steps: Array) -> tuple[Array, Array]:
        """The changes at these steps, and their variance summed over the residuals."""
        cross = self._whiten(self._between(self.steps, steps))
        prior = self._series(np.sum(steps**2, axis=1)) + self._remainder(steps)
        return cross.T @ self._whitened, self.variance * np.maximum(prior - np.sum(cross**2, axis=0), 0)

    def variance_reduction(self, steps: Array, axes: Array) -> Array:
        """How much a design at each step would lower the variance of the slopes along these axes."""
        cross = self._whiten(self._between(self.steps, steps))
        shared = (steps - cross.T @ self._whiten(self.steps)) @ axes
        unknown = self.at(steps)[1] / self.variance + 2 * self.noise**2 + 1e-12 * np.sum(steps**2, axis=1)
        return self.variance * np.sum(shared**2, axis=1) / (unknown + 1e-300)

    def fantasize(self, steps: Array) -> Self:
        """As if designs at these steps had come out as predicted."""
        return replace(
            self, steps=np.vstack([self.steps, steps]), changes=np.vstack([self.changes, self.at(steps)[0]])
        )

    def _between(self, first: Array, second: Array) -> Array:
        return self._series(first @ second.T)

    def _series(self, products: Array) -> Array:
        return products * np.polyval(np.ones(SETTINGS.order), products / self.length**2)

    def _remainder(self, steps: Array) -> Array:
        return self.length**2 * (np.sum(steps**2, axis=1) / self.length**2) ** (SETTINGS.order + 1)

    @cached_property
    def _factor(self) -> Array:
        """The noise of the best design is in every change."""
        matrix = self._between(self.steps, self.steps) + self.noise**2
        own = 1e-13 * matrix.diagonal() + self._remainder(self.steps) + self.noise**2 + 1e-300
        return np.asarray(np.linalg.cholesky(matrix + np.diag(own)), float)

    def _whiten(self, columns: Array) -> Array:
        return np.asarray(solve_triangular(self._factor, columns, lower=True, check_finite=False))

    @cached_property
    def _whitened(self) -> Array:
        return self._whiten(self.changes)

    @property
    def _deviance(self) -> float:
        return float(
            len(self.steps) / 2 * np.log(np.sum(self._whitened**2) + 1e-300)
            + np.log(self._factor.diagonal()).sum()
        )
