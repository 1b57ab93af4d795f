"""Published and exact values, recomputed. `heatopt verify` and the tests run these same cases.

Each system keeps its cases in its own `verification` module, and their numbers in `reference/*.csv`.
"""

import csv
import importlib
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from importlib.resources import files
from typing import Literal

from hifi.errors import unknown_name
from hifi.registry import SYSTEMS


@dataclass(frozen=True)
class Check:
    """One computed number beside the number that a source gives for it.

    It passes within `relative` times the expected value, or within `absolute`, whichever is wider.
    `erratum` says why a published value is wrong; such a check is listed, and is never a pass.
    """

    source: str
    quantity: str
    expected: float
    computed: float
    _: KW_ONLY
    relative: float = 0.0
    absolute: float = 0.0
    erratum: str = ""

    @property
    def tolerance(self) -> float:
        return max(self.relative * abs(self.expected), self.absolute)

    @property
    def agrees(self) -> bool:
        return bool(abs(self.computed - self.expected) <= self.tolerance)

    @property
    def verdict(self) -> Literal["pass", "miss", "source wrong"]:
        if self.erratum:
            return "source wrong"
        return "pass" if self.agrees else "miss"


@dataclass(frozen=True)
class Case:
    """A function that yields related checks. A `slow` one runs only in a full verification."""

    run: Callable[[], Iterable[Check]]
    slow: bool = False

    @property
    def name(self) -> str:
        return self.run.__name__


def case(function: Callable[[], Iterable[Check]]) -> Case:
    return Case(function)


def slow_case(function: Callable[[], Iterable[Check]]) -> Case:
    return Case(function, slow=True)


def cases_of(system: str) -> list[Case]:
    """A system's cases, in the order in which they are written."""
    if system not in SYSTEMS:
        raise unknown_name("system", system, SYSTEMS)
    module = importlib.import_module(f"hifi.{system}.verification")
    return [item for item in vars(module).values() if isinstance(item, Case)]


def reference_rows(system: str, name: str) -> list[dict[str, str]]:
    """The rows of `hifi/<system>/reference/<name>.csv`, whose leading `#` lines cite their source."""
    text = (files(f"hifi.{system}") / "reference" / f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(line for line in text.splitlines() if not line.startswith("#")))
