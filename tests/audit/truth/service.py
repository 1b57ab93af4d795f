"""Scatter and operating cases, and the parts that they make of a design."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.stats import norm, qmc


@dataclass(frozen=True)
class Scatter:
    distribution: str
    share: float
    """Of the nominal value: the standard deviation, or the half width if it is uniform."""

    @property
    def declaration(self):
        key = "tolerance" if self.distribution == "uniform" else "std"
        named = {"distribution": "lognormal"} if self.distribution == "lognormal" else {}
        return {key: f"{100 * self.share:g}%", **named}

    def factors(self, probabilities):
        """The quantiles of the value over its nominal one, whose mean is 1."""
        if self.distribution == "uniform":
            return 1 + self.share * (2 * probabilities - 1)
        if self.distribution == "normal":
            return 1 + self.share * norm.ppf(probabilities)
        variance = np.log1p(self.share**2)
        return np.exp(np.sqrt(variance) * norm.ppf(probabilities) - variance / 2)


@dataclass(frozen=True)
class Case:
    inputs: dict[str, float]
    weight: float = 1.0


@dataclass(frozen=True)
class Service:
    scatter: dict[str, Scatter]
    cases: dict[str, Case]
    """Without declared cases there is one, whose name is empty."""

    @property
    def declared_cases(self):
        return {name: case for name, case in self.cases.items() if name}

    def parts(self, designs, draws=0):
        """Columns that broadcast to (designs, cases, draws). With no draws, the nominal part alone."""
        columns = {name: np.asarray(values)[:, None, None] for name, values in designs.items()}
        cases = [case.inputs for case in self.cases.values()]
        columns |= {name: np.array([case[name] for case in cases])[None, :, None] for name in cases[0]}
        if draws and self.scatter:
            for name, probabilities in zip(self.scatter, _sobol(len(self.scatter), draws).T, strict=True):
                columns[name] = columns[name] * self.scatter[name].factors(probabilities)
        return columns


@cache
def _sobol(dimensions, count):
    return qmc.Sobol(dimensions, rng=0).random(count)
