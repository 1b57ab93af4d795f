"""Measurements as arrays, and how far computed values lie from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from hifi.profiles import Array
from optimize.calibration.settings import SETTINGS
from optimize.measurements import Measurement
from optimize.objectives.cases import Trial


@dataclass(frozen=True, eq=False)
class Misfit:
    items: Sequence[Measurement]
    unknowns: int
    """Those that are numbers. Each uses up a degree of freedom."""

    @cached_property
    def values(self) -> Array:
        return np.array([item.value for item in self.items])

    @cached_property
    def stated(self) -> Array:
        """Each standard deviation, or NaN."""
        return np.array([item.std for item in self.items], float)

    @cached_property
    def estimated(self) -> dict[str, NDArray[np.bool_]]:
        """For each output whose scatter must be estimated, its measurements that state none."""
        outputs, unstated = np.array([item.output for item in self.items]), np.isnan(self.stated)
        return {name: unstated & (outputs == name) for name in dict.fromkeys(outputs[unstated].tolist())}

    @cached_property
    def student(self) -> float:
        """The standard deviations at which an interval ends, by the output with the fewest measurements."""
        spare = 1 - self.unknowns / len(self.items)
        freedom = min((spare * rows.sum() for rows in self.estimated.values()), default=np.inf)
        return float(stats.t.ppf(SETTINGS.quantile, max(freedom, 1)))

    def computed(self, trial: Trial) -> Array:
        return np.array([trial[item.case].outputs.get(item.name) for item in self.items], float)

    def deviations(self, computed: Array, leverages: Array | None = None) -> Array:
        """Each measurement's standard deviation: as stated, or else as the residuals of its output show.

        Without `leverages`, the unknowns are taken to use up an equal share of every measurement.
        """
        found, squares = self.stated.copy(), (computed - self.values) ** 2
        free = 1 - (np.full(len(found), self.unknowns / len(found)) if leverages is None else leverages)
        for rows in self.estimated.values():
            freedom = max(free[rows].sum(), SETTINGS.least_freedom)
            found[rows] = max(np.sqrt(squares[rows].sum() / freedom), self.least(rows))
        return found

    def scales(self, computed: Array) -> Array:
        """The standard deviations, widened until the residuals are no larger than they allow."""
        deviations = self.deviations(computed)
        spare = max(len(deviations) - self.unknowns, 1)
        return deviations * max(np.linalg.norm((computed - self.values) / deviations) / np.sqrt(spare), 1)

    def deviance(self, computed: Array) -> float:
        """Twice the negative log likelihood, less a constant, with each unstated scatter at its likeliest."""
        squares = (computed - self.values) ** 2
        return float(np.nansum(squares / self.stated**2)) + sum(
            rows.sum() * np.log(squares[rows].mean() + self.least(rows) ** 2)
            for rows in self.estimated.values()
        )

    def unexplained(self, computed: Array) -> dict[str, float]:
        """Each output's rms residual over its own spread, or 0 where its scatter alone accounts for that."""
        outputs, misses, found = np.array([item.output for item in self.items]), computed - self.values, {}
        for name in dict.fromkeys(outputs.tolist()):
            rows = outputs == name
            if np.isfinite(self.stated[rows]).all():
                is_real = np.mean((misses / self.stated)[rows] ** 2) > SETTINGS.far_beyond**2
            else:  # repeats of one measurement differ by their scatter alone
                is_real = len({(item.case, item.place) for item in compress(self.items, rows)}) > 1
            rms, least = np.sqrt(np.mean(misses[rows] ** 2)), self.least(rows)
            is_real = is_real and rms > SETTINGS.far_beyond * least
            found[name] = float(rms / (np.std(self.values[rows]) + least)) if is_real else 0.0
        return found

    def least(self, rows: NDArray[np.bool_]) -> float:
        return SETTINGS.exact * float(np.abs(self.values[rows]).max() or 1)
