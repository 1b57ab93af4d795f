"""The terms of a goal: each as a study file writes it, and its value computed without heatopt.

A `response` takes input columns and gives output columns. It may be the truth on any grid, or a surrogate.
"""

from dataclasses import dataclass

import numpy as np

from tests.audit.truth.service import Service


@dataclass(frozen=True)
class Statistic:
    """`kind` is mean, quantile, lowest, highest or a case's name. Without one, it is the output itself."""

    service: Service
    output: str
    kind: str = ""
    level: float = 0.5

    @property
    def text(self):
        if self.kind == "quantile":
            return f"quantile({self.output}, {self.level:g})"
        if self.kind in self.service.declared_cases:
            return f"{self.kind}.{self.output}"
        return f"{self.kind}({self.output})" if self.kind else self.output

    @property
    def over_scatter(self):
        return bool(self.service.scatter) and self.kind in ("mean", "quantile")

    def __call__(self, response, designs, draws):
        values, weights = self.sample(response, designs, draws)
        match self.kind:
            case "mean":
                return values @ weights
            case "quantile":
                return np.quantile(values, self.level, axis=1, weights=weights, method="inverted_cdf")
            case "lowest":
                return values.min(axis=1)
            case "highest":
                return values.max(axis=1)
        return values[:, [*self.service.cases].index(self.kind)]

    def sample(self, response, designs, draws):
        """The output of each design (rows) in each part of each case (columns), and the columns' weights."""
        values = response(self.service.parts(designs, draws if self.over_scatter else 0))[self.output]
        weights = np.repeat([case.weight for case in self.service.cases.values()], values.shape[-1])
        return values.reshape(len(values), -1), weights / weights.sum()


@dataclass(frozen=True)
class Objective:
    statistic: Statistic
    maximize: bool

    @property
    def sign(self):
        """That of a change for the worse."""
        return -1 if self.maximize else 1

    @property
    def output(self):
        return self.statistic.output

    def loss(self, response, designs, draws):
        """A logarithm, so that a difference of losses is a share of the objective."""
        return self.sign * np.log(np.maximum(self.statistic(response, designs, draws), 1e-300))


@dataclass(frozen=True)
class Constraint:
    """`written` is `statistic`, `bare` for what must hold in each case, or `chance`.

    chance(y <= limit) >= p holds exactly if quantile(y, p) <= limit, so a chance is kept as that quantile,
    and every miss is a share of the limit.
    """

    statistic: Statistic
    limit: float
    upper: bool
    written: str

    @property
    def sign(self):
        """That of a change for the worse."""
        return 1 if self.upper else -1

    @property
    def output(self):
        return self.statistic.output

    @property
    def term(self):
        """The left side, under which heatopt states its doubt."""
        if self.written == "chance":
            return f"chance({self.output} {self._comparison})"
        return self.output if self.written == "bare" else self.statistic.text

    @property
    def text(self):
        if self.written == "chance":
            level = self.statistic.level
            return f"{self.term} >= {100 * (level if self.upper else 1 - level):g}%"
        return f"{self.term} {self._comparison}"

    def value(self, response, designs, draws):
        """That of `term`."""
        if self.written != "chance":
            return self.statistic(response, designs, draws)
        values, weights = self.statistic.sample(response, designs, draws)
        return (self.sign * (values - self.limit) <= 0) @ weights

    def miss(self, response, designs, draws):
        """The share of the limit by which each design breaks it; negative if it is kept."""
        return self.sign * (self.statistic(response, designs, draws) / self.limit - 1)

    @property
    def _comparison(self):
        return f"{'<=' if self.upper else '>='} {self.limit:g}"


@dataclass(frozen=True)
class Measurements:
    """A calibration's table: `merit` under several loads."""

    loads: np.ndarray
    values: np.ndarray
    std: np.ndarray

    def residuals(self, response, designs):
        """In standard deviations, for each design (rows) and measurement (columns)."""
        columns = {name: np.asarray(values)[:, None] for name, values in designs.items()}
        return (response(columns | {"load": self.loads})["merit"] - self.values) / self.std
