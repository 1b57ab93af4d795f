"""The scatter that a user states for an output."""

from typing import Any, NamedTuple

import numpy as np

from surrogate.gp.kernel import Array

STD = "_std"
"""After an output's name, it heads a column of each row's own standard deviation."""


class Noise(NamedTuple):
    """A known standard deviation of an output: an amount, or a share of its value."""

    size: float
    relative: bool = False

    def at(self, value: Any) -> Any:
        return self.size * abs(value) if self.relative else self.size

    def of_rows(self, y: Array, stated: Array | None = None) -> Array | None:
        """Each row's error, if any is known. One that `stated` lacks has this noise, or else their median."""
        if stated is None or np.isnan(stated).all():
            return self.at(y) + np.zeros(len(y)) if self.size else None
        return np.where(np.isnan(stated), self.at(y) if self.size else np.nanmedian(stated), stated)


UNSTATED = Noise(0.0)
