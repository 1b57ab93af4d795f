"""What became of the limits that a study gives in another unit than their quantity's."""

from collections.abc import Sequence

import numpy as np

from hifi import units
from hifi.profiles import Array
from studies.definition.study import Study
from surrogate.design.formula import Conversion, Formula
from surrogate.runs.record import Run

_FAR = 2.0
"""A limit is suspect if it lies this many times further from the runs than it would without its offset."""


def limit_notes(study: Study, runs: Sequence[Run]) -> list[str]:
    """Each converted limit, and a warning for a temperature that looks meant as a difference."""
    conditions = [item for statistic in study.terms.statistics.values() for item in statistic.conditions]
    notes = []
    for item in dict.fromkeys(item.conversion for item in (*study.terms.constraints, *conditions)):
        if item is None or item.given_unit in (item.unit, units.label(item.unit), "%"):
            continue
        notes.append(f"The limit of {item.written} on {item.name} is {units.show(item.value, item.unit)}.")
        if _looks_like_a_difference(item, values := _at_runs(study, item.name, runs)):
            notes.append(
                f"Warning: that is far from every run, where {item.name} is {values.min():.4g} to "
                f"{units.show(values.max(), item.unit, 4)}. If it is a difference of temperatures, "
                f"{_remedy(item)}."
            )
    return notes


def _looks_like_a_difference(limit: Conversion, values: Array) -> bool:
    def distance(value: float) -> float:
        return max(values.min() - value, value - values.max(), 0)

    return len(values) > 0 and distance(limit.value) > _FAR * distance(limit.value - limit.offset)


def _remedy(limit: Conversion) -> str:
    difference = f"{limit.value - limit.offset:g}"
    if limit.unit == "K":
        return f"write {difference} delta_degC"
    return (
        f"write {difference} with no unit, since a difference such as delta_degC has no value in {limit.unit}"
    )


def _at_runs(study: Study, name: str, runs: Sequence[Run]) -> Array:
    """A statistic is stood for by what it would be if nothing varied."""
    alone = {key: item.of_one_run for key, item in study.terms.statistics.items() if item.case != ""}
    formula = Formula(f"`{name}`", {**study.derived, **study.terms.named}).using(alone)
    rows = [{**study.space.defaults, **run.inputs, **run.outputs} for run in runs if run.ok]
    known = {key: np.array([row.get(key) for row in rows], float) for key in formula.names}
    values = formula(known) + np.zeros(len(rows))
    return values[np.isfinite(values)]
