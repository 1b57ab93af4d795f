"""From a table of runs to a calibrated predictor."""

import numpy as np
from numpy.typing import ArrayLike

from hifi.errors import InputError
from surrogate.gp.posterior import condition
from surrogate.gp.predictor import Predictor, Validation
from surrogate.gp.scaling import REACH, Scaling
from surrogate.gp.training import fit_kernel
from surrogate.gp.transforms import Transform

MIN_ROWS = 3
MAX_ROWS = 15_000
MAX_INPUTS = 50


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
    """Choose, fit and calibrate a Gaussian process for outputs `y` at the rows of `x`."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    n, d = x.shape
    if not MIN_ROWS <= n <= MAX_ROWS or d > MAX_INPUTS:
        raise InputError(f"a fit needs {MIN_ROWS} to {MAX_ROWS} rows and at most {MAX_INPUTS} inputs")
    coded = np.zeros(d, bool) if categorical is None else np.asarray(categorical, bool)
    logged = (np.zeros(d, bool) if log is None else np.asarray(log, bool)) & (x.min(0) > 0) & ~coded
    t = np.where(logged, np.log(np.maximum(x, 1e-300)), x)
    span = np.ptp(t, axis=0)
    factor = np.where(coded, 1, (span > 0) / np.where(span > 0, span, 1))
    levels = np.where(coded, x.max(0) + 1, 0).astype(np.int64)
    scaling = Scaling(logged, np.where(coded, 0, t.min(0)), factor, REACH + levels)
    unit = scaling.unit(x)
    kinds = [Transform()] + [Transform("power")] * bool(y.min() > 0)
    transforms = [kind.standardised(y) for kind in kinds]
    fits = [(fit_kernel(unit, item.forward(y), levels=levels), item) for item in transforms]
    fit, transform = min(fits, key=lambda pair: pair[0].cost - pair[1].log_slope(y).sum())
    posterior = condition(fit.kernel, unit, transform.forward(y))
    precision = np.sum(posterior.whitener**2, axis=0)
    mean = transform.forward(y) - posterior.weights / precision
    half = 2.5 * np.sqrt(fit.kernel.variance / precision)
    predicted, lower, upper = (transform.inverse(mean + side * half) for side in (0, -1, 1))
    error = float(np.sqrt(np.mean((predicted - y) ** 2)) / (y.std() or 1))
    validation = Validation(error, float(np.mean((lower <= y) & (y <= upper))), predicted, lower, upper)
    floor = 0.0 if positive else -1e300
    return Predictor(scaling, posterior, transform, 2.5, floor, 1e300, validation, f"{transform.kind} output")
