"""Reference values, recomputed. `heatopt verify` and the tests run these same cases.

The cases lie in a module `verification` beside the models, and their numbers in `reference/*.csv`.
"""

import csv
import importlib
import math
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, replace
from decimal import Decimal
from importlib.resources import files
from typing import Literal, TypeAlias

from hifi.errors import unknown_name
from hifi.registry import SYSTEMS, models_of

Kind: TypeAlias = Literal["exact", "measured", "published", "derived", "second implementation"]
Agreement: TypeAlias = Literal["pass", "arithmetic", "disagreement"]
Verdict: TypeAlias = Literal[Agreement, "miss", "not reproduced", "source wrong", "finding", "not compared"]

KINDS: dict[Kind, str] = {
    "exact": "a closed form, a conservation law or a classical constant",
    "measured": "the result of an experiment: only this kind tests whether the equations describe a device",
    "published": "a number that the source computes and prints",
    "derived": "computed here from the source's formula or numbers, or read off its figure",
    "second implementation": "written for this project from the same reading of the sources: "
    "it can catch a slip in the code, but not a misreading",
}


class Source(str):
    """Where an expected value comes from, if not from print: a plain citation means a published number."""

    kind: Kind = "published"


def _source(kind: Kind, name: str) -> Source:
    source = Source(name)
    source.kind = kind
    return source


def exact(name: str) -> Source:
    return _source("exact", name)


def measured(citation: str) -> Source:
    return _source("measured", citation)


def computed_from(citation: str) -> Source:
    return _source("derived", f"computed from {citation}")


def read_off(citation: str) -> Source:
    return _source("derived", f"read off {citation}")


EXACT = exact("exact")
SECOND = _source("second implementation", "second implementation")


@dataclass(frozen=True)
class Check:
    """One computed number beside the number that a source gives for it.

    It passes within `relative` times the expected value, or within `absolute`, whichever is wider. These
    come from the reference's digits or stated accuracy, or from the grid's, and never from the error seen.

    A check with one of these three notes is listed with it, and is never a pass:

    - `erratum` proves a published value wrong.
    - `unexplained` describes a disagreement whose cause is not proven.
    - `finding` describes a difference that has no tolerance to meet, such as the error of a fit.

    Some checks must agree, and yet say nothing for a solver. `counts_as` keeps them out of the passes:

    - "arithmetic" evaluates a source's formula, or reworks its table, and runs no solver.
    - "disagreement" reproduces how far a model is from a reference, or a result that is known to be wrong.

    `model` names the model under test, if that is not its case's.
    """

    source: str
    quantity: str
    expected: float
    computed: float
    _: KW_ONLY
    relative: float = 0.0
    absolute: float = 0.0
    erratum: str = ""
    unexplained: str = ""
    finding: str = ""
    uncompared: str = ""
    counts_as: Agreement = "pass"
    model: str = ""

    @property
    def kind(self) -> Kind:
        return self.source.kind if isinstance(self.source, Source) else "published"

    @property
    def note(self) -> str:
        return self.erratum or self.unexplained or self.finding or self.uncompared

    @property
    def tolerance(self) -> float:
        return max(self.relative * abs(self.expected), self.absolute)

    @property
    def agrees(self) -> bool:
        return bool(abs(self.computed - self.expected) <= self.tolerance)

    @property
    def verdict(self) -> Verdict:
        if self.erratum:
            return "source wrong"
        if self.uncompared:
            return "not compared"
        if self.note and math.isfinite(self.computed):
            return "not reproduced" if self.unexplained else "finding"
        return self.counts_as if self.agrees else "miss"


def not_compared(citation: str, quantity: str, note: str) -> Check:
    """An experiment that the source compares with, and we do not. `note` says what it found."""
    return Check(measured(citation), quantity, math.nan, math.nan, uncompared=note)


@dataclass(frozen=True)
class Case:
    """A function that yields related checks. A `slow` one runs only in a full verification.

    It tests `model`: by default the only model of its package, or else the one named as the system is.
    """

    run: Callable[[], Iterable[Check]]
    slow: bool = False
    model: str = ""

    @property
    def name(self) -> str:
        return self.run.__name__


def case(function: Callable[[], Iterable[Check]]) -> Case:
    return Case(function)


def slow_case(function: Callable[[], Iterable[Check]]) -> Case:
    return Case(function, slow=True)


def case_of(model: str, *, slow: bool = False) -> Callable[[Callable[[], Iterable[Check]]], Case]:
    """Declare a case of one model among a package's several."""
    return lambda function: Case(function, slow, model)


def last_digit(printed: str) -> float:
    """One unit in the last place of a printed number, which allows for rounding or cutting it."""
    return 10.0 ** int(Decimal(printed).as_tuple().exponent)


def cases_of(system: str) -> list[Case]:
    """A system's cases, in the order in which they are written."""
    if system not in SYSTEMS:
        raise unknown_name("system", system, SYSTEMS)
    homes: dict[str | None, list[str]] = {}
    for name, model in models_of(system).items():
        homes.setdefault(importlib.import_module(model.__module__).__package__, []).append(name)
    return [
        replace(item, model=item.model or (names[0] if len(names) == 1 else system))
        for home, names in homes.items()
        for item in vars(importlib.import_module(f"{home}.verification")).values()
        if isinstance(item, Case)
    ]


def checks_of(system: str, *, full: bool = False) -> list[Check]:
    """Run a system's cases. Each check names its model."""
    return [
        replace(check, model=check.model or item.model or system)
        for item in cases_of(system)
        if full or not item.slow
        for check in item.run()
    ]


def reference_rows(system: str, name: str) -> list[dict[str, str]]:
    """The rows of `hifi/<system>/reference/<name>.csv`, whose leading `#` lines cite their source."""
    text = (files(f"hifi.{system}") / "reference" / f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(line for line in text.splitlines() if not line.startswith("#")))
