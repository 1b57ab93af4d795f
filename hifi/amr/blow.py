"""One blow: the fluid crosses the bed from column 0 onwards while the field stays fixed.

Arrays are indexed [layer, column], with the fluid's layers first. Advection looks only upstream, so an
implicit stage needs no iteration: it is one tridiagonal system per column. Their matrices do not depend
on one another, and are factorised side by side in loops that vectorise. That leaves two substitutions,

    y[j] = solved[j] + from_inflow[j] inflow[j] + from_outer[j] y[j + 1]      towards the channel
    T[j] = y[j] + from_inner[j] T[j - 1]                                      towards the plate

and only in the fluid must they wait for the column upstream. Indices that count down are unsigned, which
spares numba's test for a negative one.
"""

from typing import NamedTuple

import numpy as np

from hifi.channel.axial_conduction import AxialStep, conduct_axially
from hifi.numerics.jit import kernel
from hifi.numerics.lean import LEAN, LEAN_INNER
from hifi.profiles import Array


class Lookup(NamedTuple):
    """Rows of (temperature, specific heat over the reference), at evenly spaced states of the solid."""

    first: float
    rows_per_kelvin: float
    rows: Array


class Bed(NamedTuple):
    """The coefficients of the discrete equations, per area of wall and at the peak of the flow."""

    n_fluid: int
    storage: Array
    """Each layer's heat capacity over the duration of a stage [W/(m^2 K)]."""
    conductance: Array
    """Of the faces between layers [W/(m^2 K)]."""
    stream: Array
    """Each layer's heat capacity rate [W/(m K)]."""
    friction: Array
    """Each layer's viscous heating [W/m^2]."""
    axial: AxialStep
    per_width: Array
    """One over each column's width."""
    slope: Array
    """r in each column's outflow temperature, T_i + r (T_i - T_(i-1)), and then a zero."""
    speeds: Array
    """The flow over its peak, by step and stage."""
    stretches: Array
    """The multiple of each stage's change that is kept."""
    enthalpy_state: bool


class Scratch(NamedTuple):
    temperature: Array
    heat: Array
    """Specific heat over the reference; one in the fluid."""
    solved: Array
    from_inflow: Array
    from_outer: Array
    from_inner: Array
    pivot: Array
    inflow: Array
    upstream: Array
    lowest: Array
    highest: Array
    """The extreme temperatures of the solid in each column during the blow."""


def scratch_for(n_layers: int, n_z: int) -> Scratch:
    cells = (n_layers, n_z)
    return Scratch(
        temperature=np.zeros(cells),
        heat=np.ones(cells),
        solved=np.zeros((n_layers + 1, n_z)),
        from_inflow=np.zeros(cells),
        from_outer=np.zeros(cells),
        from_inner=np.zeros(cells),
        pivot=np.zeros(n_z),
        inflow=np.zeros(n_layers),
        upstream=np.zeros(n_layers),
        lowest=np.zeros(n_z),
        highest=np.zeros(n_z),
    )


@kernel(**LEAN_INNER)
def _linearise(state: Array, n_fluid: int, lookup: Lookup, work: Scratch) -> None:
    """Temperature and specific heat of the solid. Beyond the table, temperature is extrapolated."""
    n_layers, n_z = state.shape
    rows, last = lookup.rows, lookup.rows.shape[0] - 2.0
    for j in range(n_fluid, n_layers):
        for i in range(n_z):
            position = (state[j, i] - lookup.first) * lookup.rows_per_kelvin
            inside = position if position > 0.0 else 0.0
            inside = inside if inside < last else last
            k = np.uint32(inside)
            above = np.uint32(k + 1)
            work.temperature[j, i] = rows[k, 0] + (position - k) * (rows[above, 0] - rows[k, 0])
            work.heat[j, i] = rows[k, 1] + (inside - k) * (rows[above, 1] - rows[k, 1])
        for i in range(n_z):
            temperature = work.temperature[j, i]
            work.lowest[i] = temperature if temperature < work.lowest[i] else work.lowest[i]
            work.highest[i] = temperature if temperature > work.highest[i] else work.highest[i]


@kernel(**LEAN_INNER)
def _factorise(bed: Bed, speed: float, work: Scratch) -> None:
    """Eliminate in every column at once, from the middle of the plate to that of the channel."""
    n_layers, n_z = work.temperature.shape
    for done in range(n_layers):
        j, beyond = np.uint64(n_layers - 1 - done), np.uint64(n_layers - done)
        inner, outer = bed.conductance[j], bed.conductance[beyond]
        stream, friction = bed.stream[j] * speed, bed.friction[j] * speed * speed
        for i in range(n_z):
            storage, flushing = bed.storage[j] * work.heat[j, i], stream * bed.per_width[i]
            diagonal = storage + flushing * (1.0 + bed.slope[i]) + inner + outer
            work.pivot[i] = pivot = 1.0 / (diagonal - outer * outer * work.pivot[i])
            work.solved[j, i] = (storage * work.temperature[j, i] + friction) * pivot
            work.from_inflow[j, i] = flushing * pivot
            work.from_outer[j, i] = outer * pivot
            work.from_inner[j, i] = inner * pivot
        if j >= bed.n_fluid:
            for i in range(n_z):
                work.solved[j, i] += work.from_outer[j, i] * work.solved[beyond, i]


@kernel(**LEAN_INNER)
def _sweep(bed: Bed, inlet: float, work: Scratch) -> float:
    """Solve the fluid from inlet to outlet, and then the plate. Returns the mixed outlet temperature.

    `inflow` is the known part of a column's advection: its inlet face, plus r times the cell upstream.
    """
    n_layers, n_z = work.temperature.shape
    n_fluid, solved, inflow, upstream = bed.n_fluid, work.solved, work.inflow, work.upstream
    for j in range(n_fluid):
        inflow[j] = (1.0 + bed.slope[0]) * inlet
        upstream[j] = inlet
    for i in range(n_z):
        slope = bed.slope[i]
        reach = 1.0 + slope + bed.slope[i + 1]
        carried = solved[n_fluid, i]
        for done in range(n_fluid):
            k = np.uint64(n_fluid - 1 - done)
            own = solved[k, i] + work.from_inflow[k, i] * inflow[k]
            solved[k, i] = carried = own + work.from_outer[k, i] * carried
        for j in range(n_fluid):
            carried = solved[j, i] + work.from_inner[j, i] * carried
            inflow[j] = reach * carried - slope * upstream[j]
            solved[j, i] = upstream[j] = carried
    for j in range(n_fluid, n_layers):
        for i in range(n_z):
            solved[j, i] += work.from_inner[j, i] * solved[j - 1, i]
    enthalpy = stream = 0.0
    for j in range(n_fluid):
        enthalpy += bed.stream[j] * inflow[j]
        stream += bed.stream[j]
    return enthalpy / stream


@kernel(**LEAN_INNER)
def _accept(state: Array, stretch: float, enthalpy_state: bool, work: Scratch) -> None:
    """Move the state, and its linearised temperature, by `stretch` times the change that was solved for."""
    n_layers, n_z = state.shape
    for j in range(n_layers):
        for i in range(n_z):
            change = stretch * (work.solved[j, i] - work.temperature[j, i])
            work.temperature[j, i] += change
            state[j, i] += change * (work.heat[j, i] if enthalpy_state else 1.0)


@kernel(**LEAN)
def blow(state: Array, inlet: float, bed: Bed, lookup: Lookup, work: Scratch, outlet: Array) -> None:
    """Advance `state` by half a cycle, and fill `outlet` with the leaving temperature at each stage.

    Axial conduction acts between the time steps, with half a step at either end (Strang splitting).
    """
    n_steps, n_stages = bed.speeds.shape
    for i in range(state.shape[1]):
        work.lowest[i] = work.highest[i] = inlet
        for j in range(bed.n_fluid):
            work.temperature[j, i] = state[j, i]
    _linearise(state, bed.n_fluid, lookup, work)
    for step in range(n_steps + 1):
        if bed.axial.spreading.size:
            share = 1.0 if 0 < step < n_steps else 0.5
            conduct_axially(bed.axial, share, work.heat, work.temperature, work.solved)
            _accept(state, 1.0, bed.enthalpy_state, work)
        for stage in range(n_stages if step < n_steps else 0):
            _factorise(bed, bed.speeds[step, stage], work)
            outlet[step, stage] = _sweep(bed, inlet, work)
            _accept(state, bed.stretches[stage], bed.enthalpy_state, work)
            _linearise(state, bed.n_fluid, lookup, work)
