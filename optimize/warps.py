"""The scales on which an output may be modelled."""

from typing import NamedTuple, Self

import numpy as np

from hifi.profiles import Array
from surrogate.gp.transforms import Transform

_MADE_TO_MEASURE = -1.0
"""The log prior of a warp that is cut to fit the very outputs by which it is judged."""


class Warp(NamedTuple):
    """A transform of sign * (y - origin), turned so that it rises with y."""

    transform: Transform
    origin: float = 0.0
    sign: float = 1.0
    log_prior: float = 0.0

    def standardised(self, y: Array) -> Self:
        return self._replace(transform=self.transform.standardised(self.sign * (y - self.origin)))

    def forward(self, y: Array) -> Array:
        return self.sign * self.transform.forward(self.sign * (y - self.origin))

    def inverse(self, latent: Array) -> Array:
        return self.origin + self.sign * self.transform.inverse(self.sign * latent)

    def log_weight(self, y: Array) -> float:
        """The log prior plus the log Jacobian, which makes the likelihoods of two warps comparable."""
        return self.log_prior + float(self.transform.log_slope(self.sign * (y - self.origin)).sum())


def warps_for(y: Array, best: Array) -> list[Warp]:
    """The identity, powers of an output that keeps its sign, and logarithms of the distance from a level.

    The last kind tames absurd values far from `best`, the output at the best run or along the front, and
    opens up an output that levels off. It stays nearly linear across the front, all of which matters.
    """
    warps = [Warp(Transform(scale=float(np.abs(y).max()) or 1.0))]
    if y.min() < y.max():
        if y.min() > 0 or y.max() < 0:
            size, sign = float(np.median(np.abs(y))), float(np.sign(y[0]))
            warps += [Warp(Transform("power", size, power), 0.0, sign) for power in (0.0, 0.5)]
        anchor, span = float(np.median(best)), float(np.ptp(best))
        typical = float(np.quantile(np.abs(y - anchor)[y != anchor], 0.75))
        for reach in (0.03 * typical + span / 2, 0.3 * typical + span):
            warps += [
                Warp(Transform("asinh", reach), anchor, 1.0, _MADE_TO_MEASURE),
                Warp(
                    Transform("power", typical), np.nextafter(y.min() - reach, -np.inf), 1.0, _MADE_TO_MEASURE
                ),
                Warp(
                    Transform("power", typical), np.nextafter(y.max() + reach, np.inf), -1.0, _MADE_TO_MEASURE
                ),
            ]
    return [warp.standardised(y) for warp in warps]
