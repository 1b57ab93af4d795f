"""The shape of a study file: its keys and their types. `study.py` gives them meaning."""

import dataclasses
import math
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from hifi import units
from hifi.adapters.files import kind_of_file
from hifi.contract import Output
from hifi.errors import InputError, unknown_name
from hifi.tables.text import Text, decode, read_bytes
from optimize.settings import Settings

MAX_BYTES = 2**20
MAX_KEY_PARTS = 16

# The parser's time and memory grow with the square of a dotted key's length.
_LONG_KEY = re.compile(
    rf"""(?:\.[ \t]*(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*){{{MAX_KEY_PARTS}}}"""
)
_FIDELITIES = ("coarse", "standard", "fine")
_SCATTER_KEYS = {"std", "tolerance", "distribution"}
_INPUT_FORMS: list[tuple[set[str], set[str]]] = [
    ({"low", "high"}, {"log", "integer", "step", "baseline", "when", *_SCATTER_KEYS}),
    ({"values"}, {"log", "integer", "baseline", "when", *_SCATTER_KEYS}),
    ({"choices"}, {"baseline", "when"}),
    ({"formula"}, set()),
    ({"value"}, _SCATTER_KEYS),
]
"""The keys that each form of input must have, and those that it may."""
_PROGRAM_KEYS = ("template", "stdin", "env", "require", "forbid", "fidelity", "keep")
FMU_KEYS = ("start_time", "stop_time", "output_interval", "relative_tolerance", "fmi_type", "may_terminate")
_KINDS = ("name", "python", "command", "fmu", "workbook")
_PLACES = {"variable": "fmu", "cell": "workbook"}
"""The key that says where an input or an output is, and the kind of model that it is for."""
_REDUCTIONS = ("take", "mean_of_last", "over")

Scalar = bool | int | float | str
_ONE_OR_MORE = BeforeValidator(lambda given: [given] if isinstance(given, str | Mapping) else given)
Texts = Annotated[list[str], _ONE_OR_MORE]


class _Section(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _from_table(cls, given: Any) -> Any:
        table = given if isinstance(given, Mapping) else cls.expand(given)
        for key in table:
            if key not in cls.model_fields:
                raise unknown_name("key", key, cls.model_fields)
        return dict(table)

    @classmethod
    def expand(cls, given: Any) -> Mapping[str, Any]:
        """The table for which a bare value is short."""
        raise ValueError(f"must be a table with the keys {', '.join(cls.model_fields)}")


class CheckSection(_Section):
    contains: str
    file: str | None = None

    @classmethod
    def expand(cls, given: Any) -> Mapping[str, Any]:
        return {"contains": given}


def _as_list(given: Any) -> Any:
    return given if isinstance(given, list) else [given]


def _as_chain(given: Any) -> Any:
    if not isinstance(given, list):
        raise ValueError('list the words, as in ["ccx", "fin"]; no shell splits them')
    return given if any(isinstance(item, list) for item in given) else [given]


class ModelSection(_Section):
    name: str | None = None
    python: str | Callable[..., Any] | None = None
    command: Annotated[list[list[str]], BeforeValidator(_as_chain)] | None = None
    template: Texts = []
    stdin: Texts = []
    env: dict[str, str | int | float] = {}
    require: Annotated[list[CheckSection], _ONE_OR_MORE] = []
    forbid: Annotated[list[CheckSection], _ONE_OR_MORE] = []
    fidelity: dict[str, dict[str, Scalar]] = {}
    keep: Literal["all", "failed"] = "all"
    fmu: str | Path | None = None
    start_time: float | str | None = None
    stop_time: float | str | None = None
    output_interval: float | str | None = None
    relative_tolerance: float | None = None
    fmi_type: Literal["CoSimulation", "ModelExchange"] | None = None
    may_terminate: bool = False
    workbook: str | Path | None = None
    depends: Texts = []
    timeout: float | str | None = None

    @classmethod
    def expand(cls, given: Any) -> Mapping[str, Any]:
        return {"python" if callable(given) or ".py:" in str(given) else kind_of_file(given) or "name": given}

    @property
    def is_file(self) -> bool:
        return self.fmu is not None or self.workbook is not None

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError("give exactly one of name, python, command, fmu and workbook")
        for key in _PROGRAM_KEYS:
            if key in self.model_fields_set and self.command is None:
                raise ValueError(f"{key} needs a command")
        for key in FMU_KEYS:
            if key in self.model_fields_set and self.fmu is None:
                raise ValueError(f"{key} needs an fmu")
        if self.depends and not (self.command or self.fmu or isinstance(self.python, str)):
            raise ValueError("depends goes with a Python file, a command or an FMU")
        return self

    @model_validator(mode="after")
    def _has_like_fidelities(self) -> Self:
        for level, fields in self.fidelity.items():
            if level not in _FIDELITIES:
                raise unknown_name("fidelity", level, _FIDELITIES)
            if "standard" not in self.fidelity:
                raise ValueError("fidelity needs the level standard, on which a study runs")
            if odd := fields.keys() ^ self.fidelity["standard"].keys():
                raise ValueError(f"fidelity: only one of {level} and standard gives {min(odd)}")
        return self


class TableSection(_Section):
    path: str | Path
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None

    @classmethod
    def expand(cls, given: Any) -> Mapping[str, Any]:
        return {"path": given}


class InputSection(_Section):
    low: float | str | None = None
    high: float | str | None = None
    log: bool = False
    integer: bool = False
    step: float | str | None = None
    values: list[float | str] | None = None
    baseline: Scalar | None = None
    when: str | None = None
    choices: list[Scalar] | None = None
    formula: str | None = None
    value: Scalar | Path | None = None
    unit: str | None = None
    solver_unit: str | None = None
    variable: str | None = None
    cell: str | None = None
    std: float | str | None = None
    tolerance: float | str | None = None
    distribution: Literal["normal", "lognormal"] = "normal"

    @classmethod
    def expand(cls, given: Any) -> Mapping[str, Any]:
        if isinstance(given, list | tuple):
            raise ValueError("write a range as { low = ..., high = ... } and a list as { choices = [...] }")
        return {"value": given}

    @property
    def whereabouts(self) -> dict[str, Any]:
        """The keys that say where in the model it goes."""
        return self.model_dump(include=set(_PLACES), exclude_none=True)

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        given = {key for key in self.model_fields_set if key not in ("unit", "solver_unit", *_PLACES)}
        if not any(needed <= given <= needed | optional for needed, optional in _INPUT_FORMS):
            raise ValueError(
                "give either low and high (with log, integer or step), or values, choices, a formula or a "
                "value; only an input that varies has a baseline or a when, and only a number a std or a "
                "tolerance"
            )
        if {"std", "tolerance"} <= given:
            raise ValueError("give either a std, for normal scatter, or a tolerance, for uniform scatter")
        if "distribution" in given and "std" not in given:
            raise ValueError(f'a {self.distribution} distribution needs a std, as in std = "10%"')
        return self


class OutputSection(_Section):
    formula: str | None = None
    unit: str = ""
    solver_unit: str | None = None
    positive: bool = False
    limits: list[float | str] | None = None
    noise: float | str | None = None
    along: int | str | None = None
    file: str | None = None
    column: int | str | None = None
    after: str | None = None
    number: int | None = None
    pattern: str | None = None
    take: str | None = None
    mean_of_last: int | str | None = None
    where: dict[str, Scalar] | None = None
    over: int | str | None = None
    variable: str | None = None
    cell: str | None = None

    @classmethod
    def expand(cls, given: Any) -> Mapping[str, Any]:
        return {"formula": given}

    def as_output(self, unit: str) -> Output:
        """Its `limits` may be text with a unit, and either may be infinite."""
        if self.limits is not None and len(self.limits) != 2:
            raise InputError("limits are a lower and an upper one, as in limits = [0, 1] or [0, inf]")
        low, high = (
            end if isinstance(end, float) and math.isinf(end) else units.to_number("a limit", end, unit)
            for end in self.limits or (-math.inf, math.inf)
        )
        return Output(unit, positive=self.positive, limits=(low, high))

    @property
    def reading(self) -> dict[str, Any]:
        """The keys that say where a program writes this output."""
        keys = {"file", "column", "after", "number", "pattern", "take", "mean_of_last", "where", "over"}
        return self.model_dump(include=keys, exclude_none=True)

    @property
    def whereabouts(self) -> dict[str, Any]:
        """The keys that say where any kind of model gives it."""
        return self.reading | self.model_dump(include=set(_PLACES), exclude_none=True)

    @property
    def abscissa(self) -> str | None:
        """The name of a curve's abscissa. A column that is given by its number is called x."""
        return "x" if isinstance(self.along, int) else self.along


class GoalSection(_Section):
    maximize: Texts = []
    minimize: Texts = []
    subject_to: Texts = []
    fit_to: TableSection | None = None


class StudyFile(_Section):
    title: str = ""
    folder: str = "."
    model: ModelSection | None = None
    cheap: Any = None
    """`cheap_model.py` checks it."""
    table: Annotated[list[TableSection], BeforeValidator(_as_list)] = []
    inputs: dict[str, InputSection] = {}
    outputs: dict[str, OutputSection] = {}
    cases: dict[str, dict[str, Scalar]] = {}
    goal: GoalSection = GoalSection()
    search: dict[str, Any] = {}

    @property
    def formulas(self) -> dict[str, str]:
        return {key: item.formula for key, item in self.outputs.items() if item.formula is not None}

    @property
    def noise(self) -> dict[str, float | str]:
        return {key: item.noise for key, item in self.outputs.items() if item.noise is not None}

    @model_validator(mode="after")
    def _has_known_settings(self) -> Self:
        keys = [item.name for item in dataclasses.fields(Settings)]
        for key in self.search:
            if key not in keys:
                raise ValueError(f"search: {unknown_name('key', key, keys)}")
        return self

    @model_validator(mode="after")
    def _has_keys_that_suit_its_model(self) -> Self:
        for name, item in self.inputs.items():
            self._check_keys(f"inputs.{name}", item.whereabouts)
        for name, output in self.outputs.items():
            keys = list(output.whereabouts)
            if keys and output.formula is not None:
                raise ValueError(f"outputs.{name}: give either a formula or {keys[0]}")
            self._check_keys(f"outputs.{name}", keys)
        return self

    def _check_keys(self, place: str, keys: Iterable[str]) -> None:
        """The cheap model may be of another kind than the study's own."""
        kinds = {kind for kind in _KINDS if getattr(self.model, kind, None) is not None}
        cheap = set(self.cheap) if isinstance(self.cheap, Mapping) else {kind_of_file(self.cheap)}
        for key in keys:
            if key in _PLACES and _PLACES[key] not in kinds | cheap:
                raise ValueError(f"{place}: {key} goes with model = {{ {_PLACES[key]} = ... }}")
            if key in _REDUCTIONS and not kinds & {"command", "fmu"}:
                raise ValueError(f"{place}: {key} is for a model with a command, or an FMU")
            if key not in (*_PLACES, *_REDUCTIONS) and "command" not in kinds:
                raise ValueError(f"{place}: {key} is for a model with a command")


def read_study_text(path: Path) -> Text:
    return decode(path, read_bytes(path, MAX_BYTES))


def parse_toml(text: str) -> dict[str, Any]:
    if key := _LONG_KEY.search(text):
        line = text.count("\n", 0, key.start()) + 1
        raise InputError(f"line {line}: a dotted key may have at most {MAX_KEY_PARTS} parts")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = "; use straight quotation marks" if set(text) & set("“”‘’") else ""
        raise InputError(f"not valid TOML: {error}{hint}") from None
    except (RecursionError, ValueError):
        raise InputError("not valid TOML: a value is too long, or nests too deeply") from None


def as_toml_types(item: Any) -> Any:
    """A mapping from Python as a file would give it: plain numbers for NumPy's, and no key set to None."""
    if isinstance(item, Mapping):
        return {key: as_toml_types(value) for key, value in item.items() if value is not None}
    if isinstance(item, list | tuple):
        return [as_toml_types(member) for member in item]
    return item.tolist() if isinstance(item, np.generic | np.ndarray) else item


def validate(document: Mapping[str, Any]) -> StudyFile:
    """The checked document, or an error about its first fault."""
    try:
        return StudyFile.model_validate(document)
    except ValidationError as error:
        fault = error.errors()[0]
        # Below a key, pydantic goes on to name the member of a union that it tried.
        keys = [str(key) for key in fault["loc"] if key not in ("bool", "int", "float", "str")]
        cause = fault.get("ctx", {}).get("error") or f"{fault['msg'].lower()}, not {fault['input']!r}"
        raise InputError(f"{'.'.join(keys)}: {cause}" if keys else str(cause)) from None
