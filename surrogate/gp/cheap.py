"""A cheap model's part in a prediction (Kennedy and O'Hagan 2000)."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from surrogate.gp.kernel import Array

Fitted = TypeVar("Fitted", covariant=True)


@dataclass(frozen=True, eq=False)
class Cheap(Generic[Fitted]):
    """The part is gain * asinh(c / width), where `process` predicts the cheap model's output c.

    A great `width` takes c as it is, and a slight one takes its logarithm.
    """

    process: Fitted
    gain: float
    width: float
    centre: float = 0.0
    """The mean of the part at the full runs."""
    lean: float = 0.0
    """The share by which the gain may be wrong. That counts for more, the further a part is from `centre`."""

    def part(self, predicted: Array) -> Array:
        return self.gain * np.arcsinh(predicted / self.width)

    def spanned(self, band: ArrayLike) -> tuple[Array, Array]:
        """The part for a prediction, and half of what it changes by from a lower to an upper end."""
        mean, lower, upper = self.part(np.asarray(band))
        return mean, np.abs(upper - lower) / 2
