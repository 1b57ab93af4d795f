"""The surrogate of single runs, which lets one set of conditions teach the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from hifi.profiles import Array
from optimize.calibration.misfit import Misfit
from optimize.calibration.settings import SETTINGS
from optimize.model.posterior import posterior_covariance
from surrogate.design.space import Space
from surrogate.gp.fitting.quick import QuickFitter
from surrogate.gp.process import Process
from surrogate.runs.record import Run


@dataclass(frozen=True, eq=False)
class Pool:
    """A process for each measured output, of the unknowns and the conditions together.

    It is seen from the unknowns `centre`, in their unit cube, with each residual over its entry in `scales`.
    """

    resolution: ClassVar[float] = SETTINGS.pool_resolution
    """The step of a finite difference of `at`."""

    space: Space
    misfit: Misfit
    processes: dict[str, Process]
    centre: Array
    scales: Array

    @classmethod
    def fit(cls, space: Space, misfit: Misfit, runs: Sequence[Run]) -> Self:
        processes = {}
        for name in dict.fromkeys(item.output for item in misfit.items):
            known = [run for run in runs if name in run.outputs]
            x, y = (
                space.encode(space.columns(run.inputs for run in known)),
                np.array([run.outputs[name] for run in known]),
            )
            fitter = QuickFitter(space.ends, space.logarithmic, space.categorical)
            fitter.fit(x, y, y)
            processes[name] = fitter.fit(x, y, y)
        return cls(space, misfit, processes, np.full(misfit.unknowns, 0.5), np.ones(len(misfit.items)))

    def computed(self, points: Array) -> Array:
        """(points, measurements)"""
        x, found = self._encoded(points), np.empty((len(points), len(self.misfit.items)))
        for process, (rows, cases) in zip(self.processes.values(), self._rows, strict=True):
            found[:, rows] = process.output(process.latent(x)[0]).reshape(len(points), -1)[:, cases]
        return found

    def at(self, steps: Array) -> tuple[Array, Array]:
        """As `Expansion.at`. A step's own doubt is left to the runs that follow it."""
        computed = self.computed(self.centre + np.vstack([0 * self.centre, steps]))
        return (computed[1:] - computed[0]) / self.scales, np.zeros(len(steps))

    @cached_property
    def slopes(self) -> Array:
        above, below = np.split(self.computed(self._stencil[1:]), 2)
        return ((above - below) / self._spans[:, None] / self.scales).T

    @cached_property
    def slope_covariance(self) -> Array:
        total, size = np.zeros((len(self.centre),) * 2), len(self.centre)
        for process, weights in zip(self.processes.values(), self._weights, strict=True):
            covariance = posterior_covariance(process, self._encoded(self._stencil[1:]))
            by_case = np.einsum(
                "acbc,c->ab", covariance.reshape(2 * size, len(weights), 2 * size, -1), weights**2
            )
            total += self._differences[1:, 1:] @ by_case @ self._differences[1:, 1:].T
        return SETTINGS.pool_caution**2 * total

    def variance_reduction(self, steps: Array, axes: Array) -> Array:
        """(steps, cases): how much each run would lower the variance of the residuals and of their slopes."""
        count, cases = len(self._stencil), len(self.space.service.points)
        wanted = np.vstack([self._differences[:1], axes.T @ self._differences[1:]])
        x, total = (
            self._encoded(np.vstack([self._stencil, self.centre + steps])),
            np.zeros(len(steps) * cases),
        )
        for process, weights in zip(self.processes.values(), self._weights, strict=True):
            covariance, kernel = posterior_covariance(process, x), process.posterior.kernel
            shared = covariance[: count * cases, count * cases :].reshape(count, cases, -1) * weights[:, None]
            own = np.maximum(covariance.diagonal()[count * cases :], 0) + kernel.noise_variance
            total += np.sum(np.tensordot(wanted, shared, 1) ** 2, axis=(0, 1)) / (own + 1e-300)
        return total.reshape(len(steps), cases)

    def fantasize(self, runs: Sequence[Run]) -> Self:
        x = self.space.encode(self.space.columns(run.inputs for run in runs))
        return (
            replace(self, processes={name: item.fantasized(x) for name, item in self.processes.items()})
            if runs
            else self
        )

    def _encoded(self, points: Array) -> Array:
        """Each point in every case in turn."""
        cases = list(self.space.service.points.values())
        unknowns = self.space.nominal.from_unit(np.repeat(points, len(cases), axis=0))
        conditions = {name: [case.inputs[name] for case in cases] * len(points) for name in cases[0].inputs}
        return self.space.encode(unknowns | conditions)

    @cached_property
    def _rows(self) -> list[tuple[list[int], list[int]]]:
        """For each output, its measurements and the case of each."""
        order, items = {name: i for i, name in enumerate(self.space.service.points)}, self.misfit.items
        rows = ([i for i, item in enumerate(items) if item.output == name] for name in self.processes)
        return [(own, [order[items[i].case] for i in own]) for own in rows]

    @cached_property
    def _weights(self) -> list[Array]:
        """For each output and case, what a unit of its latent value does to the residuals."""
        x, found = self._encoded(self.centre[None]), []
        for process, (rows, cases) in zip(self.processes.values(), self._rows, strict=True):
            below, above = process.output(process.latent(x)[0] + self.resolution * np.array([[-1], [1]]))
            slopes = (above - below) / (2 * self.resolution)
            found.append(slopes * np.sqrt(np.bincount(cases, self.scales[rows] ** -2, len(x))))
        return found

    @cached_property
    def _stencil(self) -> Array:
        steps = SETTINGS.pool_stencil * np.eye(len(self.centre))
        return np.clip(self.centre + np.vstack([0 * self.centre, steps, -steps]), 0, 1)

    @property
    def _spans(self) -> Array:
        return np.subtract(*np.split(self._stencil[1:], 2)).diagonal()

    @cached_property
    def _differences(self) -> Array:
        """From values on the stencil to the value at the centre, and then each slope."""
        slopes = np.diag(1 / self._spans)
        return np.block([[1, np.zeros(2 * len(slopes))], [np.zeros((len(slopes), 1)), slopes, -slopes]])
