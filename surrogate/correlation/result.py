"""What is known of a correlation once it is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from hifi import units
from hifi.listing import Listing, as_html
from hifi.profiles import Array


@dataclass(frozen=True)
class Constant:
    """With its 95% interval. An end that the runs leave open is infinite."""

    value: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Span:
    """The range of an input over the runs, in the unit that the formula takes."""

    low: float
    high: float
    unit: str


@dataclass(frozen=True)
class Alternative:
    kind: str
    formula: str
    cross_validated_error: float


@dataclass(frozen=True, kw_only=True)
class Correlation:
    """`formula` gives `output` in `unit`, and a study file accepts it. `form` has letters for its numbers.

    The errors are a root mean square and a maximum, at runs that were held out of the fit. They are shares
    of the value if `relative`, and otherwise in `unit`.
    """

    output: str
    unit: str
    formula: str
    form: str
    kind: str
    serves: bool
    """Whether the error is small, or as small as the runs' own scatter allows."""
    constants: Mapping[str, Constant]
    relative: bool
    cross_validated_error: float
    largest_error: float
    inputs: Mapping[str, Span]
    where: Mapping[str, Any]
    """The choices, values and ranges to which the runs were confined."""
    runs: int
    alternatives: Sequence[Alternative]
    notes: Sequence[str]
    data: Mapping[str, Array] = field(repr=False, compare=False)
    """The formula's inputs and the output, at the runs that were fitted."""

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "data"}

    def show_error(self, error: float) -> str:
        return show_error(error, self.relative, self.unit)

    @property
    def headline(self) -> str:
        return f"{self.output} = {self.formula}"

    @property
    def parts(self) -> list[Listing | str]:
        """The tables and sentences that follow the headline, in a terminal or a notebook."""
        constants = [(name, item.value, _interval(item)) for name, item in self.constants.items()]
        spans = [(name, item.low, item.high, units.label(item.unit)) for name, item in self.inputs.items()]
        others = [
            (item.kind, self.show_error(item.cross_validated_error), item.formula)
            for item in self.alternatives
        ]
        return [
            Listing(["constant", "value", "95% interval"], constants),
            Listing(["input", "from", "to", "unit"], spans),
            Listing(["other form", "error", "formula"], others),
            f"Form: {self.form} ({self.kind})" + (f", in {units.label(self.unit)}" if self.unit else ""),
            f"Cross-validated error over {self.runs} runs: {self.show_error(self.cross_validated_error)} "
            f"rms, and {self.show_error(self.largest_error)} at most.",
            *self.notes,
        ]

    def _repr_html_(self) -> str:
        return as_html(self.headline, self.parts)


def show_error(error: float, relative: bool, unit: str) -> str:
    rounded = float(f"{100 * error if relative else error:.2g}")
    return f"{rounded:g}%" if relative else units.show(rounded, unit)


def _interval(constant: Constant) -> str:
    """With the digits that it takes to tell the ends apart."""
    digits = next((n for n in range(3, 7) if f"{constant.lower:.{n}g}" != f"{constant.upper:.{n}g}"), 6) + 1
    return f"{constant.lower:.{digits}g} to {constant.upper:.{digits}g}"
