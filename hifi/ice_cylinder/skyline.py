"""Cholesky's method for a symmetric positive definite matrix whose bandwidth varies.

Columns are grouped in panels of four, so that each pass over memory does the work of four columns.
A panel holds the rows from its own first column down. Their number, its height, is a multiple of four,
and no panel ends above the one before it.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hifi.ice_cylinder.simd import LANES as PANEL
from hifi.ice_cylinder.simd import load, multiply_add, spread, store, total
from hifi.numerics.jit import kernel
from hifi.profiles import Array

Indices: TypeAlias = NDArray[np.intp]
Sources: TypeAlias = tuple[int, int, int, int]
"""The origins of a panel's columns."""
Four: TypeAlias = tuple[float, float, float, float]


class Skyline(NamedTuple):
    """The lower triangle: entry (row, column) is `values[origins[column] + row]`."""

    values: Array
    origins: Indices
    heights: Indices


def allocate(size: int, bandwidth: int) -> Skyline:
    """Room for any matrix within these bounds. Reuse it: fresh memory costs as much as factorising."""
    padded = size + PANEL
    indices = np.empty(padded, dtype=np.intp)
    return Skyline(np.empty(padded * (bandwidth + 2 * PANEL)), indices, indices.copy())


def zero_matrix(room: Skyline, last_rows: Indices) -> Skyline:
    """A matrix in `room` whose column k ends at row `last_rows[k]`. The identity fills up its last panel."""
    return Skyline(room.values, room.origins, room.heights[: _lay_out(room, last_rows)])


@kernel
def _lay_out(room: Skyline, last_rows: Indices) -> int:
    panels, used, reach = -(-last_rows.size // PANEL), 0, 0
    for panel in range(panels):
        top = PANEL * panel
        for last in last_rows[top : top + PANEL]:
            reach = max(reach, last)
        height = room.heights[panel] = (reach // PANEL + 1) * PANEL - top
        for column in range(top, top + PANEL):
            room.origins[column] = used - top
            entries = room.values[used : used + height]
            for row in range(height):
                entries[row] = 0.0
            entries[column - top] = 1.0 if column >= last_rows.size else 0.0
            used += height
    return panels


@kernel(fastmath=True)
def factorise(matrix: Skyline) -> None:
    """Overwrite the matrix with its factor L, whose diagonal is stored inverted."""
    values, origins, heights = matrix
    for panel in range(heights.size):
        top = PANEL * panel
        end = top + heights[panel]
        for column in range(top, top + PANEL):
            own = origins[column]
            for earlier in origins[top:column]:
                weight = spread(-values[earlier + column])
                for row in range(top, end, PANEL):
                    entries = multiply_add(weight, load(values, earlier + row), load(values, own + row))
                    store(values, own + row, entries)
            scale = 1.0 / np.sqrt(values[own + column])
            for row in range(top, end, PANEL):
                store(values, own + row, multiply_add(spread(scale), load(values, own + row), spread(0.0)))
            values[own + column] = scale
        sources = _origins(origins, top)
        for later in range(top + PANEL, end, PANEL):
            a, b, c, d = _origins(origins, later)
            wa, wb = _row(values, sources, later), _row(values, sources, later + 1)
            wc, wd = _row(values, sources, later + 2), _row(values, sources, later + 3)
            for row in range(later, end, PANEL):
                block = _block(values, sources, row)
                _subtract(values, a + row, block, wa)
                _subtract(values, b + row, block, wb)
                _subtract(values, c + row, block, wc)
                _subtract(values, d + row, block, wd)


@kernel(fastmath=True)
def substitute(factor: Skyline, x: Array) -> None:
    """Overwrite the right-hand side `x` with the solution: down through L, then up through its transpose."""
    values, origins, heights = factor
    for panel in range(heights.size):
        top = PANEL * panel
        sources = _origins(origins, top)
        a, b, c, d = _corner(values, sources, top)
        x[top] = xa = x[top] * a[0]
        x[top + 1] = xb = (x[top + 1] - b[0] * xa) * b[1]
        x[top + 2] = xc = (x[top + 2] - c[0] * xa - c[1] * xb) * c[2]
        x[top + 3] = xd = (x[top + 3] - d[0] * xa - d[1] * xb - d[2] * xc) * d[3]
        for row in range(top + PANEL, top + heights[panel], PANEL):
            _subtract(x, row, _block(values, sources, row), (xa, xb, xc, xd))
    for panel in range(heights.size - 1, -1, -1):
        top = PANEL * panel
        sources = _origins(origins, top)
        a, b, c, d = _corner(values, sources, top)
        sa, sb, sc, sd = _dot(x, values, sources, top + PANEL, top + heights[panel])
        x[top + 3] = xd = (x[top + 3] - sd) * d[3]
        x[top + 2] = xc = (x[top + 2] - sc - d[2] * xd) * c[2]
        x[top + 1] = xb = (x[top + 1] - sb - d[1] * xd - c[1] * xc) * b[1]
        x[top] = (x[top] - sa - d[0] * xd - c[0] * xc - b[0] * xb) * a[0]


@kernel(forceinline=True, cache=False)
def _origins(origins: Indices, top: int) -> Sources:
    return origins[top], origins[top + 1], origins[top + 2], origins[top + 3]


@kernel(forceinline=True, cache=False)
def _row(values: Array, sources: Sources, row: int) -> Four:
    """One row of a panel. Unsigned indices spare numba its test for a negative one."""
    a, b, c, d = sources
    return (
        values[np.uintp(a + row)],
        values[np.uintp(b + row)],
        values[np.uintp(c + row)],
        values[np.uintp(d + row)],
    )


@kernel(forceinline=True, cache=False)
def _corner(values: Array, sources: Sources, top: int) -> tuple[Four, Four, Four, Four]:
    """A panel's first four rows."""
    a, b = _row(values, sources, top), _row(values, sources, top + 1)
    return a, b, _row(values, sources, top + 2), _row(values, sources, top + 3)


@kernel(forceinline=True, cache=False)
def _block(values: Array, sources: Sources, row: int) -> tuple[Any, Any, Any, Any]:
    """Four rows of a panel, as one quad for each column."""
    a, b, c, d = sources
    return load(values, a + row), load(values, b + row), load(values, c + row), load(values, d + row)


@kernel(forceinline=True, cache=False)
def _subtract(target: Array, start: int, block: tuple[Any, Any, Any, Any], weights: Four) -> None:
    """target[start : start + 4] -= block @ weights"""
    entries = multiply_add(spread(-weights[0]), block[0], load(target, start))
    entries = multiply_add(spread(-weights[1]), block[1], entries)
    entries = multiply_add(spread(-weights[2]), block[2], entries)
    store(target, start, multiply_add(spread(-weights[3]), block[3], entries))


@kernel(forceinline=True, cache=False)
def _dot(x: Array, values: Array, sources: Sources, start: int, end: int) -> Four:
    """The products of `x` with a panel's columns over rows `start` to `end`."""
    a = b = c = d = spread(0.0)
    # Upwards, so that the sums need not wait for the entries of x that were found last.
    for row in range(end - PANEL, start - 1, -PANEL):
        known, block = load(x, row), _block(values, sources, row)
        a, b = multiply_add(known, block[0], a), multiply_add(known, block[1], b)
        c, d = multiply_add(known, block[2], c), multiply_add(known, block[3], d)
    return total(a), total(b), total(c), total(d)
