"""What a calibration leaves unsure of its unknowns, as other values for them that fit about as well."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from hifi.contract import Value
from hifi.profiles import Array
from surrogate.design.space import Choice, Columns, Design, Range, Space
from surrogate.gp.member import NORMAL_95

AS_FITTED = 1e-3
"""A value within this share of the fitted one stands for it, as when a user types it in again."""
_TIED = 0.5
"""An unknown that follows another by this share of its own interval stops that one at its own limits."""


@dataclass(frozen=True, kw_only=True)
class Unknowns:
    """The field names are a stored format."""

    fitted: Design = field(default_factory=dict)
    directions: list[list[Design]] = field(default_factory=list)
    """Independent ways in which the fit may be wrong. Each lists the values at the ends of its interval."""
    left_open: list[str] = field(default_factory=list)
    fits: bool = True
    """Whether the model, with the fitted values, explains the measurements."""

    @classmethod
    def of(
        cls,
        space: Space,
        best: Mapping[str, Value],
        uncertainty: Mapping[str, Mapping[str, Any]],
        correlation: Mapping[str, Mapping[str, float]],
    ) -> Self:
        """The last two are those of `best.json`. An unknown that has no interval may lie anywhere."""
        fitted = {name: best[name] for name in space.nominal.variables}
        numbers, directions, left_open = {}, list[list[Design]](), []
        for name, variable in space.nominal.variables.items():
            if isinstance(variable, Choice):
                rivals = uncertainty.get(name, {}).get("values", variable.choices)
                if others := [{name: value} for value in rivals if value != fitted[name]]:
                    directions.append(others)
                    left_open.append(name)
                continue
            found = uncertainty.get(name) or {"std": 0.0, "lower": variable.low, "upper": variable.high}
            if found["lower"] < found["upper"]:
                numbers[name] = _Number(
                    variable, float(fitted[name] or 0), found["lower"], found["upper"], found["std"]
                )
            if found["lower"] <= variable.low and found["upper"] >= variable.high:
                left_open.append(name)
        return cls(
            fitted=fitted, directions=[*_directions(numbers, correlation), *directions], left_open=left_open
        )

    def is_fitted(self, columns: Mapping[str, Any], name: str) -> Any:
        """In which rows the unknown has its fitted value. Any other is the user's, and is exact."""
        if np.asarray(columns[name]).dtype == object:
            return columns[name] == self.fitted[name]
        return np.isclose(columns[name], float(self.fitted[name] or 0), rtol=AS_FITTED, atol=0)

    def widened(
        self, intervals: Callable[[Columns], Columns], columns: Columns, names: Collection[str]
    ) -> Columns:
        """`intervals` of the input `columns`, where each direction's shift of `names` adds in quadrature."""
        own = intervals(columns)
        known = dict(own)
        for direction in self.directions:
            others = [intervals(columns | self._moved(columns, values)) for values in direction]
            for name in names:
                for end, side in (f"{name}_lower", -1), (f"{name}_upper", 1):
                    shift = np.fmax(np.fmax.reduce([side * (other[end] - own[end]) for other in others]), 0)
                    known[end] = known[name] + side * np.hypot(known[end] - known[name], shift)
        return known

    def _moved(self, columns: Columns, values: Design) -> Columns:
        return {
            name: np.where(self.is_fitted(columns, name), np.array(value), columns[name])
            for name, value in values.items()
        }


@dataclass(frozen=True)
class _Number:
    """An unknown's value and interval. Shifts are of its logarithm if its range is logarithmic."""

    variable: Range
    value: float
    lower: float
    upper: float
    std: float

    @property
    def room(self) -> Array:
        """The shifts to the two ends of the interval."""
        ends = np.array([self.lower, self.upper])
        return np.log(ends / self.value) if self.variable.log else ends - self.value

    @property
    def reach(self) -> float:
        """Half the width that the interval would have if no bound cut it short."""
        return float(max(*np.abs(self.room), NORMAL_95 * self.std / (self.value if self.variable.log else 1)))

    def shifted(self, shift: float) -> float:
        shift = np.clip(shift, *self.room)
        return float(self.value * np.exp(shift) if self.variable.log else self.value + shift)


def _directions(
    numbers: Mapping[str, _Number], correlation: Mapping[str, Mapping[str, float]]
) -> Iterator[list[Design]]:
    """The columns of the correlation's Cholesky factor: each unknown moves, and the later ones follow it."""
    names = sorted(numbers, key=lambda name: -numbers[name].reach / np.ptp(numbers[name].room))
    left = np.array([[correlation.get(a, {}).get(b, float(a == b)) for b in names] for a in names])
    reaches, rooms = (np.array([getattr(numbers[name], key) for name in names]) for key in ("reach", "room"))
    for index in range(len(names)):
        if left[index, index] <= 0:
            continue
        column = left[index] / np.sqrt(left[index, index])
        left -= np.outer(column, column)
        is_tied, ends = np.abs(column) >= _TIED * abs(column[index]), []
        for shifts in (column * reaches, -column * reaches):
            allowed = np.where(shifts < 0, rooms[:, 0], rooms[:, 1])[is_tied] / shifts[is_tied]
            pairs = zip(names, shifts * np.clip(allowed.min(), 0, 1), strict=True)
            ends.append({name: numbers[name].shifted(shift) for name, shift in pairs})
        yield list(map(dict, ends))
