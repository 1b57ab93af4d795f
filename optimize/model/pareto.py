"""Pareto fronts of losses, where less is better in every column, and the volume that they dominate."""

import numpy as np
from numpy.typing import NDArray

from hifi.profiles import Array


def undominated(losses: Array) -> NDArray[np.intp]:
    """The rows that no other row beats or repeats, in order of the first column."""
    remaining = np.lexsort(losses.T[::-1])
    front = []
    while len(remaining):
        front.append(remaining[0])
        remaining = remaining[np.any(losses[remaining] < losses[remaining[0]], axis=1)]
    return np.array(front, dtype=np.intp)


def compromise(front: Array) -> int:
    """The point nearest to the ideal, once each objective is scaled to the front's extent."""
    extent = np.ptp(front, axis=0)
    scaled = (front - front.min(axis=0)) / np.where(extent > 0, extent, 1)
    return int(np.argmin(np.linalg.norm(scaled, axis=1)))


def open_boxes(front: Array, reference: Array) -> tuple[Array, Array]:
    """The lower and upper corners of disjoint boxes that fill what the front leaves below the reference.

    There is one for each local upper bound (Lacour, Klamroth and Fonseca 2017): 2 n + 1 for n points and
    three objectives. The method allows no ties, so it works on ranks, with -1 for minus infinity.
    """
    front = front[np.all(front < reference, axis=1)]
    count, size = front.shape
    own = np.eye(size, dtype=bool)
    defining = np.where(own, count, -1)[None]  # (bounds, objectives, ranks of the point that sets it)
    for point in front.argsort(axis=0).argsort(axis=0):
        is_cut = np.all(point < defining[:, own], axis=1)
        cut, pieces = defining[is_cut], [defining[~is_cut]]
        for axis in range(size):
            pieces.append(cut[point[axis] > cut[:, ~own[axis], axis].max(axis=1, initial=-1)])
            pieces[-1][:, axis] = point
        defining = np.concatenate(pieces)
    lower = np.where(np.tri(size, k=-1, dtype=bool).T, defining, -1).max(axis=1)
    values = np.vstack([np.sort(front, axis=0), reference, np.full(size, -np.inf)])
    return values[lower, np.arange(size)], values[defining[:, own], np.arange(size)]


def hypervolume(front: Array, reference: Array) -> float:
    """The volume between the front and the reference point."""
    ideal = np.minimum(front.min(axis=0, initial=np.inf), reference)
    lower, upper = open_boxes(front, reference)
    left_open = np.prod(np.maximum(upper - np.maximum(lower, ideal), 0), axis=1).sum()
    return float(np.prod(reference - ideal) - left_open)
