"""From the key `cheap` of a study file to a cheap model."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from hifi import units
from hifi.adapters.files import kind_of_file
from hifi.contract import Model
from hifi.errors import InputError, about, unknown_name
from hifi.registry import SYSTEMS
from studies.definition.model_and_space import model_of
from studies.definition.model_file import as_far_as_it_has
from studies.definition.schema import ModelSection, StudyFile, validate
from surrogate.design.space import Space
from surrogate.runs.cheap import OTHER_MODEL, CheapModel

_GRIDS = ("coarse", "standard", "fine")
_KEYS = ("cost", *(key for key in ModelSection.model_fields if key != "timeout"))


class Cheap(NamedTuple):
    """`model` is None for a grid of the study's own."""

    runs: CheapModel
    model: Model | None = None


def cheap_of(file: StudyFile, folder: Path, model: Model | None, space: Space) -> Cheap | None:
    if file.cheap is None:
        return None
    with about("cheap"):
        table = _as_table(file.cheap)
        cost, grid = _cost(table.pop("cost", None)), table.pop("fidelity", None)
        if "fidelity" in space.variables:
            raise InputError(
                "an input that varies is called fidelity, which tells cheap runs apart; rename it"
            )
        if (grid is None) == (not table):
            raise InputError(
                'give either a fidelity, as in cheap = "coarse", or another model, '
                'as in cheap = { python = "rough.py:f" }'
            )
        if grid is not None:
            return Cheap(CheapModel(_coarser(grid, model, space), cost))
        if model is None:
            raise InputError("another model needs a `model` beside it; a table's rows may state a fidelity")
        return Cheap(CheapModel(OTHER_MODEL, cost), _other_model(table, file, folder, model, space))


def _as_table(given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping):
        for key in given:
            if key not in _KEYS:
                raise unknown_name("key", key, _KEYS)
        return dict(given)
    if callable(given) or (isinstance(given, str) and ".py:" in given):
        return {"python": given}
    if kind := kind_of_file(given):
        return {kind: given}
    if not isinstance(given, str):
        return {}
    return {"name" if given.partition(".")[0] in SYSTEMS else "fidelity": given}


def _cost(given: Any) -> float | None:
    cost = None if given is None else units.to_number("cost", given, "")
    if cost is not None and not 0 < cost < 1:
        raise InputError(f"cost = {given} must lie between 0 and 1, since it is a share of a full run")
    return cost


def _coarser(grid: Any, model: Model | None, space: Space) -> str:
    """Without a model, it is whatever the table's rows call their cheap fidelity."""
    if model is None:
        return str(grid).casefold()
    levels = model.inputs["fidelity"].choices if "fidelity" in model.inputs else ()
    if not levels:
        raise InputError(
            f'{model.name} has no choice of grids; name another model, as in {{ python = "rough.py:f" }}'
        )
    if grid not in levels:
        raise unknown_name("fidelity", grid, levels)
    own = {**space.defaults, **space.fixed}["fidelity"]
    if grid == own or (grid in _GRIDS and own in _GRIDS and _GRIDS.index(grid) > _GRIDS.index(str(own))):
        raise InputError(f"the study runs on the {own} grid, so the {grid} one is no cheaper")
    return str(grid)


def _other_model(table: dict[str, Any], file: StudyFile, folder: Path, full: Model, space: Space) -> Model:
    """It reads the outputs as the full model does, but need not give curves, nor take every input."""
    try:
        section = validate({"model": table}).model
    except InputError as error:
        raise InputError(str(error).removeprefix("model").lstrip(".: ")) from None
    assert section
    if section.is_file:
        file = as_far_as_it_has(file, section, folder, full)
    numbers = {name: item for name, item in file.outputs.items() if item.along is None}
    inputs = file.inputs if section.is_file else {}
    cheap = file.model_copy(update={"model": section, "inputs": inputs, "outputs": numbers})
    model = model_of(cheap, folder)
    if file.goal.fit_to and len(numbers) < len(file.outputs):
        with suppress(InputError):  # measured curves help, but a built-in model may have none
            model = model_of(cheap.model_copy(update={"outputs": file.outputs}), folder)
    assert model
    known = [*space.names, *full.inputs]
    for name, item in model.inputs.items():
        if item.required and name not in known:
            raise InputError(
                f"{model.name} needs an input that the study lacks: {unknown_name('input', name, known)}"
            )
    varied = [*space.variables, *space.formulas]
    if not (getattr(model, "accepts_any_input", False) or model.inputs.keys() & varied):
        raise InputError(f"{model.name} takes none of the inputs that vary: {', '.join(varied)}")
    return model
