"""The table of every stored run."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from studies.definition.study import RESERVED, Study
from surrogate.design.conditions import names_in
from surrogate.gp.noise import STD
from surrogate.runs.record import Run


def evaluation_columns(
    study: Study, runs: Sequence[Run], ignored: set[int], wild: set[int]
) -> dict[str, Any]:
    """The columns of `evaluations.csv`. `ignored` and `wild` are the numbers of runs."""
    stored = [{**study.space.defaults, **run.inputs} for run in runs]
    inputs = dict.fromkeys([*study.space.names, *(name for run in runs for name in run.inputs)])
    outputs = dict.fromkeys(name for run in runs for name in run.outputs)
    used = study.needs.union(
        *(item.names for item in study.derived.values()), *(item.names for item in study.constraints)
    )
    known = {
        name: np.array(
            [run.outputs.get(name, row.get(name)) for run, row in zip(runs, stored, strict=True)], float
        )
        for name in used
    }
    for name in {name for item in study.space.conditions.values() for name in names_in(item.test)} - used:
        known[name] = np.array([row.get(name) for row in stored], object)
    stored = list(map(study.space.shown, stored))
    ok = np.array([run.ok for run in runs], dtype=bool)
    columns: dict[str, Any] = {
        name: [row.get(name) for row in stored] for name in inputs if name != "fidelity"
    }
    columns |= {
        f"{name}_" if name in RESERVED else name: [run.outputs.get(name) for run in runs] for name in outputs
    }
    for name in dict.fromkeys(name for run in runs for name in run.std):
        columns[name + STD] = [run.std.get(name) for run in runs]
    columns |= {name: np.where(ok, formula(known), np.nan) for name, formula in study.derived.items()}
    columns |= {name: [getattr(run, name) for run in runs] for name in ("status", "message", "fidelity")}
    columns["feasible"] = np.all(
        np.broadcast_arrays(ok, *(item.holds(known) for item in study.constraints)), axis=0
    )
    columns["seconds"] = [round(run.seconds, 6) for run in runs]
    for name in dict.fromkeys(name for run in runs for name in run.predicted):
        for position, suffix in enumerate(("predicted", "lower", "upper")):
            columns[f"{name}_{suffix}"] = [
                study.within_limits(name, run.predicted[name])[position] if name in run.predicted else None
                for run in runs
            ]
    bookkeeping: dict[str, Any] = {
        "run": [run.number for run in runs],
        "origin": [run.origin for run in runs],
        "in_study": [run.number not in ignored for run in runs],
        "outlier": [run.number in wild for run in runs],
    }
    if any(run.folder for run in runs) or (study.model and study.model.workspace):
        bookkeeping["folder"] = [run.folder for run in runs]
    return columns | {name: values for name, values in bookkeeping.items() if name not in columns}
