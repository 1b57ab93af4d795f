"""A study: a model or a table, a design space, a goal and the settings of the search."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import tomlkit

from hifi import units
from hifi.adapters.converted import ConvertedModel
from hifi.adapters.function import UserModel
from hifi.adapters.program import ProgramModel
from hifi.contract import Input, Model, Value
from hifi.errors import InputError, about, log
from optimize.goal import Goal, stated_noise
from optimize.measurements import usual_budget
from optimize.model.history import History, training_runs
from optimize.model.problem import Problem
from optimize.settings import Settings
from studies.definition import catalogue
from studies.definition.cheap_model import Cheap
from studies.definition.conditions import with_conditions
from studies.definition.curves import check_curves_unused
from studies.definition.goals import calibration_of, goal_of, goal_text, likely_conditions
from studies.definition.measured import Measured
from studies.definition.model_and_space import check_names, declarations, space_of
from studies.definition.program import check_fields
from studies.definition.schema import StudyFile, as_toml_types, parse_toml, read_study_text, validate
from studies.definition.service import case_values, cases_of, in_service, with_values
from studies.definition.solver_units import (
    cheap_in_units,
    model_in_units,
    sections_of,
)
from studies.folder.layout import CHEAP_WORK, STUDY, WORK
from surrogate.design.formula import Constraint, Formula, define
from surrogate.design.goal_terms import GoalTerms
from surrogate.design.service import Case
from surrogate.design.space import Space
from surrogate.gp.fitting.thorough import MAX_INPUTS
from surrogate.gp.noise import Noise
from surrogate.gp.predictor import UNLIMITED
from surrogate.runs.record import Prediction, Run
from surrogate.runs.sampler import Sampler

Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]

RESERVED = ("trust", "feasible", "status", "message", "seconds")


@dataclass(frozen=True, kw_only=True)
class Study:
    """A study file, checked and given meaning. Paths in it are relative to `folder`."""

    name: str
    path: Path | None
    text: str
    file: StudyFile
    folder: Path
    model: Model | None
    declared: Mapping[str, Input]
    space: Space
    derived: Mapping[str, Formula]
    goal: Goal | None
    terms: GoalTerms
    """The goal's formulas, and the named statistics. A study with no objective has these too."""
    constraints: tuple[Constraint, ...]
    """Those of one run: the plain ones, and the conditions that most parts must keep."""
    settings: Settings
    units: Mapping[str, str]
    noise: Mapping[str, Noise]
    """That of the solver. A calibration states only that of its measurements."""
    limits: Mapping[str, tuple[float, float]]
    """Those of each output that has any, from the file or else from the model."""
    timeout: float | None
    cheap: Cheap | None = None

    @property
    def builtin(self) -> bool:
        return self.path is not None and self.path.parent == catalogue.FOLDER

    @property
    def settled(self) -> dict[str, Value]:
        """The inputs that have one value in every run."""
        return {**self.space.defaults, **self.space.fixed}

    @property
    def goal_outputs(self) -> frozenset[str]:
        """The solver's outputs that the objectives and constraints use."""
        names = self.goal.names if self.goal else frozenset[str]()
        if self.goal and self.goal.measurements and self.model:
            measured = {item.output for item in self.goal.measurements.items if item.place is None}
            return self.sources(measured & {*self.model.outputs, *self.derived})
        uses = [item.names for item in self.constraints]
        uses += [item.formula.names for item in self.terms.statistics.values()]
        return names.union(*uses) - self.declared.keys()

    @property
    def needs(self) -> frozenset[str]:
        """The solver's outputs that any formula uses."""
        return self.goal_outputs | self.sources(self.derived)

    def sources(self, outputs: Collection[str]) -> frozenset[str]:
        """The solver's outputs that these outputs are, or are derived from."""
        parts = (self.derived[name].names if name in self.derived else {name} for name in outputs)
        return frozenset().union(*parts) - self.declared.keys()

    def sampler(self, folder: Path, jobs: int | None = None, scheduler: str | None = None) -> Sampler:
        """Workers for the study's solver. A program's runs are kept in the run folder `folder`."""
        if self.model is None:
            raise InputError("the study has a table but no solver")
        other = self.cheap.model if self.cheap else None
        for model, place in ((self.model, WORK), (other, CHEAP_WORK)):
            if model and model.workspace:
                model.workspace = (folder / place).absolute()
        sampler = Sampler(self.model, jobs=jobs, timeout=self.timeout, scheduler=scheduler, cheap=other)
        sampler.idle = self.space.idle
        return sampler

    def given(self, runs: Sequence[Run]) -> "Study":
        """With the tolerance that these runs give an equality whose target is zero."""
        if self.goal is None or not any(item.aims_at_zero for item in self.constraints):
            return self
        problem = Problem.of(self.space, self.goal.of_one_run)
        settled = {
            item.text: item
            for item in History.of(problem, training_runs(problem, runs)).problem.goal.constraints
        }
        return replace(self, constraints=tuple(settled.get(item.text, item) for item in self.constraints))

    def within_limits(self, name: str, predicted: Prediction) -> Prediction:
        """A search's quick fits know nothing of an output's limits."""
        low, high = self.limits.get(name, UNLIMITED)
        return Prediction(*(min(max(value, low), high) for value in predicted))

    def with_settings(self, **changes: int | None) -> "Study":
        given: dict[str, Any] = {name: value for name, value in changes.items() if value is not None}
        return replace(self, settings=replace(self.settings, **given))

    def labelled(self, found: Mapping[str, str]) -> "Study":
        """With these units, as a table or an earlier result gave them, for the names that state none."""
        stated = {name for name, item in sections_of(self.file).items() if "unit" in item.model_fields_set}
        own = (
            {*self.declared, *self.model.outputs}
            if self.model and not isinstance(self.model, UserModel)
            else ()
        )
        new = {
            name: unit
            for name, unit in found.items()
            if unit and not self.units.get(name) and name not in stated and name not in own
        }
        return replace(self, units={**self.units, **new})

    def with_solver_units(self, own: Mapping[str, str]) -> "Study":
        """As if the file gave each of these as a `solver_unit`."""
        if not own:
            return self
        document, parts = tomlkit.parse(self.text), {}
        for key, sections in (("inputs", self.file.inputs), ("outputs", self.file.outputs)):
            parts[key] = dict(sections)
            for name in own.keys() & sections.keys():
                parts[key][name] = sections[name].model_copy(update={"solver_unit": own[name]})
                document[key][name]["solver_unit"] = own[name]
        file = self.file.model_copy(update=parts)
        model = model_in_units(file, self.folder)
        cheap = cheap_in_units(file, self.folder, model, self.space)
        declared = declarations(file, model)
        return replace(
            self, text=tomlkit.dumps(document), file=file, model=model, cheap=cheap, declared=declared
        )

    def as_run(self, destination: Path) -> str:
        """The file's text, with the settings in force, and with paths that hold from `destination`."""
        document = tomlkit.parse(self.text)
        stated = Settings(**self.file.search)
        for key in ("budget", "seed"):
            if (value := getattr(self.settings, key)) != getattr(stated, key):
                document.setdefault("search", tomlkit.table())[key] = value
        if not self.builtin:
            folder, here = self.folder.resolve(), destination.resolve()
            document["folder"] = Path(
                os.path.relpath(folder, here) if folder.drive == here.drive else folder
            ).as_posix()
        return tomlkit.dumps(document)


def load_study(source: Source, *, told: bool = False) -> Study:
    """From a study file, a run folder, the name of a built-in study, or a mapping shaped like a file.

    If its results are to be `told`, it needs neither a model nor a table.
    """
    if isinstance(source, Mapping):
        return _study("study", None, None, as_toml_types(source), told)
    path = _locate(source)
    text, notes = read_study_text(path)
    for note in notes:
        log.warning(note)
    with about(os.fspath(source)):
        return _study(path.stem, path, text, parse_toml(text), told)


def _locate(source: str | os.PathLike[str]) -> Path:
    path = Path(source)
    for candidate in (path, path / STUDY):
        if candidate.is_file() and (candidate == path or os.fspath(source) not in catalogue.builtin_names()):
            return candidate
    if path.suffix or len(path.parts) != 1:
        raise InputError(f"there is no study file {path}")
    return catalogue.builtin_path(path.name)


def _study(name: str, path: Path | None, text: str | None, document: Mapping[str, Any], told: bool) -> Study:
    file = validate(document)
    if file.model is None and not file.table and not told:
        raise InputError("a study needs a `model` or a `table`, above its first [section], except for `ask`")
    folder = (path.parent if path else Path()) / file.folder
    file, model, declared, cases, measured = _with_model(file, folder)
    known = model.outputs if model and not isinstance(model, UserModel) else None
    _check_own_names(file, declared, known)
    written = goal_text(file)
    derived = define({key: formula for key, formula in file.formulas.items() if key not in written.named})
    described: dict[str, Any] = {**file.outputs, **(model.outputs if model else {}), **declared}
    unit_of = {key: item.unit for key, item in described.items()}
    for key, curve in model.curves.items() if isinstance(model, UserModel) else ():  # an FMU states its own
        unit_of |= {name: unit for name, unit in ((key, curve.unit), (curve.along, curve.along_unit)) if unit}
    measurements = None
    if measured:
        cases, measurements = measured.parse(declared, derived, unit_of, folder)
    space = in_service(space_of(file.inputs, declared, folder), file, declared, cases)
    space = with_conditions(space, file.inputs, declared)
    if measurements:
        file = file.model_copy(update={"search": {"budget": usual_budget(space), **file.search}})
    if space.dimension > MAX_INPUTS:
        raise InputError(f"{space.dimension} inputs vary; the limit is {MAX_INPUTS}")
    solver = model.solver if isinstance(model, ConvertedModel) else model
    if isinstance(solver, ProgramModel) and file.model:
        check_fields(solver, file.model, space)
        _note_left_out(solver.left_out)

    with about("goal"):
        terms = GoalTerms.read(
            replace(written, maximize=(), minimize=()) if measurements else written, space, derived, unit_of
        )
        constraints = list(
            {item.text: item for item in (*likely_conditions(terms, space), *terms.plain)}.values()
        )
        goal = None if measurements else goal_of(file, space, derived, unit_of)
        within = (item.formula.names for item in terms.statistics.values())
        for names in (*([goal.names] if goal else []), *(item.names for item in constraints), *within):
            check_names(names, space, known and {**known, **derived})
        goal = calibration_of(file, space, measurements, terms) if measurements else goal
    for key, formula in {**derived, **terms.named}.items():
        with about(f"outputs.{key}"):
            check_names(formula.names.difference(terms.statistics), space, known and {**known, **derived})
    with about("search"):
        settings = Settings(**file.search)
    space = replace(space, limits=tuple(item for item in terms.plain if item.names <= declared.keys()))
    if terms.statistics and not measurements:
        unit_of |= terms.units
        statistics = tuple(item.text for item in terms.statistics.values() if item.case != "")
        space = replace(space, service=replace(space.service, statistics=statistics, goal=written))
    limits = {item.text: item for item in space.limits}  # an equality among them now has its tolerance
    timeout = file.model.timeout if file.model else None
    study = Study(
        name=name,
        path=path,
        text=tomlkit.dumps(_storable(document)) if text is None else text,
        file=file,
        folder=folder,
        model=model,
        declared=declared,
        space=space,
        derived=derived,
        goal=goal,
        terms=terms,
        constraints=tuple(limits.get(item.text, item) for item in constraints),
        settings=settings,
        units=unit_of,
        noise={} if measurements else stated_noise(file.noise, unit_of),
        limits=_limits(file, model, unit_of),
        timeout=None if timeout is None else units.to_number("timeout", timeout, "s"),
        cheap=cheap_in_units(file, folder, model, space),
    )
    check_curves_unused(model, study.needs)
    return study


def _with_model(
    file: StudyFile, folder: Path
) -> tuple[StudyFile, Model | None, dict[str, Input], dict[str, Case], Measured | None]:
    """The file gains a value for each input that only its cases, or its measurements, give."""
    whole = with_values(file, case_values(file))
    model, measured = model_in_units(whole, folder), None
    if file.goal.fit_to:
        with about("goal.fit_to"):
            measured = Measured.read(file.goal.fit_to, file, model, folder)
            whole = with_values(whole, measured.examples())
    declared = declarations(whole, model)
    return whole, model, declared, cases_of(file, declared, folder), measured


def _note_left_out(folders: Sequence[Path]) -> None:
    if folders:
        names = ", ".join(folder.name for folder in folders[:3]) + ", ..." * (len(folders) > 3)
        log.warning(
            f"{folders[0].parent} holds the solution of an earlier run ({names}), which is not copied. "
            "To start from a later time, name it in controlDict with startFrom startTime."
        )


def _limits(
    file: StudyFile, model: Model | None, unit_of: Mapping[str, str]
) -> dict[str, tuple[float, float]]:
    outputs = dict(model.outputs) if model else {}
    for name, section in file.outputs.items():
        if section.limits or section.positive:
            with about(f"outputs.{name}"):
                outputs[name] = section.as_output(unit_of[name])
    return {name: item.limits for name, item in outputs.items() if item.limits != UNLIMITED}


def _check_own_names(
    file: StudyFile, inputs: Mapping[str, Input], outputs: Mapping[str, object] | None
) -> None:
    for name in (*file.inputs, *file.outputs):
        if name in RESERVED:
            raise InputError(f"{name!r} is a column of heatopt's own tables; choose another name")
    for name, section in file.outputs.items():
        if section.noise is not None and section.formula is not None:
            raise InputError(f"outputs.{name}: give the noise of the outputs that its formula uses")
        if (
            section.model_fields_set
            and section.model_fields_set <= {"noise", "limits"}
            and name in (outputs or ())
        ):
            continue
        if section.along is not None and name not in inputs:
            continue
        if name in inputs or name in (outputs or ()):
            raise InputError(f"outputs.{name}: the model already has that name; choose another")
        if section.formula is None and outputs is not None:
            raise InputError(f"outputs.{name}: give a formula")


def _storable(item: Any) -> Any:
    """A mapping from Python as TOML can hold it. A callable can be named there, but not run from there."""
    if isinstance(item, Mapping):
        return {key: _storable(value) for key, value in item.items()}
    if isinstance(item, Model) and not isinstance(item, UserModel):
        return item.name
    if callable(item):
        return f"<callable {getattr(item, '__name__', type(item).__name__)}>"
    return os.fspath(item) if isinstance(item, Path) else item
