"""The one description of a surrogate's prediction, from which every format is written."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial, reduce
from typing import NamedTuple

import numpy as np

from hifi.contract import Value
from hifi.errors import HeatoptError, InputError, about
from surrogate.design.conditions import Test, passes
from surrogate.design.formula import Formula, Tree
from surrogate.design.space import Range, Space
from surrogate.export.process import prediction
from surrogate.export.terms import OPERATIONS, Given, Term, Values, call, combination, step
from surrogate.model import Surrogate
from surrogate.support import BEYOND_BOUNDS

CAUTION = (
    "These are predictions without their intervals. Inside the data one may still be uncertain, "
    "as beside a failed run or far from every run: `heatopt query` tells."
)

_SPELT = {"==": "==", "!=": "==", "<": ">", ">": ">", "<=": "<=", ">=": "<="}
"""Each comparison by one that the formats have, with its operands or its result reversed."""
_AS_HELD = 1e-5
"""The share by which an input that never varied may differ from its value, as in a query."""
_CHECKED_RUNS, _BEYOND_ROUNDING = 5, 1e-4


class Port(NamedTuple):
    """One input. `start` is its reference value or that value's index, and `inside` holds within the data."""

    name: str
    given: Given
    choices: tuple[Value, ...]
    start: float
    inside: Term


@dataclass(frozen=True)
class Recipe:
    model: Surrogate
    inputs: list[Port]
    outputs: dict[str, Term]

    @property
    def remarks(self) -> list[str]:
        return [CAUTION, *self.model.datasheet.remarks]


def describe(model: Surrogate, outputs: Sequence[str]) -> Recipe:
    """`Surrogate.means` for these outputs, and the test by which an answer is `outside`."""
    model.sources(outputs)
    space = model.space
    ports = {
        name: _port(model, name, index, value)
        for index, (name, value) in enumerate(model.datasheet.reference.items())
    }
    encoded = {name: _encoded(port) for name, port in ports.items()}
    for name, condition in space.conditions.items():
        is_part = step(f"{name} is part of the design", _truth(condition.test, space, ports))
        resting = float(space.variables[name].encode(np.array(condition.resting, dtype=object)))
        encoded[name] = step(
            f"{name}, or at rest", call("if", call(">", is_part, 0.0), encoded[name], resting)
        )
        inside = call(">", call("if", ports[name].inside, 2.0, 1.0), is_part)
        ports[name] = ports[name]._replace(inside=step(f"{name} is idle or inside the data", inside))
    varied = [encoded[name] for name in space.variables]

    @cache
    def setting(name: str) -> Term:
        if name in space.formulas:
            return _formula(space.formulas[name], name, setting)
        if name not in ports:
            return _number(name, {**space.defaults, **space.fixed}[name])
        if not ports[name].choices:
            return encoded[name]
        values = [_number(name, choice) for choice in ports[name].choices]
        matches = (call("max", 1 - call("abs", encoded[name] - i), 0) for i in range(len(values)))
        return combination(f"{name}, as a number", values, matches)

    @cache
    def output(name: str) -> Term:
        if name in model.derived:
            return _formula(model.derived[name], name, output)
        if name in model.predictors:
            return prediction(model.predictors[name], name, varied, list(space.variables))
        return setting(name)

    results = {}
    for name in outputs:
        with about(f"{name} cannot be exported"):
            results[name] = output(name)
    recipe = Recipe(model, list(ports.values()), results)
    _check(recipe, {name: output(name) for name in model.sources(outputs)})
    return recipe


def _port(model: Surrogate, name: str, index: int, reference: Value) -> Port:
    given, choices = Given(name, index), model.datasheet.choices_of(name)
    if choices:
        whole = call("==", given, call("floor", given))
        inside = call("and", whole, _between(0, given, len(choices) - 1))
        return Port(name, given, choices, choices.index(reference), step(f"{name} is known", inside))
    value = _number(name, reference)
    if isinstance(variable := model.space.variables.get(name), Range):
        ends = np.array([variable.low, variable.high], float)
        warped = np.log(ends) if variable.log else ends
        slack = np.array([-BEYOND_BOUNDS, BEYOND_BOUNDS]) * np.ptp(warped) / np.ptp(variable.to_unit(ends))
        low, high = ends * np.exp(slack) if variable.log else ends + slack
    else:
        low, high = value - _AS_HELD * abs(value), value + _AS_HELD * abs(value)
    return Port(name, given, (), value, step(f"{name} is inside the data", _between(low, given, high)))


def _between(low: float, term: Term, high: float) -> Term:
    return call("and", call("<=", low, term), call("<=", term, high))


def _encoded(port: Port) -> Term:
    """A number can be extrapolated to, but a category that does not exist has no answer."""
    if not port.choices:
        return port.given
    return step(f"{port.name}, if known", call("if", port.inside, port.given, math.nan))


def _truth(test: Test, space: Space, ports: Mapping[str, Port]) -> Term:
    """1 where the test passes, and 0 elsewhere."""
    match test:
        case ("not", inner):
            return 1 - _truth(inner, space, ports)
        case ("and" | "or" as word, *parts):
            truths = (step("a condition, in part", _truth(part, space, ports)) for part in parts)
            return reduce(partial(call, "min" if word == "and" else "max"), truths)
    sign, name, value = test
    if name not in space.variables:
        return float(passes(test, {**space.defaults, **space.fixed}))
    if choices := ports[name].choices:
        matches = (i for i, choice in enumerate(choices) if passes(test, {name: choice}))
        return sum((call("if", call("==", ports[name].given, i), 1.0, 0.0) for i in matches), 0.0)
    operands = (value, ports[name].given) if sign in ("<", ">=") else (ports[name].given, value)
    holds = call("if", call(_SPELT[sign], *operands), 1.0, 0.0)
    return 1 - holds if sign == "!=" else holds


def _number(name: str, value: Value) -> float:
    try:
        return math.nan if value is None else float(value)
    except ValueError:
        raise InputError(f"it calculates with {name}, whose value {value!r} is no number") from None


def _formula(formula: Formula, label: str, named: Callable[[str], Term]) -> Term:
    """A function's operands become steps, since a format may spell one twice, or limit their nesting."""

    def term(tree: Tree) -> Term:
        if not isinstance(tree, tuple):
            return named(tree) if isinstance(tree, str) else tree
        operation, operands = {"ln": "log"}.get(tree[0], tree[0]), [term(item) for item in tree[1:]]
        if operation == "round":
            operation, operands = "floor", [operands[0] + 0.5]
        if operation not in OPERATIONS:
            raise InputError(f"it uses {operation}, which is no arithmetic on a single prediction")

        def applied(*terms: Term) -> Term:
            return call(operation, *(step(f"{label}, in part", item) for item in terms))

        if not operation.isidentifier():
            return call(operation, *operands)
        return reduce(applied, operands) if len(operands) > 1 else applied(*operands)

    return step(label, term(formula.tree))


def _check(recipe: Recipe, modelled: Mapping[str, Term]) -> None:
    """No file is written that differs from the surrogate at a few of its runs."""
    model, space = recipe.model, recipe.model.space
    runs = model.support.successes
    for point in space.encode(space.from_unit(runs[:: -(-len(runs) // _CHECKED_RUNS)])):
        varied = dict(zip(space.variables, point, strict=True))
        value_of = Values([varied.get(port.name, port.start) for port in recipe.inputs])
        for name, term in modelled.items():
            (wanted,), found = model.predictors[name].mean(point[None]), value_of(term)
            allowed = _BEYOND_ROUNDING * np.nanstd(model.observed[name]) + 1e-9 * abs(wanted)
            if not abs(found - wanted) <= allowed:
                raise HeatoptError(
                    f"the export of {name} would give {found:.9g} where the surrogate gives {wanted:.9g}, "
                    "so it is not written; leave that output out with --outputs"
                )
