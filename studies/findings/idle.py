"""A net under every way of misreading a user's solver: inputs that do nothing, and outputs that never move.

A field in the wrong file, or an old result that is read for a new one, may show in no other way.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hifi import units
from hifi.adapters.function import UserModel
from studies.definition.study import Study
from surrogate.design.space import Choice
from surrogate.model import Surrogate
from surrogate.runs.record import Run

_FEWEST_DESIGNS = 4
_NO_EFFECT = 0.005
"""As a share of the range of an output. A fit to twenty runs finds about half as much in an idle input."""
_MOST_POINTS, _LEVELS = 32, 5


def idle_notes(study: Study, runs: Sequence[Run], model: Surrogate | None) -> list[str]:
    """Runs differ in several inputs at once, so it mostly takes the `model` to tell which did nothing."""
    solved = [run for run in runs if run.ok and not run.is_row]
    designs = {tuple(run.inputs[name] for name in study.space.variables) for run in solved}
    if not isinstance(study.model, UserModel) or len(designs) < _FEWEST_DESIGNS:
        return []
    values = _values(solved)
    spreads = {name: spread for name, column in values.items() if (spread := max(column) - min(column))}
    notes = [
        f"{name} has never moved: it is {units.show(column[0], study.units.get(name, ''))} in every run. "
        "If it should, check that it is read from what each run writes."
        for name, column in values.items()
        if name not in spreads
    ]
    if values and not study.model.curves and (idle := list(_idle_inputs(study, solved, model, spreads))):
        notes.append(
            f"Varying {', '.join(idle)} has moved no output, as far as the runs show. If it should, check "
            "that it reaches the solver, and that nothing overrides it, as a restart from old results does."
        )
    return notes


def _values(runs: Sequence[Run]) -> dict[str, list[float]]:
    """Of each output that enough runs have."""
    values = defaultdict(list)
    for run in runs:
        for name, value in run.outputs.items():
            if value is not None:
                values[name].append(value)
    return {name: column for name, column in values.items() if len(column) >= _FEWEST_DESIGNS}


def _idle_inputs(
    study: Study, runs: Sequence[Run], model: Surrogate | None, spreads: Mapping[str, float]
) -> Iterator[str]:
    for name in study.space.variables:
        if len({study.space.shown(run.inputs)[name] for run in runs} - {None}) < 2:
            continue
        alone = _moves_alone(name, [other for other in study.space.variables if other != name], runs)
        is_plain = not spreads or len(alone) >= _FEWEST_DESIGNS
        if not any(alone) and (is_plain or (model and _is_flat(name, runs, model, spreads))):
            yield name


def _moves_alone(name: str, others: Sequence[str], runs: Sequence[Run]) -> list[bool]:
    """For each set of runs that differ in this input alone, whether their outputs differ."""
    groups = defaultdict(list)
    for run in runs:
        groups[tuple(run.inputs[other] for other in others)].append(run)
    return [
        any(run.outputs != group[0].outputs for run in group)
        for group in groups.values()
        if len({run.inputs[name] for run in group}) > 1
    ]


def _is_flat(name: str, runs: Sequence[Run], model: Surrogate, spreads: Mapping[str, float]) -> bool:
    """Whether no prediction moves as the input goes through the values that it has had."""
    if not spreads.keys() <= model.predictors.keys():
        return False
    space, chosen = model.space, runs[:: math.ceil(len(runs) / _MOST_POINTS)]
    tried: list[Any] = [*{run.inputs[name] for run in runs}]
    levels = (
        tried if isinstance(space.variables[name], Choice) else np.linspace(min(tried), max(tried), _LEVELS)
    )
    x = space.encode(space.columns({**run.inputs, name: level} for level in levels for run in chosen))
    return all(
        np.ptp(model.predictors[output].mean(x).reshape(len(levels), -1), axis=0).max() <= _NO_EFFECT * spread
        for output, spread in spreads.items()
    )
