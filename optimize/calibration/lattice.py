"""Integers and stock sizes, which have an order, as places in the unit cube."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from hifi.profiles import Array
from surrogate.design.space import Range, Space

Mask = NDArray[np.bool_]


def ordered(space: Space) -> Mask:
    return ~space.continuous & ~space.categorical


def room(space: Space, point: Array, axis: int, side: int) -> int:
    """How many values lie above the point's own (`side` is 1), or below it (-1)."""
    item = _range(space, axis)
    value = item.from_unit(point[axis])
    below = int(value - item.low if item.sizes is None else np.searchsorted(item.sizes, value))
    return below if side < 0 else int(item.count) - 1 - below


def shifted(space: Space, point: Array, axis: int, count: int) -> Array:
    """The point with this unknown so many values further on, or else at its bound."""
    item, moved = _range(space, axis), point.copy()
    rank = np.clip(room(space, point, axis, -1) + count, 0, int(item.count) - 1)
    moved[axis] = item.to_unit(item.low + rank if item.sizes is None else item.sizes[rank])
    return moved


def is_new(points: Array, known: Array) -> Mask:
    return np.asarray(cdist(points, known).min(axis=1, initial=1) > 1e-13)


def _range(space: Space, axis: int) -> Range:
    item = list(space.variables.values())[axis]
    assert isinstance(item, Range)
    return item
