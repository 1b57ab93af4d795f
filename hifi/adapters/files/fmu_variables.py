"""An FMU's model description as ports: its variables with their units, defaults and limits."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple
from xml.etree.ElementTree import fromstring

from hifi.adapters.files.model_file import TIME, Port
from hifi.contract import Input, Value

_ROLES: dict[str, Any] = {"parameter": "input", "input": "input", "output": "output"}
_NOT_NUMBERS = ("String", "Binary", "Clock")
_SPELLINGS = {"1": "", "Ohm": "ohm"}
_ELECTRICAL = {"C": "coulomb", "F": "farad"}
_DIFFERENCES = {"K": "delta_K", "degC": "delta_K", "degF": "delta_degF"}


class Element(NamedTuple):
    """A scalar variable, or one number of an FMI 3 array, which `position` counts in row-major order."""

    variable: Any
    position: int | None = None

    def fmi_value(self, value: Value) -> Value:
        """An enumeration's item is set by its number."""
        return _items(self.variable).get(str(value), value)


def elements_of(description: Any) -> dict[str, Element]:
    """By name. Those of an array are `T[1]`, `T[2]` and so on, as in Modelica."""
    return dict(pair for variable in description.modelVariables for pair in _elements(variable))


def ports_of(description: Any, xml: bytes) -> dict[str, Port]:
    differences = _relative_quantities(xml)
    electrical = {unit.name for unit in description.unitDefinitions if unit.baseUnit and unit.baseUnit.A}
    ports = {}
    for name, (variable, position) in elements_of(description).items():
        stated = _attribute(variable, "unit")
        unit = _ELECTRICAL.get(stated, "") if stated in electrical else ""
        unit = unit or in_our_spelling(stated or "")
        if (variable.alias or variable).name in differences or _attribute(variable, "relativeQuantity"):
            unit = _DIFFERENCES.get(unit, unit)
        ports[name] = Port(
            place=(variable.alias or variable).name + name.removeprefix(variable.name),
            declared=replace(_declared(variable, position), unit=unit),
            has_unit=bool(stated),
            role=None if variable.alias else _ROLES.get(variable.causality),
            gives="history",
            why_unsettable=_why_unsettable(variable),
            why_unreadable=f"it is a {variable.type}" if variable.type in _NOT_NUMBERS else "",
        )
    time = Port(place=TIME, declared=Input("s"), has_unit=True, gives="history")
    return ports | {TIME: replace(time, why_unsettable="it is the simulation's time; give a stop_time")}


def in_our_spelling(unit: str) -> str:
    """A unit as Modelica writes it.

    >>> in_our_spelling("W/(m2.K)"), in_our_spelling("kg.s-1"), in_our_spelling("1")
    ('W/(m^2 K)', 'kg s^-1', '')
    """
    powers = re.sub(r"(?<=[A-Za-z])(-?\d)(?!\w)", r"^\1", _SPELLINGS.get(unit, unit))
    return re.sub(r"\.(?!\d)", " ", powers)


def _elements(variable: Any) -> Iterator[tuple[str, Element]]:
    if not variable.shape:
        yield variable.name, Element(variable)
        return
    for position, index in enumerate(product(*(range(1, size + 1) for size in variable.shape))):
        yield f"{variable.name}[{','.join(map(str, index))}]", Element(variable, position)


def _attribute(variable: Any, name: str) -> Any:
    """The variable's own, or else its type's."""
    return getattr(variable, name) or getattr(variable.declaredType, name, None)


def _items(variable: Any) -> dict[str, int]:
    return {item.name: int(item.value) for item in getattr(variable.declaredType, "items", ())}


def starts_of(variable: Any) -> list[str]:
    """The start value of each element of an array. One value may stand for all."""
    starts = (variable.start or "0").split()
    return starts * math.prod(variable.shape) if len(starts) == 1 else starts


def _declared(variable: Any, position: int | None) -> Input:
    described = Input(description=variable.description or "")
    if variable.type in _NOT_NUMBERS:
        return replace(described, kind="any", default=variable.start)
    start = variable.start if position is None or not variable.start else starts_of(variable)[position]
    if variable.type == "Boolean":
        return replace(described, kind="choice", choices=(False, True), default=start in ("true", "1"))
    if items := _items(variable):
        default = next((name for name, number in items.items() if number == _finite(start)), None)
        return replace(described, kind="choice", choices=tuple(items), default=default)
    low, high = (_finite(_attribute(variable, end)) for end in ("min", "max"))
    number = replace(described, default=_finite(start), at_least=low, at_most=high)
    if variable.type.startswith(("Real", "Float")):
        return number
    return replace(number, kind="integer", default=start and int(start))


def _finite(text: str | None) -> float | None:
    return float(text) if text and math.isfinite(float(text)) else None


def _why_unsettable(variable: Any) -> str:
    """FMI 2.0, section 2.2.7. An `approx` start value is only the solver's first guess."""
    if variable.type in ("Binary", "Clock") or (variable.type == "String" and variable.shape):
        return f"it is a {variable.type}"
    if variable.causality == "structuralParameter" or variable.variability == "constant":
        return "it was fixed when the FMU was exported"
    if variable.causality in ("parameter", "input") or variable.initial == "exact":
        return ""
    return "the FMU calculates it; export it as a parameter, or set those that it follows from"


def _relative_quantities(xml: bytes) -> set[str]:
    """FMPy 0.3 reads this attribute from a variable's type, but not from the variable."""
    return {
        variable.get("name", "")
        for variable in fromstring(xml).iterfind("ModelVariables/*")
        if any(part.get("relativeQuantity") in ("true", "1") for part in variable.iter())
    }
