"""The rows from which a process learns."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from surrogate.gp.axes import Axes
from surrogate.gp.kernel import Array, Indices, Mask, bend
from surrogate.gp.transforms import Transform

FEW_INPUTS = 8
"""With more, a process can find patterns that are not there."""
AMPLE_ROWS = 100
"""So many can choose a form, and calibrate its interval, by themselves."""
_EXACT = 1e-2
"""No row's error counts as less than this share of the usual one, nor that as less of the largest."""


@dataclass(frozen=True, eq=False)
class Rows:
    """Training data: unit inputs, and an output of about unit spread."""

    unit: Array
    y: Array
    levels: NDArray[np.int64]
    declared: Array
    """For each input, the bend that gives it the scale that the user declared."""
    plain: bool = False
    """Whether the output must be modelled as it is, with no transform."""
    std: Array | None = None
    """Each row's stated error. A fit may find that all are larger, in the same proportions."""

    def __len__(self) -> int:
        return len(self.y)

    def noise(self, transform: Transform) -> tuple[float, Array | float]:
        """The usual stated error of the latent value, and each row's variance as a multiple of its square."""
        if self.std is None or not self.std.any():
            return 0.0, 1.0
        errors = self.std * np.exp(transform.log_slope(self.y))
        usual = max(float(np.median(errors)), _EXACT * errors.max())
        return usual, np.maximum(errors / usual, _EXACT) ** 2

    def select(self, rows: Indices | Mask) -> Self:
        return replace(
            self, unit=self.unit[rows], y=self.y[rows], std=None if self.std is None else self.std[rows]
        )

    def over(self, size: float) -> Self:
        """With the output divided by so much."""
        return replace(self, y=self.y / size, std=None if self.std is None else self.std / size)

    def first(self, count: int) -> Self:
        return self.select(np.arange(min(count, len(self))))

    def using(self, inputs: Indices) -> Self:
        return self.through(Axes.using(inputs))

    def through(self, axes: Axes) -> Self:
        """As a kernel sees them."""
        jumps = 0, len(axes.margins)
        levels, declared = (
            np.pad(self.levels[axes.used], jumps, constant_values=2),
            np.pad(self.declared[axes.used], jumps),
        )
        return replace(self, unit=axes.points(self.unit), levels=levels, declared=declared)

    def density_weights(self) -> Array:
        """A weight for each row: 1 if it stands apart, and less the more that other designs crowd it."""
        distinct, position = np.unique(bend(self.unit, self.declared), axis=0, return_inverse=True)
        if len(distinct) == 1:
            return np.ones(len(self))
        gaps = KDTree(distinct).query(distinct, k=2)[0][:, 1]
        roomy = np.quantile(gaps, 0.5, weights=gaps, method="inverted_cdf")
        return np.minimum(2 * gaps / roomy, 1)[position] ** 2
