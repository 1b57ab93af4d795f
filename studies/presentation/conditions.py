"""What the answer takes for granted: held inputs, scatter, and what the model neglects."""

from collections.abc import Iterator

from hifi.contract import Value
from hifi.glossary import headline_of
from studies.presentation.numbers import number
from studies.presentation.parts import Part, Remark, Row, Section, Table
from studies.presentation.quantities import solver_of
from studies.presentation.subject import Subject
from surrogate.model import Surrogate

_FEW_DEFAULTS = 8


def conditions_section(subject: Subject, model: Surrogate) -> Section:
    return Section("conditions", "What it assumes", list(_conditions(subject, model)))


def _conditions(subject: Subject, model: Surrogate) -> Iterator[Part]:
    space, service = model.space, model.space.service
    if held := {**space.fixed, **service.centres}:
        yield Remark(f"Held fixed: {subject.settings(held)}.")
    defaults = _defaults(model)
    if main := _main_defaults(model, defaults):
        yield Remark(
            f"The model's defaults {'are' if main == defaults else 'include'} {subject.settings(main)}."
        )
    if service.scatter:
        yield Remark(f"Scatter: {'; '.join(_scatter(subject, model, name) for name in service.scatter)}.")
    if neglects := model.provenance.get("neglects"):
        yield Remark(f"The model neglects {neglects.rstrip('.')}.")
    if main != defaults:
        rows = [Row([subject.name(name), subject.value(name, value)]) for name, value in defaults.items()]
        yield Table(
            "defaults", ["input", "value"], rows, title="All of the model's defaults", on_request=True
        )


def _defaults(model: Surrogate) -> dict[str, Value]:
    """A text in a user's own function may be a path or a password, and a report is sent to others."""
    kinds = (str, int, float) if solver_of(model) else (int, float)
    return {
        name: value
        for name, value in model.space.defaults.items()
        if isinstance(value, kinds) and name not in (*model.space.names, "fidelity")
    }


def _main_defaults(model: Surrogate, defaults: dict[str, Value]) -> dict[str, Value]:
    """Of many: the temperatures, and those that the model itself puts in the title of a plot."""
    if len(defaults) <= _FEW_DEFAULTS:
        return defaults
    solver = solver_of(model)
    leading = headline_of(solver, {**model.space.fixed, **model.reference}) if solver else {}
    return {
        name: value
        for name, value in defaults.items()
        if name in leading or model.units.get(name) in ("K", "degC")
    }


def _scatter(subject: Subject, model: Surrogate, name: str) -> str:
    item = model.space.service.scatter[name]
    size = f"{number(100 * item.size)}%" if item.relative else subject.difference(name, item.size, 5)
    if item.uniform:
        return f"{name} lies within ±{size}"
    return f"{name} has a standard deviation of {size}{', and is lognormal' if item.lognormal else ''}"
