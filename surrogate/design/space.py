"""The design space: which inputs vary and how, and its mapping to and from the unit cube."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hifi.contract import Value, match_choice
from hifi.errors import InputError
from hifi.profiles import Array
from surrogate.design.conditions import Condition, passes
from surrogate.design.formula import Constraint, Formula
from surrogate.design.service import Service
from surrogate.design.variables import Choice, Range, Variable

Columns: TypeAlias = dict[str, Any]
"""Arrays of one length by name, with scalars for what does not vary."""
Design: TypeAlias = dict[str, Value]
"""One value for each varied input."""

_STEP, _SETTLING_STEPS = 1e-6, 25
_SCATTER_REACH = 5.0
"""The standard deviations by which a run may lie beyond a range."""
_ROUNDING = 1e-10
"""An equality on inputs holds within this share of how much its two sides can differ."""


@dataclass(frozen=True)
class Space:
    """The inputs of a study.

    `variables` vary. `fixed` inputs are given one value, and `formulas` compute inputs from the others.
    `defaults` are the model's own values for the rest. `limits` are constraints on inputs alone:
    a design that breaks one is never solved, unless it is the `baseline`, today's design.
    The `circumstances` of its `service` are among the variables, since runs differ in them.
    A variable with one of the `conditions` is idle where that fails, and then rests at one value.
    """

    variables: Mapping[str, Variable]
    _: KW_ONLY
    fixed: Mapping[str, Value] = field(default_factory=dict)
    formulas: Mapping[str, Formula] = field(default_factory=dict)
    defaults: Mapping[str, Value] = field(default_factory=dict)
    limits: tuple[Constraint, ...] = ()
    baseline: Mapping[str, Value] | None = None
    service: Service = field(default_factory=Service)
    conditions: Mapping[str, Condition] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.variables:
            raise InputError("no input varies; give at least one a range, as in { low = 1, high = 2 }")
        for name, item in self.variables.items() if self.baseline is not None else ():
            if not item.includes(value := (self.baseline or {}).get(name)):
                raise InputError(
                    f"the baseline's {name} = {value} must be one of the values that {name} takes"
                )
        if any(limit.equal and not limit.tolerance for limit in self.limits):
            known = self.expand(self.from_unit(np.random.default_rng(0).random((64, self.dimension))))
            object.__setattr__(
                self, "limits", tuple(limit.to_within(_ROUNDING, known) for limit in self.limits)
            )

    @property
    def dimension(self) -> int:
        return len(self.variables)

    @property
    def count(self) -> float:
        """How many designs there are, limits and conditions aside: infinite if any input is continuous."""
        return math.prod(variable.count for variable in self.variables.values())

    @property
    def names(self) -> list[str]:
        """The inputs that the study sets, and that its tables show."""
        return [*self.variables, *self.formulas, *self.fixed]

    @property
    def categorical(self) -> NDArray[np.bool_]:
        return np.array([isinstance(variable, Choice) for variable in self.variables.values()])

    @property
    def logarithmic(self) -> NDArray[np.bool_]:
        return np.array([isinstance(item, Range) and item.log for item in self.variables.values()])

    @cached_property
    def continuous(self) -> NDArray[np.bool_]:
        return np.isinf([variable.count for variable in self.variables.values()])

    @cached_property
    def relaxed(self) -> "Space":
        """The same space in the same unit cube, with every number free to take any value."""
        numbers = {name: item.relaxed for name, item in self.variables.items() if isinstance(item, Range)}
        return replace(self, variables={**self.variables, **numbers}, baseline=None)

    @cached_property
    def unconditional(self) -> "Space":
        """The same space, with no input ever idle."""
        return replace(self, conditions={})

    @cached_property
    def nominal(self) -> "Space":
        """The inputs that a designer chooses, in the circumstances of the first case."""
        held = self.service.circumstances
        return replace(
            self,
            variables={name: item for name, item in self.variables.items() if name not in held},
            fixed={**self.fixed, **held},
            limits=tuple(item for limit in self.limits for item in self._in_every_case(limit)),
            service=Service(),
        )

    @property
    def by_case(self) -> set[str]:
        """The inputs that differ from case to case."""
        given = self.service.case_inputs
        return given | {name for name, formula in self.formulas.items() if formula.names & given}

    def is_whole(self, name: str) -> bool:
        """Whether only whole numbers make sense. That cases happen to give such numbers does not say so."""
        if name in self.service.circumstances:
            return name in self.service.integers
        return isinstance(item := self.variables.get(name), Range) and item.integer

    @property
    def names_cases(self) -> bool:
        """Whether `case` stands for an operating case, and not for an input of that name."""
        return bool(self.service.cases) and "case" not in self.names

    def with_case(self, inputs: Mapping[str, Value]) -> dict[str, Value]:
        """The inputs as they are `shown`, led by the name of their operating case if the study has cases."""
        case = {"case": self.service.case_of(inputs)} if self.names_cases else {}
        return case | self.shown(inputs)

    def idle(self, columns: Mapping[str, Any]) -> dict[str, Any]:
        """For each conditional input, where it is no part of the design. It takes one design, or columns."""
        if not self.conditions:
            return {}
        known = {**dict.fromkeys(self.variables), **self.defaults, **self.fixed, **columns}
        return {name: ~passes(item.test, known) for name, item in self.conditions.items()}

    def at_rest(self, columns: Mapping[str, Any]) -> Columns:
        """With each idle input at its resting value, whatever it had, or if it was left out."""
        idle = self.idle(columns)
        return _filled(columns, {name: (idle[name], item.resting) for name, item in self.conditions.items()})

    def shown(self, columns: Mapping[str, Any]) -> Columns:
        """With each idle input empty."""
        return _filled(columns, {name: (rows, None) for name, rows in self.idle(columns).items()})

    def applying(self, constraint: Constraint) -> Constraint:
        """One that names a conditional input holds wherever that is idle."""
        tests = [item.test for name, item in self.conditions.items() if name in constraint.names]
        return replace(constraint, when=("and", *tests)) if tests else constraint

    def spelt_out(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """With `case`, the name of an operating case, replaced by those of its inputs that are not given."""
        cases, rest = self.service.cases, dict(given)
        if not self.names_cases or (case := rest.pop("case", None)) is None:
            return rest
        return {**cases[str(match_choice("case", case, tuple(cases)))].inputs, **rest}

    @cached_property
    def reach(self) -> "Space":
        """Where runs may lie: scatter takes them beyond the ranges and the limits, and off stock sizes."""
        widened = dict(self.variables)
        for name, scatter in self.service.scatter.items():
            item = widened[name]
            assert isinstance(item, Range)
            widened[name] = Range(*scatter.span(item.low, item.high, _SCATTER_REACH), log=item.log)
        return replace(self, variables=widened, limits=()) if self.service.scatter else self

    @cached_property
    def between_cases(self) -> "Space":
        """Where a check may lie: as `reach`, and at any number between those of the operating cases."""
        freed = {
            name: Range(item.low, item.high, integer=self.is_whole(name))
            for name, item in self.variables.items()
            if name in self.service.case_inputs and isinstance(item, Range) and item.sizes is not None
        }
        return replace(self.reach, variables={**self.reach.variables, **freed}, limits=(), baseline=None)

    @property
    def ends(self) -> Array:
        """The least and the greatest of each column that `encode` gives, as two rows."""
        return np.column_stack([item.encode(item.from_unit([0.0, 1.0])) for item in self.variables.values()])

    def from_unit(self, unit: Array) -> Columns:
        """The varied inputs at points of the unit cube, an array (n, dimension)."""
        items = enumerate(self.variables.items())
        return self.at_rest({name: item.from_unit(unit[:, axis]) for axis, (name, item) in items})

    def to_unit(self, columns: Mapping[str, Any]) -> Array:
        columns = self.at_rest(columns)
        return np.column_stack([item.to_unit(columns[name]) for name, item in self.variables.items()])

    def encode(self, columns: Mapping[str, Any]) -> Array:
        """The varied inputs as an array (n, dimension) of their own values, with codes for choices."""
        columns = self.at_rest(columns)
        return np.column_stack([item.encode(columns[name]) for name, item in self.variables.items()])

    def decode(self, x: Array) -> Columns:
        """The inverse of `encode`."""
        return {
            name: item.levels(0)[column.astype(int)] if isinstance(item, Choice) else column
            for (name, item), column in zip(self.variables.items(), x.T, strict=True)
        }

    def designs(self, unit: Array) -> list[Design]:
        """Points of the unit cube as designs, in plain Python values."""
        columns = [column.tolist() for column in self.from_unit(unit).values()]
        return [dict(zip(self.variables, row, strict=True)) for row in zip(*columns, strict=True)]

    def columns(self, designs: Iterable[Mapping[str, Value]]) -> Columns:
        rows: Sequence[Mapping[str, Value]] = list(designs)
        return {
            name: np.array([row[name] for row in rows], dtype=object if isinstance(item, Choice) else None)
            for name, item in self.variables.items()
        }

    def expand(self, columns: Mapping[str, Any]) -> Columns:
        """The varied inputs together with every other input, for formulas to use."""
        known = {**self.defaults, **self.fixed, **self.at_rest(columns)}
        return known | {name: formula(known) for name, formula in self.formulas.items()}

    def inputs(self, design: Mapping[str, Value]) -> dict[str, Value]:
        """What the solver is given for one design."""
        resting = self.at_rest(design)
        varied = {name: resting[name] for name in self.variables}
        known = self.expand(varied) if self.formulas else {}
        return varied | {name: float(known[name]) for name in self.formulas} | dict(self.fixed)

    def allows(self, columns: Mapping[str, Any]) -> NDArray[np.bool_]:
        """Which designs keep every limit."""
        known = self.expand(columns)
        allowed = np.ones(np.shape(known[next(iter(self.variables))]), dtype=bool)
        for limit in self.limits:
            allowed &= limit.holds(known)
        return allowed

    def snap(self, unit: Array) -> Array:
        """The nearest points that are designs: inside the cube, on stock sizes, whole numbers and choices."""
        snapped = np.clip(unit, 0, 1)
        for axis, variable in enumerate(self.variables.values()):
            if not self.continuous[axis]:
                snapped[:, axis] = variable.to_unit(variable.from_unit(snapped[:, axis]))
        return self.to_unit(self.from_unit(snapped)) if self.conditions else snapped

    def settle(self, unit: Array, free: NDArray[np.bool_] | bool = True) -> Array:
        """The points moved, along the `free` axes alone, to designs close by that keep the limits.

        Where there is none a point may still break them, which `allows` shows. Integers and stock sizes are
        first let go between their values; the other inputs then make up for their rounding.
        """
        movable = np.broadcast_to(free, self.dimension) & ~self.categorical
        if (movable & ~self.continuous).any():
            unit = np.where(movable, self.snap(self.relaxed._projected(unit, movable)), unit)
        return self._projected(unit, movable & self.continuous)

    def _in_every_case(self, limit: Constraint) -> Iterator[Constraint]:
        if limit.names.isdisjoint(self.by_case):
            yield limit
            return
        for name, case in self.service.cases.items():
            numbers = {
                key: Formula(str(+value))
                for key, value in case.inputs.items()
                if isinstance(value, float | int)
            }
            formulas = {key: formula.using(numbers) for key, formula in self.formulas.items()}
            yield limit.using(numbers | formulas, f"{limit.text} in {name}")

    def _projected(self, unit: Array, free: NDArray[np.bool_]) -> Array:
        """Shortest Gauss-Newton steps onto each limit that has been broken, with a shrinking clearance."""
        points, rows = np.where(free, np.clip(unit, 0, 1), unit), np.arange(len(unit))
        equal = np.array([limit.equal for limit in self.limits], dtype=bool)
        engaged = np.tile(equal, (len(unit), 1))
        for attempt in range(_SETTLING_STEPS if free.any() and self.limits else 0):
            if not len(rows := rows[~self.allows(self.from_unit(points[rows]))]):
                break
            here = points[rows][:, free]
            excess, slopes = self.linearised(points[rows], free)
            engaged[rows] = equal | (excess >= 0) | (engaged[rows] & (excess > -1e-3))
            excess = (excess + ~equal * 1e-7 * 0.4**attempt) * engaged[rows]
            slopes = slopes * engaged[rows][:, :, None]
            step = -np.einsum("nij,nj->ni", np.linalg.pinv(slopes, 1e-6), excess)
            # An input on its bound cannot go further, so the others take its share.
            held = np.where(step < 0, here <= 0, here >= 1)
            step = -np.einsum("nij,nj->ni", np.linalg.pinv(slopes * ~held[:, None], 1e-6), excess)
            points[np.ix_(rows, free)] = np.clip(here + np.clip(step, -0.5, 0.5), 0, 1)
        return points

    def linearised(self, points: Array, free: NDArray[np.bool_]) -> tuple[Array, Array]:
        """How far each point lies beyond each limit, in the cube, and the direction in which that grows."""
        steps = np.where(points[:, free] > 0.5, -_STEP, _STEP).T
        moved = np.vstack([points[None], points + steps[:, :, None] * np.eye(self.dimension)[free][:, None]])
        known = self.expand(self.from_unit(moved.reshape(-1, self.dimension)))
        excess = np.array([limit.excess(known) + np.zeros(moved[..., 0].size) for limit in self.limits])
        excess = np.nan_to_num(excess, posinf=0, neginf=0).reshape(len(self.limits), *moved.shape[:2])
        slopes = ((excess[:, 1:] - excess[:, :1]) / steps).transpose(2, 0, 1)
        steepness = np.linalg.norm(slopes, axis=2)
        steepness[steepness == 0] = np.inf
        return excess[:, 0].T / steepness, slopes / steepness[:, :, None]

    def includes(self, inputs: Mapping[str, Value], ignored: Iterable[str] = ()) -> bool:
        """Whether a run with these inputs is a point of this space, limits and `ignored` inputs aside."""
        stored = self.at_rest({**self.defaults, **inputs})
        if not all(item.includes(stored.get(name)) for name, item in self.variables.items()):
            return False
        wanted = {**self.defaults, **self.inputs(stored)}
        names = (wanted.keys() | stored.keys()).difference(ignored)
        return all(_same(wanted.get(name), stored.get(name)) for name in names)


def _filled(columns: Mapping[str, Any], fillings: Mapping[str, tuple[Any, Value]]) -> Columns:
    """With a value put into some rows of some inputs. Among floats, None becomes NaN."""
    filled = dict(columns)
    for name, (rows, value) in fillings.items():
        own: Any = columns.get(name)
        if np.any(rows) and np.ndim(rows) == np.ndim(own) == 0:
            filled[name] = value
        elif np.any(rows):
            is_float = np.asarray(own).dtype.kind == "f"
            filled[name] = np.where(rows, np.nan if value is None and is_float else np.array(value), own)
    return filled


def _same(first: Value, second: Value) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-12)
    return first == second
