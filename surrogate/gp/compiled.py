"""A predictor's mean and interval, compiled, in chunks, and on as many threads as numba may use."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, get_args

import numba
import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import blas

from surrogate.gp import loops
from surrogate.gp.kernels import Array, Family
from surrogate.gp.predictor import Predictor
from surrogate.gp.transforms import Kind

_PAIRS_PER_TASK = 2**20
_PAIRS_PER_BLOCK = 2**19
_LANES = 16
"""The training rows are padded to a multiple of this, since a vector loop leaves the rest to scalar code."""


class Tables(NamedTuple):
    """A predictor in few arrays, since each argument adds to the cost of a call."""

    inputs: Array
    """For each input: log, offset, factor, reach, bend, exp(bend) - 1, and levels."""
    maps: Array
    """Three matrices: a lower triangle that stretches features, the trend's curvature, and its slopes."""
    rows: Array
    """The stretched training rows, an axis to a line, and their weights as the last line."""
    constants: Array
    """Family, the trend's constant, kind, power, origin, scale, floor, centre and spread."""


def compile_mean(predictor: Predictor) -> Callable[[ArrayLike], Array]:
    """A function from an (n, inputs) array to the (n,) predictions."""
    inputs, maps, rows, constants = _tables(predictor)
    means, chunk = loops.means, max(_PAIRS_PER_TASK // rows.shape[1], 1)

    def part(x: Array) -> Array:
        return means(x, inputs, maps, rows, constants)

    def mean(x: ArrayLike) -> Array:
        points = np.ascontiguousarray(x, np.float64)
        if points.ndim != 2 or points.shape[1] != len(inputs):
            predictor.rows(points)
        if len(points) <= chunk:
            return means(points, inputs, maps, rows, constants)
        parts = np.array_split(points, len(points) // chunk + 1)
        with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:
            return np.concatenate(list(pool.map(part, parts)))

    return mean


def compile_interval(predictor: Predictor) -> Callable[[ArrayLike], tuple[Array, Array, Array]]:
    """A function from an (n, inputs) array to the predictions and the two ends of their intervals."""
    posterior, kernel = predictor.posterior, predictor.posterior.kernel
    _, maps, rows, constants = _tables(predictor)
    count, support = len(posterior.weights), posterior.support
    factor, block = np.asfortranarray(posterior.factor), max(_PAIRS_PER_BLOCK // count, 1)

    def interval(x: ArrayLike) -> tuple[Array, Array, Array]:
        unit = predictor.scaling.unit(predictor.rows(x))
        mean, remaining = np.empty((2, len(unit)))
        for start in range(0, len(unit), block):
            chunk = slice(start, start + block)
            features = kernel.features(unit[chunk])
            cross = loops.correlations(features.T.copy(), maps, rows, int(constants[0]))[:, :count]
            cross += kernel.polynomial(features @ posterior.features.T)
            mean[chunk] = cross @ posterior.weights
            whitened = blas.dtrsm(1.0, factor, cross[:, :support].T, lower=True)
            remaining[chunk] = kernel.diagonal(features) - np.einsum("ij,ij->j", whitened, whitened)
        return predictor.band(unit, mean, kernel.variance * np.maximum(remaining, 0))

    return interval


def _tables(predictor: Predictor) -> Tables:
    scaling, posterior, transform = predictor.scaling, predictor.posterior, predictor.transform
    kernel, features, weights = posterior.kernel, posterior.features, posterior.weights
    bends = np.where(kernel.bends == 0, 1e-30, kernel.bends)
    inputs = [
        scaling.log,
        scaling.offset,
        scaling.factor,
        scaling.reach,
        bends,
        np.expm1(bends),
        kernel.levels,
    ]

    maps = np.zeros((3, features.shape[1], features.shape[1]))
    maps[0] = np.linalg.qr(kernel.stretched(np.eye(features.shape[1])).T).R.T
    maps[1] = kernel.curvature * (features.T * weights) @ features
    maps[2] = np.diag(kernel.trend * weights @ features)
    rows = np.zeros((max(features.shape[1], loops.UNROLLED) + 1, len(weights) + -len(weights) % _LANES))
    rows[: features.shape[1], : len(weights)], rows[-1, : len(weights)] = (features @ maps[0]).T, weights

    family, kind = get_args(Family).index(kernel.family), get_args(Kind).index(transform.kind)
    constants = [family, (1 + kernel.trend) * weights.sum(), kind, transform.power, transform.origin]
    constants += [transform.scale, predictor.floor, transform.centre, transform.spread]
    return Tables(np.column_stack(inputs), maps, rows, np.array(constants))
