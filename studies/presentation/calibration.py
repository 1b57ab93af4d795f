"""The answer of a calibration: the fitted values, and how well they match the measurements."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from studies.findings.data import Candidate
from studies.presentation.design import bound_mark, on_grid
from studies.presentation.parts import Cell, Part, Remark, Row, Section, Table
from studies.presentation.subject import Subject


def fit_section(subject: Subject, fit: Candidate) -> Section:
    parts: list[Part] = [
        _unknowns(subject, fit),
        Remark(f"The solver has run these values{on_grid(fit)} at the conditions of every row."),
        _misses(subject),
        _correlation(fit),
    ]
    return Section("design", "Best fit", parts, standing=list(_standing(subject, fit)))


def _standing(subject: Subject, fit: Candidate) -> Iterator[Remark]:
    """Having been run by the solver is no merit here: a bad fit has been too."""
    if not fit.fits:
        yield Remark("but the model does not fit the measurements", "bad")
    if not fit.confirmed:
        yield Remark("not settled and so not confirmed", "bad")
    if fit.fits and fit.confirmed:
        if subject.summary.notes:
            yield Remark("but read the notes below before you use it", "wary")
        else:
            yield Remark("in agreement with the measurements", "good")
    if fit.warnings:
        yield Remark("with a warning from the solver", "wary")


def _unknowns(subject: Subject, fit: Candidate) -> Table:
    def row(name: str, found: Mapping[str, Any]) -> Row:
        if "values" in found:
            interval = Cell(" or ".join(subject.text(name, value) for value in found["values"]))
        else:
            interval = subject.span(name, found["lower"], found["upper"]) if found else Cell()
        deviation = Cell() if found.get("std") is None else subject.difference(name, found["std"])
        return Row(
            [
                subject.name(name),
                subject.value(name, fit.inputs[name]),
                interval,
                deviation,
                bound_mark(fit, name),
            ]
        )

    names = [name for name in subject.varied if subject.model or name not in subject.summary.residuals[0]]
    rows = [row(name, fit.uncertainty.get(name, {})) for name in names]
    return Table("unknowns", ["unknown", "value", "95% interval", "standard deviation", ""], rows)


def _misses(subject: Subject) -> Table:
    residuals: dict[str, list[float]] = {}
    for row in subject.summary.residuals:
        residuals.setdefault(row["output"], []).append(row["residual"])
    rows = [
        Row(
            [
                subject.name(name),
                Cell(str(len(own))),
                subject.difference(name, math.hypot(*own) / math.sqrt(len(own)), 3),
                subject.difference(name, max(map(abs, own)), 3),
            ]
        )
        for name, own in residuals.items()
    ]
    return Table("misses", ["measured", "rows", "typical miss (rms)", "largest miss"], rows)


def _correlation(fit: Candidate) -> Table:
    pairs = fit.correlation if len(fit.correlation) > 1 else {}
    rows = [
        Row([Cell(name), *(Cell(f"{value:+.3f}") for value in row.values())]) for name, row in pairs.items()
    ]
    return Table("correlation", ["correlation", *pairs], rows)
