"""From a table of runs to a calibrated predictor."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from threadpoolctl import threadpool_limits

from hifi.errors import InputError
from surrogate.gp.calibration import MOST_REFITTED, elbow_room, held_out, multiplier
from surrogate.gp.conditioning import conditioned
from surrogate.gp.kernels import Array, Kernel
from surrogate.gp.posterior import Posterior
from surrogate.gp.predictor import Predictor, Validation, tempered
from surrogate.gp.scaling import Scaling
from surrogate.gp.selection import STAGES, select
from surrogate.gp.training import Fit, Rows
from surrogate.gp.transforms import Transform

MIN_ROWS = 3
MAX_ROWS = 15_000
MAX_INPUTS = 50

_NO_FLOOR = -1e300
_DECADES_THAT_IMPLY_POSITIVE = 2
_PROBES = 256
_FAMILY_NAMES = {"squared_exponential": "squared exponential", "matern52": "Matern 5/2", "matern32": "Matern 3/2"}
LAST = {}


def fit_predictor(
    x: ArrayLike,
    y: ArrayLike,
    *,
    log: ArrayLike | None = None,
    categorical: ArrayLike | None = None,
    bounds: ArrayLike | None = None,
    positive: bool = False,
    checks: ArrayLike | None = None,
    seed: int = 0,
) -> Predictor:
    """Choose, fit and calibrate a Gaussian process for outputs `y` at the rows of `x`.

    For each input, `log` says whether it is declared logarithmic, `categorical` whether it holds the codes
    0, 1, ..., and `bounds` gives its least and greatest value. `checks` are the misses of earlier predictions,
    each over the reach of its interval.
    """
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    count, inputs = x.shape
    if not MIN_ROWS <= count <= MAX_ROWS or inputs > MAX_INPUTS:
        raise InputError(
            f"a fit takes {MIN_ROWS} to {MAX_ROWS} rows and at most {MAX_INPUTS} inputs, not {count} and {inputs}"
        )
    flags = (np.broadcast_to(False if given is None else given, inputs).astype(bool) for given in (log, categorical))
    scaling, levels, declared = _scaled(x if bounds is None else np.vstack([x, np.transpose(bounds)]), *flags)
    spans_decades = y.min() > 0 and y.max() >= y.min() * 10**_DECADES_THAT_IMPLY_POSITIVE
    floor = 0.0 if (positive and y.min() >= 0) or spans_decades else _NO_FLOOR
    if np.ptp(y) <= 1e-13 * np.abs(y).max():
        return _constant(scaling, levels, y)

    # Rounding makes the choice of model independent of the last bits, and so of the units of x and y.
    size, rng = float(np.ptp(y)), np.random.default_rng(seed)
    least = y[np.argmin(np.abs(y))]
    order = rng.permutation(count)
    unit = np.round(scaling.unit(x), 11)
    rows = Rows(unit, _rounded((y - least) / size) + _rounded(least / size), levels, declared).select(order)
    weights = elbow_room(rows.unit)
    with threadpool_limits(1):
        fit = select(rows, _probes(rows, weights, rng))
        transform = fit.transform.standardised(rows.y)
        refitted = held_out(fit, rows, transform) if count <= MOST_REFITTED else None
    latent = transform.forward(rows.y)
    kernel = replace(fit.kernel, variance=fit.kernel.variance / transform.spread**2)
    posterior, left_out = conditioned(kernel, rows.unit, latent)
    mean, widest = left_out.mean if refitted is None else refitted, float(left_out.deviation.max())
    deviation = tempered(left_out.deviation, widest)
    width = multiplier((mean - latent) / deviation, weights, np.asarray(() if checks is None else checks, float))
    LAST.update(miss=mean - latent, w=weights)

    transform = replace(transform, scale=size * transform.scale, origin=size * transform.origin)
    band = np.empty((3, count))
    band[:, order] = np.maximum(transform.inverse(mean + np.outer([0, -width, width], deviation)), floor)
    validation = _validated(band, y, weights[np.argsort(order)])
    return Predictor(scaling, posterior, transform, width, widest, floor, validation, _described(fit, count))


def _scaled(x: Array, log: NDArray[np.bool_], categorical: NDArray[np.bool_]) -> tuple[Scaling, NDArray[np.int64], Array]:
    """The scaling, each input's number of categories, and the bends that give the declared scales.

    Every positive input is scaled by its logarithm, so that a bend can make it any power of itself.
    """
    low, high = x.min(axis=0), x.max(axis=0)
    logged = (low > 0) & ~categorical
    start, end = (np.where(logged, np.log(np.where(logged, ends, 1)), ends) for ends in (low, high))
    span = np.where(categorical, 1, end - start)
    declared = np.round(np.where(logged & ~log, span, 0), 11)
    levels = np.where(categorical, high + 1, 0).astype(np.int64)
    factor = np.divide(1, span, out=np.zeros(len(span)), where=span > 0)
    return Scaling(logged, np.where(categorical, 0, start), factor, levels + 1 + 20 / (2 + declared)), levels, declared


def _rounded(values: Array) -> Array:
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.rint(mantissa * 2**36), exponent - 36)


def _probes(rows: Rows, weights: Array, rng: np.random.Generator) -> Array:
    """Points like the rows but not among them. Differences of rows keep to any relation between inputs."""
    base, first, second = rows.unit[rng.choice(len(rows), (3, _PROBES), p=weights / weights.sum())]
    moved = np.clip(base + 0.4 * (first - second), 0, 1)
    return np.where(rows.levels > 0, base, moved)


def _validated(band: Array, y: Array, weights: Array) -> Validation:
    predicted, lower, upper = band
    size = np.ptp(y)
    error, spread = (
        np.average(((y - guess) / size) ** 2, weights=weights) for guess in (predicted, np.average(y, weights=weights))
    )
    inside = (lower - 1e-10 * size <= y) & (y <= upper + 1e-10 * size)
    return Validation(float(np.sqrt(error / spread)), float(np.average(inside, weights=weights)), *band)


def _constant(scaling: Scaling, levels: NDArray[np.int64], y: Array) -> Predictor:
    zeros = np.zeros(len(levels))
    kernel = Kernel("squared_exponential", levels, zeros + 1, zeros, trend=0.0, noise=1.0, variance=0.0)
    posterior = Posterior(kernel, kernel.features(zeros[None]), np.zeros(1), support=1)
    transform = Transform(origin=float(np.median(y)))
    return Predictor(scaling, posterior, transform, 0.0, 0.0, _NO_FLOOR, Validation(0.0, 1.0, y, y, y), "constant")


def _described(fit: Fit, count: int) -> str:
    ridges = fit.kernel.ridges.shape[1]
    parts = [_FAMILY_NAMES[fit.kernel.family], f"output {fit.shape.name}"]
    parts += ["fitted input scales"] * fit.bent + [f"{ridges} ridge{'s' * (ridges > 1)}"] * (ridges > 0)
    parts += [f"hyperparameters from {STAGES[-1]} random rows"] * (count > STAGES[-1])
    return ", ".join(parts)
