"""The fixed point of an affine map, by GMRES (Saad and Schultz 1986).

SciPy's version orthogonalises one vector at a time in Python, which takes longer than the maps solved here.
"""

from collections.abc import Callable

import numpy as np

from hifi.numerics.anderson import FixedPoint
from hifi.profiles import Array

MAX_BASIS_BYTES = 20_000_000
MAX_BASIS_VECTORS = 1000


def find_affine_fixed_point(
    advance: Callable[[Array], Array], start: Array, *, tolerance: float, max_iterations: int
) -> FixedPoint:
    """Iterate until the root mean square of advance(y) - y is below `tolerance`.

    The basis is restarted only if it outgrows its memory.
    """
    scale = np.sqrt(start.size)
    room = min(MAX_BASIS_VECTORS, max(MAX_BASIS_BYTES // start.nbytes, 8))
    state, iterations = start, 0
    while True:
        image = advance(state)
        iterations += 1
        residual = float(np.linalg.norm(image - state) / scale)
        if not residual >= tolerance or iterations >= max_iterations:
            return FixedPoint(state, iterations, residual)
        steps = min(room, max_iterations - iterations)
        correction, used = _correction(advance, state, image, tolerance * scale / 2, steps)
        state, iterations = state + correction, iterations + used


def _correction(
    advance: Callable[[Array], Array], state: Array, image: Array, target: float, steps: int
) -> tuple[Array, int]:
    """Arnoldi's process, with Gram-Schmidt applied twice.

    The least-squares residual lies along the left null vector of the Hessenberg matrix. That vector grows
    by one entry a step, and gives the residual's norm without any rotations.
    """
    basis, columns, null = np.empty((steps + 1, state.size)), [], np.ones(steps + 1)
    first = np.linalg.norm(image - state)
    basis[0] = (image - state).ravel() / first
    for size in range(1, steps + 1):
        known = basis[:size]
        vector = known[-1] - (advance(state + known[-1].reshape(state.shape)) - image).ravel()
        column = np.zeros(size + 1)
        for _ in range(2):
            overlap = known @ vector
            vector -= overlap @ known
            column[:size] += overlap
        column[size] = max(float(np.linalg.norm(vector)), 1e-100)
        basis[size] = vector / column[size]
        null[size] = -(null[:size] @ column[:size]) / column[size]
        columns.append(column)
        if not first / np.linalg.norm(null[: size + 1]) > target:
            break
    hessenberg = np.zeros((size + 1, size))
    for index, column in enumerate(columns):
        hessenberg[: column.size, index] = column
    reachable = -first * null[:size] / (null[: size + 1] @ null[: size + 1])
    reachable[0] += first
    return (np.linalg.solve(hessenberg[:size], reachable) @ basis[:size]).reshape(state.shape), size
