"""A solver behind a queue: filled case folders go out, and those that have finished are read."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hifi.adapters.program.run_folder import JOB
from hifi.contract import CONDITIONS, Evaluation, Model, Unfinished
from hifi.errors import InputError, SolverError, about, log
from studies.definition.study import Study
from studies.reuse.ledger import fingerprint_of
from studies.reuse.rereading import with_results
from surrogate.runs.experiment import Experiment
from surrogate.runs.record import Run

_LISTED = 3


def program_of(study: Study) -> Model:
    if not (study.model and study.file.model and study.file.model.command):
        raise InputError("only a program has case folders; give the study a model with a `command`")
    return study.model


def with_cases(folder: Path, model: Model, experiment: Experiment, runs: Sequence[Run]) -> list[Run]:
    """The runs, each with a case folder that has been written for it."""
    placed = [replace(run, folder=experiment.folder_of(run)) for run in runs]
    for run in placed:
        with about(f"run {run.number}"):
            model.write_case(run.inputs, folder / run.folder)
    return placed


def collected(folder: Path, model: Model, experiment: Experiment) -> tuple[list[Run], int]:
    """The runs whose cases have ended, and how many have not. Each keeps the fingerprint of its case.

    A case that ran without the job script may have been read before its end, so it is read again.
    """
    written = [run for run in experiment.store.runs() if run.folder and run.origin in ("ask", "tell")]
    if not written:
        raise InputError(f"{folder} has no cases to collect; write some with `heatopt ask --write-cases`")
    ended, waiting = [], dict[int, str]()
    for run in written:
        is_pending, is_open = run.status == "pending", run.ok and not model.has_ended(folder / run.folder)
        if not is_pending and not (is_open and fingerprint_of(run) == experiment.fingerprint):
            continue
        found = _outcome(model, folder / run.folder)
        if isinstance(found, Unfinished):
            waiting |= {run.number: found.reason} if is_pending else {}
        elif (new := replace(with_results(run, found, model), origin="tell")) != run:
            ended.append(new)
    for number, reason in [item for item in waiting.items() if item[1]][:_LISTED]:
        log.info(f"Run {number} stays pending: {reason}.")
    unsure = [run for run in ended if run.ok and not model.has_ended(folder / run.folder)]
    if unsure and CONDITIONS not in model.readings:
        log.warning(
            f"Nothing shows that {len(unsure)} of these runs have ended, so each `tell --collect` reads them "
            f"again. To be sure, submit {JOB}, or `require` a text that the program writes last."
        )
    return ended, len(waiting)


def _outcome(model: Model, folder: Path) -> Evaluation | Unfinished | SolverError:
    try:
        return model.collect(folder)
    except SolverError as error:
        return error
