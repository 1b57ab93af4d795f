"""scikit-learn conditions a kernel on the rows, and the posterior is read from its estimator."""

from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack
from scipy.spatial.distance import cdist
from sklearn import config_context
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from threadpoolctl import ThreadpoolController

from surrogate.gp.kernel import Array, Kernel
from surrogate.gp.posterior import Posterior

SUPPORT = 1000
"""The variance is conditioned on at most this many rows, since each query pays for their factorisation."""
MOST_COPIED = 5000
"""scikit-learn factorises a copy of the covariance. With more rows than this, that is done in place."""
_BLOCK_ELEMENTS = 2**17


class Covariance(kernels.Kernel):
    """A `Kernel` as scikit-learn takes it, on unit inputs. Its hyperparameters are fixed."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel

    def __call__(self, X: Array, Y: Array | None = None, eval_gradient: bool = False) -> Any:
        """Filled a block at a time, so that it needs no second array of its size."""
        kernel = self.kernel
        first, second = kernel.features(X), kernel.features(X if Y is None else Y)
        matrix, step = np.empty((len(first), len(second))), max(_BLOCK_ELEMENTS // len(second), 1)
        for start in range(0, len(first), step):
            matrix[start : start + step] = kernel.between(first[start : start + step], second, cdist)
        if Y is None:
            matrix.flat[:: len(matrix) + 1] += kernel.noise
        matrix *= kernel.variance
        return (matrix, np.empty((*matrix.shape, 0))) if eval_gradient else matrix

    def diag(self, X: Array) -> Array:
        return self.kernel.variance * (self.kernel.diagonal(self.kernel.features(X)) + self.kernel.noise)

    def is_stationary(self) -> bool:
        return False

    def __repr__(self) -> str:
        return f"Covariance({self.kernel.family})"


class LeftOut(NamedTuple):
    """The latent mean and standard deviation, noise included, at each row when it is left out."""

    mean: Array
    deviation: Array


def one_thread() -> AbstractContextManager[object]:
    """Many small factorisations are quickest on one thread."""
    return _thread_pools().limit(limits=1)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def estimator_of(kernel: Kernel, row_noise: Array | float = 1.0) -> GaussianProcessRegressor:
    """Ready to be fitted to unit inputs and latent values."""
    least = float(np.min(row_noise))
    covariance = Covariance(replace(kernel, noise=kernel.noise * least))
    return GaussianProcessRegressor(
        covariance, alpha=kernel.noise_variance * (row_noise - least), optimizer=None
    )


def conditioned(
    kernel: Kernel, unit: Array, latent: Array, row_noise: Array | float = 1.0
) -> tuple[Posterior, LeftOut]:
    """With more noise if rounding spoils the covariance. Rasmussen and Williams (2006), equation 5.12."""
    try:
        factor, alpha = _factorised(estimator_of(kernel, row_noise), unit, latent)
    except np.linalg.LinAlgError:
        return conditioned(replace(kernel, noise=10 * kernel.noise), unit, latent, row_noise)
    features, weights, support = kernel.features(unit), kernel.variance * alpha, min(len(latent), SUPPORT)
    whitener = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]

    leading = whitener[:support, :support]
    variances = [1 / np.einsum("ij,ij->j", leading, leading)]
    partial = Posterior(kernel, features[:support], weights[:support], support, row_noise)
    noise = kernel.noise_variance * np.broadcast_to(row_noise, len(latent))
    for start in range(support, len(latent), SUPPORT):
        block = slice(start, start + SUPPORT)
        variances.append(partial.predict(unit[block])[1] + noise[block])
    mean = latent - alpha / np.einsum("ij,ij->j", whitener, whitener)
    return Posterior(kernel, features, weights, support, row_noise), LeftOut(
        mean, np.sqrt(np.concatenate(variances))
    )


def _factorised(estimator: GaussianProcessRegressor, unit: Array, latent: Array) -> tuple[Array, Array]:
    """L, where L L^T is the covariance K, and K^-1 z."""
    if len(latent) <= MOST_COPIED:
        with config_context(assume_finite=True, skip_parameter_validation=True):
            return estimator.fit(unit, latent).L_, estimator.alpha_
    covariance = estimator.kernel(unit)
    covariance.flat[:: len(latent) + 1] += estimator.alpha
    factor = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
    return factor, cho_solve((factor, True), latent, check_finite=False)
