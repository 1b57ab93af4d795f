"""What a benchmark problem consists of, and the jitter that a mesh adds to a solver's outputs."""

import hashlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hifi.contract import Model, Value
from hifi.registry import get_model
from optimize import Goal
from surrogate.design.space import Range, Space, Variable

Function = Callable[..., dict[str, float]]

CELLS = 200
"""How many times the mesh changes along the range of a continuous input."""


@dataclass(frozen=True)
class Benchmark:
    """A search succeeds if one of its first `budget` runs is feasible and within `tolerance`."""

    model: Model | Callable[..., Any]
    space: Space
    goal: Goal
    optimum: float
    tolerance: float
    budget: int


@dataclass(frozen=True)
class DesignProblem(Benchmark):
    """A problem whose races are judged by where they end, so that a searcher is told its true budget.

    A run is feasible if what `model` returned keeps the constraints. Its gap is that of `exact`.
    """

    exact: Function
    """The model without its jitter."""
    best: Mapping[str, Value]
    """A design at which `exact` is feasible and gives the optimum."""


def design_problem(
    exact: Function,
    variables: Mapping[str, Variable],
    goal: Goal,
    *,
    optimum: float,
    best: Sequence[Value],
    budget: int,
    tolerance: float = 0.01,
    jitter: float = 0.0,
    meshed: Collection[str] = (),
) -> DesignProblem:
    """The outputs named in `meshed` are off by up to the share `jitter`, either way."""
    space = Space(variables)
    model = with_jitter(exact, space, jitter, meshed) if jitter else exact
    design = dict(zip(variables, best, strict=True))
    return DesignProblem(model, space, goal, optimum, tolerance, budget, exact, design)


def with_jitter(exact: Function, space: Space, share: float, meshed: Collection[str]) -> Function:
    """The error is the same throughout a cell, so a replicate does not reveal it. Cells are independent."""

    def model(**design: Value) -> dict[str, float]:
        cell = [_cell(variable, design[name]) for name, variable in space.variables.items()]
        outputs = exact(**design)
        return outputs | {name: outputs[name] * (1 + share * _hashed(f"{name} {cell}")) for name in meshed}

    return model


def solved(model: str, **inputs: Value) -> Mapping[str, Any]:
    """The outputs of one of heatopt's own solvers, without its warnings about validated ranges."""
    return get_model(model).evaluate(inputs).outputs


def stock(*sizes: float, log: bool = False) -> Range:
    return Range(min(sizes), max(sizes), values=sizes, log=log)


def _cell(variable: Variable, value: Any) -> int:
    if isinstance(variable, Range):
        return round(CELLS * float(variable.to_unit(value)))
    return variable.choices.index(value)


def _hashed(text: str) -> float:
    """Uniform from -1 to 1, and the same in every process."""
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=4).digest()) / 2**31 - 1
