"""From the `when` of a study file's inputs to the conditions of its space."""

from collections.abc import Mapping
from dataclasses import replace

from hifi import units
from hifi.contract import Input, Value
from hifi.errors import InputError, about, unknown_name
from studies.definition.schema import InputSection
from surrogate.design.conditions import Condition, Test, parse_test
from surrogate.design.space import Choice, Space


def with_conditions(
    space: Space, sections: Mapping[str, InputSection], declared: Mapping[str, Input]
) -> Space:
    """An input that depends on one that is no part of the design is no part of it either."""
    texts = {name: item.when for name, item in sections.items() if item.when is not None}

    def test_of(name: str, path: tuple[str, ...]) -> Test:
        if name in path:
            raise InputError(f"conditions depend on each other in a circle: {' -> '.join((*path, name))}")

        def comparison(sign: str, other: str, value: Value) -> Test:
            own = sign, other, _value(space, declared, sign, other, value)
            return ("and", test_of(other, (*path, name)), own) if other in texts else own

        return parse_test(texts[name], comparison)

    conditions = {}
    for name in texts:
        with about(f"inputs.{name}"):
            conditions[name] = Condition(test_of(name, ()), space.variables[name].levels(2).tolist()[0])
    conditional = replace(space, conditions=conditions)
    return replace(conditional, baseline=space.baseline and conditional.at_rest(space.baseline))


def _value(space: Space, declared: Mapping[str, Input], sign: str, name: str, value: Value) -> Value:
    """As the input itself would hold it."""
    if name in (*space.formulas, *space.service.scatter, *space.service.circumstances):
        raise InputError(
            f"`when` cannot use {name}, which is computed or varies in service; use a design input"
        )
    settings = {**space.defaults, **space.fixed}
    if name not in space.variables and name not in settings:
        raise unknown_name("input in `when`:", name, space.names)
    variable = space.variables.get(name)
    if isinstance(variable, Choice):
        value = variable.choices[int(variable.encode(str(value), name))]
        is_number = all(isinstance(item, int | float) for item in variable.choices)
    elif is_number := variable is not None or type(settings[name]) in (int, float):
        value = units.to_number(name, value, declared[name].unit)
        if variable and variable.count < float("inf") and sign in ("==", "!="):
            nearest = variable.from_unit(variable.to_unit(value)).item()
            if not variable.includes(int(value) if variable.integer and value % 1 == 0 else value):
                raise InputError(f"{name} never takes the value {value:g}; the nearest is {nearest:g}")
            value = nearest
        elif variable and sign in ("==", "!="):
            raise InputError(f"{name} is continuous, so compare it with < or >")
    if not is_number and sign not in ("==", "!="):
        raise InputError(f"{name} is not a number, so compare it with == or !=")
    return value
