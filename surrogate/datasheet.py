"""What someone who uses a surrogate must know of it: units, ranges, errors and origin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hifi import units
from hifi.contract import Value
from hifi.listing import Listing, as_html
from surrogate.design.formula import Formula
from surrogate.design.space import Choice, Range, Space
from surrogate.support import Support
from surrogate.trust import Quality

_ERRORS = "An error is the root-mean-square error in cross-validation, over the output's standard deviation."


@dataclass(frozen=True, eq=False, kw_only=True)
class Datasheet:
    """Made by `Surrogate.datasheet`, from its fields of the same names."""

    space: Space
    support: Support
    reference: Mapping[str, Value]
    """The value that each input takes if a question leaves it out."""
    at_best: bool
    units: Mapping[str, str]
    quality: Mapping[str, Quality]
    derived: Mapping[str, Formula]
    curves: Mapping[str, tuple[str, Quality]]
    """What each lies along, and how well it is learnt."""
    provenance: Mapping[str, Any]

    @property
    def title(self) -> str:
        facts = self.provenance
        source = facts.get("title") or facts.get("study") or facts.get("table")
        return f"Surrogate of {source}" if source else "Surrogate"

    def choices_of(self, name: str) -> tuple[Value, ...]:
        """Empty for a number. A label that was the same in every row of a table is a category of one."""
        if isinstance(variable := self.space.variables.get(name), Choice):
            return variable.choices
        held = self.space.fixed.get(name)
        return (held,) if isinstance(held, str | bool) else ()

    def range_of(self, name: str, *, indexed: bool = False) -> str:
        if choices := self.choices_of(name):
            return ", ".join(f"{index} = " * indexed + str(choice) for index, choice in enumerate(choices))
        if not isinstance(variable := self.space.variables.get(name), Range):
            return f"{units.show(self.space.fixed[name], '', 12)} only"
        span = f"{variable.low:.12g} to {variable.high:.12g}"
        if variable.integer:
            return f"{span}, whole numbers"
        return span if variable.sizes is None else f"{span}, one of {variable.count} values"

    def error_of(self, name: str) -> str:
        """A derived output is not cross-validated itself, so it has the errors of its sources."""
        if name in self.derived:
            sources = (key for key in self.quality if key in self.derived[name].names)
            return "; ".join(f"{key}: {self.error_of(key)}" for key in sources) or "exact"
        return percent(self.quality[name].error) + ", poor" * self.quality[name].poor

    def method_of(self, name: str) -> str:
        return f"= {self.derived[name].text}" if name in self.derived else self.quality[name].method

    def unit_of(self, name: str) -> str:
        return units.label(self.units.get(name, ""))

    def inputs_listing(self, *, indexed: bool = False) -> Listing:
        rows = [
            (name, self.unit_of(name), self.range_of(name, indexed=indexed), value)
            for name, value in self.reference.items()
        ]
        return Listing(("input", "unit", "data", "best design" if self.at_best else "middle"), rows)

    def outputs_listing(self, outputs: Sequence[str]) -> Listing:
        rows = [(name, self.unit_of(name), self.error_of(name), self.method_of(name)) for name in outputs]
        return Listing(("output", "unit", "error", "method"), rows)

    @property
    def remarks(self) -> list[str]:
        """What the study held and allowed, and where the surrogate comes from."""
        space, support = self.space, self.support
        held = [
            f"{name} = {units.show(value, self.units.get(name, ''))}"
            for name, value in space.fixed.items()
            if name not in self.reference
        ] + [f"{name} = {formula.text}" for name, formula in space.formulas.items()]
        facts = [
            f"{key} {value}"
            for key, value in self.provenance.items()
            if key != "title" and isinstance(value, str | int | float) and value != ""
        ]
        failures = f", beside {len(support.failures)} that failed" if len(support.failures) else ""
        lines = [
            _ERRORS,
            held and f"Held in every run: {'; '.join(held)}.",
            space.limits and f"The runs kept {'; '.join(item.text for item in space.limits)}.",
            f"Fitted to {len(support.successes)} runs{failures}.",
            facts and f"Origin: {', '.join(facts)}.",
        ]
        return [str(line) for line in lines if line]

    def as_html(self) -> str:
        curves = [
            (name, along, percent(item.error), item.method) for name, (along, item) in self.curves.items()
        ]
        tables = [
            self.inputs_listing(),
            self.outputs_listing([*self.quality, *self.derived]),
            Listing(("curve", "along", "error", "method"), curves),
        ]
        return as_html(self.title, [*tables, " ".join(self.remarks)])


def percent(share: float) -> str:
    """For an error or a width. Past 100%, it would tell no more to say by how much.

    >>> percent(0.0968), percent(2e-9), percent(3.72e7)
    ('9.7%', 'under 0.001%', 'over 100%')
    """
    if not share <= 1:
        return "over 100%"
    return "under 0.001%" if share < 1e-5 else f"{share:.0%}" if share >= 0.1 else f"{100 * share:.2g}%"
