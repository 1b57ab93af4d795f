"""The scales on which an output may be modelled."""

from typing import NamedTuple

import numpy as np

from hifi.profiles import Array
from surrogate.gp.transforms import Transform

_MADE_TO_MEASURE = -1.0
"""The log prior of a warp that is cut to fit the very outputs by which it is judged."""


class Warp(NamedTuple):
    transform: Transform
    log_prior: float = 0.0

    def log_weight(self, y: Array) -> float:
        """The log prior plus the log Jacobian, which makes the likelihoods of two warps comparable."""
        return self.log_prior + float(self.transform.log_slope(y).sum())


def warps_for(y: Array, best: Array) -> list[Warp]:
    """The identity, powers of an output that keeps its sign, and logarithms of the distance from a level.

    The last kind tames absurd values far from `best`, the output at the best run or along the front, and
    opens up an output that levels off. It stays nearly linear across the front, all of which matters.
    """
    warps = [Warp(Transform(scale=float(np.abs(y).max()) or 1.0))]
    if y.min() < y.max():
        if y.min() > 0 or y.max() < 0:
            size, sign = float(np.median(np.abs(y))), float(np.sign(y[0]))
            warps += [Warp(Transform("power", sign * size, power)) for power in (0.0, 0.5)]
        anchor, span = float(np.median(best)), float(np.ptp(best))
        typical = float(np.quantile(np.abs(y - anchor)[y != anchor], 0.75))
        for reach in (0.03 * typical + span / 2, 0.3 * typical + span):
            fitted = (
                Transform("asinh", reach, origin=anchor),
                Transform("power", typical, origin=np.nextafter(y.min() - reach, -np.inf)),
                Transform("power", -typical, origin=np.nextafter(y.max() + reach, np.inf)),
            )
            warps += [Warp(transform, _MADE_TO_MEASURE) for transform in fitted]
    return [Warp(transform.standardised(y), log_prior) for transform, log_prior in warps]
