"""The jobs `ask` and `tell`."""

import hashlib
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hifi.errors import InputError, log
from hifi.tables.numerals import Mark
from optimize.compatibility import check_features
from optimize.model.history import History
from optimize.model.problem import Problem
from optimize.outcome import Outcome
from optimize.suggestions import untried
from optimize.verdict import assess
from studies.advice import advised, prediction_cells, write_next
from studies.definition.study import Source, Study, load_study
from studies.folder import layout
from studies.folder.claim import stored_findings
from studies.folder.opening import folder_for, opened, output_units, study_in
from studies.folder.publishing import publish, write_evaluations
from studies.laboratory.matching import matched
from studies.laboratory.results import Told, from_mapping, from_table
from studies.result import Result, Summary
from studies.summary import candidate, summarise
from studies.tables import open_table
from surrogate.design.plans import fill, plan
from surrogate.design.space import Design, Range
from surrogate.gp.fitting.thorough import MAX_ROWS
from surrogate.runs.experiment import Experiment
from surrogate.runs.record import Prediction, Run

MOST_ASKED = 1000

_DIGITS = 6


def ask(
    study: Source, n: int = 1, *, out: str | os.PathLike[str] | None = None, seed: int | None = None
) -> list[dict[str, Any]]:
    """Up to `n` designs to try next, each as its number `run` and its inputs. They go to `next.csv` too.

    They are pending until `tell` has their results. The study needs neither a model nor a table.
    """
    if not 1 <= n <= MOST_ASKED:
        raise InputError(f"n = {n} must be from 1 to {MOST_ASKED}")
    loaded = load_study(study, told=True).with_settings(seed=seed)
    if loaded.goal:
        check_features(loaded.space, loaded.goal, loaded.settings, has_solver=False)
    folder = folder_for(loaded, out)
    with opened(loaded, folder) as experiment:
        runs = [
            Run(
                loaded.space.inputs(design),
                status="pending",
                number=number,
                origin="ask",
                predicted=predicted,
            )
            for number, (design, predicted) in enumerate(
                _designs(loaded, experiment, n), experiment.next_number
            )
        ]
        asked = [{"run": run.number, **loaded.space.with_case(run.inputs)} for run in runs]
        blanks = dict.fromkeys(sorted(loaded.needs) or output_units(loaded))
        rows = [
            row | blanks | prediction_cells(loaded, run.predicted)
            for row, run in zip(asked, runs, strict=True)
        ]
        _keep_untold_edits(folder / layout.NEXT, experiment)
        write_next(folder, loaded, experiment, rows, digits=None)
        experiment.store.note({"next": _digest(folder / layout.NEXT)})
        experiment.record(runs)
        write_evaluations(folder, loaded, experiment, stored_findings(folder)[0])
    return asked


def tell(
    folder: str | os.PathLike[str],
    results: str | os.PathLike[str] | Mapping[str, Any] | Iterable[Mapping[str, Any]],
    *,
    encoding: str | None = None,
    decimal: Mark | None = None,
    sheet: str | None = None,
    keep_outliers: bool | None = None,
) -> Result:
    """Store results, and bring every file of the run folder up to date. If one is refused, none is stored.

    `results` is a table's file, a data frame, one mapping such as `{"run": 3, "y": 1.2}`, or several.
    `{"run": 3, "status": "failed"}` tells of a failure.
    """
    home = Path(folder)
    study = study_in(home)
    if isinstance(results, str | os.PathLike):
        expected = ["run", *study.space.variables, *output_units(study)]
        rows = from_table(
            study, open_table(Path(results), expected, encoding, decimal, sheet, max_rows=MAX_ROWS)
        )
    else:
        rows = _given(study, results)
    if all(row.status == "pending" for row in rows):
        wanted = ", ".join(sorted(study.needs) or output_units(study)) or "an output"
        raise InputError(f"there is no result to tell: give {wanted}, or say that the run failed")
    with opened(study, home, keep_outliers=keep_outliers) as experiment:
        runs = matched(experiment, rows, study.goal_outputs)
        awaited = {run.number for run in experiment.pending}
        experiment.record(runs)
        if isinstance(results, str | os.PathLike) and _digest(Path(results)) == _digest(home / layout.NEXT):
            experiment.store.note({"next": _digest(home / layout.NEXT)})
        return _publish(home, study, experiment, _receipt(rows, runs, awaited))


def _designs(study: Study, experiment: Experiment, count: int) -> list[tuple[Design, dict[str, Prediction]]]:
    """With no objective they fill the space."""
    if study.goal is None:
        taken = [run.inputs for run in (*experiment.samples, *experiment.pending)]
        planned = plan(study.space, len(taken) + count, seed=study.settings.seed)
        return [(_legible(experiment, design), {}) for design in fill(study.space, planned, taken)]
    proposals = untried(experiment, study.goal, study.settings, count)
    return [(_legible(experiment, item.design), item.predicted) for item in proposals]


def _legible(experiment: Experiment, design: Design) -> Design:
    """Rounded to a millionth of each range, unless that would break a limit or repeat a run."""
    space, rounded = experiment.space, dict(design)
    for name, item in space.variables.items():
        if isinstance(item, Range) and isinstance(value := design[name], float) and math.isinf(item.count):
            size = min(value, item.high - item.low) if item.log else item.high - item.low
            rounded[name] = min(max(round(value, _DIGITS - math.ceil(math.log10(size))), item.low), item.high)
    repeats = any(space.inputs(rounded) == run.inputs for run in (*experiment.runs, *experiment.pending))
    return rounded if space.allows(space.columns([rounded])).all() and not repeats else design


def _keep_untold_edits(path: Path, experiment: Experiment) -> None:
    """People write their results into `next.csv`, and may ask for more designs before they tell those."""
    if path.exists() and experiment.store.notes().get("next") not in (None, _digest(path)):
        kept = path.with_stem(f"{path.stem}-before-run-{experiment.next_number}")
        kept.write_bytes(path.read_bytes())
        log.warning(f"{path} had been edited and not told; it is kept as {kept.name}.")


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.exists() else None


def _given(study: Study, results: Any) -> list[Told]:
    if isinstance(results, Mapping):
        return [from_mapping(study, "the result", results)]
    records = results.to_dict("records") if hasattr(results, "to_dict") else results
    return [from_mapping(study, f"result {index}", row) for index, row in enumerate(records, 1)]


def _receipt(rows: list[Told], runs: list[Run], awaited: set[int]) -> str:
    empty = sum(row.status == "pending" for row in rows)
    counts = {
        "for pending designs": (expected := sum(run.number in awaited for run in runs)),
        "new or corrected": len(runs) - expected,
        "told before": len(rows) - len(runs) - empty,
        "with no result": empty,
    }
    return f"Results told: {', '.join(f'{count} {kind}' for kind, count in counts.items() if count)}."


def _publish(folder: Path, study: Study, experiment: Experiment, receipt: str) -> Result:
    """The results of a study that has a model are that model's own, and so confirm their designs."""
    if study.model or study.goal is None:
        outcome = assess(experiment, study.goal) if study.goal else Outcome()
        return publish(
            folder, study, experiment, summarise(study, experiment, replace(outcome, reason=receipt))
        )
    try:
        summary, adviser = advised(study, experiment)
    except InputError:
        return publish(folder, study, experiment, replace(_as_measured(study, experiment), reason=receipt))
    return publish(folder, study, experiment, replace(summary, reason=receipt), adviser.model)


def _as_measured(study: Study, experiment: Experiment) -> Summary:
    """While there are too few results for a surrogate."""
    assert study.goal
    summary, runs = summarise(study, experiment, Outcome()), experiment.samples
    if study.goal.statistics or not len(front := History.of(Problem.of(study.space, study.goal), runs).front):
        return summary
    run = runs[front[0]]
    best = candidate(study, run.inputs, run.outputs, confirmed=False, run=run.number)
    return replace(summary, best=best, notes=[f"The best design is run {run.number}, as it was measured."])
