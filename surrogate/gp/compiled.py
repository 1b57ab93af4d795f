"""A predictor's mean and interval, compiled, in chunks, and on as many threads as numba may use."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import get_args

import numba
import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import blas

from surrogate.gp import loops
from surrogate.gp.kernel import Array, Family
from surrogate.gp.member import Member
from surrogate.gp.posterior import Posterior
from surrogate.gp.predictor import UNLIMITED, Predictor
from surrogate.gp.transforms import Kind

_PAIRS_PER_TASK = 2**20
_PAIRS_PER_BLOCK = 2**19
_LANES = 16
"""The training rows are padded to a multiple of this, since a vector loop leaves the rest to scalar code."""


def compile_mean(predictor: Predictor) -> Callable[[ArrayLike], Array]:
    """A function from an (n, inputs) array to the (n,) predictions."""
    means, shape = loops.means, predictor.scaling.log.shape
    jumps, cheap = len(predictor.axes.margins), predictor.cheap
    members = [pack(predictor, member) for member in predictor.members]
    packed = np.concatenate([UNLIMITED if cheap else predictor.limits, *members])
    chunk = max(_PAIRS_PER_TASK // len(predictor.members[0].posterior.weights), 1)

    def mean(x: ArrayLike) -> Array:
        points = np.ascontiguousarray(x, float)
        if points.shape[1:] != shape:
            predictor.rows(points)  # raises, with the shape that is wanted
        count = len(points)
        result = np.zeros(count)
        if jumps:
            points = np.ascontiguousarray(np.c_[points, predictor.points(points)[:, -jumps:]])
        if count <= chunk:
            means(points, packed, result)
            return result
        parts = [slice(start, start + chunk) for start in range(0, count, chunk)]
        with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:
            list(pool.map(lambda part: means(points[part], packed, result[part]), parts))
        return result

    if cheap is None:
        return mean
    cheap_mean = compile_mean(cheap.process)
    return lambda x: predictor.output(mean(x) + cheap.part(cheap_mean(x)))


def compile_interval(predictor: Predictor) -> Callable[[ArrayLike], tuple[Array, Array, Array]]:
    """A function from an (n, inputs) array to the predictions and the two ends of their intervals."""
    moments = [partial(_moments, member.posterior, pack(predictor, member)) for member in predictor.members]
    cheap = compile_interval(predictor.cheap.process) if predictor.cheap else None
    return partial(predictor.band, moments=moments, pairs=_PAIRS_PER_BLOCK, cheap=cheap)


def _moments(posterior: Posterior, packed: Array, points: Array) -> tuple[Array, Array]:
    kernel = posterior.kernel
    features = kernel.features(points)
    cross = loops.correlations(features.T.copy(), packed)[:, : len(posterior.weights)]
    cross += kernel.polynomial(features @ posterior.features.T)
    whitened = blas.dtrsm(1.0, posterior.factor.T, cross[:, : posterior.support].T, trans_a=True)
    remaining = kernel.diagonal(features) - np.einsum("ij,ij->j", whitened, whitened)
    return cross @ posterior.weights, kernel.variance * np.maximum(remaining, 0)


def pack(predictor: Predictor, member: Member) -> Array:
    """A member as one array, since passing each further one would cost as much as a prediction.

    It starts with its own length and three more sizes.
    Then come the constants; a line for each of the kernel's inputs, led by its column in x,
    after whose own columns come the sides of any jumps; three matrices, which are a lower triangle that
    stretches features, the trend's curvature and its slopes; and the stretched training rows, an axis to a
    line, above their weights.
    """
    scaling, posterior, transform = predictor.scaling, member.posterior, member.transform
    kernel, features, weights = posterior.kernel, posterior.features, posterior.weights
    bends = np.where(kernel.bends == 0, 1e-30, kernel.bends)
    used, jumps = predictor.axes.used, len(predictor.axes.margins)
    scales = np.c_[
        np.arange(len(scaling.log)), scaling.log, scaling.shift, scaling.offset, scaling.factor, scaling.reach
    ]
    sides = [(len(scales) + index, 0, 0, 0, 1, 1) for index in range(jumps)]
    inputs = [np.vstack([scales[used], *sides]), bends, np.expm1(bends), kernel.levels]

    maps = np.zeros((3, features.shape[1], features.shape[1]))
    maps[0] = np.linalg.qr(kernel.stretched(np.eye(features.shape[1])).T).R.T
    maps[1] = kernel.curvature * (features.T * weights) @ features
    maps[2] = np.diag(kernel.trend * weights @ features)
    rows = np.zeros((max(features.shape[1], loops.UNROLLED) + 1, len(weights) + -len(weights) % _LANES))
    rows[: features.shape[1], : len(weights)], rows[-1, : len(weights)] = (features @ maps[0]).T, weights

    family, kind = get_args(Family).index(kernel.family), get_args(Kind).index(transform.kind)
    constants = [family, (1 + kernel.trend) * weights.sum(), kind, transform.power, transform.origin]
    constants += [transform.scale, member.share, transform.centre, transform.spread]
    sizes = len(bends), features.shape[1], len(rows) - 1
    packed = np.concatenate([sizes, constants, np.column_stack(inputs), maps, rows], axis=None)
    return np.r_[1 + len(packed), packed]
