"""One input or output of a study, joined to a port of a file: its unit, and how it is reduced to a number."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from hifi import units
from hifi.adapters.files.model_file import TIME, Port, Results
from hifi.adapters.program.reductions import Reduction
from hifi.contract import Input
from hifi.errors import InputError, SolverError

_INTEGRALS = {"": "s", "W": "J", "kW": "kJ", "degC": "K s", "delta_K": "K s", "degF": "delta_degF s"}
_NOT_IN_SECONDS = re.compile(r"[WA]h\b|\b(?:min|minute|h|hr|hour|d|day)s?\b")


@dataclass(frozen=True)
class Link:
    """What a study says of an input or an output. Its `place` is by default that of its own name."""

    place: str | None = None
    unit: str | None = None
    reduction: Reduction = field(default_factory=Reduction)


@dataclass(frozen=True)
class Wire:
    """A link that has found its port. `unit` is the study's, and `own_unit` the file's."""

    port: Port
    unit: str
    own_unit: str
    reduction: Reduction

    @classmethod
    def of(cls, port: Port, link: Link) -> Self:
        """Where the file states no unit, the study's is taken to be the file's too."""
        is_integral = link.reduction.take == "integral"
        if not port.has_unit:
            if is_integral and _NOT_IN_SECONDS.search(link.unit or ""):
                raise InputError(
                    f"{port.place} has no unit in the file, and is integrated over seconds; say what that "
                    'gives, as in solver_unit = "J"'
                )
            return cls(port, link.unit or "", link.unit or "", link.reduction)
        own = _times_seconds(port.declared.unit) if is_integral else port.declared.unit
        wire = cls(port, own if link.unit is None else link.unit, own, link.reduction)
        if own.startswith("delta_") and link.unit and _has_offset(link.unit):
            raise InputError(
                f"{port.place} is a difference of temperatures, so give it in K, not {wire.unit}"
            )
        wire.from_file(0.0)  # refuses a unit of another kind
        return wire

    @classmethod
    def to_input(cls, port: Port, link: Link) -> Self:
        if port.why_unsettable:
            raise InputError(f"{port.place} cannot be set, since {port.why_unsettable}")
        return cls.of(port, link)

    @classmethod
    def to_output(cls, port: Port, link: Link, *, is_array: bool) -> Self:
        if port.why_unreadable:
            raise InputError(f"{port.place} cannot be an output, since {port.why_unreadable}")
        if is_array and link.reduction != Reduction():
            raise InputError("a curve keeps all its values, so give it no take or mean_of_last")
        if link.reduction.take == "sum":
            raise InputError('a sum would depend on the number of steps; use take = "integral"')
        if is_array and port.gives == "number":
            raise InputError(
                f"{port.place} is one cell, but a curve and its abscissa are ranges, as B2:B20 is"
            )
        if not is_array and port.gives == "list":
            raise InputError(f"{port.place} is several cells; choose one, or make it a curve with `along`")
        return cls.of(port, link)

    @property
    def declared(self) -> Input:
        """The port as an input, in the study's unit. Rounding keeps a limit of 283.15 K at just 10 °C."""
        declared = self.port.declared
        numbers: dict[str, Any] = {
            key: float(f"{self.from_file(value):.12g}")
            for key in ("default", "at_least", "at_most")
            if self.unit != self.own_unit and isinstance(value := getattr(declared, key), float | int)
        }
        kind = "real" if self.unit and declared.kind == "any" else declared.kind
        return replace(declared, unit=self.unit, kind=kind, **numbers)

    def to_file(self, value: Any) -> Any:
        return self._converted(value, self.unit, self.own_unit)

    def from_file(self, value: Any) -> Any:
        return self._converted(value, self.own_unit, self.unit)

    def number(self, results: Results) -> float:
        values, times = self._series(results), results.series.get(TIME)
        assert not isinstance(times, str)
        used = values[self.reduction.span(len(values), times)]
        value = self.reduction(values, times) if np.isfinite(used).all() else math.nan
        if not math.isfinite(value):
            raise SolverError(f"{self.port.place} is not a finite number")
        return float(self.from_file(value))

    def array(self, results: Results) -> Any:
        return self.from_file(self._series(results))

    def _series(self, results: Results) -> Any:
        if isinstance(series := results.series[self.port.place], str):
            raise SolverError(series)
        return np.asarray(series)

    def _converted(self, value: Any, given: str, wanted: str) -> Any:
        return value if given == wanted else units.convert(self.port.place, value, given, wanted)


def _has_offset(unit: str) -> bool:
    _, _, offset = units.in_base_units(unit) or (None, None, 0.0)
    return offset != 0


def _times_seconds(unit: str) -> str:
    """
    >>> [_times_seconds(unit) for unit in ("W", "kg/s", "W/m^2")]
    ['J', 'kg', '(W/m^2) s']
    """
    if unit in _INTEGRALS:
        return _INTEGRALS[unit]
    if unit.endswith("/s"):
        return unit.removesuffix("/s").removeprefix("1")
    return f"{unit} s" if unit.isalpha() else f"({unit}) s"
