"""Kernels that march temperature and humidity along a bed of wet spheres.

Across the gap the scheme is vertex-centred finite volumes. Along it, it is the two-stage L-stable SDIRK
method, which damps the jump at the inlet. A state is three rows: T, w and T_s.
"""

import math
from typing import NamedTuple

import numpy as np

from hifi.numerics.jit import kernel
from hifi.numerics.sdirk import GAMMA
from hifi.packed_bed.moist_air import Air, evaporated, saturation_humidity, wet_bulb
from hifi.profiles import Array

T, W, T_S = range(3)
# Newton's method converges quadratically, so a last step of 1e-4 K leaves an error near 1e-9 K.
TOLERANCE = 1e-4


class Volumes(NamedTuple):
    """The coefficients of the finite volumes. Rows 0 and 1 belong to the equations of T and of w."""

    capacity: Array
    """Each volume's share of the flow; for w, times the Lewis number."""
    conductance: Array
    """Of the face on the wall's side of each node, and last of the plane of symmetry. Both ends are 0."""
    exchange: Array
    """S_T and S_w, times the volume."""
    R: Array


class Boundary(NamedTuple):
    """The inlet air, and the wall's temperature if it is `isothermal` or else its flux q."""

    T_e: float
    w_e: float
    isothermal: bool
    wall: float


@kernel
def _linearise(volumes: Volumes, air: Air, state: Array, base: Array, step: float, rows: Array) -> None:
    """Newton's equations of one implicit stage, with T_s eliminated node by node.

    Each node gets a 2 x 2 block (0 to 3), its right-hand side (4, 5), and the three coefficients of
    dT_s = c + c_T dT + c_w dw (6 to 8).
    """
    last = state.shape[1] - 1
    for i in range(last + 1):
        depression = state[T, i] - state[T_S, i]
        w_s, w_slope = saturation_humidity(state[T_S, i], air.P_a)
        sustained, slope = evaporated(depression, volumes.R[i], air)
        c_w = 1.0 / (w_slope + slope)
        c, c_T = (state[W, i] + sustained - w_s) * c_w, slope * c_w
        rows[i, 6], rows[i, 7], rows[i, 8] = c, c_T, c_w

        heat, vapour = volumes.exchange[T, i], volumes.exchange[W, i]
        rows[i, 0], rows[i, 1] = heat * (1.0 - c_T), -heat * c_w
        rows[i, 2], rows[i, 3] = -vapour * w_slope * c_T, vapour * c_T
        rows[i, 4], rows[i, 5] = heat * (c - depression), vapour * (w_s + w_slope * c - state[W, i])
        for k in range(2):
            inertia = volumes.capacity[k, i] * (1.0 / step)
            near, far, value = volumes.conductance[k, i], volumes.conductance[k, i + 1], state[k, i]
            inflow = near * (state[k, max(i - 1, 0)] - value) + far * (state[k, min(i + 1, last)] - value)
            rows[i, 3 * k] += inertia + near + far
            rows[i, 4 + k] += inflow - inertia * (value - base[k, i])


@kernel(fastmath={"contract"})
def _eliminate(conductance: Array, rows: Array) -> None:
    """Block Thomas elimination from the centre towards the wall. Each block becomes its inverse.

    Ending at the wall leaves that node's equations open, for either wall condition to close.
    """
    for i in range(rows.shape[0] - 1, 0, -1):
        scale = 1.0 / (rows[i, 0] * rows[i, 3] - rows[i, 1] * rows[i, 2])
        a, b, c, d = rows[i, 3] * scale, -rows[i, 1] * scale, -rows[i, 2] * scale, rows[i, 0] * scale
        rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3] = a, b, c, d
        heat, vapour = conductance[T, i], conductance[W, i]
        rows[i - 1, 0] -= heat * heat * a
        rows[i - 1, 1] -= heat * vapour * b
        rows[i - 1, 2] -= heat * vapour * c
        rows[i - 1, 3] -= vapour * vapour * d
        rows[i - 1, 4] += heat * (a * rows[i, 4] + b * rows[i, 5])
        rows[i - 1, 5] += vapour * (c * rows[i, 4] + d * rows[i, 5])


@kernel
def _shifted(T_s: float, change: float, air: Air) -> float:
    """T_s moved by `change`, but never across the pole of w_sat at boiling."""
    return T_s + max(min(change, (air.boiling - T_s) / 2.0), -20.0)


@kernel(fastmath={"contract"})
def _update(
    conductance: Array, air: Air, boundary: Boundary, rows: Array, state: Array
) -> tuple[float, float]:
    """Close the wall's equations and substitute back. Returns the wall flux and the largest change."""
    a, b, c, d, heat, vapour = rows[0, 0], rows[0, 1], rows[0, 2], rows[0, 3], rows[0, 4], rows[0, 5]
    if boundary.isothermal:
        dT = boundary.wall - state[T, 0]
        dw = (vapour - c * dT) / d
        flux = a * dT + b * dw - heat
    else:
        flux = boundary.wall
        dT = (d * (heat + flux) - b * vapour) / (a * d - b * c)
        dw = (vapour - c * dT) / d
    largest = 0.0
    for i in range(rows.shape[0]):
        if i > 0:
            heat, vapour = rows[i, 4] + conductance[T, i] * dT, rows[i, 5] + conductance[W, i] * dw
            dT, dw = rows[i, 0] * heat + rows[i, 1] * vapour, rows[i, 2] * heat + rows[i, 3] * vapour
        dT_s = rows[i, 6] + rows[i, 7] * dT + rows[i, 8] * dw
        state[T, i] += dT
        state[W, i] += dw
        state[T_S, i] = _shifted(state[T_S, i], dT_s, air)
        largest = max(largest, abs(dT), abs(dT_s))
    return flux, largest


@kernel
def _stage(
    volumes: Volumes, air: Air, boundary: Boundary, state: Array, base: Array, step: float, rows: Array
) -> float:
    """Solve M (state - base) / step = f(state) in place. Returns the wall flux, or NaN on failure."""
    for _ in range(60):
        _linearise(volumes, air, state, base, step, rows)
        _eliminate(volumes.conductance, rows)
        flux, largest = _update(volumes.conductance, air, boundary, rows, state)
        if largest < TOLERANCE:
            return flux
    return math.nan


@kernel
def _extend(origin: Array, through: Array, factor: float, air: Air, target: Array) -> None:
    """target = through + factor (through - origin), which may overwrite either."""
    for i in range(target.shape[1]):
        for k in range(2):
            target[k, i] = through[k, i] + factor * (through[k, i] - origin[k, i])
        target[T_S, i] = _shifted(through[T_S, i], factor * (through[T_S, i] - origin[T_S, i]), air)


@kernel
def march(volumes: Volumes, air: Air, boundary: Boundary, xi: Array, states: Array, wall: Array) -> int:
    """Fill in the `states` at the stations `xi`, and the `wall` flux (row 0) and its integral (row 1).

    Returns the number of stations reached, which falls short if a stage fails or the wall boils.
    """
    for i in range(states.shape[2]):
        states[0, T, i], states[0, W, i] = boundary.T_e, boundary.w_e
        states[0, T_S, i] = wet_bulb(boundary.T_e, boundary.w_e, volumes.R[i], air)
    rows, inner, base = np.empty((states.shape[2], 9)), states[0].copy(), states[0].copy()
    for j in range(1, xi.size):
        old, new, step = states[j - 1], states[j], xi[j] - xi[j - 1]
        # Each stage starts from a straight line through the last two, except across the inlet's jump.
        if j > 1:
            _extend(inner, old, GAMMA * step / ((1.0 - GAMMA) * (xi[j - 1] - xi[j - 2])), air, inner)
        first = _stage(volumes, air, boundary, inner, old, GAMMA * step, rows)
        _extend(old, inner, 1.0 / GAMMA - 2.0, air, base)
        _extend(old, inner, 1.0 / GAMMA - 1.0 if j > 1 else 0.0, air, new)
        second = _stage(volumes, air, boundary, new, base, GAMMA * step, rows)
        wall[0, j] = second
        wall[1, j] = wall[1, j - 1] + step * ((1.0 - GAMMA) * first + GAMMA * second)
        if math.isnan(wall[1, j]) or new[T, 0] >= air.boiling:
            return j
    return xi.size
