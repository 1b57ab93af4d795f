"""Where the solver works: a Gaussian-process classifier of its successes and failures."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular
from scipy.special import log_ndtr

from hifi.profiles import Array
from optimize.model.problem import Mask
from surrogate.gp.kernel import Kernel

_SHAPES = ((3.0, 10.0, 1e-8), (0.7, 1.0, 1e-8), (0.2, 0.1, 1e-8), (1.0, 0.1, 1.0))
"""Length, trend and noise of the kernels on offer: a flat edge, a curved one, patches, and bad luck."""
_SWEEPS = 25


@dataclass(frozen=True, eq=False)
class Classifier:
    """A latent function that is positive where the solver works.

    A deterministic solver's failures have a sharp edge, so the labels are taken as all but free of noise.
    The zero of the mean then lies midway between a success and a failure, and a search along it bisects.
    """

    kernel: Kernel
    features: Array
    weights: Array
    whitener: Array
    evidence: float
    """The log probability of each label given the others, summed."""

    def predict(self, coded: Array) -> tuple[Array, Array]:
        """The latent mean and standard deviation."""
        features = self.kernel.features(coded)
        cross = self.kernel.between(features, self.features)
        variance = self.kernel.diagonal(features) - np.sum((cross @ self.whitener.T) ** 2, axis=1)
        return cross @ self.weights, np.sqrt(np.maximum(variance, 0) + self.kernel.noise)


def fit_classifier(coded: Array, works: Mask, levels: NDArray[np.int64]) -> Classifier:
    """The classifier that best predicts each label from the others."""
    ones = np.ones(len(levels))
    kernels = [
        Kernel("matern52", levels, size * ones, 0 * ones, trend, noise, 1.0) for size, trend, noise in _SHAPES
    ]
    fits = [_propagate(kernel, kernel.features(coded), np.where(works, 1.0, -1.0)) for kernel in kernels]
    return max(fits, key=lambda fit: fit.evidence)


def _propagate(kernel: Kernel, features: Array, labels: Array) -> Classifier:
    """Expectation propagation (Rasmussen and Williams 2006, section 3.6), damped, on all sites at once.

    Each label stands in as an observation `site_mean` with the noise `site_variance`.
    """
    prior = kernel.between(features, features)
    precision, shift = np.ones(len(labels)), labels.copy()
    for _ in range(_SWEEPS):
        site_variance, site_mean = 1 / precision, shift / precision
        factor = np.linalg.cholesky(prior + np.diag(site_variance))
        whitener = solve_triangular(factor, np.eye(len(labels)), lower=True, check_finite=False)
        weights = whitener.T @ (whitener @ site_mean)
        left_out = 1 / np.sum(whitener**2, axis=0)
        mean, variance = site_mean - weights * left_out, np.maximum(left_out - site_variance, 1e-12)

        spread = np.sqrt(variance + kernel.noise)
        z = np.clip(labels * mean / spread, -30, 30)
        hazard = np.exp(-(z**2) / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
        shrinkage = hazard * (z + hazard) / spread**2
        wanted = np.clip(shrinkage / (1 - variance * shrinkage), 1e-4 / variance.clip(1e-2), 1 / kernel.noise)
        pull = labels * hazard / spread
        precision += 0.5 * (wanted - precision)
        shift += 0.5 * (wanted * (mean + variance * pull) + pull - shift)
    return Classifier(kernel, features, weights, whitener, float(log_ndtr(z).sum()))
