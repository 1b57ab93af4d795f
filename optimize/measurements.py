"""What a rig has measured, and what a solver's run says of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from surrogate.design.formula import Formula
from surrogate.design.space import Choice, Space
from surrogate.runs.record import Run

MISFIT = "misfit of this run"

_ROUNDING = 1e-9
_USUAL_TRIALS = 60


def usual_budget(space: Space) -> int:
    """The runs that a fit seldom exceeds. Each choice takes a descent, and each integer or size a profile."""
    unknowns = space.nominal.variables.values()
    descents = math.prod(item.count for item in unknowns if isinstance(item, Choice))
    profiles = sum(item.count < math.inf for item in unknowns if not isinstance(item, Choice))
    return _USUAL_TRIALS * len(space.service.points) * descents * (1 + profiles)


class Measurement(NamedTuple):
    """One number of a table. With a `place`, it lies there on a curve. `std` is None unless it is known."""

    row: int
    case: str
    output: str
    value: float
    std: float | None = None
    place: float | None = None

    @property
    def name(self) -> str:
        """Under which a run's value for it joins that run's outputs."""
        return self.output if self.place is None else f"{self.output} at {self.place!r}"


@dataclass(frozen=True, eq=False)
class Measurements:
    """The sets of conditions are the cases of the study's space. Some outputs may be `derived`."""

    source: str
    items: tuple[Measurement, ...]
    derived: Mapping[str, Formula] = field(default_factory=dict)

    def read(self, run: Run, space: Space) -> Run:
        """With an output for each measurement that it gives a value for, and their weighted misfit."""
        if not run.ok:
            return run
        cases = {
            name for name, case in space.service.points.items() if case.inputs.items() <= run.inputs.items()
        }
        known = space.expand(run.inputs) | dict(run.outputs)
        found = {
            name: float(item(known)) for name, item in self.derived.items() if item.names <= known.keys()
        }
        outputs, misfit = {**run.outputs, **found}, 0.0
        for item in (item for item in self.items if item.case in cases):
            if item.place is not None and (curve := run.curves.get(item.output)):
                slack = _ROUNDING * np.ptp(curve.abscissa)
                if curve.abscissa[0] - slack <= item.place <= curve.abscissa[-1] + slack:
                    outputs[item.name] = float(np.interp(item.place, curve.abscissa, curve.values))
            if (value := outputs.get(item.name)) is not None and np.isfinite(value):
                misfit += ((value - item.value) / (item.std or 1)) ** 2
        finite = {name: value for name, value in outputs.items() if value is not None and np.isfinite(value)}
        return replace(run, outputs=finite | {MISFIT: misfit})
