"""What a study has found, as data. `verdict` decides it."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from hifi.contract import Value
from optimize.measurements import Measurement
from surrogate.design.formula import Constraint
from surrogate.design.space import Range, Space
from surrogate.runs.record import Prediction, Run

Stop: TypeAlias = Literal["budget", "converged", "exhausted"]

_ON_BOUND = 1e-3


class InService(NamedTuple):
    """A design under scatter or in operating cases."""

    runs: dict[str, Run]
    """At its nominal inputs, by case."""
    statistics: dict[str, Prediction]
    estimated: list[str]
    """The statistics that are the surrogate's. The runs give the others exactly."""


class Uncertainty(NamedTuple):
    """Of a calibrated unknown: its standard deviation and 95% interval."""

    std: float
    lower: float
    upper: float


class Residual(NamedTuple):
    measurement: Measurement
    computed: float
    std: float
    """As stated, or as estimated."""


class Calibration(NamedTuple):
    uncertainty: dict[str, Uncertainty]
    correlation: dict[str, dict[str, float]]
    residuals: list[Residual]
    settled: bool
    """Whether no better fit is expected, near by or from another start."""
    choices: dict[str, list[Value]]
    """For each unknown that is a choice, the values that the measurements do not rule out, best first."""
    fits: bool = True
    """Whether the model explains the measurements, as far as their scatter allows."""


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The result of a search. Every run in it is the solver's own."""

    best: Run | None = None
    """The best feasible run, on the fine grid if there is one. Of a front, the best compromise."""
    nearest_miss: Run | None = None
    """If no run is feasible, the one that breaks the constraints least."""
    front: list[Run] = field(default_factory=list)
    """With several objectives, the feasible runs that no other beats, best in the first objective first."""
    stopped: Stop | None = None
    reason: str = ""
    """Why the search stopped, as a sentence."""
    grid_error: dict[str, float] = field(default_factory=dict)
    """For each output of the best design, its value on the fine grid less that on the study's grid."""
    active: list[Constraint] = field(default_factory=list)
    """The constraints at whose edge the best design lies."""
    on_bound: dict[str, Literal["low", "high"]] = field(default_factory=dict)
    """The inputs of the best design that lie on a bound, and which."""
    notes: list[str] = field(default_factory=list)
    expected: dict[str, Prediction] = field(default_factory=dict)
    """If the solver scatters: each of the goal's outputs at the best design, without the scatter."""
    baseline: Run | None = None
    """The run of the space's baseline."""
    in_service: dict[int, InService] = field(default_factory=dict)
    """For a goal with statistics, the whole design of each run above, by the run's number."""
    calibration: Calibration | None = None
    confirmed: bool = True
    """Whether the solver vouches for `best`: a predicted design, or a fit that has not settled, is not."""
    gain: dict[str, float | None] = field(default_factory=dict)
    """Each objective's relative gain on the baseline, with both designs on one grid."""
    broken: dict[int, list[str]] = field(default_factory=dict)
    """The constraints that each run above is expected to break on the finest grid, by the run's number."""


def on_bounds(space: Space, run: Run) -> dict[str, Literal["low", "high"]]:
    sides: dict[str, Literal["low", "high"]] = {}
    idle = space.idle(run.inputs)
    for name, variable in space.variables.items():
        if isinstance(variable, Range) and not idle.get(name):
            here, low, high = variable.to_unit(np.array([run.inputs[name], variable.low, variable.high]))
            if min(here - low, high - here) <= _ON_BOUND:
                sides[name] = "low" if here - low < high - here else "high"
    return sides
