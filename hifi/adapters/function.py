"""A user's Python function as a model: keyword arguments in; a mapping of outputs, or one number, out."""

import dataclasses
import inspect
import math
import numbers
import warnings
from collections.abc import Callable, Collection, Mapping
from typing import Any

from hifi.adapters.captured import fingerprint_of
from hifi.contract import Evaluation, Input, Model, Output
from hifi.curves import CurveOutput, collect, means_of
from hifi.errors import InputError, SolverError, unknown_name

_ABOUT_CODE = DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning
"""Warnings that say nothing against a result."""


class UserModel(Model):
    """A model that need not declare anything. What the user does declare is checked like any other's."""

    accepts_any_input = False

    def declare(self, inputs: Mapping[str, Input], outputs: Mapping[str, Output]) -> None:
        """Add units, and inputs that the model takes without naming them."""
        for name, declared in inputs.items():
            known = self.input(name)
            described = dataclasses.replace(declared, default=known.default, required=known.required)
            self.inputs = {**self.inputs, name: described}
        self.outputs = {**self.outputs, **outputs}

    def with_curves(self, wanted: Mapping[str, CurveOutput], settings: Mapping[str, object] = {}) -> Model:
        self.curves = {**self.curves, **wanted}
        return self

    def input(self, name: str) -> Input:
        if self.accepts_any_input and name not in self.inputs:
            return Input(kind="any")
        return super().input(name)


class FunctionModel(UserModel):
    """Any callable. Its signature gives the inputs and their defaults.

    A parameter `fidelity` whose default is `coarse` or `standard` has best designs confirmed with `fine`.
    """

    def __init__(self, function: Callable[..., Any], version: str | None = None) -> None:
        self.function = function
        self.name = getattr(function, "__name__", type(function).__name__)
        self.summary = (inspect.getdoc(function) or "").partition("\n")[0]
        self.version = version or fingerprint_of(function)
        self.outputs = {}
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):
            raise InputError(f"{self.name} must be a function that takes its inputs by keyword") from None
        self.accepts_any_input = any(item.kind is item.VAR_KEYWORD for item in parameters)
        self.inputs = {
            item.name: _input_for(item)
            for item in parameters
            if item.kind in (item.KEYWORD_ONLY, item.POSITIONAL_OR_KEYWORD)
        }

    def may_omit(self, name: str) -> bool:
        return name not in self.inputs or not self.inputs[name].required

    def evaluate(self, values: Mapping[str, object]) -> Evaluation:
        complete = self.complete(values)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            returned = self.function(**{name: complete[name] for name in values})
        messages = dict.fromkeys(
            str(item.message) for item in caught if not issubclass(item.category, _ABOUT_CODE)
        )
        found = evaluation_of(returned, self.curves, ignoring=complete)
        outputs = found.outputs or means_of(found.curves)
        return Evaluation(outputs, (*messages, *found.warnings), found.curves, found.undeclared)


def as_model(model: Model | Callable[..., Any]) -> Model:
    return model if isinstance(model, Model) else FunctionModel(model)


def evaluation_of(
    returned: Any,
    declared: Mapping[str, CurveOutput],
    *,
    ignoring: Collection[str],
    may_lack: bool = False,
) -> Evaluation:
    """The numbers and the `declared` curves in what a user's solver returned. Echoed inputs are neither.

    It is a failure to give none, unless it `may_lack` them, as there are outputs elsewhere.
    """
    named = _named(returned)

    def arrays_of(name: str, along: str) -> tuple[Any, Any]:
        for key in (name, along):
            if key not in named:
                raise SolverError(str(unknown_name("array", key, named)))
        return named[along], named[name]

    curves, faults = collect(declared, arrays_of)
    taken = {*ignoring, *declared, *(item.along for item in declared.values())}
    outputs: dict[str, float | None] = {}
    undeclared = {}
    for name, given in named.items():
        value = given.item() if getattr(given, "size", 0) == 1 else given
        if name in taken:
            continue
        if value is None or isinstance(value, numbers.Complex):
            outputs[name] = _finite(name, value)
        elif length := _length(value):
            undeclared[name] = length
    if not (may_lack or any(curves.values()) or any(value is not None for value in outputs.values())):
        wrong = f"the solver must give a number or a mapping of numbers, not {returned!r:.100}"
        advice = f". {how_to_declare(undeclared)}" if len(undeclared) > 1 else ""
        raise SolverError("; ".join(faults) or wrong + advice)
    return Evaluation(outputs, tuple(faults), curves, undeclared)


def how_to_declare(arrays: Mapping[str, int]) -> str:
    """What to tell a user whose solver returns arrays, of these lengths, that are not declared."""
    usual = [name for name in arrays if name in ("x", "y", "z", "r", "t", "time")]
    along = next(iter(usual or arrays))
    name = next((name for name in arrays if name != along and arrays[name] == arrays[along]), None)
    example = f'{name} = {{ along = "{along}" }}' if name else f'{along} = {{ along = "..." }}'
    return (
        f"Arrays that are not declared are dropped: {', '.join(arrays)}. To learn one as a curve, "
        f"name the array that is its abscissa under [outputs], as in {example}"
    )


def _named(returned: Any) -> dict[str, Any]:
    if hasattr(returned, "_asdict"):
        returned = returned._asdict()
    elif dataclasses.is_dataclass(returned):
        returned = {item.name: getattr(returned, item.name) for item in dataclasses.fields(returned)}
    items = returned.items() if hasattr(returned, "items") else [("value", returned)]
    return {str(name): value for name, value in items}


def _finite(name: str, value: Any) -> float | None:
    if value is not None and not (isinstance(value, numbers.Real) and math.isfinite(value)):
        raise SolverError(f"the solver gave {name} = {str(value).replace('nan', 'NaN')}")
    return None if value is None else float(value)


def _length(value: Any) -> int:
    """That of a list of numbers, and 0 for anything else."""
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1:
        return len(value) if isinstance(next(iter(value), None), numbers.Real) else 0
    return 0


def _input_for(parameter: inspect.Parameter) -> Input:
    default = parameter.default
    if parameter.name == "fidelity" and default in ("coarse", "standard", "fine"):
        return Input(kind="choice", default=default, choices=("coarse", "standard", "fine"))
    plain = default if isinstance(default, float | int | str) else None
    return Input(kind="any", default=plain, required=default is parameter.empty)
