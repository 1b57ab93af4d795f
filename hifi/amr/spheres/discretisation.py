"""The machine's finite-volume equations on a grid."""

import math
from typing import NamedTuple

import numpy as np

from hifi.amr.discretisation import SCHEMES, column_faces
from hifi.amr.spheres.blow import Bed, Stages
from hifi.amr.spheres.machine import Machine
from hifi.numerics import sdirk
from hifi.profiles import Array


class Grid(NamedTuple):
    n_z: int
    n_t: int


def layered_cells(machine: Machine, n_z: int) -> tuple[Array, Array]:
    """Each cell's width, and its Curie temperature less the material's, from the cold end.

    Every layer has the same number of cells, so that the results are smooth in the layers' shares. The cells
    are finest where layers meet, since the spheres' temperature has a kink there.
    """
    count = math.ceil(n_z / min(len(machine.shares), 4))
    lengths = machine.length * np.array(machine.shares) / sum(machine.shares)
    width = np.outer(lengths, np.diff(column_faces(1.0, count, SCHEMES["second_order"].clustering))).ravel()
    return width, np.repeat(machine.shifts, count)


def constant_coefficients(machine: Machine) -> Bed:
    fluid = machine.packing.fluid
    capacity = fluid.density * fluid.specific_heat
    return Bed(
        fluid_capacity=machine.porosity * capacity,
        solid_density=machine.solid_density,
        dead_capacity=machine.dead_volume * machine.length * capacity,
        solid_conduction=machine.axial_conduction * machine.packing.solid_conduction,
        casing=machine.casing * 2 * (machine.width + machine.height) / machine.section,
        t_ambient=machine.t_ambient,
    )


def timed_coefficients(machine: Machine, steps: Array, velocity: Array) -> tuple[Stages, Stages]:
    """For the first and the second half of the cycle, given the superficial velocity at each stage."""
    packing = machine.packing
    high, low = machine.waves.field(sdirk.stage_times(steps).ravel())
    first = Stages(
        duration=sdirk.durations(np.diff(steps)) / (2 * machine.frequency),
        stretch=sdirk.stretches(steps.size - 1),
        field=high,
        stream=packing.fluid.density * packing.fluid.specific_heat * velocity,
        exchange=packing.exchange(velocity),
        fluid_conduction=machine.axial_conduction * packing.fluid_conduction(velocity),
        friction=machine.viscous_heating * velocity * packing.pressure_gradient(velocity),
    )
    return first, first._replace(field=low)
