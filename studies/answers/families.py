"""Families of solver runs: every combination of a few inputs' values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import NamedTuple

from hifi import units
from hifi.contract import Input, Value
from hifi.errors import InputError, about
from hifi.profiles import Profile
from studies.answers.solver_runs import Subject
from studies.folder.csvfile import write_csv
from surrogate.design.space import Choice, Range
from surrogate.runs.record import Run

MAX_RUNS = 100_000
_WIDE = 100
"""Values that span this ratio are spread, and drawn, on a log scale."""


class Axis(NamedTuple):
    """A varied input. Its levels are `spread` over a range, or else they were listed."""

    name: str
    levels: tuple[Value, ...]
    spread: bool = False
    log: bool = False

    @property
    def numeric(self) -> bool:
        return all(type(level) in (int, float) for level in self.levels)


@dataclass(frozen=True)
class Family:
    """Every combination of the `axes`, the last fastest."""

    axes: tuple[Axis, ...]

    @classmethod
    def parse(cls, subject: Subject, requests: Sequence[str], points: int) -> "Family":
        """From `name=1,2,5`, `name=LOW:HIGH`, or a bare name for the input's whole range."""
        if not 2 <= points <= MAX_RUNS:
            raise InputError(f"points = {points} must be from 2 to {MAX_RUNS:,}")
        axes: dict[str, Axis] = {}
        for request in requests:
            with about(f"--vary {request}"):
                axis = _axis(subject, request, points)
            if axes.setdefault(axis.name, axis) is not axis:
                raise InputError(f"{axis.name} is varied twice")
        if (size := math.prod(len(axis.levels) for axis in axes.values())) > MAX_RUNS:
            raise InputError(f"that is {size:,} solver runs; the limit is {MAX_RUNS:,}, so lower --points")
        return cls(tuple(axes.values()))

    @property
    def names(self) -> list[str]:
        return [axis.name for axis in self.axes]

    @property
    def members(self) -> list[dict[str, Value]]:
        combinations = product(*(axis.levels for axis in self.axes))
        return [dict(zip(self.names, levels, strict=True)) for levels in combinations]

    @property
    def abscissa(self) -> Axis:
        """What outputs are drawn against: the last range, or else the longest list of numbers."""
        return max(
            reversed(self.axes), key=lambda axis: (axis.spread, axis.numeric, axis.spread or len(axis.levels))
        )

    def write_profiles(
        self,
        path: Path,
        runs: Sequence[Run],
        profiles: Sequence[Mapping[str, Profile]],
        subject: Subject,
        *,
        semicolon: bool,
    ) -> None:
        """One table, led by the varied inputs. One that is also a profile's column ends in `_input`."""
        unit_of = {s.name: s.unit for own in profiles for profile in own.values() for s in profile.series}
        leading = {f"{name}_input" if name in (*unit_of, "profile") else name: name for name in self.names}
        chunks = (
            {column: [run.inputs[name]] * size for column, name in leading.items()}
            | {"profile": [key] * size}
            | dict.fromkeys(unit_of, [None] * size)
            | {series.name: series.values.ravel() for series in profile.series}
            for run, own in zip(runs, profiles, strict=True)
            for key, profile in own.items()
            for size in [profile.x.values.size]
        )
        of_inputs = {column: subject.units.get(name, "") for column, name in leading.items()}
        facts = {"model": subject.model.name, "varied": self.names}
        write_csv(path, chunks, units=unit_of | of_inputs, provenance=facts, semicolon=semicolon)


def _axis(subject: Subject, request: str, points: int) -> Axis:
    name, equals, text = (part.strip() for part in request.partition("="))
    declared = subject.model.input(name)
    variable = subject.study.space.variables.get(name) if subject.study else None
    if not equals:
        whole = variable or _whole_range(name, declared)
        if isinstance(whole, Choice):
            return Axis(name, tuple(whole.choices))
    elif ":" in text and declared.kind not in ("choice", "file"):
        whole = _range(subject, name, text, log=isinstance(variable, Range) and variable.log)
    else:
        return _listed(subject, name, [piece.strip() for piece in text.split(",")])
    levels = (
        float(f"{level:.12g}") if isinstance(level, float) else level
        for level in whole.levels(points).tolist()
    )
    return Axis(name, tuple(subject.parse(name, level) for level in levels), spread=True, log=whole.log)


def _whole_range(name: str, declared: Input) -> Range | Choice:
    if declared.choices:
        return Choice(declared.choices)
    if declared.kind == "choice":
        raise InputError(f"{name} takes names; list them, with commas between, after {name}=")
    if declared.validated is None:
        raise InputError(
            f"{name} has no range of its own; write {name}=LOW:HIGH, or list values as {name}=1,2,5"
        )
    return Range(*declared.validated, log=_is_wide(*declared.validated), integer=declared.kind == "integer")


def _range(subject: Subject, name: str, text: str, *, log: bool) -> Range:
    first, last, *scale = (part.strip() for part in text.split(":"))
    if scale not in ([], ["log"], ["linear"]):
        raise InputError(
            "write a range as LOW:HIGH, LOW:HIGH:log or LOW:HIGH:linear; --points gives the count"
        )
    declared = subject.model.input(name)
    _check_units(name, declared.unit, [first, last])
    low, high = (units.to_number(name, end, declared.unit) for end in (first, last))
    log = scale == ["log"] if scale else (log and low > 0) or _is_wide(low, high)
    return Range(low, high, log=log, integer=declared.kind == "integer")


def _listed(subject: Subject, name: str, texts: Sequence[str]) -> Axis:
    if not all(texts):
        raise InputError(f"a value is missing; list values as {name}=1,2,5, without spaces")
    levels = tuple(dict.fromkeys(subject.parse(name, text) for text in texts))
    if not (axis := Axis(name, levels)).numeric:
        return axis
    _check_units(name, subject.model.input(name).unit, texts)
    numbers = [float(level) for level in levels if level is not None]
    return axis._replace(log=_is_wide(min(numbers), max(numbers)))


def _check_units(name: str, unit: str, texts: Sequence[str]) -> None:
    """In `0.1,0.2mm` the first value would be in metres, which nobody means."""
    parts = [part for text in texts if (part := units.split(text))]
    for written in {written for _, written in parts if written}:
        for number in (number for number, own in parts if not own):
            if units.convert(name, number, written, unit) != number:
                raise InputError(f"{number:g} has no unit but another value has; write {number:g}{written}")


def _is_wide(low: float, high: float) -> bool:
    return low > 0 and high / low >= _WIDE * (1 - 1e-9)
