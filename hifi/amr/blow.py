"""One blow: the fluid crosses the bed from column 0 onwards while the field stays fixed.

Arrays are indexed [layer, column], with the fluid's layers first. Advection looks only upstream, so an
implicit stage needs no iteration: it is one tridiagonal system per column. The matrices do not depend on
one another, and are eliminated side by side in loops that vectorise. Only the fluid's right-hand sides
must wait for the column upstream.
"""

from typing import NamedTuple

import numpy as np

from hifi.numerics.jit import kernel
from hifi.profiles import Array

# These kernels allocate nothing, so they need no reference counts, which would double their compile time.
_lean = kernel(fastmath={"contract"}, _nrt=False)
_inner = kernel(fastmath={"contract"}, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


class Lookup(NamedTuple):
    """Rows of (temperature, specific heat over the reference), at evenly spaced states of the solid."""

    first: float
    rows_per_kelvin: float
    rows: Array


class Bed(NamedTuple):
    """The coefficients of the discrete equations, per area of wall and at the peak of the flow."""

    storage: Array
    """Each layer's heat capacity over the duration of a stage [W/(m^2 K)]."""
    conductance: Array
    """Of the faces between layers [W/(m^2 K)]."""
    stream: Array
    """Each fluid layer's heat capacity rate [W/(m K)]."""
    friction: Array
    """Each fluid layer's viscous heating [W/m^2]."""
    spreading: Array
    """Each layer's axial diffusivity times the time step [m^2]; empty without axial conduction."""
    per_width: Array
    """One over each column's width."""
    per_distance: Array
    """One over the distance between the centres on either side of each face; zero at both ends."""
    lean: Array
    """r in each column's outflow temperature, T_i + r (T_i - T_(i-1))."""
    speeds: Array
    """The flow over its peak, by step and stage."""
    stretches: Array
    """The multiple of each stage's change that is kept."""
    enthalpy_state: bool


class Scratch(NamedTuple):
    temperature: Array
    heat: Array
    """Specific heat over the reference; one in the fluid."""
    pivot: Array
    """One over the eliminated diagonal, with a row of zeros beyond the last layer."""
    solved: Array
    """Right-hand sides, and then temperatures, with the same row of zeros."""
    face: Array
    upstream: Array
    extremes: Array
    """The lowest and highest temperature of the solid during the blow."""


def scratch_for(n_fluid: int, n_layers: int, n_z: int) -> Scratch:
    return Scratch(
        temperature=np.zeros((n_layers, n_z)),
        heat=np.ones((n_layers, n_z)),
        pivot=np.zeros((n_layers + 1, n_z)),
        solved=np.zeros((n_layers + 1, n_z)),
        face=np.zeros(n_fluid),
        upstream=np.zeros(n_fluid),
        extremes=np.zeros(2),
    )


@_inner
def _linearise(state: Array, n_fluid: int, lookup: Lookup, work: Scratch) -> None:
    """Temperature and specific heat of every cell. Beyond the table, temperature is extrapolated."""
    n_layers, n_z = state.shape
    rows, last = lookup.rows, lookup.rows.shape[0] - 2.0
    lowest, highest = work.extremes[0], work.extremes[1]
    for j in range(n_fluid):
        for i in range(n_z):
            work.temperature[j, i] = state[j, i]
    for j in range(n_fluid, n_layers):
        for i in range(n_z):
            position = (state[j, i] - lookup.first) * lookup.rows_per_kelvin
            inside = position if position > 0.0 else 0.0
            inside = inside if inside < last else last
            k = np.uint32(inside)
            above = np.uint32(k + 1)
            temperature = rows[k, 0] + (position - k) * (rows[above, 0] - rows[k, 0])
            work.temperature[j, i] = temperature
            work.heat[j, i] = rows[k, 1] + (inside - k) * (rows[above, 1] - rows[k, 1])
            lowest = temperature if temperature < lowest else lowest
            highest = temperature if temperature > highest else highest
    work.extremes[0], work.extremes[1] = lowest, highest


@_inner
def _eliminate(bed: Bed, speed: float, work: Scratch) -> None:
    """Forward elimination of every column at once, from the middle of the plate to that of the channel."""
    n_layers, n_z = work.temperature.shape
    pivot, rhs = work.pivot, work.solved
    for j in range(n_layers - 1, -1, -1):
        storage, inner, outer = bed.storage[j], bed.conductance[j], bed.conductance[j + 1]
        if j >= bed.stream.size:
            for i in range(n_z):
                stored, passed = storage * work.heat[j, i], outer * pivot[j + 1, i]
                rhs[j, i] = stored * work.temperature[j, i] + passed * rhs[j + 1, i]
                pivot[j, i] = 1.0 / (stored + inner + outer - outer * passed)
        else:
            stream, friction = bed.stream[j] * speed, bed.friction[j] * speed * speed
            for i in range(n_z):
                outflow = stream * bed.per_width[i] * (1.0 + bed.lean[i])
                rhs[j, i] = storage * work.temperature[j, i] + friction
                pivot[j, i] = 1.0 / (storage + outflow + inner + outer - outer * outer * pivot[j + 1, i])


@_inner
def _sweep(bed: Bed, speed: float, inlet: float, work: Scratch) -> float:
    """Solve the fluid from inlet to outlet. Returns the mixed temperature of what leaves."""
    n_fluid = bed.stream.size
    pivot, solved, face, upstream = work.pivot, work.solved, work.face, work.upstream
    for j in range(n_fluid):
        face[j] = upstream[j] = inlet
    for i in range(bed.lean.size):
        lean, rate = bed.lean[i], speed * bed.per_width[i]
        carried = solved[n_fluid, i]
        for j in range(n_fluid - 1, -1, -1):
            own = solved[j, i] + rate * bed.stream[j] * (face[j] + lean * upstream[j])
            carried = own + bed.conductance[j + 1] * pivot[j + 1, i] * carried
            solved[j, i] = carried * pivot[j, i]
        for j in range(n_fluid):
            carried = solved[j, i] + bed.conductance[j] * pivot[j, i] * carried
            face[j] = carried + lean * (carried - upstream[j])
            solved[j, i] = upstream[j] = carried
    enthalpy = stream = 0.0
    for j in range(n_fluid):
        enthalpy += bed.stream[j] * face[j]
        stream += bed.stream[j]
    return enthalpy / stream


@_inner
def _solve_plate(bed: Bed, work: Scratch) -> None:
    """Back substitution of every column at once, from the wall into the plate."""
    n_layers, n_z = work.temperature.shape
    for j in range(bed.stream.size, n_layers):
        inner = bed.conductance[j]
        for i in range(n_z):
            work.solved[j, i] = (work.solved[j, i] + inner * work.solved[j - 1, i]) * work.pivot[j, i]


@_inner
def _conduct_axially(bed: Bed, share: float, work: Scratch) -> None:
    """An implicit Euler step along z, `share` of a time step long, with the layers' systems interleaved."""
    n_layers, n_z = work.temperature.shape
    ratio, solved = work.pivot, work.solved
    for i in range(n_z):
        behind = share * bed.per_width[i] * bed.per_distance[i]
        ahead = share * bed.per_width[i] * bed.per_distance[i + 1]
        previous = i - 1 if i else 0
        for j in range(n_layers):
            lower, upper, heat = behind * bed.spreading[j], ahead * bed.spreading[j], work.heat[j, i]
            pivot = 1.0 / (heat + lower + upper - lower * ratio[j, previous])
            solved[j, i] = (heat * work.temperature[j, i] + lower * solved[j, previous]) * pivot
            ratio[j, i] = upper * pivot
    for i in range(n_z - 2, -1, -1):
        for j in range(n_layers):
            solved[j, i] += ratio[j, i] * solved[j, i + 1]


@_inner
def _accept(state: Array, stretch: float, enthalpy_state: bool, work: Scratch) -> None:
    """Move the state by `stretch` times the change that was solved for."""
    n_layers, n_z = state.shape
    for j in range(n_layers):
        for i in range(n_z):
            gain = work.heat[j, i] if enthalpy_state else 1.0
            state[j, i] += stretch * gain * (work.solved[j, i] - work.temperature[j, i])


@_lean
def blow(state: Array, inlet: float, bed: Bed, lookup: Lookup, work: Scratch, outlet: Array) -> None:
    """Advance `state` by half a cycle, and fill `outlet` with the leaving temperature at each stage.

    Axial conduction acts between the time steps, with half a step at either end (Strang splitting).
    """
    n_steps, n_stages = bed.speeds.shape
    n_fluid = bed.stream.size
    work.extremes[0] = work.extremes[1] = inlet
    for step in range(n_steps + 1):
        if bed.spreading.size:
            _linearise(state, n_fluid, lookup, work)
            _conduct_axially(bed, 1.0 if 0 < step < n_steps else 0.5, work)
            _accept(state, 1.0, bed.enthalpy_state, work)
        for stage in range(n_stages if step < n_steps else 0):
            speed = bed.speeds[step, stage]
            _linearise(state, n_fluid, lookup, work)
            _eliminate(bed, speed, work)
            outlet[step, stage] = _sweep(bed, speed, inlet, work)
            _solve_plate(bed, work)
            _accept(state, bed.stretches[stage], bed.enthalpy_state, work)
