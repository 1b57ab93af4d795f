"""Which run each told result belongs to."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from hifi.contract import Value
from hifi.errors import InputError, log
from studies.laboratory.results import Told
from surrogate.design.space import Space
from surrogate.runs.experiment import Experiment
from surrogate.runs.record import Run

_BESIDE, _PLAUSIBLE = 0.1, 0.25
"""How far a set point may be missed, as a share of its range: without a run's number, and with it."""
_ROUNDING = 1e-12


def matched(experiment: Experiment, rows: Sequence[Told], needs: Collection[str]) -> list[Run]:
    """The runs to store. A row that was told before is passed over, so a growing sheet can be told again.

    A row takes the run that it names, or else the pending design beside it, or else a new number.
    """
    space = experiment.space
    solved = {run.number: run for run in experiment.stored}  # with their own origins
    known = {
        run.number: solved[run.number]
        for run in (*experiment.runs, *experiment.cheap_samples, *experiment.pending)
    }
    alike: dict[object, list[Run]] = defaultdict(list)
    for run in known.values():
        alike[_rough(space, run.inputs)].append(run)
    taken: set[int] = set()
    fresh = []
    for row in (row for row in rows if row.status != "pending"):
        named = None if row.is_foreign or row.fidelity else _named(space, known, row)
        # An input that only scatters is at its nominal value, unless it was asked for or is told.
        usual = _varied(space, named.inputs) if named else space.service.centres
        inputs = space.at_rest({**usual, **row.inputs})
        if missing := [name for name in space.variables if name not in inputs]:
            raise InputError(f"{row.place}: give {', '.join(missing)}, since it is no run of this folder")
        row = row._replace(inputs=inputs, fidelity=row.fidelity or experiment.fidelity)
        twins = (
            run for run in (*filter(None, [named]), *alike[_rough(space, inputs)]) if run.number not in taken
        )
        if twin := next((run for run in twins if _repeats(space, row, run)), None):
            taken.add(twin.number)
        else:
            fresh.append((row, named))

    owners: dict[int, Run] = {}
    for index, (row, named) in enumerate(fresh):
        if named and named.number not in taken:
            _check_correction(row, named)
            owners[index] = named
            taken.add(named.number)
    asked = [run for run in experiment.pending if run.origin == "ask"]
    gaps = [
        (_gap(space, row.inputs, run.inputs), index, run.number)
        for index, (row, named) in enumerate(fresh)
        if not (named or row.is_foreign) and row.fidelity == experiment.fidelity
        for run in asked
    ]
    for gap, index, number in sorted(gaps):
        if gap <= _BESIDE and index not in owners and number not in taken:
            owners[index] = known[number]
            taken.add(number)

    numbers = iter(range(experiment.next_number, experiment.next_number + len(fresh)))
    return [
        _answered(
            space,
            owners.get(index) or Run(row.inputs, number=next(numbers), fidelity=row.fidelity),
            row,
            needs,
        )
        for index, (row, _) in enumerate(fresh)
    ]


def _named(space: Space, known: Mapping[int, Run], row: Told) -> Run | None:
    """The run whose number the row gives, unless its inputs show that it is another."""
    run = known.get(row.number) if row.number and row.number > 0 else None
    if run and _gap(space, _varied(space, run.inputs) | row.inputs, run.inputs) <= _PLAUSIBLE:
        return run
    given = *space.at_rest(row.inputs), *space.service.centres
    missing = [name for name in space.variables if name not in given]
    if row.number is None and missing:
        raise InputError(f"{row.place}: give the run's number as `run`, or else {', '.join(missing)}")
    if row.number is not None:
        fault = f"run {row.number} had quite other inputs" if run else f"the study has no run {row.number}"
        if missing:
            waiting = ", ".join(str(n) for n, item in known.items() if item.origin == "ask") or "none"
            raise InputError(f"{row.place}: {fault}; pending are: {waiting}")
        log.warning(f"{row.place}: {fault}, so the row is matched by its inputs.")
    return None


def _repeats(space: Space, row: Told, run: Run) -> bool:
    if (row.status, row.fidelity) != (run.status, run.fidelity):
        return False
    if not run.ok:
        return _gap(space, row.inputs, run.inputs) <= _ROUNDING or row.number == run.number
    same = (
        (stored := run.outputs.get(name)) is not None and abs(value - stored) <= _ROUNDING * abs(stored)
        for name, value in row.outputs.items()
    )
    return (
        all(same) and row.std.items() <= run.std.items() and _gap(space, row.inputs, run.inputs) <= _ROUNDING
    )


def _check_correction(row: Told, run: Run) -> None:
    if run.origin not in ("ask", "tell"):
        raise InputError(f"{row.place}: run {run.number} is the solver's own, and cannot be changed")
    old = {
        name: value
        for name, value in run.outputs.items()
        if value not in (None, row.outputs.get(name, value))
    }
    if old or run.status not in ("pending", row.status):
        before = ", ".join(f"{name} = {value}" for name, value in old.items()) or run.status
        log.warning(f"Run {run.number} was told before ({before}), and is now corrected.")


def _answered(space: Space, run: Run, row: Told, needs: Collection[str]) -> Run:
    """A failure is stored at the design that was asked for, which is the one never to be offered again."""
    if row.status != "ok":
        message = row.message or f"told as {row.status}"
        return replace(
            run,
            inputs=space.inputs(run.inputs),
            outputs={},
            status=row.status,
            message=message,
            origin="tell",
            folder="",
        )
    outputs = {**dict.fromkeys(sorted(needs)), **run.outputs, **row.outputs}
    if lacking := [name for name, value in outputs.items() if value is None]:
        log.warning(f"Run {run.number} lacks {', '.join(lacking)}; tell it again when you have that.")
    inputs = run.inputs if _gap(space, row.inputs, run.inputs) <= _ROUNDING else row.inputs
    # What was predicted at the set points is no check of a result from beside them.
    predicted = run.predicted if inputs is run.inputs else {}
    return Run(
        space.inputs(inputs),
        outputs,
        message=row.message,
        number=run.number,
        origin="tell",
        fidelity=run.fidelity,
        predicted=predicted,
        std={name: size for name, size in run.std.items() if name not in row.outputs} | dict(row.std),
    )


def _varied(space: Space, inputs: Mapping[str, Value]) -> dict[str, Value]:
    return {name: inputs[name] for name in space.variables}


def _rough(space: Space, inputs: Mapping[str, Value]) -> object:
    """Equal for designs that differ only by rounding, so that a long table is matched in one pass."""
    values = (inputs[name] for name in space.variables)
    return tuple(float(f"{value:.9g}") if isinstance(value, float | int) else value for value in values)


def _gap(space: Space, first: Mapping[str, Value], second: Mapping[str, Value]) -> float:
    """The greatest difference in any input, as a share of its range. Two choices are infinitely far apart."""
    if all(first[name] == second[name] for name in space.variables):
        return 0.0
    differences = np.ptp(space.to_unit(space.columns([first, second])), axis=0)
    return float(np.where(space.categorical & (differences > 0), np.inf, differences).max())
