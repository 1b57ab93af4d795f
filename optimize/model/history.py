"""What is known so far: where the solver has run, and how well each run met the goal."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from hifi.contract import Value
from hifi.errors import unknown_name
from hifi.profiles import Array
from optimize.model.pareto import undominated
from optimize.model.problem import Criterion, Mask, Problem
from surrogate.design.space import Choice, Columns, Design
from surrogate.gp.noise import UNSTATED
from surrogate.runs.record import Run


@dataclass(frozen=True, eq=False)
class History:
    """Runs, or the designs that they belong to, as arrays; oldest first."""

    problem: Problem
    points: Array
    """In the unit cube, but for rows of a table that lie outside the bounds."""
    varied: Columns
    """The same designs in their own units, free of the rounding of the way there and back."""
    outputs: Mapping[str, Array]
    """NaN where a run failed or gave no value."""
    worked: Mask
    """Whether the run ended without failure."""
    eligible: Mask
    """Whether the run is a design of the space. The others only teach the surrogate."""
    solved: Mask
    """Whether the run is the solver's own, as opposed to a row of a table or a cheap model's."""
    sure: Mask
    """Whether it is known well enough to be called feasible, if its values are."""
    estimated: bool = False
    """Whether the outputs are the posterior's, and not those that the runs gave."""
    std: Mapping[str, Array] = field(default_factory=dict)
    """For each output of which any run states its own error. NaN where one does not."""

    @classmethod
    def of(cls, problem: Problem, runs: Sequence[Run]) -> Self:
        """The history of runs for which `is_placeable` holds."""
        space = problem.space
        varied = space.columns(run.inputs for run in runs)
        outputs = {name: np.array([run.outputs.get(name) for run in runs], float) for name in problem.outputs}
        solved = np.array([not run.is_row for run in runs], dtype=bool)
        eligible = space.allows(varied)
        for name, variable in space.variables.items():
            eligible &= np.array([variable.includes(run.inputs[name]) for run in runs], dtype=bool)
        worked = np.array([run.ok for run in runs], dtype=bool)
        finite = {name: np.where(np.isfinite(column), column, np.nan) for name, column in outputs.items()}
        first = np.flatnonzero(worked)[: space.dimension + 2]
        problem = problem.given(
            space.expand({name: column[first] for name, column in (varied | finite).items()})
        )
        stated = [name for name in problem.outputs if any(run.std.get(name) for run in runs)]
        std = {name: np.array([run.std.get(name) for run in runs], float) for name in stated}
        return cls(
            problem, space.to_unit(varied), varied, finite, worked, eligible, solved, sure=worked, std=std
        )

    @classmethod
    def predicted(cls, problem: Problem, points: Array, outputs: Mapping[str, Array]) -> Self:
        """Of designs that would give these outputs."""
        varied, yes = problem.space.from_unit(points), np.ones(len(points), dtype=bool)
        return cls(problem, points, varied, outputs, yes, problem.allows(points), yes, yes, estimated=True)

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def losses(self) -> Array:
        """(runs, objectives); less is better."""
        return self._table(self.problem.losses)

    @cached_property
    def violations(self) -> Array:
        """(runs, constraints); at most zero where a constraint holds."""
        return self._table(self.problem.violations)

    @cached_property
    def usable(self) -> Mask:
        """Whether the run gave all that the goal needs."""
        return self.worked & np.isfinite(np.hstack([self.losses, self.violations])).all(axis=1)

    @cached_property
    def holds(self) -> Mask:
        """Whether its values keep every constraint, sure or not."""
        holds = self.usable & self.eligible
        for constraint in self.problem.goal.constraints:
            holds &= constraint.holds(self.columns)
        return holds

    @property
    def feasible(self) -> Mask:
        return self.holds & self.sure

    @cached_property
    def shortfall(self) -> Array:
        """The sum of each run's violations, each over its typical size; infinite for a run of no use."""
        if not self.usable.any():
            return np.full(len(self), np.inf)
        total = np.sum(np.maximum(self.violations, 0) / self.typical_violations, axis=1)
        return np.where(self.usable, total, np.inf)

    @cached_property
    def typical_violations(self) -> Array:
        typical = np.median(np.abs(self.violations[self.usable]), axis=0)
        return np.where(typical > 0, typical, 1)

    @cached_property
    def ranking(self) -> NDArray[np.intp]:
        """The runs from best to worst: the feasible by their first objective, then the rest by shortfall."""
        return np.lexsort((self.losses[:, 0], self.shortfall, ~self.eligible, ~self.feasible, ~self.usable))

    @cached_property
    def front(self) -> NDArray[np.intp]:
        """The feasible runs that no other beats, in order of the first objective; one for one objective."""
        feasible = np.flatnonzero(self.feasible)
        return feasible[undominated(self.losses[feasible])]

    @property
    def leaders(self) -> NDArray[np.intp]:
        """The front or, while no run is feasible, the nearest miss."""
        return self.front if len(self.front) else self.ranking[:1]

    @cached_property
    def scale(self) -> float:
        """What a gain in the first loss is relative to: its best, unless that is near zero or all offset."""
        losses, best = self.losses[self.usable, 0], self.losses[self.ranking[0], 0]
        spread = float(np.quantile(np.abs(losses - best), 0.75))
        return float(np.clip(abs(best), 1e-3 * spread, 10 * spread)) or abs(best) or 1.0

    @property
    def nearest_miss(self) -> Array:
        """By how much the best run breaks each constraint."""
        return np.nan_to_num(self.violations[self.ranking[:1]], posinf=0).max(axis=0, initial=0)

    @cached_property
    def columns(self) -> Columns:
        return self.problem.space.expand(self.varied) | dict(self.outputs)

    def errors(self, name: str, rows: Mask) -> Array | None:
        """Of these rows of an output, if any run states its own."""
        noise = self.problem.goal.noise.get(name, UNSTATED)
        return noise.of_rows(self.outputs[name][rows], self.std[name][rows]) if name in self.std else None

    def design(self, row: int) -> Design:
        return {name: column[[row]].tolist()[0] for name, column in self.varied.items()}

    def values(self, row: int) -> dict[str, Any]:
        """Every input and every output of one row."""
        return {name: column[row] if np.ndim(column) else column for name, column in self.columns.items()}

    def select(self, rows: NDArray[np.intp] | Mask) -> Self:
        return self._mapped(lambda column, _: column[rows], self)

    def extended(self, later: "History") -> Self:
        return self._mapped(lambda first, second: np.concatenate([first, second]), later)

    def without(self, rows: Mask) -> Self:
        """As if these runs had never been made: they teach nothing, not even that the solver fails there."""
        outputs = {name: np.where(rows, np.nan, y) for name, y in self.outputs.items()}
        return replace(self, outputs=outputs, worked=self.worked & ~rows, solved=self.solved & ~rows)

    def _mapped(self, change: Callable[[Any, Any], Any], other: "History") -> Self:
        """With each array replaced by a function of itself and of the other history's."""
        arrays = ("points", "worked", "eligible", "solved", "sure")
        return replace(
            self,
            varied={name: change(column, other.varied[name]) for name, column in self.varied.items()},
            outputs={name: change(column, other.outputs[name]) for name, column in self.outputs.items()},
            std={
                name: change(column, other.std.get(name, np.full(len(other), np.nan)))
                for name, column in self.std.items()
            },
            **{name: change(getattr(self, name), getattr(other, name)) for name in arrays},
        )

    def _table(self, criteria: Sequence[Criterion]) -> Array:
        table = np.empty((len(self), len(criteria)))
        for column, criterion in enumerate(criteria):
            table[:, column] = criterion.value(self.columns)
        return table


def is_placeable(problem: Problem, inputs: Mapping[str, Value]) -> bool:
    """Whether inputs have a position on every axis. A table's row may lack one, or hold another choice."""
    for name, variable in problem.space.variables.items():
        value = inputs.get(name)
        if isinstance(variable, Choice):
            if not variable.includes(value):
                return False
        elif not isinstance(value, float | int) or not math.isfinite(value) or (variable.log and value <= 0):
            return False
    return True


def training_runs(problem: Problem, runs: Sequence[Run]) -> list[Run]:
    """The runs to learn from, rows first. A table's row gives way to the solver's run of the same design."""

    def design(run: Run) -> tuple[Value, ...]:
        return tuple(run.inputs[name] for name in problem.space.variables)

    solved = [run for run in runs if not run.is_row]
    rows = [run for run in runs if run.is_row and is_placeable(problem, run.inputs)]
    known = {design(run) for run in solved} if rows else set()
    return [row for row in rows if design(row) not in known] + solved


def check_names(problem: Problem, runs: Sequence[Run]) -> None:
    known = dict.fromkeys(name for run in runs for name in run.outputs)
    if known and (missing := [name for name in problem.outputs if name not in known]):
        raise unknown_name("name in the goal:", missing[0], [*known, *problem.space.names])
