"""What a study makes of one solver run: its derived outputs, its objectives and its constraints."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from hifi.contract import Value
from surrogate.design.formula import Constraint, Formula

if TYPE_CHECKING:
    from studies.definition.study import Study


@dataclass(frozen=True)
class OneRun:
    """A value or a verdict is None where one run cannot give it, as for a statistic over cases."""

    derived: dict[str, float | None]
    objectives: dict[str, float | None]
    constraints: dict[str, bool | None]

    @classmethod
    def of(cls, study: "Study", inputs: Mapping[str, Value], outputs: Mapping[str, float | None]) -> Self:
        given = {**study.space.defaults, **inputs, **outputs}
        known = {name: value for name, value in given.items() if isinstance(value, float | int)}
        objectives = {formula.text: _value(formula, known) for formula, _ in study.terms.objectives}
        constraints = {item.text: _holds(item, known) for item in study.terms.plain}
        constraints |= {
            item.text: None
            for item in study.terms.constraints
            if not any(item.text.startswith(text) for text in constraints)
        }
        return cls(
            {name: _value(item, known) for name, item in study.derived.items()}, objectives, constraints
        )


def _value(formula: Formula, known: Mapping[str, Any]) -> float | None:
    return float(formula(known)) if formula.names <= known.keys() else None


def _holds(constraint: Constraint, known: Mapping[str, Any]) -> bool | None:
    """An equality with zero takes its tolerance from many runs."""
    if constraint.aims_at_zero or not constraint.names <= known.keys():
        return None
    return bool(constraint.holds(known))
