"""A response of a few physical inputs, and the small tables that an engineer might have of it."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.stats import qmc

from hifi.profiles import Array

TEST_POINTS = 512


@dataclass(frozen=True, eq=False)
class Response:
    """`function` takes the inputs by name. A range of over a decade is sampled by its logarithm."""

    function: Callable[..., float]
    ranges: Mapping[str, tuple[float, float]]

    @property
    def name(self) -> str:
        return self.function.__name__

    def table(self, rows_per_input: int, noise: float, seed: int) -> tuple[Array, Array]:
        """A Latin hypercube, and its outputs with so much relative noise."""
        rng = np.random.default_rng([zlib.crc32(self.name.encode()), rows_per_input, seed])
        inputs = len(self.ranges)
        x, y = self._solved(qmc.LatinHypercube(inputs, rng=rng).random(rows_per_input * inputs))
        return x, y * (1 + noise * rng.normal(size=len(y)))

    @cached_property
    def truth(self) -> tuple[Array, Array]:
        """At Sobol points that fill the ranges, and so reach a little beyond any table."""
        return self._solved(qmc.Sobol(len(self.ranges), rng=1000).random(TEST_POINTS))

    def _solved(self, unit: Array) -> tuple[Array, Array]:
        columns = [
            low * (high / low) ** share if 0 < 10 * low < high else low + (high - low) * share
            for share, (low, high) in zip(unit.T, self.ranges.values(), strict=True)
        ]
        x = np.column_stack(columns)
        return x, np.array([self.function(**dict(zip(self.ranges, row, strict=True))) for row in x.tolist()])


def over(**ranges: tuple[float, float]) -> Callable[[Callable[..., float]], Response]:
    """Makes a function a response over these ranges of its inputs."""
    return lambda function: Response(function, ranges)
