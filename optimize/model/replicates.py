"""What replicates show of a solver: runs so close together that a smooth one gives them the same outputs.

Two that agree vouch for each other. If they differ, a third decides: either two agree and the other is an
outlier, as after a bad mesh, or all differ and the solver is noisy.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from optimize.model.history import History
from optimize.model.problem import Mask
from surrogate.runs.record import Prediction

APART = 1e-6
"""How far a replicate is placed from its run, in the unit cube."""
CLOSE = 5 * APART
_ALIKE, _STEEP = 1e-4, 10
"""Replicates may differ by this share of an output's size, or by so many times its usual slope."""
_NEARBY, _NEARLY = 0.05, 0.01


@dataclass(frozen=True, eq=False)
class Replicates:
    tries: NDArray[np.intp]
    """For each run, how many replicates it has, failed ones included."""
    vouched: Mask
    outvoted: Mask
    """Whether it differs from two that agree."""
    disputed: Mask
    """Whether it differs from its replicates, and no two of those agree."""

    @classmethod
    def of(cls, history: History) -> Self:
        solved = np.flatnonzero(history.solved)
        pairs = solved[KDTree(history.points[solved]).query_pairs(CLOSE, output_type="ndarray")]
        sound = pairs[history.usable[pairs].all(axis=1)]
        agreeing = sound[[_agree(history, *pair) for pair in sound]]

        def count(chosen: NDArray[np.intp]) -> NDArray[np.intp]:
            return np.bincount(chosen.ravel(), minlength=len(history))

        vouched = count(agreeing) > 0
        outvoted = ~vouched & (count(sound[vouched[sound].any(axis=1)]) > 0)
        disputed = (count(sound) > 0) & ~vouched & ~outvoted
        return cls(count(pairs), vouched, outvoted, disputed)


def is_borne_out(history: History, row: int, predicted: Mapping[str, Prediction]) -> bool:
    """Whether its outputs are nearly those `predicted` before it ran, or those of another run close by."""
    distances = np.linalg.norm(history.points - history.points[row], axis=1)
    alike = history.usable & history.solved & (distances > CLOSE) & (distances <= _NEARBY)
    is_foreseen = True
    for name, y in history.outputs.items():
        gaps = np.abs(y - y[row])
        alike &= gaps <= (nearly := _NEARLY * np.quantile(gaps[history.usable], 0.75))
        is_foreseen &= name in predicted and abs(predicted[name].mean - y[row]) <= nearly
    return bool(is_foreseen or alike.any())


def _agree(history: History, first: int, second: int) -> bool:
    distances = np.linalg.norm(history.points - history.points[first], axis=1)
    others = history.usable & (distances > CLOSE)
    for y in history.outputs.values():
        gaps, size = np.abs(y - y[first]), abs(y[first])
        spread, slope = (
            np.median([gaps[others], gaps[others] / distances[others]], axis=1) if others.any() else (size, 0)
        )
        # Runs along an active constraint are level in its output, and say nothing of the slope across it.
        if (far := others & (distances > _NEARBY)).any():
            slope = max(slope, np.quantile(gaps[far] / distances[far], 0.95) / 2)
        if gaps[second] > max(_ALIKE * min(size, spread), _STEEP * slope * CLOSE, 1e-12 * size):
            return False
    return True
