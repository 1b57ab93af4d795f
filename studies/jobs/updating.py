"""Bringing a run folder's files up to date with its runs, when no search has been made."""

from dataclasses import replace
from pathlib import Path

from hifi.errors import InputError
from optimize.model.history import History
from optimize.model.problem import Problem
from optimize.outcome import Outcome
from optimize.verdict import assess
from studies.definition.study import Study
from studies.findings.data import Summary
from studies.findings.summary import candidate, summarise
from studies.folder.publishing import publish
from studies.jobs.advice import advised
from studies.result import Result
from surrogate.runs.experiment import Experiment


def update(folder: Path, study: Study, experiment: Experiment, reason: str) -> Result:
    """The results of a study that has a model are that model's own, and so confirm their designs."""
    if study.model or study.goal is None:
        outcome = assess(experiment, study.goal) if study.goal else Outcome()
        return publish(
            folder, study, experiment, summarise(study, experiment, replace(outcome, reason=reason))
        )
    try:
        summary, adviser = advised(study, experiment)
    except InputError:
        return publish(folder, study, experiment, replace(_as_measured(study, experiment), reason=reason))
    return publish(folder, study, experiment, replace(summary, reason=reason), adviser.model)


def _as_measured(study: Study, experiment: Experiment) -> Summary:
    """While there are too few results for a surrogate."""
    assert study.goal
    summary, runs = summarise(study, experiment, Outcome()), experiment.samples
    if study.goal.statistics or not len(front := History.of(Problem.of(study.space, study.goal), runs).front):
        return summary
    run = runs[front[0]]
    best = candidate(study, run.inputs, run.outputs, confirmed=False, run=run.number)
    return replace(summary, best=best, notes=[f"The best design is run {run.number}, as it was measured."])
