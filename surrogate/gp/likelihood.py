"""The marginal likelihood of a kernel, and its gradient."""

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from surrogate.gp.kernels import Array, Kernel, correlation, correlation_slope, owners


def deviance(kernel: Kernel, unit: Array, values: Array) -> tuple[float, Array, float]:
    """-log likelihood at the best variance, its gradient in (log lengths, log trend, log noise), that variance."""
    n = len(values)
    features = kernel.features(unit)
    scaled = features / kernel.feature_lengths
    squared = cdist(scaled, scaled, "sqeuclidean")
    rho = correlation(kernel.family, squared)
    linear = kernel.trend * (1 + features @ features.T)
    matrix = rho + 1 + linear + kernel.noise * np.eye(n)
    factor, failed = lapack.dpotrf(matrix, lower=True)
    if failed:
        return 1e10, np.zeros(len(kernel.lengths) + 2), 1.0
    weights = lapack.dpotrs(factor, values, lower=True)[0]
    variance = max(values @ weights / n, 1e-30)
    whitener = lapack.dtrtri(factor, lower=True)[0]
    outer = whitener.T @ whitener - np.outer(weights, weights / variance)
    pull = outer * correlation_slope(kernel.family, squared, rho)
    by_length = np.sum(scaled * (pull.sum(1)[:, None] * scaled - pull @ scaled), axis=0)
    gradient = np.r_[
        np.bincount(owners(kernel.levels), by_length),
        np.vdot(outer, linear) / 2,
        kernel.noise * outer.trace() / 2,
    ]
    return n / 2 * (np.log(2 * np.pi * variance) + 1) + np.log(factor.diagonal()).sum(), gradient, variance
