"""The choice of a model's form: its output transform, input scales, smoothness and ridges."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from surrogate.gp.kernels import Array, Family, Kernel, owners
from surrogate.gp.likelihood import Likelihood
from surrogate.gp.posterior import condition
from surrogate.gp.shapes import IDENTITY, POWER, Shape, shapes_for
from surrogate.gp.training import Fit, Rows, train

STAGES = (200, 500, 1200)
"""The forms are compared on the first 200 rows at most, the best few on 500, and the winner is tuned on 1200."""

K = dict(risk=0.7, bend=2.0, ridge=2.0, first=15, later=30)
_MOST_RIDGES = 2
_PROBES = 256
_EXACT = 1e-6
"""A model that expects to err by this share of the output's spread is not worth improving."""


def select(rows: Rows, probes: Array) -> Fit:
    """The best model of `rows`, which are in random order, for predictions at points like the `probes`."""
    shapes = shapes_for(rows.y)
    first = rows.select(np.arange(min(len(rows), STAGES[0])))
    ranked = _compared(first, shapes, _judge(first, probes))
    for done, size, kept in zip(STAGES, STAGES[1:], (3, 1), strict=False):
        if len(rows) > done:
            part = rows.select(np.arange(min(len(rows), size)))
            starts = [fit.changed(noise=max(fit.kernel.noise, 1e-9)) for fit in ranked[:kept]]
            ranked = sorted((train(fit, part, 15 if kept > 1 else 8) for fit in starts), key=_judge(part, probes))
    return ranked[0]


def _compared(rows: Rows, shapes: list[Shape], score: Callable[[Fit], float]) -> list[Fit]:
    """A greedy search: every transform is tried, and the leaders are then varied in one way at a time."""
    fits = [train(start, rows, K["first"]) for start in _starts(rows, shapes)]
    fits += [train(_smoothed(fit), rows, K["first"]) for fit in fits if fit.bent]
    for count in range(_MOST_RIDGES * (len(rows.levels) > 1)):
        leaders = sorted((fit for fit in fits if fit.kernel.ridges.shape[1] == count), key=score)
        fits += [train(_ridged(fit, rows), rows, K["later"]) for fit in leaders[: 2 if count == 0 else 1]]
    fits += [train(start, rows, K["later"]) for start in _variations(min(fits, key=score))]
    return sorted(fits, key=score)


def _judge(rows: Rows, probes: Array) -> Callable[[Fit], float]:
    """A score of which less is better: the cost, a charge for each freedom, and the error to be expected.

    The likelihood alone is blind to a logarithm that turns a modest doubt at the edge into a huge error.
    """

    @cache
    def score(fit: Fit) -> float:
        if not np.isfinite(fit.cost):
            return np.inf
        freedoms = K["bend"] * fit.bent * np.sum(rows.levels == 0) + K["ridge"] * fit.kernel.ridges.size
        return fit.cost + freedoms + K["risk"] * len(rows) * np.log(_expected_error(fit, rows, probes) + 1e-12)

    return score


def _expected_error(fit: Fit, rows: Rows, probes: Array) -> float:
    """The root mean square of the model's own standard deviation at the probes, in the output's units."""
    transform, kernel = fit.transform, fit.kernel
    shaped = transform.shaped(rows.y)
    try:
        mean, variance = condition(kernel, rows.unit, shaped - shaped.mean()).predict(probes)
    except np.linalg.LinAlgError:
        return np.inf
    mean, deviation = mean + shaped.mean(), np.sqrt(variance + kernel.variance * kernel.noise)
    return float(np.sqrt(np.mean((transform.inverse(mean + deviation) - transform.inverse(mean - deviation)) ** 2))) / 2


def _starts(rows: Rows, shapes: list[Shape]) -> Iterator[Fit]:
    def start(family: Family, shape: Shape, bends: Array, *, noise: float, curvature: float, bent: bool) -> Fit:
        no_ridges = np.empty((len(owners(rows.levels)), 0))
        kernel = Kernel(family, rows.levels, np.ones(len(bends)), bends, 1.0, noise, 1.0, curvature, no_ridges)
        return Fit(kernel, shape, np.array([item.start for item in shape.parameters], float), bent)

    yield start("squared_exponential", IDENTITY, rows.declared, noise=1e-7, curvature=0.0, bent=False)
    yield start("matern52", IDENTITY, rows.declared, noise=1e-2, curvature=0.1, bent=False)
    for shape in shapes:
        # A power law is linear in the logarithms of both sides.
        bends = 0 * rows.declared if shape.name == POWER else rows.declared
        yield start("matern52", shape, bends, noise=1e-6, curvature=0.1, bent=True)


def _smoothed(fit: Fit) -> Fit:
    """A smoother kernel wants shorter lengths for the same data."""
    return fit.changed(family="squared_exponential", lengths=fit.kernel.lengths / 2)


def _variations(fit: Fit) -> Iterator[Fit]:
    """Starts from which other modes can be reached: a size that has fallen to nothing never rises again."""
    kernel = fit.kernel
    if kernel.family == "matern52":
        yield _smoothed(fit)
        yield fit.changed(family="matern32", lengths=2 * kernel.lengths)
    else:
        yield fit.changed(family="matern52", lengths=2 * kernel.lengths)
    if kernel.curvature < 0.01:
        yield fit.changed(curvature=1.0, trend=max(kernel.trend, 1.0))
    else:
        yield fit.changed(curvature=0.0, trend=0.01, noise=1e-9, lengths=np.clip(kernel.lengths, 0.5, None))


def _ridged(fit: Fit, rows: Rows) -> Fit:
    """With one more ridge, along the direction in which the likelihood gains most from a shorter length."""
    kernel = fit.kernel
    scaled = kernel.features(rows.unit) / kernel.feature_lengths
    by_metric = scaled.T @ Likelihood(kernel, rows.unit, fit.latent(rows.y)[0]).by_position(scaled)
    direction = np.linalg.eigh(by_metric)[1][:, 0] / kernel.feature_lengths
    return fit.changed(lengths=1.35 * kernel.lengths, ridges=np.column_stack([kernel.ridges, direction]))
