"""A program's runs from a release whose fingerprint covered the readings too, and that noted no folders."""

import json
import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hifi.adapters.program.run_folder import finished_runs
from hifi.contract import Model
from hifi.errors import HeatoptError
from studies.definition.cheap_model import cheap_of
from studies.definition.model_and_space import model_of
from studies.definition.study import Study
from studies.folder import layout
from studies.reuse.ledger import Ledger, models_of
from surrogate.runs.cheap import OTHER_MODEL
from surrogate.runs.record import Run


def upgraded(study: Study, ledger: Ledger) -> Ledger:
    """Those that today's solver made get its fingerprint, their readings and their folders."""
    if not (study.file.model and study.file.model.command) and not (study.cheap and study.cheap.model):
        return ledger
    if all(solver.parts for solver in ledger.solvers.values()):
        return ledger
    for model in _as_they_were_read(study, ledger):
        today = model.fingerprint(study.settled)
        for former in model.former_fingerprints() & ledger.solvers.keys():
            if not ledger.solvers[former].parts:
                runs = [
                    replace(run, fingerprint=run.fingerprint.replace(former, today), readings=model.readings)
                    for run in ledger.made_by(former)
                ]
                solver = ledger.solvers[former]._replace(parts=model.parts(study.settled))
                solvers = {key: item for key, item in ledger.solvers.items() if key != former}
                ledger = replace(ledger, solvers={today: solver, **solvers})
                ledger = ledger.with_runs(_with_folders(runs, model, ledger))
    return ledger


def _as_they_were_read(study: Study, ledger: Ledger) -> Iterator[Model]:
    """Today's programs with the outputs and checks of the folder's last study, and then with today's."""
    now, then = study.file, ledger.file
    if then and then.model and now.model:
        checks = {"require": then.model.require, "forbid": then.model.forbid}
        file = now.model_copy(update={"outputs": then.outputs, "model": now.model.model_copy(update=checks)})
        with suppress(HeatoptError):
            if now.model.command:
                yield from filter(None, [model_of(file, study.folder)])
            if cheap := cheap_of(file, study.folder, study.model, study.space):
                yield from filter(None, [cheap.model])
    yield from (model for _, model in models_of(study))


def _with_folders(runs: list[Run], model: Model, ledger: Ledger) -> list[Run]:
    """A folder is a run's if it has its inputs, and either gives its outputs or cannot be another's.

    In that last case the release misread it, and the run gets the outputs as they are read today.
    """
    if not (solved := [run for run in runs if run.ok and not run.is_told]):
        return runs
    workspace = ledger.folder / (layout.CHEAP_WORK if solved[0].fidelity == OTHER_MODEL else layout.WORK)
    left = list(finished_runs(workspace))
    folders: dict[str, list[Path]] = defaultdict(list)
    for names in {tuple(run.inputs) for run in solved}:
        for inputs, trace in left:
            folders[_design({name: inputs.get(name) for name in names}, inputs.get("fidelity"))].append(
                trace.folder
            )
    rivals = Counter(map(_design_of, ledger.runs))
    found = {}
    for run in solved:
        candidates = list(dict.fromkeys(folders[_design_of(run)]))
        for folder in candidates:
            outputs = run.outputs if len(candidates) == rivals[_design_of(run)] == 1 else None
            with suppress(HeatoptError):
                if (read := model.read(folder)) and (outputs is not None or read.outputs == run.outputs):
                    outputs = read.outputs
            if outputs is not None:
                place = Path(os.path.relpath(folder, ledger.folder)).as_posix()
                found[run.number] = replace(run, folder=place, outputs=outputs)
    return [found.get(run.number, run) for run in runs]


def _design_of(run: Run) -> str:
    return _design(dict(run.inputs), None if run.fidelity == OTHER_MODEL else run.fidelity)


def _design(inputs: dict[str, object], fidelity: object) -> str:
    numbers = {name: float(value) if type(value) is int else value for name, value in inputs.items()}
    return json.dumps(numbers | {"fidelity": fidelity}, sort_keys=True)
