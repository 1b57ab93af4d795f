"""The statistics of a design in service, from fixed quasi-random draws on any predictor."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from hifi.profiles import Array
from surrogate.design.formula import Formula
from surrogate.design.plans import sobol_points
from surrogate.design.service import Service
from surrogate.design.space import Columns
from surrogate.design.statistics import Statistic

Band: TypeAlias = Callable[[Formula, str, Columns], Array]
"""A formula in a named case, at columns of the varied inputs: its value, lower end and upper end, as rows."""

THOROUGH, _REPLICATES = 2**12, 8
"""A figure that is reported comes from so many draws, scrambled so many times."""
_STUDENT_95 = 2.36
_FARTHEST = 5.5
"""The standard deviations to which a tail is followed."""
_NEAR_THE_EDGE = 0.2
"""The draws that decide a quantile or a chance lie within about this share of the standard deviation."""


@dataclass(frozen=True, eq=False)
class Cloud:
    """The parts made to each of some designs. Arrays are (designs, parts)."""

    statistic: Statistic
    inputs: Columns
    weights: Array
    """Each design's sum to 1."""
    band: Array
    """The formula's value, lower end and upper end, along a first axis."""
    smooth: bool
    """Whether the parts stand for a continuous scatter, and not for cases alone."""

    @classmethod
    def of(
        cls,
        statistic: Statistic,
        service: Service,
        designs: Mapping[str, Any],
        band: Band,
        draws: int,
        seed: int = 0,
    ) -> Self:
        """`designs` are the columns of the inputs that a designer chooses."""
        size, smooth, parts = len(service.scatter), statistic.is_over_scatter(service), []
        for name, case in service.points.items():
            if statistic.case not in (None, name):
                continue
            nominal = {key: np.reshape(column, (-1, 1)) for key, column in {**designs, **case.inputs}.items()}
            if not smooth:
                inputs, shares = nominal, np.ones(1)
            elif statistic.kind in ("mean", "std"):
                inputs, shares = (
                    service.scattered(nominal, bulk_draws(size, draws, seed)),
                    np.full(draws, 1 / draws),
                )
            else:
                probes = service.scattered(nominal, np.vstack([np.eye(size), -np.eye(size)]))
                ends = (
                    np.split(_banded(band, edge, name, probes)[1][0], 2, axis=1) for edge in statistic.edges
                )
                z, shares = _tail_draws([above - below for above, below in ends], 2 * draws, seed)
                inputs = service.scattered(nominal, z)
            inputs, found = _banded(band, statistic.formula, name, inputs)
            weights = np.broadcast_to(
                shares * (case.weight if statistic.case is None else 1), found.shape[1:]
            )
            parts.append((inputs, weights, found))
        each, weights_of_each, bands = zip(*parts, strict=True)
        joined = {key: np.hstack([inputs[key] for inputs in each]) for key in each[0]}
        return cls(statistic, joined, np.hstack(weights_of_each), np.concatenate(bands, axis=2), smooth)

    def estimate(self) -> Array:
        """The statistic for each design, then its least and its greatest with every part within its band."""
        value, lower, upper = self.band
        with np.errstate(all="ignore"):
            if self.statistic.kind == "std":
                mean = self._mean(value)[:, None]
                ends = np.clip(mean, lower, upper), np.where(value > mean, upper, lower)
            else:
                ends = (upper, lower) if self.statistic.kind == "chance" else (lower, upper)
            found, least, most = (self._of(values) for values in (value, *ends))
        return np.array([found, np.minimum(least, found), np.maximum(most, found)])

    def influence(self) -> Array:
        """For the first design: how much the doubt in each part adds to that in the statistic, as shares."""
        (value, lower, upper), weights, kind = self.band[:, 0], self.weights[0], self.statistic.kind
        if kind in ("mean", "nominal"):
            pull = weights
        elif kind == "std":
            pull = weights * np.abs(value - value @ weights)
        else:
            edge = 0 if kind == "chance" else self.estimate()[0, 0]
            reach = (upper - lower) / 2 + _NEAR_THE_EDGE * self._deviation(self.band[0])[0] + 1e-150
            nearness = np.exp(-(np.minimum(np.abs(value - edge) / reach, 30) ** 2) / 2)
            pull = nearness * weights if self.smooth else nearness
        doubts = np.nan_to_num(pull * (upper - lower))
        return doubts / (doubts.sum() + 1e-300)

    def _mean(self, values: ArrayLike) -> Array:
        return np.sum(self.weights * np.asarray(values), axis=1)

    def _deviation(self, values: Array) -> Array:
        return np.sqrt(self._mean((values - self._mean(values)[:, None]) ** 2))

    def _of(self, values: Array) -> Array:
        kind = self.statistic.kind
        if kind in ("mean", "nominal", "std"):
            return self._deviation(values) if kind == "std" else self._mean(values)
        if kind in ("lowest", "highest"):
            return values.min(axis=1) if kind == "lowest" else values.max(axis=1)
        # A part whose formula is undefined sorts last, and so breaks the condition of a chance.
        order = np.argsort(values, axis=1)
        ranked, weights = (np.take_along_axis(table, order, axis=1) for table in (values, self.weights))
        below = np.cumsum(weights, axis=1)
        if not self.smooth:
            enough = np.argmax(below >= self.statistic.probability - 1e-9, axis=1)
            if kind == "chance":
                return self._mean(values <= 0).round(12)  # ten weights of 0.1 must reach 100%
            return ranked[np.arange(len(values)), enough]
        if kind == "quantile":
            return _interpolated(self.statistic.probability, below - weights / 2, ranked)
        within = _interpolated(0, np.nan_to_num(ranked, nan=1e300), below - weights / 2)
        return np.where(ranked[:, -1] <= 0, 1, within)


def thorough(
    statistic: Statistic, service: Service, design: Mapping[str, Any], band: Band, draws: int = THOROUGH
) -> tuple[Array, float]:
    """For one design: the value and its interval, and how much of that on each side is for the draws."""
    seeds = range(_REPLICATES if statistic.is_over_scatter(service) else 1)
    clouds = (Cloud.of(statistic, service, design, band, draws, seed) for seed in seeds)
    found = np.array([cloud.estimate()[:, 0] for cloud in clouds])
    error = float(_STUDENT_95 * found[:, 0].std() / np.sqrt(_REPLICATES - 1))
    ends = found.mean(axis=0) + error * np.array([0, -1, 1])
    return np.clip(ends, 0, 1) if statistic.kind == "chance" else ends, error


@cache
def bulk_draws(size: int, count: int, seed: int = 0) -> Array:
    """Standard normal draws (count, size), in mirrored pairs, whose variances are exactly 1."""
    half = _normal(size, count // 2, seed)
    if count >= 4 * size:
        half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
    return np.vstack([half, -half]) / half.std(axis=0, mean=0.0)


def standard_draws(size: int, draws: int) -> dict[str, Array]:
    """All from which `Cloud.of` makes its parts, for a twin in another language."""
    along = np.linspace(-_FARTHEST, _FARTHEST, 2 * draws)
    return {"bulk": bulk_draws(size, draws), "along": along, "across": _normal(size, 2 * draws, 0)}


def _tail_draws(slopes: list[Array], count: int, seed: int) -> tuple[Array, Array]:
    """Draws (designs, parts, size) and their weights, by importance sampling: `count` for each edge.

    Along the edge's steepest direction they are evenly spaced, so that a tail of one part in a thousand has
    as many as the middle. Across it they are normal. The weights are the balance heuristic's (Veach and
    Guibas 1995).
    """
    steepest = np.nan_to_num(np.stack(slopes, axis=1), posinf=0, neginf=0)
    steepest[~steepest.any(axis=2), 0] = 1
    steepest /= np.linalg.norm(steepest, axis=2, keepdims=True)
    along, across = np.linspace(-_FARTHEST, _FARTHEST, count), _normal(steepest.shape[2], count, seed)
    z = across + (along - steepest @ across.T)[..., None] * steepest[:, :, None]
    z = z.reshape(len(z), -1, z.shape[-1])
    weights = 1 / np.exp((z @ steepest.transpose(0, 2, 1)) ** 2 / 2).sum(axis=2)
    return z, weights / weights.sum(axis=1, keepdims=True)


@cache
def _normal(size: int, count: int, seed: int) -> Array:
    """Any stretch of a Sobol sequence is itself evenly spread, so the draws round an edge are."""
    return np.asarray(ndtri(sobol_points(size, count, seed)))


def _banded(band: Band, formula: Formula, case: str, inputs: Columns) -> tuple[Columns, Array]:
    """The inputs as arrays (designs, parts), and the formula's band at them."""
    tables = np.broadcast_arrays(*inputs.values())
    found = band(formula, case, {name: table.ravel() for name, table in zip(inputs, tables, strict=True)})
    bands = np.broadcast_to(found, (3, tables[0].size)).reshape(3, *tables[0].shape)
    return dict(zip(inputs, tables, strict=True)), bands


def _interpolated(at: float, x: Array, y: Array) -> Array:
    """`np.interp` for each row."""
    rows, right = np.arange(len(x)), np.clip((x <= at).sum(axis=1), 1, x.shape[1] - 1)
    (x0, x1), (y0, y1) = (table[rows, [right - 1, right]] for table in (x, y))
    return y0 + (y1 - y0) * np.clip(np.nan_to_num((at - x0) / (x1 - x0)), 0, 1)
