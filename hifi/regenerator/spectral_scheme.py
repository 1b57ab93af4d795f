"""The default scheme: spectral across the channel, semi-Lagrangian along it, and second order in time."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from hifi.channel.axial_conduction import axial_step
from hifi.channel.half_cell import HalfCell
from hifi.errors import SolverError
from hifi.profiles import Array
from hifi.regenerator.flow import Flow
from hifi.regenerator.record import Record, repeating_state
from hifi.regenerator.section import spectral_section
from hifi.regenerator.transport import INLET, Log, Steps, half_period

REFINEMENT = {"coarse": 0.5, "standard": 1.0, "fine": 2.0}
MAX_NODES = 24
MAX_STEPS = 20_000
SHORTEST_STROKE = 1e-5


class Grid(NamedTuple):
    n_fluid: int
    n_solid: int
    nz: int
    nt: int


def default_grid(cell: HalfCell, flow: Flow, fidelity: str) -> Grid:
    """Enough nodes for the depth that heat penetrates in a period, and enough steps for the splitting."""
    omega, refinement = 2 * math.pi / flow.period, REFINEMENT[fidelity]
    fluid_depths = max(cell.half_gap * math.sqrt(omega / cell.fluid.diffusivity), flow.womersley)
    solid_depths = cell.half_plate * math.sqrt(omega / cell.solid.diffusivity)
    return Grid(
        n_fluid=min(max(8, 2 * math.ceil(1.25 * math.sqrt(fluid_depths))), MAX_NODES),
        n_solid=min(max(4, 2 * math.ceil(math.sqrt(solid_depths))), MAX_NODES),
        nz=round(96 * refinement),
        nt=2 * math.ceil(min(steps_needed(cell, flow), MAX_STEPS) * refinement / 2),
    )


def steps_needed(cell: HalfCell, flow: Flow) -> float:
    """Per half period. A step near the diffusion time across the gap would add false axial dispersion."""
    return max(64.0, 20 * cell.fluid.diffusivity * flow.period / cell.half_gap**2, 48 * flow.stroke_ratio)


def cyclic_state(cell: HalfCell, flow: Flow, grid: Grid, axial_conduction: bool = False) -> Record:
    """Solve the hot blow alone, since theta(x, z, t + P/2) = 1 - theta(x, W - z, t)."""
    if flow.stroke_ratio < SHORTEST_STROKE:
        raise SolverError(
            f"a blow moves the fluid by {flow.stroke_ratio:.2g} of the length, which is lost in round-off; "
            "raise the velocity or the period"
        )
    section = spectral_section(cell, grid.n_fluid, grid.n_solid)
    moving = slice(grid.n_fluid - 1)
    step, turn, width = flow.period / (2 * grid.nt), math.pi / grid.nt, cell.length / grid.nz
    shifts = flow.velocities(section.x[moving] / cell.half_gap, turn * (np.arange(grid.nt) + 0.5))
    shifts *= step * math.sin(turn / 2) / (turn / 2) / width
    half = section.propagator(step / 2)
    diffusivity = section.axial_conductance.sum(axis=0) / section.capacity
    axial = axial_step(diffusivity * step if axial_conduction else np.empty(0), np.full(grid.nz, width))
    steps = Steps(half, half @ half, shifts, axial, np.ones((section.x.size, grid.nz)))

    probes = np.vstack((section.averages[1], section.solid_gradient)) @ half
    log = _log(steps, probes, section.axial_conductance[1] / width**2)
    quiet = log._replace(probes=probes[:0])
    start = np.tile(INLET - (np.arange(grid.nz) + 0.5) / grid.nz, (section.x.size, 1))
    scratch = _scratch(start, probes)
    # A short stroke S changes the state by only S^2 a period, so the tolerance must shrink with it.
    tolerance = min(max(1e-6 * flow.stroke_ratio**2, 1e-13), 1e-9)
    found = repeating_state(
        lambda state: -half_period(state.copy(), steps, quiet, *scratch)[:, ::-1], start, tolerance
    )
    final = half_period(found.state.copy(), steps, log, *scratch)

    # A layer that leaves at the hot end now is the mirror image of one at the cold end half a period later.
    travel = np.abs(shifts)
    theta_out = INLET + np.divide(log.outflow, shifts, out=np.zeros_like(shifts), where=shifts != 0)
    areas = cell.half_gap * width * section.averages[0, moving]
    blows = (shifts > 0, shifts < 0)
    # Dissipation is what the streams bring in of theta^2 / 2 and do not take out. That avoids the
    # singular gradient at the inlets.
    brought = (travel * theta_out * (1 - theta_out)) @ areas
    dissipation = cell.fluid.capacity * float(np.sum(brought))
    in_solid = (log.squares[:, 1:].sum(axis=1) + log.axial_squares) / grid.nz
    solid_dissipation = float(in_solid.mean())
    plate_mean = INLET + np.concatenate((log.sums[:, 0], -log.sums[:, 0])) / grid.nz
    return Record(
        time=np.linspace(step, flow.period, 2 * grid.nt),
        plate_mean=plate_mean,
        swing=2 * (_peak(plate_mean) - INLET),
        carried=np.concatenate([(travel * blow) @ areas for blow in blows]),
        leaked=np.concatenate([(travel * theta_out * blow) @ areas for blow in blows]),
        hot_steps=grid.nt,
        fluid_dissipation=dissipation / (flow.period * cell.length) - solid_dissipation,
        solid_dissipation=solid_dissipation,
        dissipation_history=partial(
            _dissipation_history,
            found.state,
            steps,
            np.sqrt(section.capacity / (2 * step * grid.nz)),
            cell.fluid.capacity * brought / (2 * step * cell.length),
            in_solid,
        ),
        x=section.x,
        theta=INLET + final,
        averages=section.averages,
        iterations=found.iterations,
    )


def _log(steps: Steps, probes: Array, axial_weights: Array) -> Log:
    count = len(steps.shifts)
    sums, squares = np.empty((2, count, len(probes)))
    return Log(np.empty_like(steps.shifts), probes, sums, squares, axial_weights, np.zeros(count))


def _scratch(state: Array, probes: Array) -> tuple[Array, Array, Array]:
    cells = state.shape[1]
    return np.empty_like(state), np.empty(cells + 2), np.empty((len(probes), cells))


def _dissipation_history(
    start: Array, steps: Steps, weights: Array, brought: Array, in_solid: Array
) -> Array:
    """What the streams bring in each step, less what the media gain of the sum of (weights theta)^2."""
    probes = weights[:, np.newaxis] * steps.half_conduction
    log = _log(steps, probes, np.zeros_like(weights))
    half_period(start.copy(), steps, log, *_scratch(start, probes))
    held = log.squares.sum(axis=1)
    return np.tile([brought - (held - np.roll(held, 1)) - in_solid, in_solid], 2)


def _peak(periodic: Array) -> float:
    """The top of the parabola through the largest sample and its neighbours."""
    before, top, after = periodic.take(periodic.argmax() + np.arange(-1, 2), mode="wrap")
    curvature = 2 * top - before - after
    return float(top + (after - before) ** 2 / (8 * curvature) if curvature > 0 else top)
