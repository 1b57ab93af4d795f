"""Points like those at which a surrogate will be asked."""

import numpy as np

from surrogate.gp.fitting.rows import Rows
from surrogate.gp.kernel import Array

_COUNT = 256


def query_points(rows: Rows, rng: np.random.Generator, *, everywhere: bool) -> Array:
    """Like the rows, but not among them; or, since a search leaves gaps, `everywhere` in the space."""
    weights, continuous = rows.density_weights(), rows.levels == 0
    base, first, second = rows.unit[rng.choice(len(rows), (3, _COUNT), p=weights / weights.sum())]
    if everywhere:
        bends = np.maximum(rows.declared, 1e-9)
        moved = np.log1p(rng.random(base.shape) * np.expm1(bends)) / bends
    else:  # differences of rows keep to any relation between the inputs
        moved = np.clip(base + (first - second) / 2, 0, 1)
    return np.where(continuous, moved, base)
