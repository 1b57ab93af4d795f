"""Tables of a few designs, each run at many conditions. One design's rows vouch only for each other."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from surrogate.gp.fitting.rows import Rows
from surrogate.gp.kernel import Indices, Mask
from surrogate.gp.levels import MOST_LEVELS

_FEWEST_DESIGNS, _FEWEST_CONDITIONS = 4, 2


class Designs(NamedTuple):
    inputs: Mask
    """Those that make a design. The others are its conditions."""
    labels: Indices
    """The design of each row, from 0."""


def designs_of(rows: Rows) -> Designs | None:
    """The sparsest grouping by continuous inputs that change together. A full grid is left to `Levels`.

    Most designs must have several rows: a crowd on one bound, or at a resting value, makes no such table.
    """
    codes = np.transpose([np.unique(column, return_inverse=True)[1] for column in rows.unit.T])
    counts, most = codes.max(axis=0) + 1, len(rows) / _FEWEST_CONDITIONS
    varied = (rows.levels == 0) & (counts > 1)
    coarse, found = np.flatnonzero(varied & (counts <= most)), []
    for one, other in (*zip(coarse, coarse, strict=True), *combinations(coarse, 2)):
        pairs = codes[:, one] * len(rows) + codes[:, other]
        _, first, labels = np.unique(pairs, return_index=True, return_inverse=True)
        if _FEWEST_DESIGNS <= len(first) <= most and np.median(np.bincount(labels)) >= _FEWEST_CONDITIONS:
            inputs = varied & (codes == codes[first][labels]).all(axis=0)
            tied = len(first) < 0.7 * counts[inputs].prod(dtype=float)
            alone = inputs.sum() == 1 and (counts[varied & ~inputs] > MOST_LEVELS).all()
            if (tied or alone) and (varied & ~inputs).any():
                found.append(Designs(inputs, labels))
    return min(found, key=lambda item: (item.labels.max() + 1) ** (1 / item.inputs.sum()), default=None)
