"""The terms of a goal that span more than one run: `mean(Q)`, `chance(dp <= 5)`, `summer.cop`."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Literal, TypeAlias, cast

from hifi.errors import InputError, about, unknown_name
from surrogate.design.formula import Constraint, Formula, define, parse_constraints
from surrogate.design.service import Service

Kind: TypeAlias = Literal["mean", "std", "quantile", "chance", "lowest", "highest", "nominal"]

_QUOTED = r"`[^`]*`"
_CALL = re.compile(rf"{_QUOTED}|(?<![\w.])(?P<kind>mean|std|quantile|chance|lowest|highest)\s*\(")
_IN_CASE = re.compile(
    rf"{_QUOTED}(?!\.)|(?<![\w.])(?<!\d )(?P<case>[^\W\d]\w*|{_QUOTED})\.(?P<name>[^\W\d]\w*|{_QUOTED})"
)
_RAREST = 1e-6


@dataclass(frozen=True)
class Statistic:
    """Of `formula`, over every case or in one `case`. A `chance` is that of the formula being at most 0.

    `lowest`, `highest` and `nominal` leave scatter aside. `conditions` are those of a chance, as written.
    """

    kind: Kind
    formula: Formula
    probability: float = 0.5
    case: str | None = None
    conditions: tuple[Constraint, ...] = ()
    text: str = ""

    def unit(self, unit_of: Mapping[str, str]) -> str:
        unit = unit_of.get(str(self.formula.tree), "") * (self.kind != "chance")
        return "K" if self.kind == "std" and unit == "degC" else unit

    def is_over_scatter(self, service: Service) -> bool:
        return bool(service.scatter) and self.kind not in ("nominal", "lowest", "highest")

    @property
    def edges(self) -> list[Formula]:
        """The formulas whose tails decide it: one for each condition of a chance."""
        return [_excess(item) for item in self.conditions] or [self.formula]

    @property
    def of_one_run(self) -> Formula:
        """What it would be if nothing varied."""
        text = {"std": "0 * x", "chance": "1 - max(0, min(1, ceil(x)))"}.get(self.kind, "x")
        return Formula(text, {"x": self.formula})


class Reader:
    """Reads the statistics out of formulas, and gathers them in `found` under their own spelling.

    `definitions` are formulas of one run, and `named` are formulas of statistics.
    """

    def __init__(
        self,
        definitions: Mapping[str, Formula],
        unit_of: Mapping[str, str],
        cases: Collection[str],
        named: Mapping[str, str] | None = None,
    ) -> None:
        self._definitions, self._cases, self._texts = definitions, cases, named or {}
        self.unit_of = dict(unit_of)
        self.found: dict[str, Statistic] = {}
        self.named: dict[str, Formula] = {}
        masked = {}
        for name, text in self._texts.items():
            with about(f"outputs.{name}"):
                masked[name] = self._masked(text)
        for name, formula in define(masked, definitions).items():
            self.named[name] = self._direct(formula, self._texts[name])
            if not self.unit_of.get(name) and isinstance(formula.tree, str):
                self.unit_of[name] = self.unit_of.get(formula.tree, "")

    def formula(self, text: str) -> Formula:
        return self._direct(Formula(self._masked(text), {**self._definitions, **self.named}), text)

    def constraints(self, text: str) -> list[Constraint]:
        masked = parse_constraints(self._masked(text), {**self._definitions, **self.named}, self.unit_of)
        return [
            replace(
                item,
                text=self._unmasked(item.text),
                lesser=self._direct(item.lesser, item.lesser.text),
                greater=self._direct(item.greater, item.greater.text),
            )
            for item in masked
        ]

    def _direct(self, formula: Formula, shown: str) -> Formula:
        """A name for one statistic becomes that statistic, so that a named chance is seen to be a chance."""
        meant = self.named.get(formula.tree) if isinstance(formula.tree, str) else None
        return (meant if meant and meant.tree in self.found else formula).shown_as(shown)

    def in_case(self, case: str, name: str) -> str:
        """The term for one quantity at the nominal values of a case."""
        formula = Formula(f"`{name}`", self._definitions, shown=name)
        return self._add(
            f"{_quoted(case)}.{_quoted(name)}" if case else f"`{name}`",
            Statistic("nominal", formula, case=case),
        )

    def _add(self, text: str, statistic: Statistic) -> str:
        if inner := statistic.formula.names & self._texts.keys():
            raise InputError(f"{text} holds another statistic, {min(inner)}, which it cannot")
        name = text.replace("`", "")
        self.found[name] = replace(statistic, text=text)
        unit = statistic.unit(self.unit_of)
        self.unit_of[name] = "delta_K" if statistic.kind == "std" and unit == "K" else unit
        return name

    def _unmasked(self, text: str) -> str:
        spelling = {f"`{name}`": item.text for name, item in self.found.items()}
        return re.sub(_QUOTED, lambda quoted: spelling.get(quoted[0], quoted[0]), text)

    def _masked(self, text: str) -> str:
        """With each statistic as a name in backticks."""
        position = 0
        while call := _CALL.search(text, position):
            position = call.end()
            if call["kind"] and (end := next(_outside_brackets(text, position, ")"), None)) is not None:
                statistic = self._statistic(cast(Kind, call["kind"]), text[position:end])
                name = f"`{self._add(text[call.start() : end + 1], statistic)}`"
                text, position = text[: call.start()] + name + text[end + 1 :], call.start() + len(name)

        def masked(term: re.Match[str]) -> str:
            return f"`{self.in_case(self._case(term), term['name'].strip('`'))}`" if term["case"] else term[0]

        return _IN_CASE.sub(masked, text) if self._cases else text

    def _case(self, term: re.Match[str]) -> str:
        if not self._cases:
            raise InputError(f"{term[0]} names a case, but the study has no [cases]")
        if (case := term["case"].strip("`")) not in self._cases:
            raise unknown_name("case", case, self._cases)
        return str(case)

    def _statistic(self, kind: Kind, inner: str) -> Statistic:
        if any(call["kind"] for call in _CALL.finditer(inner)):
            raise InputError(f"{kind}({inner}) holds another statistic, which it cannot")
        cases = {self._case(term) for term in _IN_CASE.finditer(inner) if term["case"]}
        if len(cases) > 1:
            raise InputError(f"{kind}({inner}) mixes cases; take a statistic of each")
        if kind in ("lowest", "highest") and not self._cases:
            raise InputError(f"{kind}({inner}) is over [cases], and there are none; for scatter use quantile")
        plain, case = _IN_CASE.sub(lambda term: term["name"] or term[0], inner), next(iter(cases), None)
        if kind == "chance":
            conditions = self._conditions(plain)
            return Statistic(kind, _worst(conditions), case=case, conditions=conditions)
        commas = list(_outside_brackets(plain, 0, ","))
        if len(commas) != (kind == "quantile"):
            example = "quantile(Q, 0.05)" if kind == "quantile" else f"{kind}(Q)"
            raise InputError(f"{kind}({inner}) must have the form {example}")
        if kind != "quantile":
            return Statistic(kind, Formula(plain, self._definitions), case=case)
        share = Formula(plain[commas[0] + 1 :])
        if share.names or not is_probability(float(share({}))):
            raise InputError(f"in quantile({inner}), the last number must lie between 0 and 1, as 0.05 does")
        return Statistic(kind, Formula(plain[: commas[0]], self._definitions), float(share({})), case)

    def _conditions(self, text: str) -> tuple[Constraint, ...]:
        parts = re.split(r"\band\b(?=[^`]*(?:`[^`]*`[^`]*)*$)", text)
        found = tuple(
            item for part in parts for item in parse_constraints(part, self._definitions, self.unit_of)
        )
        if any(item.equal for item in found):
            raise InputError(f"chance({text}) needs a band, as in 4.9 <= x <= 5.1, and not an equality")
        return found


def statistics_among(texts: Mapping[str, str]) -> dict[str, str]:
    """The named formulas that hold a statistic, or use one that does."""

    def holds_one(text: str) -> bool:
        calls, terms = _CALL.finditer(text), _IN_CASE.finditer(text)
        return any(call["kind"] for call in calls) or any(term["case"] for term in terms)

    found = {name for name, text in texts.items() if holds_one(text)}
    others = define({name: text for name, text in texts.items() if name not in found})
    found |= {name for name, formula in others.items() if formula.names & found}
    return {name: text for name, text in texts.items() if name in found}


def is_probability(value: float) -> bool:
    """Whether it lies between 0 and 1, and not so near either that no draw would reach it."""
    return _RAREST <= value <= 1 - _RAREST


def _quoted(name: str) -> str:
    return name if name.isidentifier() else f"`{name}`"


def _worst(conditions: tuple[Constraint, ...]) -> Formula:
    """At most zero where all hold."""
    return reduce(lambda a, b: Formula("max(a, b)", {"a": a, "b": b}), map(_excess, conditions))


def _excess(item: Constraint) -> Formula:
    """Relative to its limit, so that units do not count. Equal sides break a strict condition."""
    limits = [abs(float(side({}))) for side in (item.lesser, item.greater) if not side.names]
    text = f"(a - b) / {max(limits, default=1) or 1}" + " + 1e-300" * item.strict
    return Formula(text, {"a": item.lesser, "b": item.greater})


def _outside_brackets(text: str, start: int, sign: str) -> Iterator[int]:
    """Where `sign` stands in no bracket that opens after `start`, and in no backticks."""
    depth = 0
    for token in re.compile(rf"{_QUOTED}|[(),]").finditer(text, start):
        if token[0] == sign and not depth:
            yield token.start()
        depth += (token[0] == "(") - (token[0] == ")")
