"""The part of a saved goal that spans runs: its statistics, for many designs at once."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hifi.profiles import Array
from surrogate.design.formula import Constraint, Formula
from surrogate.design.goal_terms import GoalTerms
from surrogate.design.space import Columns, Space
from surrogate.design.statistics import Statistic
from surrogate.trust import with_bounds

if TYPE_CHECKING:
    from surrogate.analysis.statistics import Band

FEW_DRAWS, MANY_DRAWS = 64, 512
"""For each design and case. Every design gets the same draws, so that a map is smooth."""

_FEW_DESIGNS = 64
_DRAWS_AT_ONCE = 2**15


@dataclass(frozen=True, eq=False)
class RobustGoal:
    """A statistic is of a row's design, in all the cases, whatever the row gives for their inputs.

    A fixed input that scatters does so about the row's value.
    """

    space: Space
    terms: GoalTerms

    @cached_property
    def statistics(self) -> dict[str, Statistic]:
        """With no cases, a plain output is the row's own, and so is not among them."""
        return {name: item for name, item in self.terms.statistics.items() if item.case != ""}

    @cached_property
    def constraints(self) -> list[Constraint]:
        """Those that no single run decides."""
        return [item for item in self.terms.constraints if not item.names.isdisjoint(self.statistics)]

    @cached_property
    def columns(self) -> dict[str, Formula]:
        """What an answer gives unasked: the named statistics, and each objective that is no plain name."""
        found = dict(self.terms.named)
        for formula, _ in self.terms.objectives if self.terms.statistics else ():
            if not isinstance(formula.tree, str):
                found[formula.text] = formula
            elif formula.tree in self.statistics and formula.text not in found:
                found[formula.tree] = formula
        return found

    @cached_property
    def quantities(self) -> dict[str, Formula]:
        """All that can be asked for by name."""
        return self.columns | {name: Formula(f"`{name}`") for name in self.statistics}

    def sources(self, names: Collection[str]) -> set[str]:
        """The names, with each statistic replaced by the inputs and outputs that it is of."""
        within = (self.statistics[name].formula.names for name in names if name in self.statistics)
        return (set(names) - self.statistics.keys()).union(*within)

    def draws_for(self, rows: int) -> int:
        return MANY_DRAWS if rows * len(self.space.service.points) <= _FEW_DESIGNS else FEW_DRAWS

    def completed(
        self, known: Columns, outputs: Collection[str], band: "Band", mean_band: "Band", draws: int | None
    ) -> Columns:
        """What single runs do not give: those of `outputs` that span runs, and the constraints' statistics.

        The latter get no interval, which would take most of the time.
        """
        draws = draws or self.draws_for(len(known[next(iter(self.space.variables))]))
        asked = names_in(outputs, self.quantities)
        judged = set[str]().union(*(item.names for item in self.constraints)) - asked
        found = {name: rows[0] for name, rows in self.estimates(judged, known, mean_band, draws).items()}
        for name, rows in self.estimates(asked, known, band, draws).items():
            found |= zip(with_bounds(name), rows, strict=True)
        for name in (name for name in outputs if name in self.columns and name not in self.statistics):
            found |= zip(with_bounds(name), spanned(self.columns[name], known | found), strict=True)
        return found

    def estimates(
        self, names: Collection[str], inputs: Columns, band: "Band", draws: int
    ) -> dict[str, Array]:
        """For each statistic among `names`: its value, lower end and upper end, as an array (3, rows)."""
        if not (wanted := {name: item for name, item in self.statistics.items() if name in names}):
            return {}
        from surrogate.analysis.statistics import Cloud

        service = replace(self.space.service, centres={})
        own = np.array([name not in service.circumstances for name in self.space.variables])
        _, first, rows = np.unique(
            self.space.encode(inputs)[:, own], axis=0, return_index=True, return_inverse=True
        )
        designs = {name: np.asarray(inputs[name])[first] for name in self.space.variables}
        found = {}
        for name, item in wanted.items():
            cases = 1 if item.case else len(service.points)
            step = max(_DRAWS_AT_ONCE // (cases * (draws if item.is_over_scatter(service) else 1)), 1)
            batches = (
                {key: values[start : start + step] for key, values in designs.items()}
                for start in range(0, len(first), step)
            )
            bands = [Cloud.of(item, service, batch, band, draws).estimate() for batch in batches]
            found[name] = np.hstack(bands)[:, rows.ravel()]
        return found


def names_in(names: Collection[str], formulas: Mapping[str, Formula]) -> set[str]:
    """The names, and those in the formulas that they stand for."""
    return set(names).union(*(formulas[name].names for name in names if name in formulas))


def spanned(formula: Formula, known: Mapping[str, Array]) -> tuple[Array, Array, Array]:
    """A formula of statistics, with each term at whichever end of its interval moves it furthest.

    The shifts simply add, since the statistics of one output err together.
    """
    value = lower = upper = formula(known)
    with np.errstate(invalid="ignore"):
        for name in sorted(name for name in formula.names if f"{name}_lower" in known):
            low, high = (
                formula({**known, name: known[f"{name}_{end}"]}) - value for end in ("lower", "upper")
            )
            lower, upper = lower + np.fmin(np.fmin(low, high), 0), upper + np.fmax(np.fmax(low, high), 0)
    return value, lower, upper
