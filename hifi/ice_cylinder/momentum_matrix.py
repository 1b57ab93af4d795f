"""The matrix of a flow step, on the nodes that the ice leaves free.

A face is solid if its liquid fraction f is at most 1/2, and a node that touches a solid face is held at
psi = 0. That alone would put no-slip on a staircase. A drag on each open face beside a solid one moves
it to the contour f = 1/2, a share d of the spacing s away (after Shortley and Weller 1938):

    drag = nu (1/d - 1) / s^2,        d = (f - 1/2) / (f - f_neighbour)
"""

import numpy as np

from hifi.ice_cylinder.flow import Nodes
from hifi.ice_cylinder.mesh import GHOST_RINGS
from hifi.ice_cylinder.skyline import Indices, Skyline, factorise, zero_matrix
from hifi.numerics.jit import kernel
from hifi.profiles import Array

NEAREST_FRONT = 1e-3
"""The least d, which keeps the drag finite."""


def factored_matrix(
    room: Skyline, nodes: Nodes, fraction: Array, nu: float, step: float
) -> tuple[Skyline, Indices]:
    """The Cholesky factor of L / dt + nu L W^-1 L + drag, and the node of each of its unknowns."""
    arcs, spokes = np.ones((2, fraction.size))
    _average_to_faces(fraction, nodes.stride, arcs, spokes)
    number, free, last_rows = np.full((3, fraction.size), -1, dtype=np.intp)
    count = _number_free_nodes(arcs, spokes, nodes.stride, number, free, last_rows)
    matrix = zero_matrix(room, last_rows[:count])
    _add_links(matrix, nodes, number, arcs, spokes, nu, step)
    _add_viscosity(matrix, nodes, number, nu)
    factorise(matrix)
    return matrix, free[:count]


@kernel
def _average_to_faces(fraction: Array, stride: int, arcs: Array, spokes: Array) -> None:
    """Faces on the boundary take their one cell's fraction. Ghost faces stay open, and so exert no drag."""
    rings = fraction.size // stride - 2 * GHOST_RINGS
    for ring in range(rings):
        first = (GHOST_RINGS + ring) * stride + 1
        last = first + stride - 3
        for p in range(first, last + 1):
            arcs[p] = 0.5 * (fraction[p] + fraction[p - stride if ring > 0 else p])
            spokes[p] = 0.5 * (fraction[p] + fraction[max(p - 1, first)])
        spokes[last + 1] = fraction[last]


@kernel
def _number_free_nodes(
    arcs: Array, spokes: Array, stride: int, number: Indices, free: Indices, last_rows: Indices
) -> int:
    """Number the free nodes along each radius in turn, so that the band is as narrow as the liquid layer."""
    count = 0
    for column in range(2, stride - 1):
        for p in range((GHOST_RINGS + 1) * stride + column, number.size - GHOST_RINGS * stride, stride):
            if min(min(arcs[p], arcs[p - 1]), min(spokes[p], spokes[p - stride])) > 0.5:
                number[p], free[count] = count, p
                count += 1
    for k in range(count):
        p = free[k]
        last_rows[k] = k
        # Past the bottom of the disc, p + 2 lands on a ghost, which has no number.
        for q in (p + stride, p + 2 * stride, p + 1 - stride, p + 1, p + 1 + stride, p + 2):
            last_rows[k] = max(last_rows[k], number[q])
    return count


@kernel
def _add_links(
    matrix: Skyline, nodes: Nodes, number: Indices, arcs: Array, spokes: Array, nu: float, step: float
) -> None:
    """Inertia and drag, which act on the velocity through each face."""
    stride, values, origins = nodes.stride, matrix.values, matrix.origins
    for p in range(GHOST_RINGS * stride, number.size - GHOST_RINGS * stride):
        for q, faces, weight in (
            (p + 1, arcs, nodes.arc_weight[p]),
            (p + stride, spokes, nodes.spoke_weight[p]),
        ):
            first, second = number[p], number[q]
            if first < 0 and second < 0:
                continue
            f, spacing = faces[p], nodes.dr / weight if q == p + 1 else nodes.dr * weight
            radial = _closeness(f, faces[p - stride]) + _closeness(f, faces[p + stride])
            angular = _closeness(f, faces[p - 1]) + _closeness(f, faces[p + 1])
            link = weight * (1.0 / step + nu * (radial / nodes.dr**2 + angular / spacing**2))
            for k in (first, second):
                if k >= 0:
                    values[origins[k] + k] += link
            if first >= 0 and second >= 0:
                values[origins[first] + second] -= link


@kernel
def _closeness(f: float, neighbour: float) -> float:
    """1/d - 1 towards a solid neighbour, and zero towards an open one."""
    return 0.0 if neighbour > 0.5 else 1.0 / max((f - 0.5) / (f - neighbour), NEAREST_FRONT) - 1.0


@kernel
def _add_viscosity(matrix: Skyline, nodes: Nodes, number: Indices, nu: float) -> None:
    """nu L W^-1 L, as the sum over all nodes, free or held, of the outer product of L's row with itself."""
    stride, values, origins = nodes.stride, matrix.values, matrix.origins
    for p in range((GHOST_RINGS + 1) * stride, number.size - stride):
        if nodes.inverse_area[p] == 0.0:
            continue
        arc, inner, outer = nodes.arc_weight[p], nodes.spoke_weight[p - stride], nodes.spoke_weight[p]
        # In the order of their numbers, so that every product falls in the lower triangle.
        unknowns = (number[p - 1], number[p - stride], number[p], number[p + stride], number[p + 1])
        row = (-arc, -inner, 2.0 * arc + inner + outer, -outer, -arc)
        for a in range(5):
            if unknowns[a] >= 0:
                origin, scale = origins[unknowns[a]], nu * nodes.inverse_area[p] * row[a]
                for b in range(a, 5):
                    if unknowns[b] >= 0:
                        values[origin + unknowns[b]] += scale * row[b]
