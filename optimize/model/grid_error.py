"""What the fine grid adds to an output, learnt from the few runs that it gets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from hifi.profiles import Array
from optimize.model.marginals import Normal, Quantile
from surrogate.gp.kernel import correlation

_LENGTH, _VARIATION = 0.8, 0.6
"""Over this distance in the unit cube, a grid error may change by about this share of its size."""
_FLAT = 1e4
"""The prior variance of a quantity of which nothing is assumed."""


@dataclass(frozen=True, eq=False)
class GridError:
    """The discrepancy of Kennedy and O'Hagan (2000), where y is the output on the study's grid:

        fine(x) - y(x) = a + b y(x) + d(x)

    One run settles the level of a + b y, but not how it is shared between the offset and the factor. So few
    runs can fit no hyperparameters, so the process d has a fixed length, and a size in step with the errors.
    """

    points: Array
    usual: Normal
    """The output on the study's grid at those points."""
    errors: Array
    spread: float
    """Of that output over all the runs."""

    def added_to(self, quantile: Quantile, points: Array, *, with_doubt: bool) -> Quantile:
        """From the distribution of an output on the study's grid, that on the fine one."""
        usual = quantile(np.zeros(len(points)))
        cross = self._covariance(points, usual)
        prior = np.sum(self._basis(usual) ** 2, axis=1) + _VARIATION**2
        left = np.maximum(prior - np.sum(cross @ self._precision * cross, axis=1), 0) if with_doubt else 0
        mean, variance = usual + cross @ self._precision @ self.errors, self._size * left
        return lambda z: mean + np.sign(z) * np.sqrt((quantile(z) - usual) ** 2 + z**2 * variance)

    @cached_property
    def _size(self) -> float:
        """The mean square of the errors, by which every covariance here is divided."""
        return float(np.mean(self.errors**2 + self.usual.deviation**2)) + 1e-300

    @cached_property
    def _precision(self) -> Array:
        noise = self.usual.deviation**2 / self._size + 1e-9
        return np.asarray(np.linalg.inv(self._covariance(self.points, self.usual.mean) + np.diag(noise)))

    def _covariance(self, points: Array, usual: Array) -> Array:
        nearness = correlation("matern52", cdist(points, self.points, "sqeuclidean") / _LENGTH**2)
        return self._basis(usual) @ self._basis(self.usual.mean).T + _VARIATION**2 * nearness

    def _basis(self, usual: Array) -> Array:
        """The mean of an offset and a factor, and half their difference, each times its prior deviation."""
        typical = float(np.mean(self.usual.mean))
        share = usual / np.copysign(max(abs(typical), self.spread) or 1, typical)
        return np.column_stack([np.sqrt(_FLAT) * (1 + share), 1 - share]) / 2
