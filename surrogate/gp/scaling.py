"""The map from raw inputs to the unit cube."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surrogate.gp.kernels import Array

REACH = 10.0
"""Unit inputs are held within this distance of zero, so that a wild query gives a finite answer."""
TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Scaling:
    """u = (t - offset) * factor, where t is x or log x. A factor of 0 ignores the input.

    A categorical input keeps its code, with offset 0 and factor 1.
    """

    log: NDArray[np.bool_]
    offset: Array
    factor: Array
    reach: Array

    def unit(self, x: Array) -> Array:
        """The (n, inputs) unit inputs for raw inputs."""
        t = np.where(self.log, np.log(np.maximum(x, TINY)), x)
        return np.clip((t - self.offset) * self.factor, -self.reach, self.reach)
