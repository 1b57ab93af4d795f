"""One form of model in a predictor's average, with its calibrated interval."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from surrogate.gp.kernel import Array
from surrogate.gp.levels import Levels
from surrogate.gp.posterior import Posterior
from surrogate.gp.transforms import Transform

NORMAL_95 = 1.96
SIDES = np.array([[0], [-1], [1]])
"""A band has three rows: the prediction, the lower end of its interval, and the upper end."""


class Width(NamedTuple):
    """How a kernel's standard deviation s becomes half the width of a 95% interval.

    True errors vary less from place to place than a kernel believes, so s is first raised toward `widest`,
    the greatest that cross-validation met. It then counts as s^tempering widest^(1 - tempering).
    """

    multiplier: float
    widest: float
    tempering: float = 0.5

    def reach(self, deviation: Array) -> Array:
        tempered = deviation**self.tempering * self.widest ** (1 - self.tempering)
        return self.multiplier * np.maximum(deviation, tempered)


@dataclass(frozen=True, eq=False)
class Member:
    """`near` holds in the predictor's focus, and `far` elsewhere."""

    posterior: Posterior
    transform: Transform
    between: Levels
    near: Width
    far: Width
    share: float = 1.0
    """Its weight in the average."""

    def mean(self, points: Array) -> Array:
        return self.transform.inverse(self.posterior.mean(points))

    def widened(self, factor: float) -> Self:
        near, far = (item._replace(multiplier=factor * item.multiplier) for item in (self.near, self.far))
        return replace(self, near=near, far=far)

    def reach(self, deviation: Array, remoteness: Array) -> Array:
        """Half the width of the latent interval, for a standard deviation that includes the noise."""
        return (1 - remoteness) * self.near.reach(deviation) + remoteness * self.far.reach(deviation)

    def band(self, points: Array, remoteness: Array, mean: Array, variance: Array) -> Array:
        """From the posterior's `mean` and `variance` at the points."""
        reach = self.reach(np.sqrt(variance + self.posterior.kernel.noise_variance), remoteness)
        return self.transform.inverse(mean + SIDES * np.hypot(reach, self.between.doubt(points)))


def averaged(bands: Sequence[Array], shares: Sequence[float]) -> Array:
    """The weighted average of the members' bands, widened by how much their predictions disagree."""
    if len(bands) == 1:
        return bands[0]
    band, means = np.tensordot(shares, bands, 1), np.array(bands)[:, 0]
    disagreement = np.hypot.reduce(np.sqrt(shares)[:, None] * (means - band[0]))
    return band[0] + SIDES * np.hypot(band - band[0], NORMAL_95 * disagreement)
