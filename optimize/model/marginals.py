"""The distribution of each output at some points, and what follows for a loss or a violation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from hifi.profiles import Array
from optimize.model.problem import Criterion, Problem
from surrogate.design.space import Columns

SURE = 2.5
"""The standard deviations of a 95% interval: more than two, since a best design is picked partly for luck."""

_TRACE = np.sinh(np.linspace(-2.8, 2.8, 11))
"""The standard deviations at which a criterion is traced: closely near the mean, and out to eight."""

Quantile: TypeAlias = Callable[[Array], Array]
"""From normal scores (scores, points or 1) to the values that are as likely."""


class Normal(NamedTuple):
    mean: Array
    deviation: Array

    def quantile(self, scores: Array) -> Array:
        return self.mean + scores * self.deviation


@dataclass(frozen=True, eq=False)
class Marginals:
    """Outputs are modelled, each by itself, and the goal's formulas are applied to them exactly."""

    inputs: Columns
    quantiles: Mapping[str, Quantile]
    count: int

    @cached_property
    def medians(self) -> dict[str, Array]:
        return {name: quantile(np.zeros(self.count)) for name, quantile in self.quantiles.items()}

    def interval(self, name: str) -> Array:
        """An output's median, and the two ends of its 95% interval, as rows."""
        return self.quantiles[name](SURE * np.array([[0], [-1], [1]]))

    def median(self, criterion: Criterion) -> Array:
        return np.broadcast_to(criterion.value(self.inputs | self.medians), self.count)

    def moments(self, criterion: Criterion) -> Normal:
        """The criterion at the predicted outputs, and its standard deviation to first order."""
        centre, slopes = self.slopes(criterion)
        return Normal(centre, np.sqrt(np.sum(slopes**2, axis=0)))

    def slopes(self, criterion: Criterion) -> tuple[Array, Array]:
        """The criterion at the predicted outputs, and its change for one deviation of each."""
        count = len(criterion.outputs)
        values = self._value(criterion, _stencil(count))
        slopes = values[1 : count + 1] - values[count + 1 :]
        return values[0], np.where(np.isfinite(slopes), slopes, 0)

    def lower_tail(self, criterion: Criterion) -> Normal:
        """The normal that agrees with a skewed criterion at its centre and two deviations below."""
        centre, low = self._traced(criterion, np.array([0.0, -2.0]))
        return Normal(centre, np.fmax(centre - low, 0) / 2)

    def reliability(self, criterion: Criterion, level: float) -> tuple[Array, Array]:
        """By how many deviations the criterion is expected to lie below `level`, and the size of one there.

        This is the first-order reliability method (Hasofer and Lind 1974): the outputs move together in the
        direction that raises the criterion fastest, until it reaches the level. Unlike `moments`, it is
        right for a skewed criterion, such as an output that is modelled by its logarithm.
        """
        excess = self._traced(criterion, _TRACE) - level
        middle = len(_TRACE) // 2
        rising = np.vstack(
            [np.fmin.accumulate(excess[middle::-1])[:0:-1], np.fmax.accumulate(excess[middle:])]
        )
        step = np.clip(np.sum(rising < 0, axis=0) - 1, 0, len(_TRACE) - 2)
        before, after = (rising[step + side, np.arange(self.count)] for side in (0, 1))
        deviation = (after - before) / np.diff(_TRACE)[step] + 1e-9 * np.abs(before) + 1e-300
        return np.where(np.isfinite(excess[middle]), _TRACE[step] - before / deviation, np.nan), deviation

    def shortfall(self, problem: Problem, caution: float) -> Array:
        """Zero where every constraint holds by `caution` deviations. Each that does not adds up to 1."""
        total = np.zeros(self.count)
        for violation, excess in zip(problem.violations, problem.excesses, strict=True):
            mean, deviation = self.median(violation), self.moments(excess).deviation
            with np.errstate(invalid="ignore"):
                share = np.arctan2(mean + caution * deviation, deviation + 1e-9 * np.abs(mean)) / (np.pi / 2)
            total += np.where(mean + caution * deviation <= 0, 0, np.nan_to_num(share, nan=1))
        return total

    def _value(self, criterion: Criterion, scores: Array) -> Array:
        """The criterion with its outputs at `scores`, an array (outputs, scores, points or 1)."""
        outputs = {name: self.quantiles[name](z) for name, z in zip(criterion.outputs, scores, strict=True)}
        return np.broadcast_to(criterion.value(self.inputs | outputs), (scores.shape[1], self.count))

    def _traced(self, criterion: Criterion, steps: Array) -> Array:
        """The criterion with its outputs moved by `steps` deviations, the way that raises it fastest."""
        slopes = self.slopes(criterion)[1]
        direction = slopes / (np.sqrt(np.sum(slopes**2, axis=0)) + 1e-300)
        return self._value(criterion, direction[:, None] * steps[:, None])


@cache
def _stencil(outputs: int) -> Array:
    """Scores for the centre, then for each output half a deviation up, and then down."""
    return (np.eye(outputs, 2 * outputs + 1, 1) - np.eye(outputs, 2 * outputs + 1, outputs + 1))[
        :, :, None
    ] / 2
