"""The account of a result: first the answer, then what limits it, what it assumes and how far it holds."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from hifi.display_units import DisplayUnits
from studies.findings.data import Summary
from studies.presentation.belief import belief_section, diagnostics_section, surrogate_section
from studies.presentation.calibration import fit_section
from studies.presentation.conditions import conditions_section
from studies.presentation.design import design_section
from studies.presentation.limits import limits_section
from studies.presentation.other_designs import front_section, options_section
from studies.presentation.parts import Section, Table
from studies.presentation.quantities import display_of, with_measured
from studies.presentation.subject import Subject
from surrogate.model import Surrogate


def describe(summary: Summary, model: Surrogate | None, units: Mapping[str, str]) -> list[Section]:
    """The first section is the answer. No table is empty, and nor is any later section."""
    model = model and with_measured(model, summary)
    subject = Subject(summary, model, display_of(model) if model else DisplayUnits(units))
    answer, *others = (
        replace(section, parts=[part for part in section.parts if not isinstance(part, Table) or part.rows])
        for section in _sections(subject)
    )
    return [answer, *(section for section in others if section.parts)]


def _sections(subject: Subject) -> Iterator[Section]:
    summary, model, design = subject.summary, subject.model, subject.design
    yield _answer(subject)
    if summary.front:
        yield front_section(subject)
    if design:
        yield limits_section(subject, design)
    if summary.best and not summary.front:
        yield options_section(subject, summary.best)
    if model:
        yield conditions_section(subject, model)
    yield belief_section(subject)
    if model:
        yield diagnostics_section(subject, model)


def _answer(subject: Subject) -> Section:
    summary = subject.summary
    if summary.best and summary.residuals:
        return fit_section(subject, summary.best)
    if subject.design:
        return design_section(subject, subject.design)
    if summary.stopped:
        return Section(
            "design", f"No {'fit' if summary.goal.get('fit_to') else 'feasible design'} was found", []
        )
    return (
        surrogate_section(subject, subject.model) if subject.model else Section("design", "No result yet", [])
    )
