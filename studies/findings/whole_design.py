"""A design that is more than one run, in the user's terms: its statistics and cases, or its calibration."""

from dataclasses import replace
from typing import Any

from hifi.contract import Input
from optimize.outcome import Calibration, InService, Uncertainty
from studies.definition.study import Study
from studies.findings.data import Candidate, finite_or_none
from surrogate.robust import spanned
from surrogate.trust import with_bounds


def in_service(study: Study, design: Candidate, found: InService, cases: dict[str, Candidate]) -> Candidate:
    """`design` is that of its first case. Its objectives and broken constraints become those of the whole."""
    assert study.goal
    goal, service = study.goal, study.space.service
    known: dict[str, Any] = {**study.space.defaults, **study.space.at_rest(design.inputs)}
    for name, band in found.statistics.items():
        known |= zip(with_bounds(name), band, strict=True)
    shown: dict[str, Any] = {
        name: band for name, band in found.statistics.items() if goal.statistics[name].case != ""
    }
    estimated = [name for name in found.estimated if name in shown]
    for name, formula in (
        {item.formula.text: item.formula for item in goal.objectives} | dict(goal.named)
    ).items():
        if name not in shown and not formula.names.isdisjoint(shown):
            shown[name] = spanned(formula, known)
            if not formula.names.isdisjoint(estimated):
                estimated.append(name)
    return replace(
        design,
        objectives={item.formula.text: finite_or_none(item.formula(known)) for item in goal.objectives},
        broken=[item.text for item in goal.constraints if not (item.aims_at_zero or item.holds(known))],
        warnings=list(dict.fromkeys(warning for item in cases.values() for warning in item.warnings)),
        statistics={
            name: dict(zip(("value", "lower", "upper"), map(finite_or_none, band), strict=True))
            for name, band in shown.items()
        },
        estimated=estimated,
        cases={
            name: {
                "weight": service.points[name].weight,
                "run": item.run,
                "inputs": item.inputs,
                "outputs": item.outputs,
            }
            for name, item in cases.items()
            if service.cases
        },
    )


def calibrated(study: Study, design: Candidate, found: Calibration) -> Candidate:
    misfit = sum(
        ((row.computed - row.measurement.value) / (row.measurement.std or 1)) ** 2 for row in found.residuals
    )
    uncertainty = {name: _possible(item, study.declared[name]) for name, item in found.uncertainty.items()}
    choices: dict[str, dict[str, Any]] = {
        name: {**dict.fromkeys(Uncertainty._fields), "values": values}
        for name, values in found.choices.items()
    }
    return replace(
        design,
        objectives={"misfit": misfit},
        uncertainty=uncertainty | choices,
        correlation=found.correlation,
        fits=found.fits,
    )


def residual_rows(study: Study, found: Calibration) -> list[dict[str, Any]]:
    """One for each measurement. A residual is the measured value less the computed one."""
    cases, curves = study.space.service.points, study.model.curves if study.model else {}
    return [
        {
            "row": item.row,
            **cases[item.case].inputs,
            **({} if item.place is None else {curves[item.output].along: item.place}),
            "output": item.output,
            "measured": item.value,
            "computed": computed,
            "residual": item.value - computed,
            "std": std,
            "normalized": (item.value - computed) / std,
        }
        for item, computed, std in found.residuals
    ]


def _possible(found: Uncertainty, declared: Input) -> dict[str, float]:
    """An interval may leave the unknown's range, which is a guess, but not the model's hard limits."""
    lower = max(end for end in (found.lower, declared.above, declared.at_least) if end is not None)
    upper = min(end for end in (found.upper, declared.below, declared.at_most) if end is not None)
    return {"std": found.std, "lower": float(lower), "upper": float(upper)}
