"""A table's rows as the earlier runs of a study."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hifi import units
from hifi.contract import Input, Value
from hifi.errors import InputError, about, log
from hifi.tables import Table
from hifi.tables.headings import fold
from studies.tables.columns import column_of, fill_unused, input_column, report_rows, stated_errors
from surrogate.design.space import Choice, Range, Space
from surrogate.gp.noise import STD
from surrogate.runs.cheap import OTHER_MODEL
from surrogate.runs.record import Run, Status

_BOOKKEEPING = "run origin in_study status message seconds fidelity feasible chance_feasible outlier folder"
_STATUS_WORDS: dict[Status, str] = {
    "ok": "ok done finished complete completed converged success succeeded pass passed measured",
    "failed": "failed fail failure error crashed diverged aborted notconverged",
    "timeout": "timeout timedout",
    "pending": "pending planned queued running waiting",
}
_STATUS = {word: status for status, words in _STATUS_WORDS.items() for word in words.split()}


def earlier_runs(
    table: Table,
    space: Space,
    declared: Mapping[str, Input],
    outputs: Mapping[str, str | None],
    *,
    any_output: bool,
    cheap: str | None = None,
    unit_of: Mapping[str, str] = {},
) -> list[Run]:
    """The table's rows as runs of this space. `outputs` gives the unit wanted of each known output.

    A row with no result is pending, unless a column `status` says that it failed. One that states the
    fidelity `cheap` keeps it. `unit_of` gives the units of columns that the study does not declare one for.
    """
    by_case = _inputs_by_case(table, space)
    for name in space.variables:
        if name not in by_case:
            table.name_of(name)
    headings = table.match([*declared, *outputs])
    inputs = {
        name: labelled_column(table, headings[name], declared[name], unit_of.get(name))
        for name in declared
        if name in headings
    }
    for name, column in by_case.items():
        pairs = zip(inputs.get(name, column), column, strict=True)
        inputs[name] = [usual if stated is None else stated for stated, usual in pairs]
    varied = {name: inputs[name] for name in space.variables if name not in space.conditions}
    fill_unused(table, varied, [name for name, item in space.variables.items() if isinstance(item, Choice)])
    inputs |= varied
    results = _results(table, headings, outputs, unit_of if any_output else None)
    errors = {
        name: stated_errors(
            table, name, headings.get(name, name), outputs.get(name) or unit_of.get(name)
        ).tolist()
        for name in results
        if name + STD not in (*outputs, *declared) and name + STD in table
    }
    results = {name: column for name, column in results.items() if name not in (key + STD for key in errors)}
    statuses = stated_statuses(table, headings)
    messages = table.texts("message") if "message" in table else [""] * len(table)
    other_grids, cheap_lines = other_fidelities(table, space, cheap)
    left_out = disowned_rows(table, headings) | other_grids

    runs: dict[int, Run] = {}
    incomplete, foreign, overruled = [], [], []
    for row, line in enumerate(table.lines):
        given = {name: column[row] for name, column in inputs.items() if column[row] is not None}
        if line in left_out:
            continue
        resting = {name: item.resting for name, item in space.conditions.items() if name not in given}
        if not given.keys() | resting.keys() >= space.variables.keys():
            incomplete.append(line)
            continue
        with about(f"{table.path}, row {line}"):
            design = _design(space, declared, given | resting)
        found = {name: column[row] for name, column in results.items()}
        measured = any(value is not None for value in found.values())
        if design is None:
            foreign.append(line)
        elif not all(space.idle(design)[name] for name in resting):
            incomplete.append(line)
        elif statuses[row] == "ok" and measured:
            std = {name: column[row] for name, column in errors.items() if not np.isnan(column[row])}
            runs[line] = Run(design, found, message=f"{table.path.name}, row {line}", std=std)
        else:
            status = "pending" if statuses[row] == "ok" else statuses[row]
            runs[line] = Run(design, status=status, message=messages[row] or f"{table.path.name}, row {line}")
            overruled += [line] * measured
    runs |= {line: replace(runs[line], fidelity=cheap) for line in cheap_lines & runs.keys()}
    runs = _without_slips(table, space, without_answered(runs))

    report_rows(table, incomplete, "have missing values, and are left out")
    report_rows(table, foreign, "have other fixed inputs or choices than the study, and are left out")
    report_rows(table, overruled, "have results that are not used, since their status is not ok")
    pending = [line for line, run in runs.items() if run.status == "pending"]
    report_rows(table, pending, "have no result yet, and count as pending")
    gaps = [line for line, run in runs.items() if None in run.outputs.values()]
    report_rows(table, gaps, "lack an output, and count only for the others")
    return list(runs.values())


def labelled_column(table: Table, heading: str, declared: Input, unit: str | None) -> list[Value]:
    """An input of no declared type may still have a `unit`, from an earlier table."""
    if declared.kind == "any" and unit and table.unit(heading) not in ("", unit):
        return column_of(table, heading, unit, labels=True)
    return input_column(table, heading, declared)


def _inputs_by_case(table: Table, space: Space) -> dict[str, list[Value]]:
    """What a column `case` gives of the inputs. Beside all of them, it is only a label."""
    names = space.service.case_inputs
    if not (space.names_cases and "case" in table) or all(name in table for name in names):
        return {}
    rows = []
    for line, label in zip(table.lines, table.texts("case"), strict=True):
        with about(f"{table.path}, row {line}"):
            rows.append(space.spelt_out({"case": label or None}))
    return {name: [row.get(name) for row in rows] for name in names}


def stated_statuses(table: Table, taken: Collection[str]) -> list[Status]:
    """What the column `status` says of each row, unless that name is `taken` for an input or an output."""
    if "status" not in table or "status" in map(fold, taken) or table.is_numeric("status"):
        return ["ok"] * len(table)
    cells = table.texts("status")
    if unknown := sorted({cell for cell in cells if cell.strip("-") and fold(cell) not in _STATUS}):
        log.warning(
            f"{table.path}: the status {', '.join(map(repr, unknown[:5]))} is taken to be ok; "
            "write failed, timeout or pending if it is not."
        )
    return [_STATUS.get(fold(cell), "ok") for cell in cells]


def disowned_rows(table: Table, taken: Collection[str]) -> set[int]:
    """The rows of an `evaluations.csv` that its own study no longer counted."""
    if "in_study" not in table.names or "in_study" in taken:
        return set()
    cells = zip(table.lines, table.texts("in_study"), strict=True)
    lines = [line for line, cell in cells if cell.casefold() == "false"]
    report_rows(table, lines, "may come from another solver, since in_study is false, and are left out")
    return set(lines)


def _results(
    table: Table,
    headings: Mapping[str, str],
    outputs: Mapping[str, str | None],
    further: Mapping[str, str] | None,
) -> dict[str, list[float | None]]:
    """Given the units of `further` outputs, every other column of numbers is one."""
    results = {name: table.numbers(headings[name], outputs[name]) for name in outputs if name in headings}
    if further is not None:
        used = {table.name_of(heading) for heading in headings.values()}
        others = (name for name in table.names if name not in used and not _is_bookkeeping(name))
        results |= {
            name: table.numbers(name, further.get(name) or None) for name in others if table.is_numeric(name)
        }
    if not results:
        raise InputError(f"{table.path} has no column of outputs")
    return {
        name: [None if np.isnan(value) else value for value in column.tolist()]
        for name, column in results.items()
    }


def stated_fidelities(table: Table) -> dict[int, str]:
    """By the row's number, and in lower case; empty where a row states none."""
    levels = map(_level, column_of(table, "fidelity")) if "fidelity" in table else [""] * len(table)
    return dict(zip(table.lines, levels, strict=True))


def other_fidelities(table: Table, space: Space, cheap: str | None) -> tuple[set[int], set[int]]:
    """The rows of a grid that the study does not use, and those of its `cheap` one.

    A study that has no grids keeps `standard`, or the commonest.
    """
    if "fidelity" in space.variables:
        return set(), set()
    labels = stated_fidelities(table)
    counts = Counter(label for label in labels.values() if label not in (OTHER_MODEL, cheap))
    usual = "standard" if "standard" in counts else max(counts, key=counts.__getitem__, default="")
    own = _level({**space.defaults, **space.fixed}.get("fidelity")) or usual
    lines = [line for line, label in labels.items() if label not in ("", own, cheap)]
    report_rows(table, lines, f"have another fidelity than {own or 'the rest'}, and are left out")
    return set(lines), {line for line, label in labels.items() if label == cheap}


def _level(fidelity: Value) -> str:
    return "" if fidelity is None else units.show(fidelity, "").casefold()


def without_answered(runs: Mapping[int, Run]) -> dict[int, Run]:
    """A row is no longer pending once another row has the outcome of its design."""
    answered = {(*run.inputs.values(), run.fidelity) for run in runs.values() if run.status != "pending"}
    return {
        line: run
        for line, run in runs.items()
        if run.status != "pending" or (*run.inputs.values(), run.fidelity) not in answered
    }


def _without_slips(table: Table, space: Space, runs: Mapping[int, Run]) -> dict[int, Run]:
    """One row far from all the others, such as 350 typed for 3.5, would spoil the surrogate everywhere."""
    kept = dict(runs)
    for name, variable in space.variables.items():
        if not isinstance(variable, Range) or not runs:
            continue
        values: list[Any] = [run.inputs[name] for run in runs.values()]
        places = variable.to_unit(values)
        bounds = f"the study's range, {variable.low:g} to {variable.high:g}"
        if (np.abs(places - 0.5) > 1).all():
            log.warning(f"{table.path}: every value of {name} is far outside {bounds}; check its unit.")
        low, high = _reach(places.tolist())
        for line, value, place in zip(runs, values, places, strict=True):
            if not low <= place <= high and line in kept:
                del kept[line]
                log.warning(
                    f"{table.path}, row {line}: {name} = {value:g} is far outside {bounds}, and far from "
                    "the other rows. It is left out; correct it, or widen the range."
                )
    return kept


def _reach(places: Sequence[float]) -> tuple[float, float]:
    """The range, 0 to 1, with the nearer half of the places, grown over each gap no wider than itself."""
    outward = sorted(places, key=lambda place: abs(place - 0.5))
    nearer = outward[: (len(outward) + 1) // 2]
    low, high = min(0.0, *nearer), max(1.0, *nearer)
    for place in outward:
        if max(low - place, place - high) <= high - low:
            low, high = min(low, place), max(high, place)
    return low, high


def _design(space: Space, declared: Mapping[str, Input], given: Mapping[str, Any]) -> dict[str, Value] | None:
    """The inputs of a row, or None if it is not a point of the space. It may lie beyond the bounds."""
    design: dict[str, Value] = {}
    for name, variable in space.variables.items():
        if isinstance(variable, Choice):
            try:
                design[name] = variable.choices[int(variable.encode(given[name]))]
            except InputError:
                return None
        else:
            value = units.to_number(name, given[name], "")
            if variable.log and value <= 0:
                raise InputError(f"{name} = {value:g} must be positive, since its range is logarithmic")
            design[name] = int(value) if variable.integer and value % 1 == 0 else value
    inputs = space.inputs(design)
    for name, held in {**space.defaults, **inputs}.items():
        if name in given and name not in design and name != "fidelity":
            stated = declared[name].parse(name, given[name])
            numbers = isinstance(stated, float | int) and isinstance(held, float | int)
            if not (np.isclose(stated, held, rtol=1e-4, atol=0) if numbers else stated == held):  # type: ignore[arg-type]
                return None
    return inputs


def _is_bookkeeping(name: str) -> bool:
    """Columns that heatopt itself writes, so that its own tables can be handed back to it."""
    return name in _BOOKKEEPING.split() or name.endswith(("_predicted", "_lower", "_upper"))
