"""The inputs and outputs as the page presents them: their order, their units and their meanings."""

import math
import re
from dataclasses import replace

from hifi import units
from hifi.contract import Input, Output
from hifi.registry import SYSTEMS, models_of
from studies.result import Summary
from surrogate.design.formula import Formula, Tree
from surrogate.design.space import Range
from surrogate.model import Surrogate

_FEATURED_WITHOUT_A_GOAL = 4
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def name_of(objective: Formula) -> str:
    """The input or output that an objective is, or else its formula."""
    return objective.tree if isinstance(objective.tree, str) else objective.text


def aims(model: Surrogate, summary: Summary) -> list[tuple[str, str, bool]]:
    """Each objective's name, its formula, and whether it is maximised."""
    stated = [
        (text, text, key == "maximize")
        for key in ("maximize", "minimize")
        for text in summary.goal.get(key, ())
    ]
    return stated or [(name_of(formula), formula.text, maximize) for formula, maximize in model.objectives]


def with_objectives(model: Surrogate) -> Surrogate:
    """With a derived output for each objective that is a formula, so that it is shown like any other."""
    return replace(model, derived=model.formulas)


def featured(model: Surrogate) -> list[str]:
    """The outputs that are objectives or are named in a constraint. With no goal, the first few."""
    names = [name_of(formula) for formula, _ in model.objectives]
    names += [
        name
        for item in model.statistics.values()
        if not item.conditions
        for name in _leaves(item.formula.tree)
    ]
    names += [
        name for item in model.constraints for name in _leaves(("-", item.lesser.tree, item.greater.tree))
    ]
    of_goal = [name for name in dict.fromkeys(names) if name in model.outputs]
    return of_goal or [*model.derived, *model.predictors][:_FEATURED_WITHOUT_A_GOAL]


def ranked(model: Surrogate) -> list[str]:
    """Every output, those of the goal first."""
    return list(dict.fromkeys([*featured(model), *model.derived, *model.watched, *model.predictors]))


def offered(model: Surrogate) -> list[str]:
    """All that the panel can draw: the objectives and named statistics that span runs, then the outputs."""
    return [*model.robust.columns, *ranked(model)]


def is_poor(model: Surrogate, name: str) -> bool:
    """Whether an output, or any that it is derived from, cross-validates poorly."""
    return any(model.quality[source].poor for source in model.sources([name]))


def unit_of(model: Surrogate, name: str) -> str:
    return printed(model.units.get(name, ""))


def printed(unit: str) -> str:
    """`kg/m³` for `kg/m^3`."""
    return re.sub(r"\^(-?\d+)(?![\d.])", lambda power: power[1].translate(_SUPERSCRIPTS), units.label(unit))


def label_of(model: Surrogate, name: str) -> str:
    """The title of an axis or a column."""
    return f"{name} [{unit}]" if (unit := unit_of(model, name)) else name


def digits_of(model: Surrogate, name: str) -> int:
    """Significant digits for an input: more than five if its range is narrow against its size."""
    variable = model.space.variables.get(name)
    if not isinstance(variable, Range):
        return 5
    size = max(abs(variable.low), abs(variable.high))
    return max(5, 3 + math.ceil(math.log10(size / (variable.high - variable.low))))


def meanings(model: Surrogate) -> dict[str, str]:
    """What each name stands for: its formula, or the description that a built-in solver gives it."""
    solver_name = model.provenance.get("model") or ""
    system = solver_name.partition(".")[0]
    solver = models_of(system).get(solver_name) if system in SYSTEMS else None
    declared: dict[str, Input | Output] = {**solver.inputs, **solver.outputs} if solver else {}
    formulas = {**model.space.formulas, **model.derived, **model.robust.terms.named}
    return {name: item.description.partition(";")[0] for name, item in declared.items()} | {
        name: f"= {formula.text}" for name, formula in formulas.items() if name != formula.text
    }


def _leaves(tree: Tree) -> list[str]:
    if isinstance(tree, tuple):
        return [name for operand in tree[1:] for name in _leaves(operand)]
    return [tree] if isinstance(tree, str) else []
