"""What a job found, as plain data: printed at its end, stored with its runs, and shown in the report."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, Self

from hifi.contract import Value
from surrogate.model import Surrogate


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A design and its outputs. They are those of its `run`, if it has one, and otherwise predictions.

    It is `confirmed` if the solver gave them and, in a calibration, if the fit has settled too.
    """

    inputs: dict[str, Value]
    outputs: dict[str, float | None]
    confirmed: bool
    objectives: dict[str, float | None] = field(default_factory=dict)
    """The value of each objective, by its formula."""
    run: int | None = None
    fidelity: str | None = None
    grid_error: dict[str, float] = field(default_factory=dict)
    """Each output on the fine grid, less its value on the grid of the search."""
    active: list[str] = field(default_factory=list)
    """The constraints at whose edge it lies."""
    broken: list[str] = field(default_factory=list)
    on_bound: dict[str, str] = field(default_factory=dict)
    """`low` or `high`, for each input that sits on a bound."""
    warnings: list[str] = field(default_factory=list)
    expected: dict[str, dict[str, float | None]] = field(default_factory=dict)
    """If the solver scatters: the `mean`, `lower` and `upper` of each output of the goal, without scatter."""
    baseline: dict[str, Any] | None = None
    """Today's design: `inputs`, `outputs`, `objectives`, `broken`, and each objective's relative `gain`."""
    statistics: dict[str, dict[str, float | None]] = field(default_factory=dict)
    """The `value`, `lower` and `upper` of each statistic of the goal."""
    estimated: list[str] = field(default_factory=list)
    """The statistics that are the surrogate's, even if the design is confirmed. The solver gave the rest."""
    cases: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each case's `weight`, `run`, `inputs` and `outputs`. The design's own are those of the first."""
    uncertainty: dict[str, dict[str, Any]] = field(default_factory=dict)
    """After a calibration: the `std`, `lower` and `upper` of each unknown; of a choice, the `values` left."""
    correlation: dict[str, dict[str, float]] = field(default_factory=dict)
    fits: bool = True
    """False after a calibration whose model does not explain the measurements."""
    prices: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For each active constraint and bound: the `value`, `lower` and `upper` of what the objective gains
    for each `unit` by which the limit is eased."""
    by_choice: dict[str, dict[str, dict[str, Any] | None]] = field(default_factory=dict)
    """By input and choice, the best design's `inputs`, `outputs`, `objectives` and `confirmed`. None where
    no feasible design is known."""
    alternatives: list[dict[str, Any]] = field(default_factory=list)
    """Other designs that are nearly as good: `inputs`, `outputs`, `objectives`, and `loss` as a share."""

    @property
    def headline(self) -> list[str]:
        """The statistics worth a line of their own: one output in one case is shown with its case."""
        return [
            name
            for name in self.statistics
            if name in (*self.estimated, *self.objectives)
            or not any(name.startswith(f"{case}.") for case in self.cases)
        ]

    @property
    def by_case(self) -> list[str]:
        """The inputs that differ from case to case."""
        return [
            name
            for name, value in self.inputs.items()
            if any(case["inputs"][name] != value for case in self.cases.values())
        ]


@dataclass(frozen=True, kw_only=True)
class Summary:
    """`best` is None if no design is feasible, and `nearest_miss` then breaks the constraints least."""

    title: str = ""
    best: Candidate | None = None
    nearest_miss: Candidate | None = None
    front: list[Candidate] = field(default_factory=list)
    stopped: str | None = None
    """`budget`, `converged` or `exhausted`, after a search."""
    reason: str = ""
    solves: int = 0
    failures: int = 0
    pending: int = 0
    checks: int = 0
    checks_inside: int = 0
    """How many runs checked a prediction, and how many of them fell inside every 95% interval."""
    check_errors: dict[str, float] = field(default_factory=dict)
    """For each output of the goal, the surrogate's largest miss at the last checks near the best design."""
    near_best: dict[str, float] = field(default_factory=dict)
    """Round the best design: the median `half_width`, its 90th percentile `half_width_90`, and `share_ok`."""
    outliers: dict[str, list[int]] = field(default_factory=dict)
    """For each output, the runs that its fit set aside, or the rows of a fitted table."""
    notes: list[str] = field(default_factory=list)
    goal: dict[str, list[str]] = field(default_factory=dict)
    """`maximize`, `minimize` and `subject_to`, where it takes more than one run to judge a design."""
    residuals: list[dict[str, Any]] = field(default_factory=list)
    """After a calibration: the rows of `residuals.csv`."""

    def as_json(self) -> dict[str, Any]:
        return asdict(Summary(**{item.name: getattr(self, item.name) for item in fields(Summary)}))

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        single = {key: document[key] and Candidate(**document[key]) for key in ("best", "nearest_miss")}
        return cls(**{**document, **single, "front": [Candidate(**item) for item in document["front"]]})


@dataclass(frozen=True, kw_only=True)
class FinishedJob(Summary):
    """All the data of a `Result`. The code that shows a result takes this, and so need not import that."""

    folder: Path
    surrogate: Surrogate | None
    units: Mapping[str, str]


def finite_or_none(value: Any) -> float | None:
    """JSON has no NaN."""
    return float(value) if math.isfinite(value) else None
