"""Tridiagonal systems by the Thomas algorithm, without pivoting: for diagonally dominant matrices."""

from hifi.numerics.jit import kernel
from hifi.profiles import Array


@kernel
def solve_tridiagonal(lower: Array, diagonal: Array, upper: Array, rhs: Array) -> None:
    """Solve lower[i] x[i-1] + diagonal[i] x[i] + upper[i] x[i+1] = rhs[i] in place.

    `rhs` becomes x and `diagonal` is overwritten. `lower[0]` and `upper[-1]` are not read.
    """
    n = rhs.size
    diagonal[0] = 1.0 / diagonal[0]
    for i in range(1, n):
        factor = lower[i] * diagonal[i - 1]
        diagonal[i] = 1.0 / (diagonal[i] - factor * upper[i - 1])
        rhs[i] -= factor * rhs[i - 1]
    rhs[n - 1] *= diagonal[n - 1]
    for i in range(n - 2, -1, -1):
        rhs[i] = (rhs[i] - upper[i] * rhs[i + 1]) * diagonal[i]
