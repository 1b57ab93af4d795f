"""The energy equation on the half disc, by the explicit enthalpy method (Souza 2002, Eq. 4.18).

    rho (dH/dt + div(V H)) = laplacian K

Conduction takes forward Euler steps. Only sensible heat is carried by the flow, with Koren's (1993)
limiter and second-order Adams-Bashforth steps. Each face has one flux, so energy is conserved exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from hifi.ice_cylinder.mesh import GHOST_RINGS, Mesh
from hifi.ice_cylinder.simd import larger
from hifi.ice_cylinder.skyline import Indices
from hifi.ice_cylinder.water import Water, inventory, wall_conductivity
from hifi.numerics.jit import kernel
from hifi.profiles import Array

SAFETY = 0.9
"""The share of the longest stable step that is taken."""
MOST_STEPS = 2000
"""In one call, so that the caller can stop a hopeless run."""
NEGLIGIBLE_COLD = 1e-4
"""Ice within this many kelvin of its melting point is no longer made to conduct."""


class Cells(NamedTuple):
    """What the energy equation needs of the mesh. Conductances are face lengths over centre distances."""

    stride: int
    dr: float
    wall_arc: float
    area: Array
    inverse_area: Array
    arc_conductance: Array
    spoke_conductance: Array
    stiffness: Array
    """A cell's conductances over its area: times a diffusivity, the inverse of its longest stable step."""
    spoke_share: Array
    """One over the number of cells that share what crosses a spoke."""
    merged: Indices
    film: Array
    """1/h for each cell on the wall; zero where the wall's temperature is imposed."""

    @classmethod
    def of(cls, mesh: Mesh, film: Array) -> "Cells":
        area = mesh.centres * mesh.dr * mesh.dtheta
        arcs = mesh.edges * mesh.dtheta / mesh.dr
        arcs[-1] *= 2.0
        spokes = mesh.dr / (mesh.centres * mesh.dtheta * mesh.merged_width)
        return cls(
            stride=mesh.stride,
            dr=mesh.dr,
            wall_arc=mesh.radius * mesh.dtheta,
            area=mesh.on_cells(area),
            inverse_area=mesh.on_cells(1.0 / area),
            arc_conductance=mesh.on_cells(arcs[:-1]),
            spoke_conductance=mesh.on_cells(spokes, np.s_[:, 1:]),
            stiffness=mesh.on_cells((arcs[:-1] + arcs[1:] + 2.0 * spokes / mesh.merged_width) / area),
            spoke_share=mesh.on_cells(1.0 / mesh.merged_width),
            merged=mesh.merged_cells(),
            film=film,
        )


class Heat(NamedTuple):
    """The enthalpy, and the arrays that a step works in."""

    enthalpy: Array
    potential: Array
    """K / rho."""
    sensible: Array
    arc_flux: Array
    spoke_flux: Array
    advected: Array
    """The rate at which the flow changed each cell's enthalpy in the last step."""
    wall_flux: Array
    """Into each cell on the wall [W/m^2]."""
    last_step: Array

    @classmethod
    def uniform(cls, mesh: Mesh, enthalpy: float) -> "Heat":
        return cls(
            enthalpy=mesh.on_cells(enthalpy),
            potential=mesh.zeros(),
            sensible=mesh.zeros(),
            arc_flux=mesh.zeros(),
            spoke_flux=mesh.zeros(),
            advected=mesh.zeros(),
            wall_flux=np.zeros(mesh.n_theta),
            last_step=np.array([math.inf]),
        )


@kernel
def advance_energy(
    heat: Heat, cells: Cells, water: Water, psi: Array, t_wall: float, interval: float
) -> tuple[float, int, float, tuple[float, float, float]]:
    """Take stable steps through `interval` in the flow `psi`, stopping early if one phase runs out.

    Returns the time covered, the number of steps, the heat that entered the half disc and the `inventory`.
    """
    rate, ice_conducts = _fastest_rate(heat.enthalpy, cells, water, psi, t_wall)
    count = max(np.ceil(interval * rate / SAFETY), 1.0)
    step = interval / count
    gained = 0.0
    before = after = inventory(heat.enthalpy, cells.area, water.latent)
    for done in range(1, MOST_STEPS + 1):
        _split_enthalpy(heat, water, ice_conducts)
        gained += step * _apply_wall(heat, cells, water, t_wall)
        _carry(heat.arc_flux, heat.sensible, psi, cells.stride, 1, 1.0)
        _carry(heat.spoke_flux, heat.sensible, psi, 1, cells.stride, -1.0)
        _update(heat, cells, step)
        _admit_and_merge(heat, cells, step / water.rho)
        last = done >= min(count, MOST_STEPS)
        # One phase can only run out when it is nearly gone, which spares most steps the sum.
        if last or not 0.01 < before[0] < 0.99:
            after = inventory(heat.enthalpy, cells.area, water.latent)
            if last or (after[0] != before[0] and not 0.0 < after[0] < 1.0):
                break
    return interval * (done / count), done, gained, after


@kernel(fastmath=True)
def _fastest_rate(
    enthalpy: Array, cells: Cells, water: Water, psi: Array, t_wall: float
) -> tuple[float, bool]:
    """The inverse of the longest stable step, and whether the ice, which diffuses faster, takes part."""
    stiffness, inverse_area, spoke_share = cells.stiffness, cells.inverse_area, cells.spoke_share
    beside, outside, across = psi[1:], psi[cells.stride :], psi[cells.stride + 1 :]
    alpha_l = water.k_l / (water.rho * water.c_l)
    rate = stiffest = cold = 0.0
    for p in range(across.size):
        radial = max(abs(beside[p] - psi[p]), abs(across[p] - outside[p]))
        angular = max(abs(outside[p] - psi[p]), abs(across[p] - beside[p])) * spoke_share[p]
        rate = larger(rate, alpha_l * stiffness[p] + 2.0 * (radial + angular) * inverse_area[p])
        stiffest = larger(stiffest, stiffness[p])
        cold = larger(cold, -enthalpy[p])
    if t_wall < 0.0 or cold > NEGLIGIBLE_COLD * water.c_s:
        return max(rate, stiffest * water.k_s / (water.rho * water.c_s)), True
    return rate, False


@kernel(fastmath=True)
def _split_enthalpy(heat: Heat, water: Water, ice_conducts: bool) -> None:
    enthalpy, potential, sensible = heat.enthalpy, heat.potential, heat.sensible
    alpha_l = water.k_l / (water.rho * water.c_l)
    alpha_s = water.k_s / (water.rho * water.c_s) if ice_conducts else 0.0
    for p in range(enthalpy.size):
        warmth = max(enthalpy[p] - water.latent, 0.0)
        sensible[p] = warmth
        potential[p] = alpha_l * warmth + alpha_s * min(enthalpy[p], 0.0)


@kernel
def _apply_wall(heat: Heat, cells: Cells, water: Water, t_wall: float) -> float:
    """Set the wall's flux and the ghosts that the limiter reads. Returns the heat rate into the half disc."""
    sensible, stride, depth = heat.sensible, cells.stride, cells.dr / 2
    first = sensible.size - (GHOST_RINGS + 1) * stride + 1
    rate = 0.0
    for j in range(cells.film.size):
        potential = heat.potential[first + j] * water.rho
        k = wall_conductivity(potential, t_wall, cells.film[j], depth, water)
        flux = heat.wall_flux[j] = (k * t_wall - potential) / (k * cells.film[j] + depth)
        sensible[first + stride + j] = sensible[first + j] + flux * cells.dr * water.c_l / water.k_l
        sensible[(GHOST_RINGS - 1) * stride + 1 + j] = sensible[GHOST_RINGS * stride + 1 + j]
        rate += flux * cells.wall_arc
    for ghost in range(0, sensible.size, stride):
        sensible[ghost] = sensible[ghost + 1]
        sensible[ghost + stride - 1] = sensible[ghost + stride - 2]
    return rate


@kernel(fastmath=True)
def _carry(flux: Array, sensible: Array, psi: Array, across: int, along: int, sign: float) -> None:
    """The heat carried through one family of faces, whose cells are `across` apart and nodes `along`."""
    first = GHOST_RINGS * max(across, along)
    far_behind, behind = sensible[first - 2 * across :], sensible[first - across :]
    ahead, far_ahead = sensible[first:], sensible[first + across :]
    start, end, faces = psi[first:], psi[first + along :], flux[first:-first]
    for p in range(faces.size):
        volume = sign * (end[p] - start[p])
        a, b, c, d = far_behind[p], behind[p], ahead[p], far_ahead[p]
        upwind = b if volume > 0.0 else c
        before, after = (b - a, c - b) if volume > 0.0 else (c - d, b - c)
        third_order = (before + 2.0 * after) * (1.0 / 6.0)
        # Koren's limiter: the smallest of the three corrections, or none where their signs differ.
        rise, fall = min(min(before, after), third_order), max(max(before, after), third_order)
        faces[p] = volume * (upwind + max(rise, 0.0) + min(fall, 0.0))


@kernel(fastmath=True)
def _update(heat: Heat, cells: Cells, step: float) -> None:
    """Add what crosses each cell's inner faces in one step."""
    stride = cells.stride
    # A step cut short by an event must not be extrapolated far.
    lead = 0.5 * min(step / heat.last_step[0], 2.0)
    heat.last_step[0] = step
    enthalpy, advected, scale = (
        heat.enthalpy[stride:-stride],
        heat.advected[stride:],
        cells.inverse_area[stride:],
    )
    inner, outer = heat.arc_flux[stride:], heat.arc_flux[2 * stride :]
    upper, lower = heat.spoke_flux[stride:], heat.spoke_flux[stride + 1 :]
    for p in range(enthalpy.size):
        rate = (inner[p] - outer[p] + upper[p] - lower[p]) * scale[p]
        enthalpy[p] += step * (rate + lead * (rate - advected[p]))
        advected[p] = rate
    inner, outer = cells.arc_conductance[stride:], cells.arc_conductance[2 * stride :]
    upper, lower = cells.spoke_conductance[stride:], cells.spoke_conductance[stride + 1 :]
    inside, own, outside = heat.potential, heat.potential[stride:], heat.potential[2 * stride :]
    above, below = heat.potential[stride - 1 :], heat.potential[stride + 1 :]
    for p in range(enthalpy.size):
        radial = inner[p] * (inside[p] - own[p]) + outer[p] * (outside[p] - own[p])
        angular = upper[p] * (above[p] - own[p]) + lower[p] * (below[p] - own[p])
        enthalpy[p] += step * scale[p] * (radial + angular)


@kernel
def _admit_and_merge(heat: Heat, cells: Cells, step_per_density: float) -> None:
    """Add the wall's heat to the outer ring, and level each run of merged cells."""
    enthalpy = heat.enthalpy
    first = enthalpy.size - (GHOST_RINGS + 1) * cells.stride + 1
    scale = step_per_density * cells.wall_arc * cells.inverse_area[first]
    for j in range(heat.wall_flux.size):
        enthalpy[first + j] += scale * heat.wall_flux[j]
    for run in range(len(cells.merged)):
        start, end = np.uintp(cells.merged[run, 0]), np.uintp(cells.merged[run, 1])
        # Summing differences leaves a level run exactly as it is.
        level, excess = enthalpy[start], 0.0
        for p in range(start, end):
            excess += enthalpy[p] - level
        level += excess / (end - start)
        for p in range(start, end):
            enthalpy[p] = level
