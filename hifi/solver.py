"""Built-in solvers: a typed function whose signature and result class are the model's one declaration.

@dataclass(frozen=True, kw_only=True)
class FinResult(Result):
    heat: Annotated[float, Output("W", "heat rate at the root", positive=True)]

@solver("fin", revision=1)
def solve(*, length: Annotated[float, Input("m", "root to tip", above=0)] = 0.05) -> FinResult:
    '''A straight fin with an adiabatic tip.'''

Inputs that several models share, defaults and all, are a group: a `TypedDict` that each takes as
`**metal: Unpack[Metal]`. Callers see ordinary keyword parameters, and the function receives every one.

class Metal(TypedDict, total=False):
    k: Annotated[float, Input("W/(m K)", "conductivity", above=0, default=237.0)]
"""

import functools
import importlib
import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Generic,
    Literal,
    ParamSpec,
    TypeVar,
    Union,
    get_args,
    get_origin,
    get_type_hints,
)

import numpy as np

from hifi import units
from hifi.contract import Evaluation, Input, Kind, Model, Output, Value
from hifi.curves import CurveOutput, collect
from hifi.errors import InputError, SolverError, ValidityWarning
from hifi.listing import Listing, as_html
from hifi.model_tables import declaration_html
from hifi.profiles import Curves, Profile, Series

Fidelity = Annotated[
    Literal["coarse", "standard", "fine"], Input("", "grid to use where no size is given explicitly")
]


@dataclass(frozen=True, kw_only=True)
class Result:
    """The base of every solver's result. Fields annotated with an `Output` are the model's outputs."""

    warnings: tuple[str, ...] = ()
    _grave_warnings: int = field(default=0, repr=False)
    """So many of the first warnings go before those of an input outside its validated range."""
    grid: Mapping[str, int] = field(default_factory=dict)
    """The grid sizes used, by the name of the input that sets each. Doubling all of them halves the mesh."""
    properties: Mapping[str, float] = field(default_factory=dict)
    """The properties of the fluid and the solid that were used, by the name of the input that sets each."""

    @property
    def profiles(self) -> Mapping[str, Profile]:
        """Distributions and histories, built on request so that a plain solve does not pay for them."""
        return {}

    def _repr_html_(self) -> str:
        outputs = _declared_outputs(type(self))
        rows = [(name, getattr(self, name), units.label(item.unit)) for name, item in outputs.items()]
        tables = [Listing(("output", "value", "unit"), rows)]
        if self.properties:
            tables.append(Listing(("property", "value in SI units"), list(self.properties.items())))
        return as_html(type(self).__name__, [*tables, *self.warnings])


P = ParamSpec("P")
R = TypeVar("R", bound=Result)


class Solver(Model, Generic[P, R]):
    """A built-in model. Call it like the function that it wraps, and it checks the inputs first."""

    def __init__(
        self,
        function: Callable[P, R],
        name: str,
        revision: int,
        group_before: str = "fidelity",
        *,
        neglects: str = "",
        measured: str = "",
    ) -> None:
        functools.update_wrapper(self, function)
        self._function: Callable[..., R] = function
        self.name, self.neglects, self.measured = name, neglects, measured
        self.version = f"{name} {revision}"
        self.summary = (inspect.getdoc(function) or "").partition("\n")[0]
        self.__signature__ = signature = _spelt_out(inspect.signature(function, eval_str=True), group_before)
        hints = {key: item.annotation for key, item in signature.parameters.items()}
        self.__annotations__ = hints | {"return": signature.return_annotation}
        self.inputs = {
            key: _declared_input(hints[key], item.default) for key, item in signature.parameters.items()
        }
        self.outputs = _declared_outputs(signature.return_annotation)

    def _repr_html_(self) -> str:
        return declaration_html(self)

    def __call__(self, *args: P.args, **values: P.kwargs) -> R:
        if args:
            raise TypeError(f"{self.name} takes keyword arguments only")
        result = self.run(values)
        for message in result.warnings:
            warnings.warn(message, ValidityWarning, stacklevel=2)
        return result

    def run(self, values: Mapping[str, object]) -> R:
        """Solve, leaving any warnings in the result rather than raising them."""
        complete = self.complete(values)
        try:
            with np.errstate(all="ignore"):  # an overflow that matters shows below, in an output
                result = self._function(**complete)
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            raise SolverError(f"these inputs are beyond the reach of {self.name}: {error}") from error
        for name in self.outputs:
            value = getattr(result, name)
            if value is not None and not math.isfinite(value):
                raise SolverError(f"{self.name} gave {name} = {value}; these inputs are beyond its reach")
        outside = [text for name in values if (text := self.inputs[name].warning(name, complete[name]))]
        if not outside:
            return result
        grave = result._grave_warnings
        return replace(result, warnings=(*result.warnings[:grave], *outside, *result.warnings[grave:]))

    def evaluate(self, values: Mapping[str, object]) -> Evaluation:
        result = self.run(values)
        lines = _lines_of(result) if self.curves else {}

        def arrays_of(name: str, along: str) -> tuple[Any, Any]:
            if (name, along) not in lines:
                raise SolverError(f"{self.name} has none at these inputs")
            x, y = lines[name, along]
            return x.values, y.values

        curves, faults = collect(self.curves, arrays_of)
        return Evaluation(self.outputs_of(result), (*result.warnings, *faults), curves)

    def offered_curves(self, settings: Mapping[str, object] = {}) -> list[tuple[str, CurveOutput]]:
        """The one-dimensional profiles, by name. It takes a coarse solve, with the choices in `settings`."""
        choices = {name: value for name, value in settings.items() if self.input(name).kind == "choice"}
        grid = {"fidelity": "coarse"} if "fidelity" in self.inputs else {}
        try:
            result = self.run(choices | grid)
        except (InputError, SolverError):  # a choice may need other inputs than the defaults
            result = self.run(grid)
        return [
            (name, CurveOutput(along, unit=y.unit, along_unit=x.unit))
            for (name, along), (x, y) in _lines_of(result).items()
        ]

    def with_curves(self, wanted: Mapping[str, CurveOutput], settings: Mapping[str, object] = {}) -> Model:
        offered = {(name, item.along): item for name, item in self.offered_curves(settings)}
        curves = {}
        for name, item in wanted.items():
            if (own := offered.get((name, item.along))) is None:
                known = ", ".join(f"{key} along {along}" for key, along in offered) or "none"
                raise InputError(f"{self.name} has no curve {name} along {item.along}; it has {known}")
            if item.unit not in ("", own.unit):
                raise InputError(f"the curve {name} is in {own.unit!r}; leave out its unit")
            positive = item.positive or self.outputs.get(name, Output()).positive
            curves[name] = replace(own, positive=positive)
        return _giving(self, curves)

    def outputs_of(self, result: R) -> dict[str, float | None]:
        """The declared outputs of a result, as plain numbers."""
        values = {name: getattr(result, name) for name in self.outputs}
        return {name: value.item() if hasattr(value, "item") else value for name, value in values.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        return _import_solver, (self._function.__module__, self._function.__name__, dict(self.curves))

    def __repr__(self) -> str:
        return f"<solver {self.name}>"


def solver(
    name: str, *, revision: int, group_before: str = "fidelity", neglects: str = "", measured: str = ""
) -> Callable[[Callable[P, R]], Solver[P, R]]:
    """Declare a built-in model. Raise `revision` when its results change, so that stored runs go stale.

    A group's inputs are listed before the input `group_before`, or last if there is none. `neglects` and
    `measured` are those of `Model`.
    """
    return lambda function: Solver(
        function, name, revision, group_before, neglects=neglects, measured=measured
    )


def _import_solver(module: str, name: str, curves: Mapping[str, CurveOutput] = {}) -> Any:
    shared = getattr(importlib.import_module(module), name)
    return _giving(shared, curves) if curves else shared


def _giving(shared: Solver[P, R], curves: Mapping[str, CurveOutput]) -> Solver[P, R]:
    """A copy, since every study shares the solver itself."""
    own = object.__new__(type(shared))
    vars(own).update(vars(shared), curves=curves)
    return own


def _lines_of(result: Result) -> dict[tuple[str, str], tuple[Series, Series]]:
    """Each line by its name and its abscissa's. Of two alike, the later goes by its profile's name."""
    lines: dict[tuple[str, str], tuple[Series, Series]] = {}
    for title, profile in result.profiles.items():
        if isinstance(profile, Curves):
            for y in profile.ys:
                name = title if (y.name, profile.x.name) in lines else y.name
                lines.setdefault((name, profile.x.name), (profile.x, y))
    return lines


def _spelt_out(signature: inspect.Signature, group_before: str) -> inspect.Signature:
    """The signature with a parameter for each input of its group, if it has one."""
    *own, last = signature.parameters.values()
    if last.kind is not last.VAR_KEYWORD:
        return signature
    group = []
    for name, hint in get_type_hints(get_args(last.annotation)[0], include_extras=True).items():
        kind, declared = get_args(hint)
        annotation: Any = Annotated[kind, replace(declared, default=None)]
        group.append(
            inspect.Parameter(name, last.KEYWORD_ONLY, default=declared.default, annotation=annotation)
        )
    place = next((index for index, item in enumerate(own) if item.name == group_before), len(own))
    return signature.replace(parameters=[*own[:place], *group, *own[place:]])


def _declared_outputs(result: type) -> dict[str, Output]:
    return {
        key: hint.__metadata__[0]
        for key, hint in get_type_hints(result, include_extras=True).items()
        if get_origin(hint) is Annotated and isinstance(hint.__metadata__[0], Output)
    }


def _declared_input(hint: Any, default: Value) -> Input:
    """Read `Annotated[type, Input(...)] = default`."""
    annotation, declared = get_args(hint)[:2]
    members = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    types = [member for member in members if member is not NoneType]
    choices = tuple(choice for member in types for choice in get_args(member))
    kind: Kind
    if Path in types:
        kind = "file"
    elif types == [bool]:
        kind, choices = "choice", (True, False)
    elif types == [str]:
        kind, choices = "choice", declared.choices
    else:
        kind = "choice" if choices else "integer" if types == [int] else "real"
    if kind == "real" and default is not None:
        default = float(default)
    return replace(declared, default=default, kind=kind, choices=choices)
