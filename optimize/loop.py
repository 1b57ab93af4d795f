"""The one loop: ask the Optuna study for designs, solve them, and tell it what came of them."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from joblib import Parallel, delayed
from optuna.trial import Trial
from threadpoolctl import ThreadpoolController

from hifi.errors import InputError
from optimize.aims import aim_of
from optimize.calibration.proposer import CalibrationProposer
from optimize.cheap.account import FEW_RUNS
from optimize.cheap.proposer import CheapProposer
from optimize.goal import Goal
from optimize.journal import Journal, quiet_optuna
from optimize.outcome import Outcome, Stop
from optimize.proposal.proposer import Proposal
from optimize.sampler import SurrogateSampler
from optimize.settings import Settings
from optimize.trials import SolverTrials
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
        loop = Loop(experiment, goal, settings, storage and Path(storage), name)
        stopped = loop.run()
        reason, searched = loop.reason(stopped), len(experiment.samples)
        loop.aim.confirm(experiment, settings.budget - math.ceil(experiment.cheap_spent - 1e-9))
        loop.journal.add([loop.aim.read(run) for run in experiment.samples[searched:]])
    experiment.require_success()
    outcome = loop.aim.assess(experiment)
    return replace(outcome, stopped=stopped, reason=reason, notes=[*outcome.notes, *loop.notes()])


def propose(
    experiment: Experiment, goal: Goal, settings: Settings, count: int, pending: Sequence[Run] = ()
) -> list[Proposal]:
    """The loop's next designs, for a solver that answers later, as it still will for the `pending` runs."""
    with quiet_optuna():
        loop = Loop(experiment, goal, settings, exact=False)
        loop.journal.add([run for run in pending if _is_trial(run, loop.aim.problem.space)])
        return [proposal for _, proposal in loop.journal.ask(count)]


class Loop:
    """One worker takes a batch with a design for each job or, if asynchronous, each job is a worker."""

    def __init__(
        self,
        experiment: Experiment,
        goal: Goal,
        settings: Settings,
        path: Path | None = None,
        name: str = "heatopt",
        *,
        exact: bool = True,
    ) -> None:
        self._experiment, self._settings = experiment, settings
        self.aim = aim_of(experiment.space, goal)
        cheap = experiment.cheap.fidelity if exact and experiment.cheap else None
        self._reserve = (
            0 if cheap and settings.budget < FEW_RUNS else self.aim.reserve(experiment, settings.budget)
        )
        self._room = settings.budget - self._reserve - experiment.solves
        problem, runs = self.aim.problem, [self.aim.read(run) for run in experiment.samples]
        rows = [replace(run, origin="table") for run in runs if not _is_trial(run, problem.space)]
        solved = [run for run in runs if _is_trial(run, problem.space)]
        self._proposer = self.aim.proposer(settings, len(solved) + self._room if exact else None)
        if cheap:
            budget = len(solved) + self._room
            if goal.measurements:
                self._proposer = CalibrationProposer(problem, goal.measurements, settings, budget, experiment)
            else:
                self._proposer = CheapProposer(self._proposer, experiment, budget)
            rows += [run for run in experiment.cheap_samples if run.origin == "table"]
            solved += [self.aim.read(run) for run in experiment.cheap_samples if run.origin != "table"]
        sampler = SurrogateSampler._of_solver(SolverTrials(problem, rows), self._proposer, settings)
        self.journal = Journal(problem.space, goal.of_one_run, sampler, path, name, cheap)
        self.journal.add(sorted(solved, key=lambda run: run.number))
        self._turn, self._libraries = threading.Lock(), ThreadpoolController()
        self._stopped: Stop = "budget"
        self._solving = self._idle = 0.0

    def run(self) -> Stop:
        jobs = self._experiment.jobs
        workers = jobs if self._settings.asynchronous else 1
        try:
            Parallel(workers, backend="threading")(
                delayed(self._work)(jobs // workers) for _ in range(workers)
            )
        finally:
            self._room = 0  # after an error in one worker, the others start nothing more
        return self._stopped

    def reason(self, stopped: Stop) -> str:
        if stopped == "converged" and self._experiment.cheap_solves and not self.aim.goal.measurements:
            return (
                "The search converged: neither model's runs gain any more, and the surrogate expects no more."
            )
        if stopped == "converged":
            return self.aim.convergence(self._settings.tolerance)
        if stopped == "exhausted":
            space, samples = self._experiment.space, self._experiment.samples
            designs = {
                tuple(map(run.inputs.get, space.variables)) for run in samples if run.origin != "table"
            }
            if len(designs) < space.count and self.aim.goal.spans_runs:
                return "The search found no further run that would help."
            return f"Every one of the {len(designs)} possible designs has been solved."
        kept = f", up to {self._reserve} of them kept for the fine grid" * (self._reserve > 1)
        unit = "full runs' worth" if self._experiment.cheap else "solver runs"
        return f"The search reached its budget of {self._settings.budget} {unit}{kept}."

    def notes(self) -> list[str]:
        share = self._idle / (self._idle + self._solving + 1e-300)
        note = (
            f"The workers stood idle {share:.0%} of the time, waiting for the slowest run of each batch. "
            "With `asynchronous = true` under [search], a free worker gets a design at once."
        )
        return [note] * (self._idle >= _LONG_IDLE and share >= _IDLE_SHARE)

    def _work(self, size: int) -> None:
        asked = self._exchange([], size)
        while asked:
            trials, proposals = zip(*asked, strict=True)
            designs, origins, predicted, fidelities = zip(*proposals, strict=True)
            runs = self._experiment.solve(designs, origin=origins, fidelity=fidelities, predicted=predicted)
            asked = self._exchange(list(zip(trials, runs, strict=True)), size)

    def _exchange(self, finished: list[tuple[Trial, Run]], size: int) -> list[tuple[Trial, Proposal]]:
        """Tell the study of finished runs, and ask it for up to `size` more: none once the search is over."""
        with self._turn, self._libraries.limit(limits=1):
            for trial, run in finished:
                self.journal.tell(trial, self.aim.read(run))
                self._solving += run.seconds
                self._idle += max(other.seconds for _, other in finished) - run.seconds
            converged, left = self.aim.progress(self._experiment, self._settings.tolerance)
            asked = [] if converged else self.journal.ask(int(min(size, self._room, left)))
            # A design that takes a run in each case may find too little room for them.
            room = self._room - self._experiment.cheap_spent + 1e-9
            is_spent = room < len(self._experiment.space.service.points) and left > 0
            converged = converged or self._proposer.converged
            self._stopped = "converged" if converged else "budget" if is_spent else "exhausted"
            self._room -= sum(not proposal.fidelity for _, proposal in asked)
            return asked


def _is_trial(run: Run, space: Space) -> bool:
    """A table's row only teaches, and so does a measurement that strayed beyond the bounds."""
    inside = all(item.includes(run.inputs[name]) for name, item in space.variables.items())
    return inside and run.origin != "table"
