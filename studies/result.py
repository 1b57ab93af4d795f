"""What a job returns in Python: its findings, with tables and pictures whose code loads on first use."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hifi.contract import Value
from studies.findings.data import Candidate, FinishedJob, Summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

__all__ = ["Candidate", "Result", "Summary"]


@dataclass(frozen=True, kw_only=True)
class Result(FinishedJob):
    """A finished job. `surrogate` is None if too few runs succeeded to fit one.

    Each `plot_` method draws one of the report's pictures on `ax`, or on a new figure, and returns the axes.
    An `output` that is not named is the first objective, or else the first output.
    """

    def runs_frame(self) -> "pd.DataFrame":
        """The folder's `evaluations.csv`, or the rows of a fitted table."""
        from studies.notebook import frames

        return frames.runs_frame(self)

    def front_frame(self) -> "pd.DataFrame":
        """The Pareto front, with the columns of `pareto.csv`. It is empty if there is one objective."""
        from studies.notebook import frames

        return frames.front_frame(self)

    def plot_convergence(self, objective: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """An objective at each run, and its best feasible value so far."""
        from studies.notebook import pictures

        return pictures.plot_convergence(self, objective, ax)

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
        from studies.notebook import pictures

        return pictures.plot_map(self, vary, output, at or {}, points, ax, size, units)

    def plot_sensitivity(self, output: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """The first-order and total Sobol index of each input."""
        from studies.notebook import pictures

        return pictures.plot_sensitivity(self, output, ax)

    def plot_front(self, x: str | None = None, y: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """The Pareto front among the other feasible runs, for two objectives; by default the first two."""
        from studies.notebook import pictures

        return pictures.plot_front(self, x, y, ax)

    def plot_validation(self, output: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Each run against its prediction while it was held out."""
        from studies.notebook import pictures

        return pictures.plot_validation(self, output, ax)

    def _repr_html_(self) -> str:
        from studies.notebook import verdict

        return verdict.result_html(self)
