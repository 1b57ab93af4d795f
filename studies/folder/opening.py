"""Opening a run folder as an experiment, for whichever command is to add runs to it."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from hifi.errors import InputError
from studies.definition.catalogue import copy_table
from studies.definition.study import Study, load_study
from studies.folder import layout
from studies.folder.claim import Identity, claim
from studies.tables import earlier_runs, open_table
from surrogate.design.plans import plan
from surrogate.files import write_text
from surrogate.runs.experiment import Experiment
from surrogate.runs.record import Run
from surrogate.runs.store import Store


@contextmanager
def opened(
    study: Study,
    folder: Path,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    keep_outliers: bool | None = None,
    read_table: bool = True,
) -> Iterator[Experiment]:
    """All that can be refused is checked before the folder is touched.

    `keep_outliers` holds for every later fit in the folder, until it is given again. Without `read_table`,
    the rows of the study's table stay as they were last stored.
    """
    plan(study.space, 1)
    rows = _table_rows(study) if read_table else None
    own_copy = study.path is not None and study.path.resolve() == (folder / layout.STUDY).resolve()
    held = notes_of(folder).get("identity") if own_copy else None
    builtin = study.name if study.builtin else held and Identity(*held).builtin
    identity = Identity(
        study.model.name if study.model else "a table", sorted(study.space.nominal.variables), builtin
    )
    cheap = study.cheap.runs if study.cheap else None
    with ExitStack() as stack:
        sampler = stack.enter_context(study.sampler(folder, jobs, scheduler)) if study.model else None
        store = stack.enter_context(claim(folder, identity))
        experiment = Experiment(study.space, sampler, store, rows=rows, needs=study.needs, cheap=cheap)
        if study.builtin:
            copy_table(study.name, folder)
        if (text := study.as_run(folder)) != study.text or not own_copy:
            write_text(folder / layout.STUDY, text)
        choice = {} if keep_outliers is None else {"keep_outliers": keep_outliers}
        store.note({"name": study.name, "units": dict(study.units), "ignored": experiment.ignored, **choice})
        yield experiment


def folder_for(study: Study, out: Any) -> Path:
    if out is not None:
        return Path(out)
    if study.path and study.path.name == layout.STUDY and study.path.with_name(layout.RUNS).exists():
        return study.path.parent
    return Path("runs", study.name)


def study_in(folder: Path) -> Study:
    """The folder's copy of its study, under the name that the study had."""
    if not (folder / layout.STUDY).is_file():
        raise InputError(f"{folder} is not the run folder of a study: it has no {layout.STUDY}")
    return replace(
        load_study(folder / layout.STUDY, told=True), name=notes_of(folder).get("name", folder.resolve().name)
    )


def notes_of(folder: Path) -> dict[str, Any]:
    if not (folder / layout.RUNS).exists():
        return {}
    with closing(Store(folder / layout.RUNS)) as store:
        return store.notes()


def output_units(study: Study) -> dict[str, str | None]:
    """The outputs that the study knows of, with the unit in which each is wanted, if any."""
    declared = study.model.outputs if study.model else study.file.outputs
    return {
        name: study.units.get(name) or None
        for name in (*declared, *sorted(study.needs))
        if name not in study.file.formulas
    }


def _table_rows(study: Study) -> list[Run]:
    if (section := study.file.table) is None:
        return []
    outputs = output_units(study)
    table = open_table(
        study.folder / section.path,
        [*study.space.variables, *outputs],
        section.encoding,
        section.decimal,
        section.sheet,
    )
    for name in study.goal_outputs if study.model else study.needs:
        table.name_of(name)
    cheap = study.cheap.runs.fidelity if study.cheap else None
    return earlier_runs(
        table, study.space, study.declared, outputs, any_output=study.model is None, cheap=cheap
    )
