"""What a job found, as plain data: printed at its end, stored with its runs, and shown in the report."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from hifi.contract import Value
from studies import notebook
from surrogate.model import Surrogate

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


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
class Result(Summary):
    """A finished job. `surrogate` is None if too few runs succeeded to fit one.

    Each `plot_` method draws one of the report's pictures on `ax`, or on a new figure, and returns the axes.
    An `output` that is not named is the first objective, or else the first output.
    """

    folder: Path
    surrogate: Surrogate | None
    units: Mapping[str, str]

    def runs_frame(self) -> "pd.DataFrame":
        """The folder's `evaluations.csv`, or the rows of a fitted table."""
        return notebook.runs_frame(self)

    def front_frame(self) -> "pd.DataFrame":
        """The Pareto front, with the columns of `pareto.csv`. It is empty if there is one objective."""
        return notebook.front_frame(self)

    def plot_convergence(self, objective: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """An objective at each run, and its best feasible value so far."""
        return notebook.plot_convergence(self, objective, ax)

    def plot_map(
        self,
        *vary: str,
        output: str | None = None,
        at: Mapping[str, Value] | None = None,
        points: int = 41,
        size: str | tuple[float, float] | None = None,
        units: Mapping[str, str] | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """An output over one or two inputs, each `name` or `name=LOW:HIGH`; by default the first two.

        The others are `at` these values, or else as in a query. `size` is a new figure's, as `"90x70mm"` or
        in inches. `units`, such as `{"gap": "um"}`, replace those in which the study was written.
        """
        return notebook.plot_map(self, vary, output, at or {}, points, ax, size, units)

    def plot_sensitivity(self, output: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """The first-order and total Sobol index of each input."""
        return notebook.plot_sensitivity(self, output, ax)

    def plot_front(self, x: str | None = None, y: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """The Pareto front among the other feasible runs, for two objectives; by default the first two."""
        return notebook.plot_front(self, x, y, ax)

    def plot_validation(self, output: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Each run against its prediction while it was held out."""
        return notebook.plot_validation(self, output, ax)

    def _repr_html_(self) -> str:
        return str(notebook.result_html(self))


def finite_or_none(value: Any) -> float | None:
    """JSON has no NaN."""
    return float(value) if math.isfinite(value) else None
