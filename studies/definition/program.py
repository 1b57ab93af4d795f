"""From the keys of a study file that describe a simulation program to its model."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hifi.adapters.program import Check, ProgramModel, Reading
from hifi.errors import InputError, about, log, unknown_name
from studies.definition.curves import abscissa_unit
from studies.definition.schema import ModelSection, StudyFile, parse_toml, read_study_text
from studies.folder import layout
from surrogate.design.formula import Formula
from surrogate.design.space import Space


def program_of(file: StudyFile, section: ModelSection, folder: Path) -> ProgramModel:
    readings, checks = {}, []
    for name, output in file.outputs.items():
        if output.reading:
            with about(f"outputs.{name}"):
                reading = Reading(**output.reading, along=output.along)
            readings[name] = replace(reading, unit=output.unit, along_unit=abscissa_unit(file, output))
    for key, items in {"require": section.require, "forbid": section.forbid}.items():
        with about(f"model.{key}"):
            checks += [Check(item.contains, item.file, wanted=key == "require") for item in items]
    return ProgramModel(
        section.command or [],
        folder=folder,
        template=[folder / name for name in section.template if name],
        depends=[folder / name for name in section.depends],
        stdin=section.stdin,
        env={name: str(value) for name, value in section.env.items()},
        readings=readings,
        checks=checks,
        fidelities=section.fidelity,
        keep=section.keep,
        parse_formula=Formula,
        ignored=_is_heatopts_own,
    )


def check_fields(model: ProgramModel, section: ModelSection, space: Space) -> None:
    """Refuse a formula that cannot be filled, and warn of what varies without reaching any field."""
    grid = section.fidelity.get("standard", {})
    if both := [name for name in grid if name in (*space.names, "fidelity")]:
        raise InputError(f"model.fidelity: {both[0]} is an input too; choose another name")
    known = [*space.names, *grid]
    for place, names in model.fields.operands.items():
        if unknown := sorted(names.difference(known)):
            raise InputError(f"{place}: {unknown_name('name', unknown[0], known)}")
    used = model.fields.names.union(
        *(formula.names for name, formula in space.formulas.items() if name in model.fields.names)
    )
    for name in (*space.variables, *grid) if section.template else ():
        if name not in used:
            log.warning(
                f"{name} is in no field of the template or the command, so only inputs.json carries it; "
                f"write {{{name}}} where the program should read it."
            )


def _is_heatopts_own(path: Path) -> bool:
    """Study files and run folders may lie in the case folder, but are no part of the case."""
    if path.is_dir():
        is_dry_run = path.name == layout.WORK and path.parent.parent.name == "runs"
        return is_dry_run or (path / layout.RUNS).exists()
    if path.suffix.lower() == ".toml":
        with suppress(InputError):
            model = parse_toml(read_study_text(path).content).get("model")
            return isinstance(model, dict) and {"command", "template"} <= model.keys()
    return False
