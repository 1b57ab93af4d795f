"""From the keys of a study file that describe an FMU or a workbook to its model."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hifi.adapters.files import FileModel, Fmu, Link, ModelFile, Workbook
from hifi.adapters.program.reductions import Reduction
from hifi.contract import Input, Model, Output
from hifi.curves import CurveOutput
from hifi.errors import InputError, about
from studies.definition.schema import FMU_KEYS, ModelSection, OutputSection, StudyFile

_WORD = re.compile(r"`([^`]+)`|(?<!\w)([^\W\d]\w*)")


def opened(section: ModelSection, folder: Path) -> ModelFile:
    with about("model"):
        if section.fmu is None:
            return Workbook(folder / str(section.workbook))
        return Fmu(folder / section.fmu, **section.model_dump(include=set(FMU_KEYS)))


def file_model_of(
    file: StudyFile, section: ModelSection, folder: Path, curves: Mapping[str, CurveOutput]
) -> FileModel:
    """An output that a formula uses, and a curve's abscissa, need no line under `[outputs]`."""
    source = opened(section, folder)
    outputs = {name: item for name, item in file.outputs.items() if item.formula is None}
    unlisted = [item.along for item in curves.values()]
    unlisted += [name for name in _names_in_formulas(file) if _is_result(name, source)]
    outputs |= {name: OutputSection() for name in unlisted if name not in (*file.outputs, *file.inputs)}
    return FileModel(
        source,
        {name: Link(getattr(item, source.word), item.unit) for name, item in file.inputs.items()},
        {name: _link(name, item, source) for name, item in outputs.items()},
        curves,
        taken=file.outputs,
        depends=[folder / name for name in section.depends],
    )


def as_far_as_it_has(file: StudyFile, section: ModelSection, folder: Path, full: Model) -> StudyFile:
    """The inputs and outputs that a cheap FMU or workbook has a place for, in the full model's units."""
    source = opened(section, folder)

    def kept(sections: Mapping[str, Any], declared: Mapping[str, Input | Output]) -> dict[str, Any]:
        found = {}
        for name, item in sections.items():
            place, unit = getattr(item, source.word), declared[name].unit if name in declared else ""
            with suppress(InputError):
                source.port(place or name, may_be_address=bool(place))
                found[name] = item.model_copy(update={"unit": unit or item.unit})
        return found

    outputs = dict.fromkeys(full.outputs, OutputSection()) | file.outputs
    return file.model_copy(
        update={"inputs": kept(file.inputs, full.inputs), "outputs": kept(outputs, full.outputs)}
    )


def _link(name: str, item: OutputSection, source: ModelFile) -> Link:
    with about(f"outputs.{name}"):
        if isinstance(source, Workbook):
            return Link(item.cell, item.unit or None)
        if item.over not in (None, "time"):
            raise InputError("an FMU's means and integrals are over its time")
        return Link(item.variable, item.unit or None, Reduction(item.take, item.mean_of_last))


def _names_in_formulas(file: StudyFile) -> list[str]:
    """Their bare words, since a formula can be parsed only once the outputs' units are known."""
    texts = [*file.formulas.values(), *file.goal.maximize, *file.goal.minimize, *file.goal.subject_to]
    return [quoted or word for text in texts for quoted, word in _WORD.findall(text)]


def _is_result(name: str, source: ModelFile) -> bool:
    port = source.ports.get(name)
    return port is not None and port.role != "input" and port.gives != "list" and not port.why_unreadable
