"""What is believed of the outputs at any point: the contract, and its form for single runs."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np
from scipy.linalg import solve_triangular
from scipy.spatial.distance import cdist

from hifi.profiles import Array
from optimize.model.failures import Classifier
from optimize.model.grid_error import GridError
from optimize.model.history import History
from optimize.model.marginals import Marginals, Normal, Quantile
from optimize.model.problem import Mask, Problem
from surrogate.design.space import Columns
from surrogate.gp.process import Process
from surrogate.runs.record import Prediction


@dataclass(frozen=True, eq=False, kw_only=True)
class Posterior(ABC):
    """All that a policy knows of a goal. Points lie in the unit cube of the problem's space."""

    problem: Problem

    @abstractmethod
    def at(self, points: Array) -> Marginals: ...

    @abstractmethod
    def safety(self, points: Array) -> Normal | None:
        """A quantity that is positive where the solver works; None if it has never failed."""

    @abstractmethod
    def inflated(self, factor: float) -> Self:
        """With its standard deviations so many times as large."""

    @abstractmethod
    def cautious(self) -> Self:
        """With the doubt too that no search can remove: the solver's roughness, and the grid error's."""

    @abstractmethod
    def variance_reduction(self, points: Array) -> tuple[Array, Array]:
        """How much a run at each point would lower the relative variance at all of them (Cohn 1996).

        With it comes the greatest relative standard deviation of any output at each.
        """

    def refined_at(self, point: Array) -> Self:
        """As exact as it can be made round one point."""
        return self

    @property
    def resolution(self) -> float:
        """The share of a step below which its values are too coarse to steer by."""
        return 0.0

    def works(self, points: Array) -> Mask:
        return safety.mean > 0 if (safety := self.safety(points)) else np.ones(len(points), bool)


@dataclass(frozen=True, eq=False, kw_only=True)
class RunPosterior(Posterior):
    """A process for each output of the goal, with what the fine grid adds to it.

    If the solver is `noisy`, it is a posterior of what many runs would give on average.
    """

    processes: Mapping[str, Process]
    classifier: Classifier | None = None
    grid_errors: Mapping[str, GridError] = field(default_factory=dict)
    noisy: bool = False
    inflation: float = 1.0
    is_cautious: bool = False

    def at(self, points: Array) -> Marginals:
        return self.given(self.problem.inputs(points), self.problem.outputs)

    def given(self, inputs: Columns, outputs: Collection[str]) -> Marginals:
        """Of some outputs, at columns of every input."""
        x, quantiles = self.problem.space.encode(inputs), dict[str, Quantile]()
        for name in outputs:
            quantiles[name] = self._on_usual_grid(name, x)
            if error := self.grid_errors.get(name):
                points = self.problem.space.to_unit(inputs)
                quantiles[name] = error.added_to(quantiles[name], points, with_doubt=self.is_cautious)
        return Marginals(inputs, quantiles, len(x))

    def _on_usual_grid(self, output: str, x: Array) -> Quantile:
        process = self.processes[output]
        mean, deviation = process.latent(x)
        if self.is_cautious and not self.noisy:
            deviation = np.hypot(deviation, _nugget(process))
        return partial(_transformed, process, Normal(mean, self.inflation * deviation))

    def safety(self, points: Array) -> Normal | None:
        return Normal(*self.classifier.predict(self.problem.coded(points))) if self.classifier else None

    def inflated(self, factor: float) -> Self:
        return replace(self, inflation=self.inflation * factor)

    def cautious(self) -> Self:
        return replace(self, is_cautious=True)

    def fantasize(self, points: Array) -> Self:
        """As if runs at these points had come out as predicted (Ginsbourger et al. 2010)."""
        if not len(points):
            return self
        x = self.problem.encode(points)
        return replace(self, processes={name: item.fantasized(x) for name, item in self.processes.items()})

    def variance_reduction(self, points: Array) -> tuple[Array, Array]:
        x, marginals, works = self.problem.encode(points), self.at(points), self.works(points)
        gains, doubts = np.zeros((2, len(points)))
        with np.errstate(all="ignore"):
            for name, process in self.processes.items():
                low, value, high = marginals.quantiles[name](np.array([[-1], [0], [1]]))
                size = np.maximum(np.abs(value), max(abs(np.median(value)), np.std(value)))
                doubt = np.nan_to_num(np.minimum((high - low) / (2 * size), 1)) * works
                gains += np.nan_to_num(doubt**2 @ variance_shares(process, x))
                doubts = np.maximum(doubts, doubt)
        return gains * works, doubts

    def roughness(self, point: Array) -> dict[str, float]:
        """The standard deviation of each output that its process puts down to noise."""
        x = self.problem.encode(point[None])
        return {
            name: float(np.ptp(process.output(process.latent(x)[0] + [0, _nugget(process)])))
            for name, process in self.processes.items()
        }

    def prediction(self, point: Array, widening: float = 1.0) -> dict[str, Prediction]:
        """For a run at one point on the study's grid: each output with its 95% interval."""
        x, ends = self.problem.encode(point[None]), widening * np.array([0, -1, 1])
        return {
            name: Prediction(*process.output(mean + ends * reach).tolist())
            for name, process in self.processes.items()
            for mean, reach in [process.reach(x)]
        }

    def misses(self, later: History) -> Array:
        """(outputs, runs): by how many times the reach of its interval each prediction missed."""
        x, ratios = self.problem.space.encode(later.varied), np.zeros((len(self.processes), len(later)))
        with np.errstate(all="ignore"):
            for row, (name, process) in zip(ratios, self.processes.items(), strict=True):
                mean, reach = process.reach(x)
                row[:] = np.abs(process.transform.forward(later.outputs[name]) - mean) / reach
        return np.nan_to_num(ratios[:, later.usable], nan=np.inf, posinf=np.inf)


def variance_shares(process: Process, x: Array) -> Array:
    """The share of the variance at each point, a row, that a run at each point, a column, would remove."""
    covariance = posterior_covariance(process, x)
    variance = np.maximum(covariance.diagonal(), 0) + _nugget(process) ** 2 + 1e-150
    return np.minimum(covariance**2 / np.outer(variance, variance), 1)


def posterior_covariance(process: Process, x: Array) -> Array:
    """Of the latent values at these points, without noise."""
    posterior, kernel = process.posterior, process.posterior.kernel
    features = kernel.features(process.points(x))
    cross = kernel.between(posterior.features[: posterior.support], features, cdist)
    whitened = solve_triangular(posterior.factor, cross, lower=True, check_finite=False)
    return np.asarray(kernel.variance * (kernel.between(features, features, cdist) - whitened.T @ whitened))


def _nugget(process: Process) -> float:
    """The latent standard deviation of what the process cannot follow: noise, jitter or a step."""
    return float(np.sqrt(process.posterior.kernel.noise_variance))


def _transformed(process: Process, latent: Normal, scores: Array) -> Array:
    return process.output(latent.quantile(scores))
