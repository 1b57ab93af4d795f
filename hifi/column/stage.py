"""One implicit stage of a column, in finite volumes. The fluid enters at cell 0.

    C (f - f*) / dt + W df/dz = h a (T - f) + k_d d2f/dz2 + friction + U (t_ambient - f)
    m c* (T - T*) / dt        = h a (f - T) + k_b d2T/dz2

The fluid starts from f*. The caller describes the spheres by the line c* (T - T*), which is the heat that a
kilogram takes up on its way to the temperature T. The stage is then linear, and one block elimination,

    (f, T)[i] = solved[i] + ahead[i] (f, T)[i + 1]

solves it. No heat is conducted through the ends. Indices that count down are unsigned, which spares numba's
test for a negative one.
"""

from typing import NamedTuple

import numpy as np

from hifi.numerics.jit import kernel
from hifi.numerics.lean import LEAN_INNER
from hifi.profiles import Array

_INLINED = LEAN_INNER | {"forceinline": True}
"""As calls, the stages of a blow take a fifth longer."""


class Cells(NamedTuple):
    """The bed, from the inlet."""

    width: Array
    per_distance: Array
    """One over the distance between the centres on either side of each face; zero at both ends."""
    advection: Array
    """[i, 4] The weights of f[i - 2] to f[i + 1] in cell i's outflow less its inflow. f[-1] is the inlet."""


class Coefficients(NamedTuple):
    """Those of the equations, the same in every cell."""

    stream: float
    """W, the heat capacity rate [W/(m^2 K)]."""
    exchange: float
    """h a [W/(m^3 K)]"""
    fluid_capacity: float
    """C [J/(m^3 K)]"""
    solid_density: float
    """m [kg/m^3] of the bed."""
    fluid_conduction: float
    """k_d [W/(m K)]"""
    solid_conduction: float
    """k_b [W/(m K)]"""
    wall_loss: float
    """U [W/(m^3 K)]"""
    friction: float
    """[W/m^3]"""


class Scratch(NamedTuple):
    temperature: Array
    """T*"""
    heat: Array
    """c* [J/(kg K)]"""
    solved: Array
    """[2, cell]"""
    ahead: Array
    """[cell, 2, 2]"""


def cells_of(width: Array) -> Cells:
    """A face takes its temperature from the parabola with the means of two cells upstream and one downstream.

    The inlet's face carries what enters, the next is linear, and the outlet's carries the last cell's mean.
    """
    p, q, w = width[:-2], width[1:-1], width[2:]
    far, downstream = np.zeros((2, width.size + 1))
    far[2:-1] = -q * w / ((p + q) * (p + q + w))
    downstream[2:-1] = q * (p + q) / ((q + w) * (p + q + w))
    downstream[1] = width[0] / (width[0] + width[1])
    upstream = 1 - far - downstream
    return Cells(
        width=width,
        per_distance=np.concatenate(([0.0], 2 / (width[1:] + width[:-1]), [0.0])),
        advection=np.column_stack(
            (-far[:-1], far[1:] - upstream[:-1], upstream[1:] - downstream[:-1], downstream[1:])
        ),
    )


def factors_for(n_cells: int) -> Array:
    """[cell, term, f or T] The elimination's weights on 1, f*, T*, f two cells back, and f and T one back."""
    return np.zeros((n_cells, 6, 2))


def scratch_for(n_cells: int) -> Scratch:
    return Scratch(np.zeros(n_cells), np.zeros(n_cells), np.zeros((2, n_cells)), np.zeros((n_cells, 2, 2)))


@kernel(**_INLINED)
def _eliminate(
    fluid: Array,
    inlet: float,
    t_ambient: float,
    duration: float,
    cells: Cells,
    bed: Coefficients,
    work: Scratch,
    factors: Array | None,
    first: int,
) -> None:
    """Fill `solved` and `ahead`, and any `factors`, from cell `first`, which is not 1.

    In the names, `f` is the fluid and `t` the spheres: `ft` is the weight of T in the equation for f.
    `near_*` is the solution in the cell upstream, and `far_*` the fluid's in the cell before that.
    """
    stream, conduction, source = bed.stream, bed.fluid_conduction, bed.friction + bed.wall_loss * t_ambient
    fluid_storage, solid_storage = bed.fluid_capacity / duration, bed.solid_density / duration
    near_f, near_t, near_ff, near_ft, near_tf, near_tt = inlet, 0.0, 0.0, 0.0, 0.0, 0.0
    far_f, far_ff, far_ft = 0.0, 0.0, 0.0
    if first > 1:
        (near_ff, near_ft), (near_tf, near_tt) = work.ahead[first - 1, 0], work.ahead[first - 1, 1]
        near_f, near_t = work.solved[0, first - 1], work.solved[1, first - 1]
        far_f, (far_ff, far_ft) = work.solved[0, first - 2], work.ahead[first - 2, 0]
    for i in range(max(first, 0), fluid.size):
        width, before, after = cells.width[i], cells.per_distance[i], cells.per_distance[i + 1]
        exchange, storage = width * bed.exchange, width * solid_storage * work.heat[i]
        from_far = -stream * cells.advection[i, 0]
        from_f = conduction * before - stream * cells.advection[i, 1] + from_far * far_ff
        from_t = from_far * far_ft
        from_next = conduction * after - stream * cells.advection[i, 3]
        solid_before, solid_after = bed.solid_conduction * before, bed.solid_conduction * after

        own = (
            width * (fluid_storage + bed.wall_loss)
            + conduction * (before + after)
            + stream * cells.advection[i, 2]
        )
        ff = own + exchange - from_t * near_tf - from_f * near_ff
        ft = exchange + from_t * near_tt + from_f * near_ft
        tf = exchange + solid_before * near_tf
        tt = storage + exchange + solid_before + solid_after - solid_before * near_tt
        known_f = (
            width * (fluid_storage * fluid[i] + source) + from_far * far_f + from_f * near_f + from_t * near_t
        )
        known_t = storage * work.temperature[i] + solid_before * near_t

        scale = 1.0 / (ff * tt - ft * tf)
        far_f, far_ff, far_ft = near_f, near_ff, near_ft
        work.solved[0, i] = near_f = (tt * known_f + ft * known_t) * scale
        work.solved[1, i] = near_t = (tf * known_f + ff * known_t) * scale
        work.ahead[i, 0, 0] = near_ff = tt * from_next * scale
        work.ahead[i, 0, 1] = near_ft = ft * solid_after * scale
        work.ahead[i, 1, 0] = near_tf = tf * from_next * scale
        work.ahead[i, 1, 1] = near_tt = ff * solid_after * scale
        if factors is not None:
            for row, (by_f, by_t) in enumerate(((tt * scale, ft * scale), (tf * scale, ff * scale))):
                factors[i, 0, row] = by_f * width * source
                factors[i, 1, row] = by_f * width * fluid_storage
                factors[i, 2, row] = by_t * storage
                factors[i, 3, row] = by_f * from_far
                factors[i, 4, row] = by_f * from_f
                factors[i, 5, row] = by_f * from_t + by_t * solid_before


@kernel(**_INLINED)
def _repeat(fluid: Array, inlet: float, work: Scratch, factors: Array, count: int) -> None:
    """Fill `solved` in the first `count` cells as the last elimination would, in a quarter of its time."""
    far_f, near_f, near_t = 0.0, inlet, 0.0
    for i in range(count):
        by, start_f, start_t = factors[i], fluid[i], work.temperature[i]
        known_f = by[0, 0] + by[1, 0] * start_f + by[2, 0] * start_t + by[3, 0] * far_f
        known_t = by[0, 1] + by[1, 1] * start_f + by[2, 1] * start_t + by[3, 1] * far_f
        far_f, near_f, near_t = (
            near_f,
            known_f + by[4, 0] * near_f + by[5, 0] * near_t,
            known_t + by[4, 1] * near_f + by[5, 1] * near_t,
        )
        work.solved[0, i], work.solved[1, i] = near_f, near_t


@kernel(**_INLINED)
def _substitute(work: Scratch) -> None:
    """Finish `solved`, from the outlet."""
    solved, ahead, n_cells = work.solved, work.ahead, work.heat.size
    f = t = 0.0
    for done in range(n_cells):
        i = np.uint64(n_cells - 1 - done)
        f, t = (
            solved[0, i] + ahead[i, 0, 0] * f + ahead[i, 0, 1] * t,
            solved[1, i] + ahead[i, 1, 0] * f + ahead[i, 1, 1] * t,
        )
        solved[0, i], solved[1, i] = f, t


@kernel(**_INLINED)
def solve_stage(
    fluid: Array,
    inlet: float,
    t_ambient: float,
    duration: float,
    cells: Cells,
    bed: Coefficients,
    work: Scratch,
    factors: Array | None,
    unchanged: int,
) -> None:
    """Leave f and T in `work.solved`, given f* in `fluid`, and T* and c* in `work`.

    A caller that keeps `factors` may say how many cells from the inlet are `unchanged` since its last stage
    in all but f* and T*. They are not eliminated again.
    """
    first = 0
    if factors is not None:
        first = unchanged if unchanged > 1 else 0
        _repeat(fluid, inlet, work, factors, first)
    _eliminate(fluid, inlet, t_ambient, duration, cells, bed, work, factors, first)
    _substitute(work)
