"""The inverse question: the value of one input at which an output meets a target."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from hifi import units
from hifi.errors import InputError, unknown_name
from hifi.profiles import Array
from surrogate.design.space import Columns, Range
from surrogate.model import Surrogate
from surrogate.trust import Yardstick, with_bounds

if TYPE_CHECKING:
    import pandas as pd

_SCAN, _ZOOM, _ZOOMS = 257, 17, 8
_NEAR_ZERO = 0.1
"""An interval is judged against the value, or else against this share of the input's range."""
_JUMP = 1e-3
"""A crossing is a jump if the zooms leave more than this share of the output's change across it."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """The `inputs` at which `output` meets its target, and the `others` values of `name` that do.

    From `lower` to `upper`, the output's 95% interval holds the target (Fieller 1954).
    """

    model: Surrogate
    name: str
    output: str
    inputs: Columns
    lower: float
    upper: float
    others: list[float]

    def answer(self, outputs: Collection[str] | None = None) -> Columns:
        """The usual row, with the input's interval."""
        row = self.model.answer(self.inputs, outputs and self._judged(outputs))
        ends = zip(with_bounds(self.name)[1:], np.array([[self.lower], [self.upper]]), strict=True)
        own = {name: row[name] for name in self.model.space.names} | dict(ends)
        is_refuted = (row["trust"] == "ok") & bool(self.doubts(outputs))
        return own | row | {"trust": np.where(is_refuted, "uncertain", row["trust"])}

    def doubts(self, outputs: Collection[str] | None = None) -> list[str]:
        variable, value = self.model.space.variables[self.name], self.inputs[self.name].item()
        assert isinstance(variable, Range)
        doubts, span = self.model.doubts(self.inputs, self._judged(outputs))[0], variable.high - variable.low
        if self.lower == variable.low < value or self.upper == variable.high > value:
            doubts.append(f"The interval of {self.name} reaches the end of its range, and may go on beyond.")
        if Yardstick(value, _NEAR_ZERO * span, span).is_wide(*np.array([value, self.lower, self.upper])):
            doubts.append(f"The interval of {self.name} is wide.")
        return doubts

    def _judged(self, outputs: Collection[str] | None) -> list[str]:
        return list(dict.fromkeys([self.output, *(outputs or ())]))


def solve_for(model: Surrogate, name: str, given: Mapping[str, Any]) -> "pd.DataFrame":
    """The row of `model.predict` in which the input `name` brings an output to its target, with its interval.

    `given` has that output and its target, and any other inputs. Of several solutions, it is the nearest
    to the best design, and `other_solutions` lists the rest.
    """
    import pandas as pd

    found = solution_for(model, name, given)
    return pd.DataFrame(found.answer()).assign(other_solutions=[found.others])


def solution_for(model: Surrogate, name: str, given: Mapping[str, Any]) -> Solution:
    """As `solve_for`, with NumPy alone. An integer or a stock size takes the value that comes closest."""
    if name not in model.space.variables:
        raise unknown_name("varied input", name, model.space.variables)
    if not isinstance(variable := model.space.variables[name], Range):
        raise InputError(
            f"{name} is a choice, and only a number can be solved for; `map --vary {name}` lists each"
        )
    if name in given:
        raise InputError(f"{name} is solved for, so it cannot be given too")
    outputs = [key for key in given if key in model.quantities and key not in model.space.names]
    if len(outputs) != 1:
        inputs = [key for key in given if key not in model.space.expand(model.reference)]
        if strangers := [key for key in inputs if key not in outputs]:
            raise unknown_name("output", strangers[0], model.quantities)
        raise InputError(
            f"to solve for {name}, give exactly one output its target, as in {model.watched[0]}=60"
        )
    held = {key: value for key, value in given.items() if key != outputs[0]}
    if any(np.ndim(value) for value in given.values()):
        raise InputError(f"to solve for {name}, give one value for the target and for each input")
    target = units.to_number(outputs[0], given[outputs[0]], model.units.get(outputs[0], ""))
    return _Line(model, name, variable, held, outputs[0], target).solution()


@dataclass(frozen=True, eq=False)
class _Line:
    """One output along one input. Places are in that input's unit interval."""

    model: Surrogate
    name: str
    variable: Range
    held: Mapping[str, Any]
    output: str
    target: float

    def solution(self) -> Solution:
        misses = self._scan[1][0]
        crossings = np.flatnonzero(misses[:-1] * misses[1:] <= 0).tolist()
        roots = np.unique([root for index in crossings if (root := self._root(index)) is not None])
        if not len(roots):
            raise InputError(self._why_none(jumps=bool(crossings)))
        root = roots[
            np.argmin(np.abs(roots - self.variable.to_unit(np.array(self.model.reference[self.name]))))
        ]
        lower, upper = self.variable.from_unit([self._end(root, -1), self._end(root, 1)]).tolist()
        return Solution(
            model=self.model,
            name=self.name,
            output=self.output,
            inputs=self._inputs(np.array([root])),
            lower=lower,
            upper=upper,
            others=self.variable.from_unit(roots[roots != root]).tolist(),
        )

    @cached_property
    def _scan(self) -> tuple[Array, Array]:
        places = self.variable.to_unit(self.variable.levels(_SCAN))
        return places, self._misses(places)

    def _inputs(self, places: Array) -> Columns:
        return self.model.complete({**self.held, self.name: self.variable.from_unit(places)})

    def _misses(self, places: Array) -> Array:
        """By how much the output and the two ends of its interval exceed the target, as three rows."""
        draws = self.model.robust.draws_for(1)
        answer = self.model.answer(self._inputs(places), [self.output], draws=draws)
        return np.array([answer[key] for key in with_bounds(self.output)]) - self.target

    def _root(self, index: int) -> float | None:
        """Between two places of the scan. None if the output only jumps over the target there."""
        places, misses = self._scan
        if not (start := misses[0, index]):
            return float(places[index])
        ends = self._edge(places[index], places[index + 1], lambda rows: rows[0] * start > 0)
        left = np.abs(self._misses(ends)[0])
        is_jump = self.variable.count == np.inf and left.min() > _JUMP * np.ptp(misses[0, index : index + 2])
        return None if is_jump else float(self.variable.to_unit(self.variable.from_unit(ends[left.argmin()])))

    def _end(self, root: float, side: int) -> float:
        """The first place on one side of the root at which the interval no longer holds the target."""
        places, misses = self._scan
        beyond = np.flatnonzero((side * (places - root) > 0) & ~_holds(misses))
        if not len(beyond):
            return float(places[-1 if side > 0 else 0])
        outer = beyond[0 if side > 0 else -1]
        inner = side * max(side * root, side * places[outer - side])
        if self.variable.count < np.inf:  # the next size counts if the target lies on the way to it
            return float(
                places[outer] if misses[0, outer] * self._misses(np.array([inner]))[0, 0] < 0 else inner
            )
        return float(self._edge(inner, places[outer], _holds)[1])

    def _edge(self, inside: float, outside: float, is_inside: Callable[[Array], Any]) -> Array:
        """The two places closed in on the edge between them."""
        ends = np.array([inside, outside])
        for _ in range(_ZOOMS):
            places = np.linspace(ends[0], ends[1], _ZOOM)
            first = 1 + np.argmin([*is_inside(self._misses(places[1:-1])), False])
            ends = places[first - 1 : first + 1]
        return ends

    def _why_none(self, *, jumps: bool) -> str:
        def shown(name: str, value: float) -> str:
            return units.show(value, self.model.units.get(name, ""), 5)

        wanted = f"no {self.name} from {self.variable.low:g} to {shown(self.name, self.variable.high)}"
        wanted += f" gives {self.output} = {shown(self.output, self.target)}"
        if not len(values := self._scan[1][0][np.isfinite(self._scan[1][0])] + self.target):
            return f"{wanted}: it is undefined there"
        reached = f"it reaches from {values.min():.5g} to {shown(self.output, values.max())}"
        return f"{wanted}: {reached}{', but jumps over that value' if jumps else ''}"


def _holds(misses: Array) -> NDArray[np.bool_]:
    return (misses[1] <= 0) & (misses[2] >= 0)
