"""What speaks against an answer though its interval is narrow: the solver's warnings, and untried cases."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from hifi import units
from hifi.contract import Input
from hifi.curves import is_about_a_curve
from hifi.errors import IN_READING
from hifi.profiles import Array
from surrogate.design.space import Columns, Space
from surrogate.gp.levels import MOST_LEVELS
from surrogate.runs.record import Run
from surrogate.support import BESIDE_FAILURE, Support

_LONGEST_QUOTE = 1000
_ROUNDING = 1e-9
_AT_A_CASE = 0.01
"""As a share of an input's range."""


class Stretch(NamedTuple):
    """A doubt that holds where an input lies strictly between two values."""

    name: str
    low: float
    high: float
    text: str


@dataclass(frozen=True, kw_only=True)
class Caveats:
    """The field names are a stored format."""

    warnings: Mapping[int, str] = field(default_factory=dict)
    """The warnings of each run that gave any, by its place among the successes."""
    validated: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """The range over which the solver has been checked, for each input that states one."""

    @classmethod
    def of(cls, runs: Sequence[Run], space: Space, declared: Mapping[str, Input]) -> Self:
        """A warning of an input's range is left to `validated`, which knows just where it holds."""
        ranged = {name: item for name, item in declared.items() if item.validated and name in space.names}
        warnings = {}
        for place, run in enumerate(runs):
            of_ranges = [item.warning(name, run.inputs.get(name)) for name, item in ranged.items()]
            if texts := [
                text
                for text in run.warnings
                if text not in of_ranges and not is_about_a_curve(text) and not text.startswith(IN_READING)
            ]:
                warnings[place] = ". Also, ".join(text.rstrip(".") for text in texts)[:_LONGEST_QUOTE]
        return cls(warnings=warnings, validated={name: item.validated or () for name, item in ranged.items()})

    def stretches(self, support: Support, unit_of: Mapping[str, str]) -> list[Stretch]:
        """Beyond each validated range, and in each wide gap that the runs leave between operating cases."""
        found = []
        for name, (low, high) in self.validated.items():
            text = (
                f"{name} is outside the solver's validated range, {_span(low, high, unit_of.get(name, ''))}."
            )
            below, above = low - _ROUNDING * abs(low), high + _ROUNDING * abs(high)
            found += [Stretch(name, -np.inf, below, text), Stretch(name, above, np.inf, text)]
        space = support.space
        for axis, (name, variable) in enumerate(space.variables.items()):
            if name not in space.service.case_inputs or space.categorical[axis]:
                continue
            values = np.unique(space.decode(support.encoded)[name])
            span = variable.high - variable.low  # type: ignore[union-attr]
            for low, high in zip(values[:-1].tolist(), values[1:].tolist(), strict=True):
                if high - low > span / MOST_LEVELS:
                    ends = _span(low, high, unit_of.get(name, ""), "and")
                    text = f"No run lies between the cases at {name} = {ends}."
                    found.append(Stretch(name, low + _AT_A_CASE * span, high - _AT_A_CASE * span, text))
        return found

    def warned(self, support: Support) -> "Warned":
        places = np.array(sorted(self.warnings), np.intp)
        texts = [f"The solver warns near this design: {self.warnings[place]}." for place in places]
        return Warned(support.successes[places], texts, np.delete(support.successes, places, axis=0))


class Warned(NamedTuple):
    """The runs at which the solver warned, with a sentence for each, and those at which it did not."""

    points: Array = np.empty(0)
    texts: Sequence[str] = ()
    silent: Array = np.empty(0)

    def doubts(self, support: Support, unit: Array) -> Columns:
        """A warning reaches as far as a failure does. That of the nearest run is quoted."""
        if not len(self.points):
            return {}
        nearest, distance = support.nearest(unit, self.points)
        if len(self.silent):
            nearest[distance > BESIDE_FAILURE * support.distance(unit, self.silent)] = -1
        doubts: Columns = {}
        for place in np.unique(nearest[nearest >= 0]):
            doubts[self.texts[place]] = doubts.get(self.texts[place], False) | (nearest == place)
        return doubts


def _span(low: float, high: float, unit: str, word: str = "to") -> str:
    return f"{low:g} {word} {units.show(float(f'{high:g}'), unit)}"
