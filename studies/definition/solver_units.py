"""The key `solver_unit`: a user's solver that works in other units than the study shows."""

from dataclasses import replace
from pathlib import Path

from hifi.adapters.converted import ConvertedModel
from hifi.adapters.function import UserModel
from hifi.contract import Model
from hifi.errors import InputError, about
from studies.definition.cheap_model import Cheap, cheap_of
from studies.definition.curves import curves_of
from studies.definition.model_and_space import model_of
from studies.definition.schema import InputSection, OutputSection, StudyFile
from surrogate.design.space import Space
from surrogate.sentinels import sentinels_among


def sections_of(file: StudyFile) -> dict[str, InputSection | OutputSection]:
    return {**file.outputs, **file.inputs}


def model_in_units(file: StudyFile, folder: Path) -> Model | None:
    model = model_of(_as_the_solver_sees(file), folder)
    _check_solver_units(file, model)
    return model and _in_study_units(model, file)


def cheap_in_units(file: StudyFile, folder: Path, model: Model | None, space: Space) -> Cheap | None:
    """Another model works in the same units as the study's own solver."""
    cheap = cheap_of(_as_the_solver_sees(file), folder, model, space)
    return cheap._replace(model=_in_study_units(cheap.model, file)) if cheap and cheap.model else cheap


def _as_the_solver_sees(file: StudyFile) -> StudyFile:
    """With each `solver_unit` as the unit. A whole number of millimetres is no whole number of metres."""
    inputs = {
        name: item.model_copy(update={"unit": item.solver_unit, "integer": False})
        for name, item in file.inputs.items()
        if item.solver_unit not in (None, item.unit)
    }
    outputs = {
        name: item.model_copy(update={"unit": item.solver_unit, "limits": None})
        for name, item in file.outputs.items()
        if item.solver_unit not in (None, item.unit)
    }
    return file.model_copy(update={"inputs": file.inputs | inputs, "outputs": file.outputs | outputs})


def _check_solver_units(file: StudyFile, model: Model | None) -> None:
    for name, item in sections_of(file).items():
        if item.solver_unit is not None and (not isinstance(model, UserModel) or name in file.formulas):
            raise InputError(f"{name}: solver_unit is for what a model of your own takes or gives")
        if item.solver_unit is not None and "unit" not in item.model_fields_set:
            raise InputError(f"{name}: solver_unit needs the unit to convert to; or call it unit")


def _in_study_units(model: Model, file: StudyFile) -> Model:
    """A model that was made from the file as the solver sees it, behind the file's own units."""
    units = {
        name: (item.solver_unit, item.unit or "")
        for name, item in sections_of(file).items()
        if item.solver_unit is not None and item.solver_unit != item.unit
    }
    if not units:
        return model
    with about("solver_unit"):
        converted = ConvertedModel(model, units, sentinels_among)
    stated = curves_of(file)  # their limits are in the study's units
    converted.curves = {
        name: replace(item, limits=stated[name].limits) for name, item in converted.curves.items()
    }
    return converted
