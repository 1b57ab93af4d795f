"""`heatopt query --curve`: one design's curve, with its band and its trust."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hifi import units
from studies.cli.terminal import number, print_json, print_table, quantity_rows
from surrogate.curves.answer import CurveAnswer
from surrogate.design.space import Columns
from surrogate.model import Surrogate

_PRINTED_ROWS = 11


class Request(NamedTuple):
    """The options of `query`."""

    out: Path | None
    plot: Path | None
    check: bool
    jobs: int | None
    semicolon: bool
    as_json: bool


def query_curve(
    folder: Path, model: Surrogate, name: str, given: Mapping[str, Any], request: Request
) -> None:
    design = model.complete(given)
    answer, truth = model.curve_answer(name, design), None
    known = model.space.expand(design)
    inputs = {key: np.ravel(known[key]).tolist()[0] for key in model.space.names}
    if request.check:
        from studies.jobs.checks import check_curve

        truth, answer = check_curve(folder, model, design, answer, request.jobs)

    def columns_of(points: CurveAnswer) -> Columns:
        if truth is None:
            return points.columns
        solved = np.interp(points.band.abscissa, truth.abscissa, truth.values)
        return points.columns | {f"{name}_solver": solved, f"{name}_error": points.band.mean - solved}

    facts = {"inputs": inputs, "trust": answer.trust, "doubts": answer.doubts}
    if request.out:
        from studies.folder.csvfile import write_csv

        provenance = {**model.provenance, **facts}
        write_csv(
            request.out,
            [columns_of(answer)],
            units=answer.units,
            provenance=provenance,
            semicolon=request.semicolon,
        )
    if request.plot:
        from studies.answers.curve_plot import plot_curve

        plot_curve(request.plot, model, inputs, answer, truth)
    if request.as_json:
        points = {key: values.tolist() for key, values in columns_of(answer).items()}
        ends = {"start": answer.start._asdict(), "end": answer.end._asdict()}
        print_json({**facts, "units": answer.units, "ends": ends, **points})
        return
    print_table(["input", "value", "unit"], quantity_rows(inputs, model.units))
    few = model.curve_answer(name, design, np.linspace(answer.start.mean, answer.end.mean, _PRINTED_ROWS))
    _print_points(answer, columns_of(few))
    for path in filter(None, (request.out, request.plot)):
        print(f"Wrote a curve of {len(answer.band.mean)} points to {path}.")


def _print_points(answer: CurveAnswer, columns: Columns) -> None:
    labels = [f"{key} [{units.label(unit)}]" if unit else key for key, unit in answer.units.items()]
    rows = [
        (at, mean, f"{number(lower)} to {number(upper)}", solved[0] if solved else "")
        for at, mean, lower, upper, *solved in zip(*(item.tolist() for item in columns.values()), strict=True)
    ]
    print_table([*labels, "95% band", "solver"], rows)
    if (lower := number(answer.end.lower)) != (upper := number(answer.end.upper)):
        print(f"ends at {labels[0]} = {number(answer.end.mean)}, with the 95% interval {lower} to {upper}")
    print(f"trust: {answer.trust}", *answer.doubts, sep="\n  ")
