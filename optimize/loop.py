"""The one loop: ask the Optuna study for designs, solve them, and tell it what came of them."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from joblib import Parallel, delayed
from optuna.trial import Trial
from threadpoolctl import ThreadpoolController

from hifi.errors import InputError, log
from optimize.allocation.budget import Budget
from optimize.calibration.proposer import CalibrationProposer
from optimize.compatibility import check_features
from optimize.goal import Goal
from optimize.model.history import check_names
from optimize.model.observations import Source
from optimize.model.problem import Problem
from optimize.notes import reason_for
from optimize.objectives.ranking import objective_of
from optimize.outcome import Outcome, Stop
from optimize.proposal import Proposal, Proposing
from optimize.proposer import Proposer
from optimize.settings import Settings
from optimize.study.journal import Journal, quiet_optuna
from optimize.study.sampler import SurrogateSampler
from optimize.study.trials import SolverTrials
from optimize.verdict import assess
from surrogate.design.space import Space
from surrogate.runs.experiment import Experiment
from surrogate.runs.record import Run

_LONG_IDLE, _IDLE_SHARE = 5.0, 0.25
"""The seconds, and the share of the workers' time, from which waiting for each other is worth a note."""


def search(
    experiment: Experiment,
    goal: Goal,
    settings: Settings | None = None,
    *,
    storage: Path | None = None,
    name: str = "heatopt",
) -> Outcome:
    """Search for the design that best meets the goal, carrying on from the runs that the experiment holds.

    `storage` is a journal file to write, in which Optuna's tools find the solver runs as the study `name`.
    """
    if experiment.sampler is None:
        raise InputError("this study has no solver to search with; give it a `model`, or call `suggest`")
    settings = settings or Settings()
    with quiet_optuna():
        source = Source.of(experiment)
        if goal.measurements:  # the unknowns that fit one grid are not those that fit another
            source = replace(source, fine=None)
        loop = Loop(experiment, goal, settings, source, storage and Path(storage), name)
        stopped = loop.run()
    experiment.require_success()
    outcome, reason = assess(experiment, goal), reason_for(stopped, experiment, goal, settings)
    return replace(outcome, stopped=stopped, reason=reason, notes=[*outcome.notes, *loop.notes()])


def propose(
    experiment: Experiment, goal: Goal, settings: Settings, count: int, pending: Sequence[Run] = ()
) -> list[Proposal]:
    """The loop's next designs, for a solver that answers later, as it still will for the `pending` runs."""
    with quiet_optuna():
        source = Source(keep_outliers=experiment.keep_outliers, hits_set_points=False)
        loop = Loop(experiment, goal, settings, source)
        loop.journal.add([run for run in pending if _is_trial(run, loop.problem.space)])
        return [proposal for _, proposal in loop.journal.ask(count)]


class Loop:
    """One worker takes a batch with a design for each job or, if asynchronous, each job is a worker."""

    def __init__(
        self,
        experiment: Experiment,
        goal: Goal,
        settings: Settings,
        source: Source,
        path: Path | None = None,
        name: str = "heatopt",
    ) -> None:
        check_features(experiment.space, goal, settings, has_solver=source.hits_set_points)
        self._experiment, self._goal, self._settings, self._source = experiment, goal, settings, source
        objective = objective_of(experiment.space, goal)
        self.problem = Problem.of(experiment.space, goal) if goal.measurements else objective.runs
        fine = [run for run in experiment.runs if source.is_fine(run)]
        cheap = experiment.cheap_samples if source.cheap else []
        runs = sorted(map(self._read, [*experiment.samples, *fine, *cheap]), key=lambda run: run.number)
        rows = [replace(run, origin="table") for run in runs if not _is_trial(run, self.problem.space)]
        solved = [run for run in runs if _is_trial(run, self.problem.space)]
        counted = sum(not run.is_check and run.fidelity != (source.cheap or "") for run in solved)
        budget = Budget(experiment, settings.budget - experiment.solves + counted)
        self._proposer: Proposing
        if goal.measurements:
            self._proposer = CalibrationProposer(self.problem, goal.measurements, settings, budget)
        else:
            self._proposer = Proposer(objective, source, settings, budget if source.hits_set_points else None)
        sampler = SurrogateSampler._of_solver(SolverTrials(self.problem, rows), self._proposer, settings)
        self.journal = Journal(self.problem.space, goal.of_one_run, sampler, path, name, source)
        self.journal.add(solved)
        self._check_names(experiment.samples)
        self._turn, self._libraries = threading.Lock(), ThreadpoolController()
        self._is_over = False
        self._solving = self._idle = 0.0

    def run(self) -> Stop:
        jobs = self._experiment.jobs
        workers = jobs if self._settings.asynchronous else 1
        try:
            Parallel(workers, backend="threading")(
                delayed(self._work)(jobs // workers) for _ in range(workers)
            )
        finally:
            self._is_over = True  # after an error in one worker, the others start nothing more
        return self._proposer.stopped

    def notes(self) -> list[str]:
        share = self._idle / (self._idle + self._solving + 1e-300)
        if self._idle < _LONG_IDLE or share < _IDLE_SHARE:
            return []
        return [
            f"The workers stood idle {share:.0%} of the time, waiting for the slowest run of each batch. "
            "With `asynchronous = true` under [search], a free worker gets a design at once."
        ]

    def _work(self, size: int) -> None:
        asked = self._exchange([], size)
        while asked:
            trials, proposals = zip(*asked, strict=True)
            designs, origins, predicted, fidelities = zip(*proposals, strict=True)
            if self._source.fine and self._source.fine in fidelities:
                log.info("Checking on the fine grid.")
            runs = self._experiment.solve(designs, origin=origins, fidelity=fidelities, predicted=predicted)
            asked = self._exchange(list(zip(trials, runs, strict=True)), size)

    def _exchange(self, finished: list[tuple[Trial, Run]], size: int) -> list[tuple[Trial, Proposal]]:
        """Tell the study of finished runs, and ask it for up to `size` more: none once the search is over."""
        with self._turn, self._libraries.limit(limits=1):
            for trial, run in finished:
                self.journal.tell(trial, self._read(run))
                self._solving += run.seconds
                self._idle += max(other.seconds for _, other in finished) - run.seconds
            self._check_names(self._experiment.samples)
            return [] if self._is_over else self.journal.ask(size)

    def _read(self, run: Run) -> Run:
        """With every output that the problem names."""
        measurements = self._goal.measurements
        return measurements.read(run, self._experiment.space) if measurements else run

    def _check_names(self, runs: Sequence[Run]) -> None:
        if not self._goal.measurements:
            check_names(self.problem, [run for run in runs if not run.is_row])


def _is_trial(run: Run, space: Space) -> bool:
    """A table's row only teaches, and so does a measurement that strayed beyond the bounds."""
    inside = all(item.includes(run.inputs[name]) for name, item in space.variables.items())
    return inside and not run.is_row
