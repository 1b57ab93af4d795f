"""The runs that a correlation is fitted to, as a stored surrogate holds them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from hifi import units
from hifi.errors import InputError, unknown_name
from hifi.profiles import Array
from surrogate.correlation.least_squares import Rows
from surrogate.design.space import Choice, Columns
from surrogate.model import Surrogate

_ROUNDING = 1e-9
_CHANCE_NEIGHBOURS = 0.3
"""Runs share a group within the distance at which a run that is placed at random has this many others."""
_WIDEST_GROUP = 0.15


@dataclass(frozen=True, eq=False)
class Sample:
    """Those of a surrogate's runs that are `kept`. They are the full model's, on the study's own grid."""

    model: Surrogate
    columns: Columns
    """Every input and output, at every run."""
    kept: NDArray[np.bool_]
    where: Mapping[str, Any] = field(default_factory=dict)
    """The value, or the two ends of the range, to which each of some inputs is confined."""

    @classmethod
    def of(cls, model: Surrogate) -> Self:
        """Unlike `Surrogate.at_runs`, it leaves a scattered part where it was: off the stock sizes."""
        space, count = model.space, len(model.support.successes)
        inputs = space.from_unit(model.support.successes)
        for (name, variable), exact in zip(space.variables.items(), model.support.encoded.T, strict=True):
            if not isinstance(variable, Choice):
                is_snapped = np.isclose(exact, inputs[name], rtol=_ROUNDING, atol=1e-14 * np.abs(exact).max())
                inputs[name] = np.where(is_snapped, inputs[name], exact)
        known = space.expand(inputs) | dict(model.observed)
        known |= {name: formula(known) for name, formula in model.formulas.items()}
        return cls(
            model, {name: np.broadcast_to(item, count) for name, item in known.items()}, np.ones(count, bool)
        )

    def __len__(self) -> int:
        return int(self.kept.sum())

    def values(self, name: str) -> Any:
        return self.columns[name][self.kept]

    def varies(self, name: str) -> bool:
        return len(set(self.values(name).tolist())) > 1

    def is_choice(self, name: str) -> bool:
        return isinstance(self.model.space.variables.get(name), Choice)

    def is_number(self, name: str) -> bool:
        return all(isinstance(value, int | float) for value in set(self.columns[name].tolist()))

    def keeping(self, runs: Any) -> Self:
        return replace(self, kept=self.kept & runs)

    def confined(self, name: str, given: Any) -> Self:
        """To one value, or to a range: a pair, or text such as `1e4:1e5` in which an end may be left out."""
        if name not in (known := [*self.model.space.names, *self.model.outputs]):
            raise unknown_name("input", name, known)
        value: Any
        if isinstance(variable := self.model.space.variables.get(name), Choice):
            value = variable.choices[int(variable.encode(str(given), name))]
            runs = self.columns[name] == value
        elif not self.is_number(name):
            raise InputError(
                f"{name} is {self.columns[name][0]} in every run, so it cannot choose among them"
            )
        else:
            ends = (
                given.split(":")
                if isinstance(given, str)
                else np.atleast_1d(np.array(given, object)).tolist()
            )
            if len(ends) not in (1, 2):
                raise InputError(f"write a range of {name} as LOW:HIGH, not as {given}")
            x, unit = self.columns[name].astype(float), self.model.units.get(name, "")
            low, high = (
                float(extreme(x)) if end in ("", None) else units.to_number(name, end, unit)
                for end, extreme in ((ends[0], np.nanmin), (ends[-1], np.nanmax))
            )
            runs = (low - _ROUNDING * abs(low) <= x) & (x <= high + _ROUNDING * abs(high))
            value = low if len(ends) == 1 else (low, high)
        if not (self.kept & runs).any():
            raise InputError(f"no run has {name} = {given}")
        return replace(self, kept=self.kept & runs, where={**self.where, name: value})

    def wild(self, names: Collection[str]) -> NDArray[np.bool_]:
        """The runs that the surrogate set aside, for any output that these quantities rest on."""
        sources = self.model.sources([name for name in names if name in self.model.quantities])
        return np.any([np.zeros_like(self.kept), *(self.model.outliers[name] for name in sources)], axis=0)

    def held_out(self, output: str) -> Array:
        """What the surrogate made of each run while that run was held out."""
        known = dict(self.columns)
        for name in self.model.sources([output]):
            known[name] = np.array(known[name])
            known[name][np.isfinite(known[name])] = self.model.predictors[name].validation.predicted
        formula = self.model.formulas.get(output)
        return np.broadcast_to(formula(known) if formula else known[output], len(self.kept))[self.kept]

    def scalings(self, output: str, inputs: Collection[str]) -> list[Rows]:
        """The rows with each kind of residual that makes sense. A share of a temperature makes none."""
        y = self.values(output).astype(float)
        rows = Rows({name: self.values(name).astype(float) for name in inputs}, y, self.groups)
        unit = self.model.units.get(output, "")
        has_ratios = ((y > 0).all() or (y < 0).all()) and not absolute_zero(unit)
        # Kelvins may be a temperature or a difference. Only a difference comes near zero.
        has_ratios &= unit != "K" or y.min() < 100
        return [replace(rows, relative=True), rows] if has_ratios else [rows]

    @cached_property
    def groups(self) -> NDArray[np.intp]:
        """Repeated runs, and those that a search has crowded round its optimum, are one piece of evidence."""
        points, categorical = self.model.support.successes[self.kept], self.model.space.categorical
        spans = np.ptp(points, axis=0)
        points = points / np.where(categorical, 1e-3, np.where(spans > 0, spans, 1))
        dimension, count = max(np.sum(~categorical & (spans > 0)), 1), len(points)
        tree = KDTree(points)
        for _ in range(3):  # the crowd itself must not count towards the usual spacing
            radius = min((_CHANCE_NEIGHBOURS / count) ** (1 / dimension) / 2, _WIDEST_GROUP)
            groups, count = np.full(len(points), -1), 0
            for run in range(len(points)):
                if groups[run] < 0:
                    near = np.array(tree.query_ball_point(points[run], radius, p=np.inf))
                    groups[near[groups[near] < 0]] = count
                    count += 1
        return groups


def absolute_zero(unit: str) -> float:
    """In a unit with an offset, such as degC; zero in any other."""
    base = units.in_base_units(unit) if unit else None
    return round(-base[2] / base[1], 6) if base and base[2] else 0.0
