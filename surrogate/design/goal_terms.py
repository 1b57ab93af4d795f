"""From a goal as it is written to its formulas, and the statistics that they use."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from hifi.errors import InputError
from surrogate.design.formula import Constraint, Formula
from surrogate.design.service import GoalText
from surrogate.design.space import Space
from surrogate.design.statistics import Reader, Statistic


@dataclass(frozen=True, kw_only=True)
class GoalTerms:
    """The search and a saved surrogate both read a goal here, so that they mean the same by it."""

    objectives: tuple[tuple[Formula, bool], ...] = ()
    """Each objective, and whether it is maximised."""
    constraints: tuple[Constraint, ...] = ()
    """With cases, one on a plain output is there once for each case."""
    plain: tuple[Constraint, ...] = ()
    """The constraints that are written with no statistic, as they are written."""
    named: Mapping[str, Formula] = field(default_factory=dict)
    """Formulas of statistics, by the names that the study gives them."""
    statistics: Mapping[str, Statistic] = field(default_factory=dict)
    """The names in all of these that stand for more than one run, such as `mean(Q)`."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Those of `named` and of `statistics`."""

    @classmethod
    def read(
        cls,
        text: GoalText,
        space: Space | None,
        definitions: Mapping[str, Formula],
        unit_of: Mapping[str, str],
    ) -> Self:
        reader = Reader(definitions, unit_of, space.service.cases if space else (), text.named)
        objectives = [(reader.formula(item), True) for item in text.maximize]
        objectives += [(reader.formula(item), False) for item in text.minimize]
        constraints = [item for line in text.subject_to for item in reader.constraints(line)]
        constraints = list(map(space.applying, constraints)) if space else constraints
        plain = [item for item in constraints if item.names.isdisjoint(reader.found)]
        if reader.found and not (space and (space.service.scatter or space.service.cases)):
            raise InputError(
                f"{next(iter(reader.found))} is over what varies in service, but nothing does; "
                "give an input a std or a tolerance, or add [cases]"
            )
        if space and (reader.found or space.service.circumstances):
            formulas = {f"the objective {item.text!r}": item for item, _ in objectives} | reader.named
            constraints = _in_every_case(formulas, constraints, reader, space)
        return cls(
            objectives=tuple(objectives),
            constraints=tuple(constraints),
            plain=tuple(plain),
            named=reader.named,
            statistics=reader.found,
            units={name: item.unit(unit_of) for name, item in reader.found.items()}
            | {name: reader.unit_of.get(name, "") for name in reader.named},
        )


def _in_every_case(
    formulas: Mapping[str, Formula], constraints: list[Constraint], reader: Reader, space: Space
) -> list[Constraint]:
    """A plain output is a statistic too: its value at the nominal inputs of a case.

    `formulas` must have one value for a design. They come under the words by which an error calls them.
    """
    chosen = {*space.names, *space.defaults} - space.by_case

    def plain(names: frozenset[str]) -> list[str]:
        return sorted(names - chosen - reader.found.keys())

    if not space.service.cases:
        uses = [item.names for item in formulas.values()] + [item.names for item in constraints]
        for name in plain(frozenset().union(*uses)):
            reader.in_case("", name)
        return constraints
    for label, formula in formulas.items():
        if names := plain(formula.names):
            raise InputError(
                f"{names[0]} differs from case to case, so say which is meant in {label}: "
                f"mean({names[0]}), lowest({names[0]}), highest({names[0]}) "
                f"or {next(iter(space.service.cases))}.{names[0]}"
            )
    spelt_out = []
    for item in constraints:
        names = plain(item.names)
        for case in space.service.cases if names else [""]:
            terms = {name: Formula(f"`{reader.in_case(case, name)}`") for name in names}
            spelt_out.append(item.using(terms, f"{item.text} in {case}" if names else item.text))
    return spelt_out
