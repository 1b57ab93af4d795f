"""The fixed point of a slowly contracting map, by Anderson acceleration (Anderson 1965)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hifi.profiles import Array

MEMORY = 15
RIDGE = 1e-10
PATIENCE = 200
"""After each so many iterations the longest move is halved, in case long moves go round in circles."""


class FixedPoint(NamedTuple):
    """The last iterate, which is the last that the map was given. It has converged if `residual` says so."""

    state: Array
    iterations: int
    residual: float


def find_fixed_point(
    advance: Callable[[Array], Array],
    start: Array,
    *,
    tolerance: float,
    max_iterations: int,
    max_move: float = math.inf,
    memory: int = MEMORY,
    restart: float = math.inf,
) -> FixedPoint:
    """Iterate until max|r| < `tolerance`, where r = advance(y) - y.

    With the latest `memory` differences of iterates and residuals in dY and dR, and D = `max_move`:

        A = dR - (max|r| / D) dY,     c = argmin |r - A c|,     y <- y + r - (A + dY) c

    The shift in A makes each move an implicit step of D / max|r| iterations along the path of plain
    iteration. Without it the method stalls on a creeping front, or settles on an unstable fixed point.
    The differences are forgotten whenever a move multiplies the 2-norm of r by more than `restart`.
    """
    moves, changes = np.empty((2, memory, start.size))
    state, residual = start, (advance(start) - start).ravel()
    iterations, stored = 1, 0
    while (size := float(np.abs(residual).max())) >= tolerance and iterations < max_iterations:
        if iterations % PATIENCE == 0:
            max_move /= 2
        known = min(stored, memory)
        move = _move(residual, moves[:known], changes[:known], shift=size / max_move)
        if (longest := np.abs(move).max()) > max_move:
            move *= max_move / longest
        state = state + move.reshape(state.shape)
        previous, residual = residual, (advance(state) - state).ravel()
        moves[stored % memory], changes[stored % memory] = move, residual - previous
        misled = restart < math.inf and residual @ residual > restart**2 * (previous @ previous)
        stored = 0 if misled else stored + 1
        iterations += 1
    return FixedPoint(state, iterations, size)


def _move(residual: Array, moves: Array, changes: Array, shift: float) -> Array:
    shifted = changes - shift * moves
    normal = shifted @ shifted.T
    normal.flat[:: len(normal) + 1] *= 1 + RIDGE
    try:
        weights = np.linalg.solve(normal, shifted @ residual)
    except np.linalg.LinAlgError:
        return residual.copy()
    return residual - weights @ shifted - weights @ moves
