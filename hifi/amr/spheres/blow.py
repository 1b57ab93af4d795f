"""Half a cycle: the fluid crosses the bed from cell 0 onwards, while field and flow follow their waves.

The state is the fluid's temperature f and the spheres' entropy s. Each implicit stage looks up the spheres'
temperature T* and specific heat c* at its own field, so a change of field needs no source term, and is
exactly reversible. All coefficients are per area of the bed's section. Indices that are looked up are
unsigned, which spares numba's test for a negative one.
"""

from typing import NamedTuple

import numpy as np

from hifi.amr.spheres.material import Lookup
from hifi.column.stage import Cells, Coefficients, Scratch, solve_stage
from hifi.numerics.jit import kernel
from hifi.numerics.lean import LEAN, LEAN_INNER
from hifi.profiles import Array


class Bed(NamedTuple):
    """What changes with neither place nor time."""

    fluid_capacity: float
    """[J/(m^3 K)]"""
    solid_density: float
    """[kg/m^3] of the bed."""
    dead_capacity: float
    """[J/(m^2 K)] at each end."""
    solid_conduction: float
    """[W/(m K)]"""
    casing: float
    """[W/(m^3 K)]"""
    t_ambient: float


class Stages(NamedTuple):
    """What changes with time, by stage. A step has two."""

    duration: Array
    stretch: Array
    """The multiple of the stage's change that is kept. Times `duration`, it is the stage's weight in time."""
    field: Array
    """From 0 at the low field to 1 at the high one."""
    stream: Array
    """Heat capacity rate [W/(m^2 K)]."""
    exchange: Array
    """h a [W/(m^3 K)]."""
    fluid_conduction: Array
    """[W/(m K)]"""
    friction: Array
    """[W/m^3]"""


class Record(NamedTuple):
    """What a blow leaves behind."""

    outlet: Array
    """The temperature of the dead volume at the outlet, by stage."""
    temperature: Array
    """[step, fluid or spheres, cell] at the end of each step."""
    absorbed: Array
    """The integral of T ds in each cell [J/kg]."""
    exposure: Array
    """The integral of (t_ambient - f) dt in each cell [K s]."""


def record_for(n_cells: int, n_steps: int) -> Record:
    return Record(
        np.zeros(2 * n_steps), np.zeros((n_steps, 2, n_cells)), np.zeros(n_cells), np.zeros(n_cells)
    )


@kernel(**LEAN_INNER)
def _linearise(entropy: Array, shift: Array, field: float, lookup: Lookup, work: Scratch) -> None:
    """T* and c* = T* ds/dT, bilinear in field and entropy. Beyond the table, T* is extrapolated."""
    rows = lookup.rows
    n_fields, last = rows.shape[0], rows.shape[1] - 2.0
    row = min(int(field * (n_fields - 1)), n_fields - 2)
    below, above, up = np.uint32(row), np.uint32(row + 1), field * (n_fields - 1) - row
    down = 1.0 - up
    for i in range(entropy.size):
        position = (entropy[i] - lookup.first) * lookup.rows_per_entropy
        inside = position if position > 0.0 else 0.0
        inside = inside if inside < last else last
        k = np.uint32(inside)
        m = np.uint32(k + 1)
        colder = down * rows[below, k, 0] + up * rows[above, k, 0]
        warmer = down * rows[below, m, 0] + up * rows[above, m, 0]
        colder_slope = down * rows[below, k, 1] + up * rows[above, k, 1]
        warmer_slope = down * rows[below, m, 1] + up * rows[above, m, 1]
        work.temperature[i] = temperature = colder + (position - k) * (warmer - colder) + shift[i]
        work.heat[i] = temperature * (colder_slope + (inside - k) * (warmer_slope - colder_slope))


@kernel(**LEAN_INNER)
def _coefficients(bed: Bed, stages: Stages, k: int) -> Coefficients:
    return Coefficients(
        stream=stages.stream[k],
        exchange=stages.exchange[k],
        fluid_capacity=bed.fluid_capacity,
        solid_density=bed.solid_density,
        fluid_conduction=stages.fluid_conduction[k],
        solid_conduction=bed.solid_conduction,
        wall_loss=bed.casing,
        friction=stages.friction[k],
    )


@kernel(**LEAN_INNER)
def _mix(temperature: float, upstream: float, capacity: float, throughput: float) -> float:
    """A well-mixed volume after an implicit stage, in which the heat capacity `throughput` has passed."""
    if throughput == 0.0:
        return temperature
    return temperature + (upstream - temperature) * throughput / (capacity + throughput)


@kernel(**LEAN)
def blow(
    fluid: Array,
    entropy: Array,
    dead: Array,
    reservoir: float,
    cells: Cells,
    shift: Array,
    bed: Bed,
    stages: Stages,
    lookup: Lookup,
    work: Scratch,
    record: Record,
) -> None:
    """Advance `fluid`, `entropy` and `dead`, the dead volumes' temperatures at the inlet and the outlet.

    `shift` is each cell's Curie temperature less the material's.
    """
    n_cells = fluid.size
    for i in range(n_cells):
        record.absorbed[i] = record.exposure[i] = 0.0
    for k in range(stages.duration.size):
        stretch, throughput = stages.stretch[k], stages.stream[k] * stages.duration[k]
        weight = stretch * stages.duration[k]
        inlet = _mix(dead[0], reservoir, bed.dead_capacity, throughput)
        _linearise(entropy, shift, stages.field[k], lookup, work)
        coefficients = _coefficients(bed, stages, k)
        solve_stage(fluid, inlet, bed.t_ambient, stages.duration[k], cells, coefficients, work, None, 0)
        record.outlet[k] = outlet = _mix(dead[1], work.solved[0, n_cells - 1], bed.dead_capacity, throughput)
        dead[0] += stretch * (inlet - dead[0])
        dead[1] += stretch * (outlet - dead[1])
        for i in range(n_cells):
            f, t = work.solved[0, i], work.solved[1, i]
            absorbed = stretch * work.heat[i] * (t - work.temperature[i])
            fluid[i] += stretch * (f - fluid[i])
            entropy[i] += absorbed / t
            record.absorbed[i] += absorbed
            record.exposure[i] += weight * (bed.t_ambient - f)
            record.temperature[k // 2, 0, i], record.temperature[k // 2, 1, i] = f, t
