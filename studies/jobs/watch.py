"""Keeping the progress line and the folder's files current while a job runs."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from hifi import units
from hifi.errors import HeatoptError, log
from optimize.outcome import Outcome
from optimize.verdict import assess
from studies.definition.study import Study
from studies.findings.data import Summary
from studies.findings.idle import idle_notes
from studies.findings.summary import summarise
from studies.folder.claim import stored_findings
from studies.folder.publishing import publish, write_evaluations, write_findings
from studies.progress.meter import Meter, progress_bar
from surrogate.gp.fitting.thorough import MIN_ROWS
from surrogate.model import Surrogate
from surrogate.runs.experiment import Experiment
from surrogate.runs.record import Run

_TICK = 0.2
_FINDINGS_AFTER, _FIT_AFTER = 0.5, 5.0
"""The least seconds of solver time between two refreshes. A quick study never gets so far."""
_THRIFT = 20
"""The solver works for at least this many times as long as each refresh took."""


@contextmanager
def watching(
    folder: Path, study: Study, experiment: Experiment, total: int, *, ranked: bool
) -> Iterator[None]:
    """Refresh the folder during the block, and export the runs so far if it fails.

    `total` is the most runs that the job may come to. Only if `ranked` is there a best design.
    """
    if stored := experiment.solves + experiment.cheap_solves:
        log.info(f"Resuming from {stored} stored runs.")
    with ExitStack() as stack:
        # Fits in two threads may each restore the other's limit on BLAS. This restores the user's.
        stack.enter_context(threadpool_limits(None))
        meter = stack.enter_context(progress_bar("Solver runs", total, _spent(experiment)))
        watch = Watch(folder, study, experiment, meter, ranked)
        stack.callback(_note_progress, experiment, None)
        _note_progress(experiment, meter.line(_spent(experiment)))
        watch.start()
        try:
            yield
        except BaseException:
            if experiment.sampler:
                experiment.sampler.close()
            watch.stop()
            with suppress(HeatoptError):
                watch.export(experiment)
            raise
        watch.stop()


def tidy(experiment: Experiment, summary: Summary, judged: Experiment | None = None) -> None:
    """Let the solver remove the files of all but the best designs among the runs `judged`."""
    designs = list(filter(None, (summary.best, summary.nearest_miss, *summary.front)))
    in_cases = [case["inputs"] for design in designs for case in design.cases.values()]
    kept = map(experiment.space.at_rest, [*(design.inputs for design in designs), *in_cases])
    experiment.tidy(list(kept), judged or experiment)


class Chore:
    """Work that is done again only when there are new runs, and the solver has earned its cost."""

    def __init__(self, work: Callable[[Experiment], None], pause: float) -> None:
        self._work, self._least = work, pause
        self._due, self._runs = pause, 0

    def attend(self, experiment: Experiment, runs: int, solving: float) -> None:
        if runs > self._runs and solving >= self._due:
            began = time.thread_time()
            self._work(experiment.snapshot())
            self._due, self._runs = solving + max(self._least, _THRIFT * (time.thread_time() - began)), runs


class Watch(threading.Thread):
    """A thread of its own, so that no solver waits for a refresh and no finished run for its commit."""

    def __init__(
        self, folder: Path, study: Study, experiment: Experiment, meter: Meter, ranked: bool
    ) -> None:
        super().__init__(daemon=True)
        self._folder, self._study, self._experiment, self._meter = folder, study, experiment, meter
        self._goal = study.goal if ranked else None
        self._ended, self._said = threading.Event(), set[str]()
        self._latest = Summary(outliers=stored_findings(folder)[0].outliers)
        self._runs, self._solving, self._last_run = 0, 0.0, time.monotonic()
        experiment.on_run = self._count

    def run(self) -> None:
        chores = [Chore(self._write_findings, _FINDINGS_AFTER), Chore(self._write_all, _FIT_AFTER)]
        while not self._ended.wait(_TICK):
            # A long silence is a slow run under way.
            silence = time.monotonic() - self._last_run
            for chore in chores:
                try:
                    chore.attend(self._experiment, self._runs, self._solving + silence * (silence > 1))
                except (HeatoptError, OSError) as error:
                    log.warning(f"The folder's files are left until the job ends: {error}")
                    chores.clear()
            self._meter(_spent(self._experiment), self._remark())

    def stop(self) -> None:
        self._ended.set()
        self.join()
        self._meter(_spent(self._experiment))

    def _summary(self, experiment: Experiment) -> Summary:
        outcome = assess(experiment, self._goal) if self._goal else Outcome()
        reason = f"This is the state after {experiment.solves} runs of a job that had not ended."
        summary = summarise(self._study, experiment, replace(outcome, reason=reason, notes=[]))
        return replace(summary, outliers=self._latest.outliers)

    def export(self, experiment: Experiment) -> None:
        """Until the job has a design of its own to show, the last job's findings stay."""
        if self._runs:
            self._latest = self._summary(experiment)
        if self._latest.best or self._latest.nearest_miss:
            write_findings(self._folder, self._study, experiment, self._latest)
        else:
            write_evaluations(self._folder, self._study, experiment, self._latest)

    def _count(self, run: Run) -> None:
        self._runs, self._last_run = self._runs + 1, time.monotonic()
        self._solving += run.seconds / self._experiment.jobs

    def _write_findings(self, snapshot: Experiment) -> None:
        self.export(snapshot)
        self._warn_of_idle(snapshot, None)
        self._meter(_spent(snapshot), self._remark())
        _note_progress(snapshot, self._meter.line(_spent(snapshot)))
        tidy(self._experiment, self._latest, snapshot)

    def _write_all(self, snapshot: Experiment) -> None:
        if sum(run.ok for run in snapshot.samples) >= MIN_ROWS:
            self._latest = result = publish(self._folder, self._study, snapshot, self._summary(snapshot))
            self._warn_of_idle(snapshot, result.surrogate)

    def _warn_of_idle(self, snapshot: Experiment, model: Surrogate | None) -> None:
        """A slow solver's user must not wait until the end to hear of it."""
        for note in idle_notes(self._study, snapshot.samples, model):
            if note not in self._said:
                self._said.add(note)
                log.warning(note)

    def _remark(self) -> str:
        best, front = self._latest.best, self._latest.front
        if front:
            return f"{len(front)} designs on the front"
        if best:
            ((name, value),) = best.objectives.items()
            return f"best {name} = {units.show(value, self._study.units.get(name, ''), 5)}"
        return "none feasible yet" if self._latest.nearest_miss else ""


def _spent(experiment: Experiment) -> int:
    """In full runs."""
    return experiment.solves + int(experiment.cheap_spent)


def _note_progress(experiment: Experiment, line: str | None) -> None:
    """For `heatopt status`. A full disk is for the job's own writes to report."""
    with suppress(HeatoptError):
        experiment.store.note({"progress": line})
