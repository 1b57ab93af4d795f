"""A goal on a design space, seen from the unit cube, where the search works."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hifi.profiles import Array
from optimize.goal import Goal
from surrogate.design.formula import EQUAL_WITHIN, Constraint
from surrogate.design.plans import is_thin, within_limits
from surrogate.design.space import Choice, Columns, Range, Space

Mask: TypeAlias = NDArray[np.bool_]

_POOL = 1024


class Criterion(NamedTuple):
    """A loss or a violation, and the solver's outputs that it depends on."""

    value: Callable[[Mapping[str, Any]], Array]
    outputs: tuple[str, ...]


@dataclass(frozen=True)
class Problem:
    """Constraints on inputs alone are the space's `limits`; the goal keeps those that need the solver."""

    space: Space
    goal: Goal

    @classmethod
    def of(cls, space: Space, goal: Goal) -> Self:
        inputs = {*space.names, *space.defaults}
        exact = [constraint for constraint in goal.constraints if constraint.names <= inputs]
        limits = {limit.text: limit for limit in (*exact, *space.limits)}
        uncertain = tuple(constraint for constraint in goal.constraints if constraint not in exact)
        return cls(replace(space, limits=tuple(limits.values())), replace(goal, constraints=uncertain))

    def given(self, columns: Columns) -> Self:
        """An equality whose target is zero takes its tolerance from the spread of these runs."""
        if not any(item.aims_at_zero for item in self.goal.constraints):
            return self
        constraints = (
            item.to_within(EQUAL_WITHIN, columns) if item.aims_at_zero else item
            for item in self.goal.constraints
        )
        return replace(self, goal=replace(self.goal, constraints=tuple(constraints)))

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        """The solver's outputs that the goal uses."""
        return tuple(sorted(self.goal.names - {*self.space.names, *self.space.defaults}))

    @cached_property
    def losses(self) -> list[Criterion]:
        return [Criterion(item.loss, self._among(item.names)) for item in self.goal.objectives]

    @cached_property
    def violations(self) -> list[Criterion]:
        return [Criterion(item.violation, self._among(item.names)) for item in self.goal.constraints]

    @cached_property
    def excesses(self) -> list[Criterion]:
        """The violations again, but signed for an equality, which wants zero."""
        return list(map(self.excess_of, self.goal.constraints))

    def excess_of(self, constraint: Constraint) -> Criterion:
        return Criterion(constraint.excess, self._among(constraint.names))

    @cached_property
    def levels(self) -> NDArray[np.int64]:
        """For each input, its number of choices; 0 for a number."""
        return np.array(
            [item.count if isinstance(item, Choice) else 0 for item in self.space.variables.values()]
        )

    @cached_property
    def extremes(self) -> Array:
        """The least and the greatest position of a design on each axis, as two columns (inputs, 1)."""
        space = self.space.unconditional
        return space.snap(np.outer([0.0, 1.0], np.ones(space.dimension)))[:, :, None]

    @cached_property
    def relaxed(self) -> Self:
        return replace(self, space=self.space.relaxed)

    @cached_property
    def pool(self) -> Array | None:
        """Designs that keep the limits, if those leave too little of the cube to be hit by chance."""
        return within_limits(self.space, _POOL, seed=0) if is_thin(self.space) else None

    def roundings(self, point: Array) -> Array:
        """The designs that round the integers and sizes of a relaxed point up and down, in every way.

        Beyond the first few of them, each only takes its nearest value.
        """
        relaxed, choices = self.space.relaxed.from_unit(point[None]), [[at] for at in point]
        for axis, (name, item) in enumerate(self.space.variables.items()):
            if isinstance(item, Range) and not self.space.continuous[axis]:
                either = np.unique(item.to_unit(item.either_side(relaxed[name][0])))
                choices[axis] = list(either) if math.prod(map(len, choices)) < _POOL else choices[axis]
        return self.space.snap(np.array(list(itertools.product(*choices))))

    def is_within(self, points: Array, centre: Array, distance: float) -> Mask:
        """Whether each has the centre's sizes and choices, and lies so close to it along every other axis."""
        return np.all(np.abs(points - centre) <= distance * self.space.continuous + 1e-12, axis=1)

    def snap(self, points: Array) -> Array:
        """The nearest points that are designs, moved onto the limits if those are thin."""
        snapped = self.space.snap(points)
        return snapped if self.pool is None else self.space.settle(snapped)

    def inputs(self, points: Array) -> Columns:
        """Every input at these points, for formulas to use."""
        return self.space.expand(self.space.from_unit(points))

    def encode(self, points: Array) -> Array:
        """The points as a process takes them."""
        return self.space.encode(self.space.from_unit(points))

    def allows(self, points: Array) -> Mask:
        if not self.space.limits:
            return np.ones(len(points), dtype=bool)
        return self.space.allows(self.space.from_unit(points))

    def coded(self, points: Array) -> Array:
        """The points as the classifier takes them, with the number of each choice in its column."""
        return np.where(self.levels > 0, np.floor(points * self.levels), points)

    def _among(self, names: frozenset[str]) -> tuple[str, ...]:
        return tuple(name for name in self.outputs if name in names)
