"""The units in which a study's author wrote its quantities, as in `low = "0.04 mm"` or `dp <= 50 kPa`."""

from collections.abc import Iterator

from hifi import units
from hifi.display_units import is_proportional
from hifi.errors import InputError
from studies.definition.study import Study


def written_units(study: Study) -> dict[str, str]:
    """The first unit that is written for each quantity, where that is not its own."""
    first: dict[str, str] = {}
    for name, written in _written_values(study):
        if isinstance(written, str) and (quantity := units.split(written)) and quantity[1]:
            first.setdefault(name, quantity[1])
    return {name: unit for name, unit in first.items() if _is_another(name, unit, study.units.get(name, ""))}


def _written_values(study: Study) -> Iterator[tuple[str, object]]:
    """Steps and spreads are left out: a tolerance of 5% says nothing of the unit."""
    for name, item in study.file.inputs.items():
        yield from ((name, value) for value in (item.low, item.high, *(item.values or ()), item.value))
    for case in study.file.cases.values():
        yield from case.items()
    for constraint in (*study.constraints, *study.terms.constraints):
        if constraint.conversion:
            yield constraint.conversion.name, constraint.conversion.written


def _is_another(name: str, unit: str, own: str) -> bool:
    try:
        return units.label(unit) != units.label(own) and is_proportional(name, unit, own)
    except InputError:  # a label that only looks like a quantity, such as "3M"
        return False
