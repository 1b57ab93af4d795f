"""The words and the units on a plot of solver runs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hifi import units
from hifi.contract import Model, Value
from hifi.glossary import headline_of, words_of
from studies.answers.canvas import number, typeset

_PREFIXED = ("Pa", "W", "J/m", "W/m", "W/m^2", "W/m^3")
_MEASURES = {"K": "temperature", "degC": "temperature", "m/s": "velocity"}


@dataclass(frozen=True)
class Captions:
    """A name without an entry in `words` is shown as it is, with spaces for underscores."""

    words: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, model: Model, unit_of: Mapping[str, str]) -> "Captions":
        return cls(words_of(model), unit_of)

    def name(self, name: str) -> str:
        return self.words.get(name) or name.replace("_", " ")

    def measure(self, profile: str, unit: str) -> str:
        """What the several lines of a profile have in common."""
        return _MEASURES.get(unit) or self.name(profile)

    def value(self, name: str, value: Value) -> str:
        if isinstance(value, bool):
            return "on" if value else "off"
        if not isinstance(value, float):
            return str(value)
        factor, unit = readable(value, self.units.get(name, ""))
        return f"{number(factor * value)} {unit}".rstrip()

    def title(self, model: Model, designs: Sequence[Mapping[str, Value]]) -> str:
        """What is solved, and the inputs that the designs share: the main ones, and any that are given."""
        first = designs[0]
        settings = (
            f"{self.name(name)} = {self.value(name, value)}".replace(" ", "\N{NO-BREAK SPACE}")
            for name, value in (headline_of(model, first) | dict(first)).items()
            if all(design.get(name) == first.get(name) for design in designs)
        )
        subject = re.split(r"[,:(]", model.summary)[0].strip(" .") or model.name
        return f"{subject}\n{', '.join(settings)}".strip()


def axis_label(words: str, unit: str) -> str:
    return f"{words} [{unit}]" if unit else words


def readable(values: Any, unit: str) -> tuple[float, str]:
    """A factor for these values, and the unit that they then have, so that ticks need few zeros.

    >>> readable([0.0, 4e-4], "m"), readable([2e6], "W/m^2")
    ((1000.0, 'mm'), (1e-06, 'MW/m²'))
    """
    sizes = np.abs(np.asarray(values, dtype=float))
    largest = sizes[np.isfinite(sizes)].max(initial=0.0)
    factor, prefix = 1.0, ""
    if unit == "m" and 0 < largest < 0.5:
        factor, prefix = 1e3, "m"
    elif unit in _PREFIXED and largest >= 1e4:
        factor, prefix = (1e-6, "M") if largest >= 1e6 else (1e-3, "k")
    return factor, prefix + typeset(units.label(unit))
