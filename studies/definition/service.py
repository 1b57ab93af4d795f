"""From `std`, `tolerance` and `[cases]` in a study file to the space in which its runs lie."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hifi import units
from hifi.contract import Input, Value, defaults
from hifi.errors import InputError, about
from studies.definition.model_and_space import value_of
from studies.definition.schema import InputSection, StudyFile
from surrogate.design.service import Case, Scatter, Service
from surrogate.design.space import Choice, Range, Space, Variable

WEIGHT = "weight"
MAX_CASES = 1000

_CLEAR_OF_ZERO = 3.5
"""The standard deviations over which a logarithmic input must stay positive."""
_SHOWN = 3.0
"""The standard deviations either side of a fixed value that maps and sliders span."""


def with_values(file: StudyFile, values: Mapping[str, Any]) -> StudyFile:
    """As if `[inputs]` fixed these too, so that a model which needs them is content."""
    added = {name: InputSection(value=value) for name, value in values.items() if name not in file.inputs}
    return file.model_copy(update={"inputs": file.inputs | added})


def case_values(file: StudyFile) -> dict[str, Any]:
    """Each input that a case gives, with one of its values."""
    return {name: value for case in file.cases.values() for name, value in case.items() if name != WEIGHT}


def cases_of(file: StudyFile, declared: Mapping[str, Input], folder: Path) -> dict[str, Case]:
    """An input that a case leaves out has its value from `[inputs]`, or else the model's default."""
    cases, usual = {}, defaults(declared, {*file.inputs, *case_values(file)})
    for label, given in file.cases.items():
        with about(f"cases.{label}"):
            weight, inputs = given.get(WEIGHT, 1.0), {}
            if not label or isinstance(weight, bool | str) or not 0 <= weight < math.inf:
                raise InputError(f"a case needs a name, and a weight that is 0 or more, not {weight!r}")
            for name in case_values(file):
                section = file.inputs.get(name)
                if section and section.value is None:
                    raise InputError(f"{name} is varied or computed under [inputs], so no case can give it")
                value = given.get(name, section.value if section else usual[name])
                if value is None:
                    raise InputError(f"it lacks {name}, which another case gives and which has no default")
                inputs[name] = value_of(name, value, declared[name], folder)
            cases[label] = Case(inputs, float(weight))
    if cases and not any(case.weight for case in cases.values()):
        raise InputError("cases: every weight is 0")
    return cases


def in_service(
    space: Space, file: StudyFile, declared: Mapping[str, Input], cases: Mapping[str, Case]
) -> Space:
    """What differs from run to run without being the designer's choice becomes a variable too."""
    if len(cases) > MAX_CASES:
        raise InputError(f"there are {len(cases)} cases or sets of conditions; the limit is {MAX_CASES}")
    given = {
        name: [case.inputs[name] for case in cases.values()]
        for case in cases.values()
        for name in case.inputs
    }
    differing = {name: values for name, values in given.items() if len(set(values)) > 1}
    fixed = {**space.fixed, **{name: values[0] for name, values in given.items()}}
    variables, scatter, centres = dict(space.variables), {}, {}
    for name, values in differing.items():
        variables[name] = _over_cases(name, values, declared[name])
    for name, section in file.inputs.items():
        with about(f"inputs.{name}"):
            ends: list[Any] = _ends(variables[name]) if name in variables else [fixed.get(name)]
            if not (found := _scatter(name, section, declared[name], ends)):
                continue
            scatter[name] = found
            if name not in space.variables:
                variables[name] = Range(*found.span(ends[0], ends[-1], _SHOWN), log=found.lognormal)
            if name not in space.variables and name not in differing:
                centres[name] = float(ends[0])
    kept = {
        label: Case({name: case.inputs[name] for name in differing}, case.weight)
        for label, case in cases.items()
    }
    integers = tuple(name for name in differing if declared[name].kind == "integer")
    service = Service(scatter=scatter, cases=kept, centres=centres, integers=integers)
    return replace(
        space,
        variables=variables,
        fixed={name: value for name, value in fixed.items() if name not in variables},
        baseline=space.baseline and {**space.baseline, **service.circumstances},
        service=service,
    )


def _over_cases(name: str, values: list[Any], declared: Input) -> Variable:
    """A number stays a number, so that each case teaches the others and answers may lie between them."""
    if name == "fidelity" or (declared.kind == "file" and not set(values) <= set(declared.choices)):
        raise InputError(f"{name} cannot differ from case to case; give it one value")
    if declared.choices or any(isinstance(value, bool | str) for value in values):
        return Choice(tuple(dict.fromkeys(values)))
    whole = all(isinstance(value, int) for value in values)
    return Range(float(min(values)), float(max(values)), integer=whole, values=tuple(map(float, set(values))))


def _ends(variable: Variable) -> list[Any]:
    return [variable.low, variable.high] if isinstance(variable, Range) else [None]


def _scatter(name: str, section: InputSection, declared: Input, ends: list[Value]) -> Scatter | None:
    """It may reach beyond the input's range, but not beyond what the model can take."""
    key, given = ("std", section.std) if section.tolerance is None else ("tolerance", section.tolerance)
    if given is None:
        return None
    if declared.kind not in ("real", "any") or section.integer or isinstance(ends[0], bool | str | None):
        raise InputError(f"{name} is not a continuous number, so it cannot have a {key}")
    size, relative = units.to_spread(key, given, declared.unit)
    if relative and not any(ends):
        raise InputError(f"{key} = {given!r} of 0 is nothing; give an amount")
    if relative and declared.unit == "degC":
        raise InputError(f"a share of a temperature in °C means little; give an amount, as in {key} = 0.5")
    lognormal = section.distribution == "lognormal"
    if lognormal and (low := float(ends[0] or 0)) <= 0:
        raise InputError(f"a lognormal input must be positive, but {name} can be {low:g}")
    if lognormal and declared.unit == "degC":
        raise InputError("a lognormal temperature in °C means little; drop the distribution")
    inside = 1e-9 * max(abs(float(end or 0)) for end in (*ends, 0 if relative else size))
    least = [declared.at_least, None if declared.above is None else declared.above + inside, -math.inf]
    most = [declared.at_most, None if declared.below is None else declared.below - inside, math.inf]
    limits = {"least": max(x for x in least if x is not None), "most": min(x for x in most if x is not None)}
    if section.log and not lognormal:
        limits["least"] = max(limits["least"], floor := float(ends[0] or 0) / 100)
        if Scatter(size, relative, uniform=key == "tolerance").about(ends[0], -_CLEAR_OF_ZERO) < floor:
            raise InputError(
                f"{key} = {given} reaches 0 from the low end of a log range; give a small share, or drop log"
            )
    return (
        Scatter(size, relative, uniform=key == "tolerance", lognormal=lognormal, **limits) if size else None
    )
