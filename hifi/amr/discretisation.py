"""The machine, and its finite-volume equations on a grid."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hifi.amr.blow import Bed
from hifi.amr.material import Material
from hifi.channel.axial_conduction import axial_step
from hifi.channel.half_cell import HalfCell
from hifi.numerics.sdirk import STAGE_TIMES, WEIGHTS
from hifi.profiles import Array


@dataclass(frozen=True, kw_only=True)
class Machine:
    """Everything physical about one half cell. The plate's specific heat in `cell` is the reference."""

    cell: HalfCell
    material: Material
    velocity: float
    """Amplitude of the mean velocity [m/s]."""
    frequency: float
    t_cold: float
    t_hot: float
    axial_conduction: bool
    viscous_heating: bool


class Grid(NamedTuple):
    n_fluid: int
    n_solid: int
    n_z: int
    n_t: int


class Scheme(NamedTuple):
    """A diagonally implicit Runge-Kutta method, and the treatment of z that goes with it."""

    stage_times: tuple[float, ...]
    """As shares of a step. The first is also the duration of every stage."""
    weights: tuple[float, ...]
    clustering: float
    linear_upwind: bool
    enthalpy_state: bool


SCHEMES = {
    "second_order": Scheme(STAGE_TIMES, WEIGHTS, 0.8, linear_upwind=True, enthalpy_state=True),
    "source": Scheme((1.0,), (1.0,), 0.0, linear_upwind=False, enthalpy_state=False),
}


def column_faces(length: float, n_z: int, clustering: float) -> Array:
    """z / W = xi - c sin(2 pi xi) / (2 pi): finest at the ends, and the same from either end."""
    xi = np.linspace(0.0, 1.0, n_z + 1)
    return length * (xi - clustering * np.sin(2 * np.pi * xi) / (2 * np.pi))


def discretise(machine: Machine, grid: Grid, scheme: Scheme) -> Bed:
    """Each fluid layer gets the exact integrals of w = 1.5 U (1 - x^2/a^2) and of mu (dw/dx)^2.

    The flow rate and the pumping heat are then exact on any grid. Holding x / a at one gives the plate
    no flow and no friction.
    """
    cell, velocity = machine.cell, machine.velocity
    layers = cell.layers(grid.n_fluid, grid.n_solid)
    step = 1 / (machine.frequency * grid.n_t)
    x = np.minimum(np.arange(grid.n_fluid + grid.n_solid + 1) / grid.n_fluid, 1.0)
    widths = np.diff(column_faces(cell.length, grid.n_z, scheme.clustering))
    distances = (widths[1:] + widths[:-1]) / 2
    diffusivity = np.repeat((cell.fluid.diffusivity, cell.solid.diffusivity), (grid.n_fluid, grid.n_solid))
    times = np.arange(grid.n_t // 2)[:, np.newaxis] + scheme.stage_times
    return Bed(
        n_fluid=grid.n_fluid,
        storage=layers.capacity / (scheme.stage_times[0] * step),
        conductance=layers.conductance,
        stream=cell.fluid.capacity * velocity * cell.half_gap * np.diff(1.5 * x - 0.5 * x**3),
        friction=machine.viscous_heating * 3 * cell.viscosity * velocity**2 / cell.half_gap * np.diff(x**3),
        axial=axial_step(diffusivity * step if machine.axial_conduction else np.empty(0), widths),
        per_width=1 / widths,
        slope=scheme.linear_upwind * np.concatenate(([1.0], widths[1:] / (2 * distances), [0.0])),
        speeds=np.sin(2 * np.pi * times / grid.n_t),
        stretches=np.array(scheme.weights) / scheme.stage_times[0],
        enthalpy_state=scheme.enthalpy_state,
    )
