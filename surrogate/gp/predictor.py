"""A fitted surrogate of one output: plain data that predicts with NumPy alone."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from hifi.errors import InputError
from surrogate.gp.axes import Axes
from surrogate.gp.cheap import Cheap
from surrogate.gp.focus import Focus
from surrogate.gp.kernel import Array, Mask
from surrogate.gp.member import SIDES, Member, averaged
from surrogate.gp.posterior import Posterior
from surrogate.gp.scaling import Scaling
from surrogate.gp.transforms import Transform

Moments = Callable[[Array], tuple[Array, Array]]
"""A member's latent mean and noise-free variance at each of the kernel's points."""
Interval = Callable[[Array], tuple[Array, Array, Array]]
"""The prediction and the two ends of its interval at each row of inputs."""

UNLIMITED = -np.inf, np.inf
_CHUNK_ELEMENTS = 2**17


@dataclass(frozen=True, eq=False)
class Validation:
    """How well each training row was predicted while it was held out."""

    error: float
    """The root-mean-square error over the output's standard deviation."""
    coverage: float
    """The fraction of rows that lie inside their interval."""
    predicted: Array
    lower: Array
    upper: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Predictor:
    """The weighted average of a few `members`, the heaviest first. `x` is an (n, inputs) array.

    With a `cheap` model, they predict what its part leaves over of asinh(y / cheap.width).
    """

    scaling: Scaling
    axes: Axes
    focus: Focus
    members: Sequence[Member]
    validation: Validation
    description: str
    limits: tuple[float, float] = UNLIMITED
    outliers: Mask = field(default_factory=lambda: np.zeros(0, bool))
    """Which of the rows that it was given were set aside as wild."""
    cheap: "Cheap[Predictor] | None" = None
    aside: str = ""
    """Why it does not build on the cheap model that it was given."""

    @property
    def posteriors(self) -> list[Posterior]:
        """All that a prediction passes over."""
        own = [member.posterior for member in self.members]
        return own + self.cheap.process.posteriors if self.cheap else own

    @property
    def shares(self) -> list[float]:
        return [member.share for member in self.members]

    def points(self, x: Array) -> Array:
        """The kernels' inputs."""
        return self.axes.points(self.scaling.unit(x))

    def mean(self, x: ArrayLike) -> Array:
        """The prediction at each row of `x`."""
        x = self.rows(x)
        total = self.cheap.part(self.cheap.process.mean(x)) if self.cheap else np.zeros(len(x))
        for chunk in self._chunks(len(x)):
            points = self.points(x[chunk])
            total[chunk] += sum(member.share * member.mean(points) for member in self.members)
        return self.output(total)

    def interval(self, x: ArrayLike) -> tuple[Array, Array, Array]:
        """The prediction, and the lower and upper ends of its 95% interval."""
        return self.band(x, [partial(member.posterior.predict, refined=True) for member in self.members])

    def is_beside_jump(self, x: ArrayLike) -> Mask:
        """Where the rows cannot tell on which side of a jump a point lies."""
        x = self.rows(x)
        beside = self.cheap.process.is_beside_jump(x) if self.cheap else np.zeros(len(x), bool)
        for near, _ in self.axes.crossings(self.points(x)):
            beside |= near
        return beside

    def output(self, total: Array) -> Array:
        """From the members' average, with any cheap model's part added to it."""
        return np.clip(
            Transform("asinh", self.cheap.width).inverse(total) if self.cheap else total, *self.limits
        )

    def band(
        self,
        x: ArrayLike,
        moments: Sequence[Moments],
        pairs: int = _CHUNK_ELEMENTS,
        cheap: Interval | None = None,
    ) -> tuple[Array, Array, Array]:
        """The prediction and its interval. Beside a jump, that spans the intervals of both sides.

        `cheap` is a quicker form of the cheap model's `interval`.
        """
        x = self.rows(x)
        result = np.empty((3, len(x)))
        for chunk in self._chunks(len(x), pairs):
            unit = self.scaling.unit(x[chunk])
            points, remoteness = self.axes.points(unit), self.focus.remoteness(unit)
            mean, lower, upper = self._averaged(points, remoteness, moments)
            for beside, across in self.axes.crossings(points):
                _, low, high = self._averaged(across, remoteness[beside], moments)
                lower[beside], upper[beside] = np.minimum(lower[beside], low), np.maximum(upper[beside], high)
            result[:, chunk] = mean, lower, upper
        if self.cheap:
            part, doubt = self.cheap.spanned((cheap or self.cheap.process.interval)(x))
            doubt = np.hypot(doubt, self.cheap.lean * (part - self.cheap.centre))
            result = result[0] + part + SIDES * np.hypot(result - result[0], doubt)
        mean, lower, upper = self.output(result)
        return mean, lower, upper

    def rows(self, x: ArrayLike) -> Array:
        """`x` as an (n, inputs) array of floats."""
        rows, inputs = np.asarray(x, dtype=float), len(self.scaling.log)
        if rows.ndim != 2 or rows.shape[1] != inputs:
            raise InputError(f"expected an array of shape (n, {inputs}), one row per point; got {rows.shape}")
        return rows

    def _averaged(self, points: Array, remoteness: Array, moments: Sequence[Moments]) -> Array:
        pairs = zip(self.members, moments, strict=True)
        return averaged([member.band(points, remoteness, *own(points)) for member, own in pairs], self.shares)

    def _chunks(self, count: int, pairs: int = _CHUNK_ELEMENTS) -> Iterator[slice]:
        size = pairs // len(self.members[0].posterior.weights) + 64
        return (slice(start, start + size) for start in range(0, count, size))
