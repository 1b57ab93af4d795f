"""A fitted surrogate of one curve: plain data that predicts with NumPy alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from hifi.curves import CurveOutput
from hifi.profiles import Array
from surrogate.curves.shapes import Band, Shapes
from surrogate.gp.arrays import from_arrays, to_arrays
from surrogate.gp.predictor import Predictor
from surrogate.support import Support

EVEN_POINTS = 101
SAME_PLACE = 1e-13
"""As a share of the length."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CurvePredictor:
    """`predictors` give the numbers of `shapes`. `error` and `coverage` are cross-validated."""

    shapes: Shapes
    predictors: Sequence[Predictor]
    spread: float
    """The standard deviation of the values, over all runs and all places."""
    error: float
    coverage: float
    description: str
    outliers: NDArray[np.bool_]
    """Which of the curves that it was given were set aside as wild."""
    floor: float = -np.inf
    ceiling: float = np.inf

    def intervals(self, x: Array) -> Array:
        """(designs, numbers, 3): each number's mean and ends, at each row of encoded inputs."""
        return np.array([item.interval(x) for item in self.predictors]).transpose(2, 0, 1)

    def band(self, intervals: Array, at: Array | None = None) -> Band:
        """For one design. Nodes that follow a front leave the rest bare, so even points are added to them."""
        if at is None:
            at = self.shapes.nodes(intervals[:, 0])[0]
            if self.shapes.modes[:, 0].any():
                at = np.sort(np.r_[at, np.linspace(at[0], at[-1], EVEN_POINTS)[1:-1]])
            at = at[np.r_[True, np.diff(at) > SAME_PLACE * np.ptp(at)]]
        return Band(at, *np.clip(self.shapes.band(intervals, at)[1:], self.floor, self.ceiling))

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """Every field as an array of numbers or text. The names are a stored format."""
        arrays = {name: getattr(self, name) for name in _plain_fields()} | vars(self.shapes)
        for index, item in enumerate(self.predictors):
            arrays |= {f"{index}/{key}": values for key, values in to_arrays(item).items()}
        return {name: np.asarray(values) for name, values in arrays.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        """The predictor that `to_arrays` described."""
        parts: dict[str, dict[str, Any]] = {}
        for key, values in arrays.items():
            index, _, name = key.partition("/") if "/" in key else ("", "", key)
            parts.setdefault(index, {})[name] = values if index or values.ndim else values.item()
        own: dict[str, Any] = {"ceiling": np.inf} | parts.pop("")
        return cls(
            shapes=Shapes(**{item.name: own[item.name] for item in fields(Shapes)}),
            predictors=[from_arrays(parts[str(index)]) for index in range(len(parts))],
            **{name: own[name] for name in _plain_fields()},
        )


@dataclass(frozen=True, eq=False)
class CurveSurrogate:
    """Only the runs that gave the curve vouch for it, so it has a `support` of its own.

    There, a run that gave no usable curve counts as failed. `set_aside` holds those whose curve was wild.
    """

    name: str
    declared: CurveOutput
    predictor: CurvePredictor
    support: Support
    set_aside: Array


def _plain_fields() -> list[str]:
    return [item.name for item in fields(CurvePredictor) if item.name not in ("shapes", "predictors")]
