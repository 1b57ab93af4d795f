"""From the `model` and `[inputs]` of a study file to a model and its design space."""

import math
from collections.abc import Mapping
from pathlib import Path

from hifi import units
from hifi.adapters.function import FunctionModel, UserModel
from hifi.adapters.python_file import PythonFileModel
from hifi.contract import Input, Model, Output, Value, defaults
from hifi.errors import InputError, about, unknown_name
from hifi.registry import get_model
from studies.definition.curves import curves_of
from studies.definition.model_file import file_model_of
from studies.definition.program import program_of
from studies.definition.schema import InputSection, ModelSection, StudyFile
from surrogate.design.formula import define
from surrogate.design.space import Choice, Range, Space, Variable


def model_of(file: StudyFile, folder: Path) -> Model | None:
    """The study's solver, told of the units and the curves that the file declares for it."""
    curves = curves_of(file)
    if file.model is None:
        return None
    if file.model.is_file:
        return file_model_of(file, file.model, folder, curves)
    model = _load(file.model, folder) if file.model.command is None else program_of(file, file.model, folder)
    if isinstance(model, UserModel):
        arrays = {*curves, *(item.along for item in curves.values())}
        model.declare(
            {
                name: _stated(item)
                for name, item in file.inputs.items()
                if item.unit is not None or name not in model.inputs
            },
            {
                name: Output(item.unit, positive=item.positive)
                for name, item in file.outputs.items()
                if not item.formula and (name not in arrays or (item.reading and item.along is None))
            },
        )
    if not curves:
        return model
    with about("outputs"):
        fixed = {name: item.value for name, item in file.inputs.items() if item.value is not None}
        return model.with_curves(curves, {name: fixed[name] for name in fixed if name in model.inputs})


def _load(section: ModelSection, folder: Path) -> Model:
    if isinstance(section.python, str):
        path, _, function = section.python.rpartition(":")
        if not path or not function.isidentifier():
            raise InputError(
                f'python = {section.python!r} must name a file and a function, as in "fin.py:heat_rate"'
            )
        return PythonFileModel(folder / path, function, [folder / name for name in section.depends])
    if section.python is not None:
        return section.python if isinstance(section.python, Model) else FunctionModel(section.python)
    return get_model(section.name or "")


def declarations(file: StudyFile, model: Model | None) -> dict[str, Input]:
    """The declaration of every input, be it the model's or, for a table alone, the file's."""
    if model is None:
        return {name: _stated(item) for name, item in file.inputs.items()}
    for name, item in file.inputs.items():
        if item.unit not in (None, unit := model.input(name).unit):
            raise InputError(
                f'{name} is in {unit!r}; put another unit on the value itself, as in "2 {item.unit}"'
            )
    if missing := [name for name, item in model.inputs.items() if item.required and name not in file.inputs]:
        raise InputError(
            f"{model.name} needs {', '.join(missing)}; give each a value or a range under [inputs]"
        )
    return dict(model.inputs)


def space_of(sections: Mapping[str, InputSection], declared: Mapping[str, Input], folder: Path) -> Space:
    variables, fixed, texts, baseline = {}, {}, {}, {}
    has_baseline = any(section.baseline is not None for section in sections.values())
    for name, section in sections.items():
        with about(f"inputs.{name}"):
            if section.value is not None:
                fixed[name] = value_of(name, section.value, declared[name], folder)
            elif section.formula is not None:
                texts[name] = section.formula
            else:
                variables[name] = _variable(name, section, declared[name], folder)
                if has_baseline:
                    baseline[name] = _baseline(name, section, variables[name], declared[name], folder)
    rest = {name: value for name, value in defaults(declared, sections).items() if name not in sections}
    space = Space(variables, fixed=fixed, formulas=define(texts), defaults=rest, baseline=baseline or None)
    for name, formula in space.formulas.items():
        with about(f"inputs.{name}"):
            check_names(formula.names, space, ())
    return space


def check_names(
    names: frozenset[str], space: Space, outputs: Mapping[str, object] | tuple[()] | None
) -> None:
    """Each name must be a numeric input or one of `outputs`. With `outputs` unknown, any other may be one."""
    settings = {**space.defaults, **space.fixed}
    for name in sorted(names):
        variable = space.variables.get(name)
        values = variable.choices if isinstance(variable, Choice) else [settings.get(name, 0)]
        if name in space.defaults and space.defaults[name] is None:
            raise InputError(
                f"a formula cannot use {name}, which is not a number here, being unset or left to a named "
                "material; give it a value under [inputs]"
            )
        if not all(isinstance(value, int | float) for value in values):
            raise InputError(f"a formula cannot use {name}, which is not a number here")
        if outputs is not None and name not in (known := [*outputs, *space.names, *settings]):
            raise unknown_name("name", name, known)


def _stated(section: InputSection) -> Input:
    return (
        Input(kind="any")
        if section.unit is None
        else Input(section.unit, kind="integer" if section.integer else "real")
    )


def value_of(name: str, given: object, declared: Input, folder: Path) -> Value:
    if declared.kind == "file" and isinstance(given, str | Path) and Path(given).suffix:
        given = (folder / given).resolve()
    quantity = units.split(given) if isinstance(given, str) and declared.kind == "any" else None
    if quantity and quantity[1] and units.is_known(quantity[1]):
        raise InputError(
            f'{given!r} has a unit, but the model\'s own is not known; state it, as in unit = "m"'
        )
    return declared.parse(name, str(given) if isinstance(given, Path) else given)


def _variable(name: str, section: InputSection, declared: Input, folder: Path) -> Variable:
    if name == "fidelity" and declared.choices:
        raise InputError("the grid is not a design choice; give it one value")
    if section.choices is not None:
        if declared.kind == "any":
            return Choice(tuple(declared.parse(name, choice) for choice in section.choices))
        if declared.kind == "file" and any(choice not in declared.choices for choice in section.choices):
            raise InputError("files cannot be choices; run a study for each")
        return Choice(tuple(value_of(name, choice, declared, folder) for choice in section.choices))
    if declared.choices:
        raise InputError(f"it has no range; use choices = {list(declared.choices)}")
    ends = [section.low, section.high] if section.values is None else section.values
    numbers = [units.to_number(name, value_of(name, end, declared, folder), "") for end in ends]
    step = None if section.step is None else units.to_difference("step", section.step, declared.unit)
    if section.values is None:
        (low, high), values = numbers, tuple[float, ...]()
    elif len(set(numbers)) < max(len(numbers), 2):
        raise InputError(f"values must be two or more different numbers, not {section.values}")
    else:
        low, high, values = min(numbers), max(numbers), tuple(numbers)
    # A function of no declared types may well count with sizes that are all whole.
    sizes = values or ((low, step) if step else ())
    whole = declared.kind == "any" and bool(sizes) and not any(size % 1 for size in (*sizes, high))
    whole &= section.std is None and section.tolerance is None
    integer = section.integer or declared.kind == "integer" or whole
    return Range(low, high, log=section.log, integer=integer, step=step, values=values)


def _baseline(name: str, section: InputSection, variable: Variable, declared: Input, folder: Path) -> Value:
    if section.baseline is None:
        if not variable.includes(declared.default):
            raise InputError("another input has a baseline, so give this one too: it has no default in range")
        given = declared.default
    else:
        given = value_of(name, section.baseline, declared, folder)
    if isinstance(variable, Choice):
        return variable.choices[int(variable.encode(str(given), name))]
    if not variable.includes(number := units.to_number(name, given, "")):
        raise InputError(f"baseline = {number:g} is not among its values; widen the range, or add that size")
    return number if variable.count == math.inf else variable.from_unit(variable.to_unit(number)).item()
