"""Boussinesq flow of the liquid, as one implicit solve for the stream function psi per step.

With L the five-point form of minus the Laplacian, W the nodes' areas and omega = L psi / W,

    (L / dt + nu L W^-1 L + drag) psi' = L psi / dt - W V.grad(omega) + circulation of b dz

The matrix is positive definite, holds the liquid's nodes only, and is reused while the front stays put.
Half areas on the wall give Thom's (1933) no-slip condition there.
"""

from typing import NamedTuple

import numpy as np

from hifi.ice_cylinder.mesh import Mesh
from hifi.ice_cylinder.simd import larger
from hifi.ice_cylinder.skyline import Indices, Skyline, substitute
from hifi.numerics.jit import kernel
from hifi.profiles import Array


class Nodes(NamedTuple):
    """What the flow needs of the mesh. A link's weight is the distance across it over its length."""

    stride: int
    dr: float
    arc_weight: Array
    spoke_weight: Array
    inverse_area: Array
    """Zero on the axis of symmetry, where there is no vorticity."""
    inverse_arc: Array
    height: Array
    """Of each cell's centre."""

    @classmethod
    def of(cls, mesh: Mesh) -> "Nodes":
        arcs = mesh.edges[1:] * mesh.dtheta
        inverse_arc, inverse_area = mesh.zeros(), mesh.zeros()
        mesh.nodes(inverse_arc)[1:] = 1.0 / arcs
        mesh.nodes(inverse_area)[1:, 1:-1] = 1.0 / (arcs * mesh.dr)
        mesh.nodes(inverse_area)[-1, 1:-1] = 2.0 / ((mesh.radius - mesh.dr / 4) * mesh.dtheta * mesh.dr)
        return cls(
            stride=mesh.stride,
            dr=mesh.dr,
            arc_weight=mesh.dr * inverse_arc,
            spoke_weight=mesh.on_cells(mesh.centres * mesh.dtheta / mesh.dr),
            inverse_area=inverse_area,
            inverse_arc=inverse_arc,
            height=mesh.on_cells(mesh.centres * np.cos(mesh.angles)),
        )


class Motion(NamedTuple):
    """The stream function, and the arrays that a step works in."""

    psi: Array
    circulation: Array
    vorticity: Array
    lift: Array
    forcing: Array
    unknowns: Array

    @classmethod
    def at_rest(cls, mesh: Mesh) -> "Motion":
        return cls(*(mesh.zeros() for _ in cls._fields))


class LiftTable(NamedTuple):
    """The buoyancy at equal steps of sensible enthalpy from zero, which spares the loop a power."""

    values: Array
    spacing: float


class Survey(NamedTuple):
    """What limits the next step."""

    speed: float
    crossing_rate: float
    """The most cells that any water crosses in a second."""
    lift_range: float
    front_shift: float
    """The greatest change in a liquid fraction since the matrix was built."""


@kernel(fastmath=True)
def survey(
    motion: Motion, nodes: Nodes, table: LiftTable, enthalpy: Array, built_for: Array, latent: float
) -> Survey:
    """Look up each cell's buoyancy, and measure the flow and the front."""
    lift, values, last = motion.lift, table.values, table.values.size - 2
    for p in range(lift.size):
        position = max(enthalpy[p] - latent, 0.0) / table.spacing
        k = min(np.uintp(position), np.uintp(last))
        lift[p] = values[k] + (position - k) * (values[k + np.uintp(1)] - values[k])
    psi, beside, outside = motion.psi, motion.psi[1:], motion.psi[nodes.stride :]
    square = crossing = sinking = rising = shift = 0.0
    for p in range(outside.size):
        radial, angular = abs(beside[p] - psi[p]) * nodes.inverse_arc[p], abs(outside[p] - psi[p]) / nodes.dr
        square = larger(square, radial * radial + angular * angular)
        crossing = larger(crossing, radial / nodes.dr + angular * min(nodes.inverse_arc[p], 1.0 / nodes.dr))
        sinking, rising = larger(sinking, -lift[p]), larger(rising, lift[p])
        shift = larger(shift, abs(min(max(enthalpy[p] / latent, 0.0), 1.0) - built_for[p]))
    return Survey(np.sqrt(square), crossing, rising + sinking, shift)


@kernel
def advance_flow(motion: Motion, nodes: Nodes, factor: Skyline, free: Indices, step: float) -> None:
    """One step of the flow on the `free` nodes, under the buoyancy that `survey` found."""
    _find_vorticity(motion, nodes)
    _find_forcing(motion, nodes, step)
    psi, forcing, unknowns = motion.psi, motion.forcing, motion.unknowns
    for p in range(psi.size):
        psi[p] = unknowns[p] = 0.0
    for k in range(free.size):
        unknowns[k] = forcing[np.uintp(free[k])]
    substitute(factor, unknowns)
    for k in range(free.size):
        psi[np.uintp(free[k])] = unknowns[k]


@kernel(fastmath=True)
def _find_vorticity(motion: Motion, nodes: Nodes) -> None:
    stride, psi = nodes.stride, motion.psi
    inside, above, own, below, outside = (
        psi,
        psi[stride - 1 :],
        psi[stride:],
        psi[stride + 1 :],
        psi[2 * stride :],
    )
    inner, outer = nodes.spoke_weight, nodes.spoke_weight[stride:]
    arc, inverse_area = nodes.arc_weight[stride:], nodes.inverse_area[stride:]
    circulation, vorticity = motion.circulation[stride:], motion.vorticity[stride:]
    for p in range(outside.size):
        radial = inner[p] * (own[p] - inside[p]) + outer[p] * (own[p] - outside[p])
        circulation[p] = around = radial + arc[p] * (2.0 * own[p] - above[p] - below[p])
        vorticity[p] = around * inverse_area[p]


@kernel(fastmath=True)
def _find_forcing(motion: Motion, nodes: Nodes, step: float) -> None:
    """The right-hand side. Buoyancy is integrated round the four cells of a node, so uniform b cancels."""
    stride = nodes.stride
    forcing, circulation = motion.forcing[2 * stride : -stride], motion.circulation[2 * stride :]
    psi, omega = _neighbours(motion.psi, stride), _neighbours(motion.vorticity, stride)
    for p in range(forcing.size):
        advection = (psi[3][p] - psi[2][p]) * (omega[1][p] - omega[0][p])
        advection -= (psi[1][p] - psi[0][p]) * (omega[3][p] - omega[2][p])
        forcing[p] = circulation[p] / step - 0.25 * advection
    b, z = _cells_round(motion.lift, stride), _cells_round(nodes.height, stride)
    for p in range(forcing.size):
        forcing[p] += 0.5 * (
            (b[0][p] - b[2][p]) * (z[1][p] - z[3][p]) + (b[1][p] - b[3][p]) * (z[2][p] - z[0][p])
        )


@kernel
def _neighbours(flat: Array, stride: int) -> tuple[Array, Array, Array, Array]:
    """Views of the node inside, outside, above and below each node from the origin on."""
    return flat[stride:], flat[3 * stride :], flat[2 * stride - 1 :], flat[2 * stride + 1 :]


@kernel
def _cells_round(flat: Array, stride: int) -> tuple[Array, Array, Array, Array]:
    """Views of the four cells round each node from the origin on, in the sense of positive vorticity."""
    return flat[stride - 1 :], flat[2 * stride - 1 :], flat[2 * stride :], flat[stride:]
