"""What a picture of a design map shows, as numbers and words in the reader's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hifi.display_units import DisplayUnits
from hifi.profiles import Array
from studies.answers.canvas import heading
from studies.answers.maps import Map
from surrogate.design.space import Choice, Columns, Range
from surrogate.model import Surrogate
from surrogate.question import agree

_ON_THE_SLICE = 0.01
"""A run lies in a map's plane if it is within this share of every other input's range."""


class Best(NamedTuple):
    inputs: Columns
    in_plane: bool


@dataclass(frozen=True)
class MapPicture:
    design_map: Map
    outputs: Sequence[str]
    display: DisplayUnits

    @property
    def model(self) -> Surrogate:
        return self.design_map.model

    @cached_property
    def grid(self) -> Columns:
        """In the map's shape and in their own units: the inputs, the outputs, `feasible` and `trust`."""
        ends = (f"{name}_{end}" for name in self.outputs for end in ("lower", "upper"))
        kept = {*self.model.space.variables, *self.outputs, *ends, "feasible", "trust"}
        rested = map(self.model.space.at_rest, self.design_map.chunks())
        chunks = [{name: chunk[name] for name in kept & chunk.keys()} for chunk in rested]
        return {
            name: np.concatenate([chunk[name] for chunk in chunks]).reshape(self.design_map.shape)
            for name in chunks[0]
        }

    @cached_property
    def held(self) -> dict[str, Any]:
        """The inputs that have one value all over the map."""
        moving = {*self.design_map.axes, *self.design_map.optimize}
        idle, found = self.model.space.idle(self.grid), {}
        for name in (name for name in self.model.space.variables if name not in moving):
            values = self.grid[name][~np.broadcast_to(idle.get(name, False), self.design_map.shape)]
            if len(values) and (values == values[0]).all():
                found[name] = values[0]
        return found

    @property
    def settings(self) -> str:
        parts = (f"{name} = {self.display.show(name, value, 4)}" for name, value in self.held.items())
        return ", ".join(part.replace(" ", "\N{NO-BREAK SPACE}") for part in parts)

    @property
    def infeasible(self) -> Any:
        return ~self.grid.get("feasible", np.ones(self.design_map.shape, bool))

    @cached_property
    def violation(self) -> Array:
        """Positive where the map is infeasible, and passing through zero where the constraints do.

        It is that of the worst constraint, each as a share of its own spread. The sign is the map's own
        `feasible`. Optimised inputs hold a constraint on its limit, so there the sign is all that is known.
        """
        sign, model = np.where(self.infeasible, 1.0, -1.0), self.design_map.answering
        if self.design_map.optimize or not self.infeasible.any():
            return sign
        used = set[str]().union(*(item.names for item in model.requirements))
        columns = model.complete({name: self.grid[name].ravel() for name in model.space.variables})
        known = model.means(
            columns, [name for name in (*model.predictors, *model.statistics) if name in used]
        )
        shares = []
        for constraint in model.requirements:
            violation = np.broadcast_to(constraint.violation(known), sign.size)
            if (finite := np.isfinite(violation)).any() and (spread := np.ptp(violation[finite])):
                shares.append(np.where(finite, violation / spread, np.nan))
        worst = np.max(shares, axis=0).reshape(sign.shape) if shares else sign
        return sign * np.where(np.isfinite(worst), np.maximum(np.abs(worst), 1e-12), 0.1)

    @cached_property
    def runs(self) -> tuple[Columns, Any]:
        """The inputs and outputs of the solver's runs, and which of them lie in the map's plane."""
        space, support = self.model.space, self.model.support
        in_plane, idle = np.ones(len(support.successes), bool), space.idle(self.model.at_runs)
        for axis, (name, variable) in enumerate(space.variables.items()):
            if name in self.held:
                offset = support.successes[:, axis] - variable.to_unit([self.held[name]])
                in_plane &= (np.abs(offset) < _ON_THE_SLICE) | idle.get(name, False)
            elif name not in self.design_map.axes:
                in_plane &= idle.get(name, False)
        return self.model.at_runs, in_plane

    @cached_property
    def best(self) -> Best | None:
        """The best design, if there is one within the axes."""
        model = self.model
        if not model.at_best:
            return None
        inputs = model.complete({})
        for name, levels in self.design_map.axes.items():
            along, place = self.place(name, levels), self.place(name, inputs[name])[0]
            if not along.min() <= place <= along.max() and not np.isclose(place, along, atol=0).any():
                return None
        return Best(inputs, all(agree(inputs[name], value).all() for name, value in self.held.items()))

    def at_best(self, name: str) -> Array:
        """The `place` of an input or an output at the best design. It is empty if there is none."""
        if self.best is None:
            return np.empty(0)
        inputs = self.best.inputs
        return self.place(name, (inputs if name in inputs else self.model.means(inputs, [name]))[name])

    def place(self, name: str, values: Any) -> Array:
        """Where values go along an axis or a scale of colours."""
        if isinstance(variable := self.model.space.variables.get(name), Choice):
            return variable.encode(values)
        return self.display.value(name, np.asarray(values, float))

    def choices(self, name: str) -> list[str]:
        variable = self.model.space.variables.get(name)
        return [str(item) for item in variable.choices] if isinstance(variable, Choice) else []

    def is_log(self, name: str) -> bool:
        """Not where the unit has an offset: a range of kelvins may reach below 0 °C."""
        variable = self.model.space.variables.get(name)
        return isinstance(variable, Range) and variable.log and self.display.value(name, 0.0) == 0

    def label(self, name: str) -> str:
        return name if self.choices(name) else heading(name, self.display.unit(name))
