"""A Gaussian process conditioned on data."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from surrogate.gp.kernel import Array, Kernel


@dataclass(frozen=True, eq=False)
class Posterior:
    """The latent mean and variance (Rasmussen and Williams 2006, equations 2.25 and 2.26)."""

    kernel: Kernel
    features: Array
    weights: Array
    """C^-1 z, where C is the covariance of the observations over `kernel.variance`."""
    support: int
    """The variance is conditioned on this many leading rows; the mean on all."""
    row_noise: Array | float = 1.0
    """Each row's noise variance, as a multiple of the kernel's."""

    @classmethod
    def of_zero(cls, levels: NDArray[np.int64]) -> "Posterior":
        """That of a value which is known to be zero everywhere."""
        zeros = np.zeros(len(levels))
        kernel = Kernel("squared_exponential", levels, zeros + 1, zeros, trend=0.0, noise=1.0, variance=0.0)
        return cls(kernel, kernel.features(zeros[None]), np.zeros(1), support=1)

    def mean(self, unit: Array) -> Array:
        """The mean at each row of unit inputs."""
        return self.kernel.between(self.kernel.features(unit), self.features) @ self.weights

    def predict(
        self, unit: Array, *, refined: bool = False, cdist: Callable[..., Array] | None = None
    ) -> tuple[Array, Array]:
        """The mean and the variance, without noise, at each row of unit inputs.

        Where there is almost no noise, multiplying by L^-1 loses digits that a `refined` answer wins back.
        """
        features = self.kernel.features(unit)
        cross = self.kernel.between(features, self.features, cdist)
        whitened = cross[:, : self.support] @ self._whitener.T
        if refined:
            whitened += (cross[:, : self.support] - whitened @ self.factor.T) @ self._whitener.T
        remaining = self.kernel.diagonal(features) - np.einsum("ij,ij->i", whitened, whitened)
        return cross @ self.weights, self.kernel.variance * np.maximum(remaining, 0)

    def fantasized(self, unit: Array) -> "Posterior":
        """As if runs at these points had come out as predicted, which moves no weight."""
        features, weights = np.vstack([self.kernel.features(unit), self.features]), np.zeros(len(unit))
        row_noise = np.r_[np.ones(len(unit)), np.resize(self.row_noise, len(self.weights))]
        return Posterior(
            self.kernel, features, np.r_[weights, self.weights], self.support + len(unit), row_noise
        )

    @cached_property
    def factor(self) -> Array:
        """L, where L L^T = C on the supporting rows."""
        rows, noise = (
            self.features[: self.support],
            self.kernel.noise * np.resize(self.row_noise, self.support),
        )
        matrix = self.kernel.between(rows, rows) + np.diag(noise)
        return np.asarray(np.linalg.cholesky(matrix), float)

    @cached_property
    def _whitener(self) -> Array:
        return _invert_lower(self.factor)


def _invert_lower(lower: Array) -> Array:
    """Inverse by halves. NumPy has no triangular solver, and importing SciPy would slow every query."""
    half = len(lower) // 2
    if half < 32:
        # The transpose is upper triangular, so LU elimination neither pivots nor fills it.
        return np.asarray(np.linalg.inv(lower.T).T, float)
    inverse = np.zeros_like(lower)
    inverse[:half, :half] = top = _invert_lower(lower[:half, :half])
    inverse[half:, half:] = bottom = _invert_lower(lower[half:, half:])
    inverse[half:, :half] = -bottom @ (lower[half:, :half] @ top)
    return inverse
