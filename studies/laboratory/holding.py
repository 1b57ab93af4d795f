"""Designs for a batch in which some inputs cannot be chosen, such as the day's ambient temperature."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hifi import units
from hifi.contract import Value
from hifi.errors import InputError, unknown_name
from hifi.profiles import Array
from studies.definition.study import Study
from surrogate.design.formula import Constraint, Formula
from surrogate.design.space import Choice, Design, Space


def held_inputs(study: Study, given: Mapping[str, Any]) -> Design:
    """Each must be one of the values that a varied input takes. `case` stands for the inputs of that case."""
    space, held = study.space, {}
    for name, value in space.spelt_out(given).items():
        if name not in space.variables:
            if name not in study.declared:
                raise unknown_name("input", name, space.variables)
            if name in given:
                raise InputError(f"{name} does not vary in the study; give it a range that takes in {value}")
            continue
        held[name] = _value(study, name, value)
    return held


def holding(space: Space, held: Design) -> Space:
    """The same space and the same runs, with limits that keep new designs at the values that are `held`."""
    limits = [_limit(space, name, value) for name, value in held.items() if name in space.nominal.variables]
    return replace(space, limits=(*space.limits, *limits), baseline=None) if held else space


@dataclass(frozen=True)
class _HeldChoice(Constraint):
    """A limit that the choice `lesser` names keeps only by being `choice`, which need not be a number."""

    choice: Value = None

    def excess(self, columns: Mapping[str, Any]) -> Array:
        (name,) = self.names
        return np.where(np.asarray(columns[name], dtype=object) == self.choice, -1.0, 1.0)


def _limit(space: Space, name: str, value: Value) -> Constraint:
    if isinstance(space.variables[name], Choice):
        return _HeldChoice(f"{name} = {value}", Formula(name), Formula("0"), choice=value)
    return Constraint(f"{name} = {value}", Formula(name), Formula(repr(value)), equal=True)


def _value(study: Study, name: str, given: Any) -> Value:
    variable = study.space.variables[name]
    if isinstance(variable, Choice):
        return variable.choices[int(variable.encode(given, name))]
    value = units.to_number(name, given, study.units.get(name, ""))
    nearest = variable.from_unit(variable.to_unit(min(max(value, variable.low), variable.high))).item()
    if abs(nearest - value) > 1e-9 * (variable.high - variable.low):
        raise InputError(
            f"{name} = {value:g} is not among its values in the study; the nearest is {nearest:g}"
        )
    return min(max(value, variable.low), variable.high) if variable.count == float("inf") else nearest
