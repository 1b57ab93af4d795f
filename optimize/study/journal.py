"""The Optuna study of a search, and the journal file through which Optuna's tools see it."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import BaseJournalBackend
from optuna.trial import Trial

from hifi.errors import HeatoptError
from optimize.goal import Goal
from optimize.model.observations import Source
from optimize.proposal import Proposal
from optimize.study.sampler import PROPOSAL, SurrogateSampler
from optimize.study.trials import distributions_of, result_of
from surrogate.design.space import Space
from surrogate.files import write_text
from surrogate.runs.record import Prediction, Run


class Journal:
    """One trial for each solver run.

    The stored runs are the truth, so the file at `path` is written anew from them whenever a search starts.
    That is why it needs no lock, and why nothing that a crash leaves in it matters.
    """

    def __init__(
        self,
        space: Space,
        goal: Goal,
        sampler: SurrogateSampler,
        path: Path | None,
        name: str,
        source: Source,
    ) -> None:
        self._source, self._sampler = source, sampler
        self._space, self._goal, self._distributions = space, goal, distributions_of(space)
        self._file = _BufferedFile(path)
        self._study = optuna.create_study(
            storage=JournalStorage(self._file) if path else None,
            sampler=sampler,
            study_name=name,
            directions=["maximize" if item.maximize else "minimize" for item in goal.objectives],
        )
        self._study.set_user_attr("objectives", [item.formula.text for item in goal.objectives])

    def ask(self, count: int) -> list[tuple[Trial, Proposal]]:
        """Running trials. A sampler cannot decline one, so it is first asked whether it has a design."""
        asked: list[tuple[Trial, Proposal]] = []
        while len(asked) < count and self._sampler._prepare(self._study):
            trial = self._study.ask(self._distributions)
            record = self._study.get_trials(deepcopy=False)[-1].system_attrs[PROPOSAL]
            predicted = {name: Prediction(*band) for name, band in record["predicted"].items()}
            asked.append((trial, Proposal(trial.params, record["origin"], predicted, record.get("fidelity"))))
        self._file.flush()
        return asked

    def tell(self, trial: Trial, run: Run) -> None:
        result = result_of(run, self._space, self._goal, self._source)
        for name, violation in result["constraints"].items():
            trial.set_constraint(name, violation)
        for name, value in result["user_attrs"].items():
            trial.set_user_attr(name, value)
        self._study.tell(trial, result["values"], result["state"])
        self._file.flush()

    def add(self, runs: Sequence[Run]) -> None:
        """Record runs that no trial asked for."""
        for run in runs:
            design = {name: run.inputs[name] for name in self._distributions}
            result = result_of(run, self._space, self._goal, self._source)
            self._study.add_trial(
                optuna.create_trial(params=design, distributions=self._distributions, **result)
            )
        self._file.flush()


class _BufferedFile(BaseJournalBackend):
    """Writes the lines that `JournalFileBackend` reads, without its lock and disk sync for each of them."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._logs: list[dict[str, Any]] = []
        self._written = 0

    def read_logs(self, log_number_from: int) -> list[dict[str, Any]]:
        return self._logs[log_number_from:]

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self._logs += logs

    def flush(self) -> None:
        if self._path is None:
            return
        text = "".join(json.dumps(log, separators=(",", ":")) + "\n" for log in self._logs[self._written :])
        if self._written:
            try:
                with self._path.open("a", encoding="utf-8") as file:
                    file.write(text)
            except OSError as error:
                raise HeatoptError(
                    f"cannot write {self._path}: {error.strerror}; every run is kept"
                ) from error
        else:
            write_text(self._path, text)
        self._written = len(self._logs)


@contextmanager
def quiet_optuna() -> Iterator[None]:
    """Optuna logs every study and trial unless it is told not to."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(max(verbosity, optuna.logging.WARNING))
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)
