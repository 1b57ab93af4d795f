"""The box round the best design. Its runs are denser and tamer, so its intervals are calibrated apart."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from surrogate.gp.kernel import Array


@dataclass(frozen=True, eq=False)
class Focus:
    middle: Array
    extent: Array
    """The box's centre and half-width in each unit input."""

    @classmethod
    def between(cls, corners: Array) -> Self:
        return cls(corners.mean(axis=0), np.maximum(np.ptp(corners, axis=0) / 2, 0.01))

    @classmethod
    def nowhere(cls, inputs: int) -> Self:
        return cls(np.full(inputs, np.inf), np.ones(inputs))

    @property
    def exists(self) -> bool:
        return bool(np.isfinite(self.middle).all())

    def remoteness(self, unit: Array) -> Array:
        """0 in the box, rising to 1 in one that is half as wide again."""
        return np.clip(2 * (np.abs(unit - self.middle) / self.extent).max(axis=1) - 2, 0, 1)
