"""What varies once a design is in service: scatter about the nominal inputs, and operating cases."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, asdict, dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from hifi.contract import Value
from hifi.profiles import Array

_SPAN_POINTS = 65


@dataclass(frozen=True)
class Scatter:
    """How one input departs from its nominal value: normally with the standard deviation `size`, or
    uniformly within ±`size`, which is the convention for a bare tolerance (JCGM 100:2008, 4.3.7).

    A `lognormal` input has the nominal value as its mean, and `size` as its standard deviation.
    A value that would pass `least` or `most` is held there.
    """

    size: float
    relative: bool = False
    _: KW_ONLY
    uniform: bool = False
    lognormal: bool = False
    least: float = -math.inf
    most: float = math.inf

    def about(self, nominal: Any, z: Any) -> Array:
        """The values that are as likely as `z` is for a standard normal variable."""
        from scipy.special import erf

        if self.lognormal:
            log_variance = np.log1p((self.size if self.relative else self.size / nominal) ** 2)
            values = nominal * np.exp(np.sqrt(log_variance) * z - log_variance / 2)
        else:
            departure = self.size * (erf(z / math.sqrt(2)) if self.uniform else z)
            values = nominal + departure * (np.abs(nominal) if self.relative else 1)
        return np.clip(values, self.least, self.most)

    def span(self, low: float, high: float, deviations: float) -> tuple[float, float]:
        """The least and the greatest value within so many `deviations` of any nominal one in a range.

        A lognormal's upper tail may reach furthest from inside the range.
        """
        nominal = (np.geomspace if self.lognormal else np.linspace)(low, high, _SPAN_POINTS)
        return float(self.about(nominal, -deviations).min()), float(self.about(nominal, deviations).max())


@dataclass(frozen=True)
class Case:
    """An operating point. Every case of a study gives the same inputs."""

    inputs: Mapping[str, Value]
    weight: float = 1.0


@dataclass(frozen=True, kw_only=True)
class GoalText:
    """A goal as a study writes it. `named` are its outputs that are formulas of statistics."""

    maximize: Sequence[str] = ()
    minimize: Sequence[str] = ()
    subject_to: Sequence[str] = ()
    named: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Service:
    """`centres` are the nominal values of the inputs that scatter but are not the designer's to choose.

    `integers` are the inputs of the cases that the model declares to be whole numbers.
    `statistics` are those that the study's `goal` uses, as it spells them. A calibration has neither.
    """

    scatter: Mapping[str, Scatter] = field(default_factory=dict)
    cases: Mapping[str, Case] = field(default_factory=dict)
    centres: Mapping[str, float] = field(default_factory=dict)
    integers: tuple[str, ...] = ()
    statistics: tuple[str, ...] = ()
    goal: GoalText | None = None

    @cached_property
    def points(self) -> dict[str, Case]:
        """The cases with all their `circumstances`, and weights that sum to 1. With none, one has no name."""
        cases = self.cases or {"": Case({})}
        total = sum(case.weight for case in cases.values())
        return {
            name: Case({**self.centres, **case.inputs}, case.weight / total) for name, case in cases.items()
        }

    @property
    def circumstances(self) -> Mapping[str, Value]:
        """The inputs that differ from run to run but are no part of a design, as in the first case."""
        return next(iter(self.points.values())).inputs

    @property
    def has_lost_its_goal(self) -> bool:
        """Earlier releases stored a goal's statistics, but not the limits on them."""
        return bool(self.statistics) and self.goal is None

    @property
    def case_inputs(self) -> set[str]:
        """Those that the cases set."""
        return {name for case in self.cases.values() for name in case.inputs}

    def case_of(self, inputs: Mapping[str, Value]) -> str | None:
        """The first case whose inputs these are."""
        return next(
            (name for name, case in self.cases.items() if case.inputs.items() <= inputs.items()), None
        )

    def scattered(self, nominal: Mapping[str, Any], z: Array) -> dict[str, Any]:
        """The columns with each input that scatters moved by its own entry in the last axis of `z`."""
        moved = zip(self.scatter.items(), np.moveaxis(z, -1, 0), strict=True)
        return {**nominal, **{name: item.about(nominal[name], own) for (name, item), own in moved}}

    def as_json(self) -> dict[str, Any]:
        """The keys are a stored format. Earlier releases refuse `lognormal`, so it is there only if true."""
        stored = asdict(self)
        for item in stored["scatter"].values():
            if not item["lognormal"]:
                del item["lognormal"]
        return stored

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(
            scatter={name: Scatter(**item) for name, item in stored.get("scatter", {}).items()},
            cases={name: Case(**item) for name, item in stored.get("cases", {}).items()},
            centres=stored.get("centres", {}),
            integers=tuple(stored.get("integers", ())),
            statistics=tuple(stored.get("statistics", ())),
            goal=GoalText(**stored["goal"]) if stored.get("goal") else None,
        )
