"""The doubt between the few levels of an input, as in a factorial, and between the few designs of a table.

Rows at one level vouch for each other in cross-validation, but say nothing of the curve between two levels.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from surrogate.gp.kernel import Array, squared_distances
from surrogate.gp.posterior import Posterior

MOST_LEVELS = 8
_GAIN_PER_LEVEL = 0.3
"""A parabola sags below its chord by about this share of its rise, and each further level narrows that."""
_SWEPT_ROWS = 50


@dataclass(frozen=True, eq=False)
class Levels:
    rungs: Array
    """(inputs, MOST_LEVELS): each input's levels in the unit cube, the last one repeated to fill the row."""
    sags: Array
    """For each input, how far the latent value may stray midway between two levels; 0 if it has many."""
    designs: Array
    """(designs, inputs): where they lie, in a table of a few designs each run at many conditions."""
    slopes: Array
    """For each input, how fast the doubt grows with the distance from the nearest design."""

    @classmethod
    def of(cls, posterior: Posterior, unit: Array) -> Self:
        rungs, sags = np.zeros((unit.shape[1], MOST_LEVELS)), np.zeros(unit.shape[1])
        for axis in np.flatnonzero(posterior.kernel.levels == 0):
            levels = np.unique(unit[:, axis])
            if 2 <= len(levels) <= min(MOST_LEVELS, 2 * len(unit) / 3):
                swept = np.repeat(unit[None, :_SWEPT_ROWS], len(levels), axis=0)
                swept[:, :, axis] = levels[:, None]
                rise = np.ptp([posterior.mean(rows) for rows in swept], axis=0).mean()
                rungs[axis] = np.pad(levels, (0, MOST_LEVELS - len(levels)), mode="edge")
                # Two levels may lie on either side of a peak, however little the output rises between them.
                sags[axis] = max(rise * _GAIN_PER_LEVEL ** (len(levels) - 1), len(levels) == 2)
        return cls(rungs, sags, np.zeros((1, len(sags))), np.zeros(len(sags)))

    def doubt(self, unit: Array) -> Array:
        """The reach that an interval needs at each row of unit inputs: a parabola over each gap."""
        total = np.zeros(len(unit))
        if self.slopes.any():
            total += squared_distances(unit * self.slopes, self.designs * self.slopes).min(axis=1)
        for axis in np.flatnonzero(self.sags):
            share = np.interp(unit[:, axis], self.rungs[axis], np.arange(MOST_LEVELS)) % 1
            total += (4 * share * (1 - share) * self.sags[axis]) ** 2
        return np.sqrt(total)
