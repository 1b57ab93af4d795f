"""Half a period of conduction across the channel and advection along it, on cell means [node, cell]."""

from typing import NamedTuple

import numpy as np

from hifi.channel.axial_conduction import AxialStep, conduct_axially
from hifi.numerics.jit import kernel
from hifi.numerics.lean import LEAN_INNER
from hifi.profiles import Array

INLET = 0.5
"""The state is theta - 1/2, so the hot inlet is at +1/2 and the cold one at -1/2."""


class Steps(NamedTuple):
    half_conduction: Array
    conduction: Array
    """Exact propagators over half a time step and a whole one."""
    shifts: Array
    """The displacement of each moving layer, in cells, by step and layer."""
    axial: AxialStep
    unit_heat: Array
    """A one for each cell, since no specific heat varies."""


class Log(NamedTuple):
    outflow: Array
    """The sum of the cell means that left each layer, by step and layer."""
    probes: Array
    """Rows of weights over the nodes, applied after each shift. There may be none."""
    sums: Array
    squares: Array
    """The sums over the cells of each probe's values and of their squares, by step and probe."""
    axial_weights: Array
    axial_squares: Array
    """By step, the sum of the squared differences between neighbouring cells, weighted by their node's."""


@kernel(**LEAN_INNER)
def _shift(field: Array, layer: int, cells: float, inlet: float, padded: Array) -> float:
    """Move one layer `cells` >= 0 towards its last cell, and return what leaves.

    What crosses a face is the whole cells behind it, and the tail of one more under the parabola that has
    the means of that cell and its neighbours. This conserves the sum and has no Courant limit.
    """
    n = field.shape[1]
    for i in range(n):
        padded[i + 1] = field[layer, i]
    padded[0], padded[n + 1] = 2.0 * padded[1] - padded[2], 2.0 * padded[n] - padded[n - 1]
    whole = int(cells) if cells < n else n
    outflow = 0.0
    for i in range(whole):
        outflow += padded[n - i]
        field[layer, i] = inlet
    if whole == n:
        return outflow + (cells - n) * inlet

    part = cells - whole
    behind = -part * (1.0 - part * part) / 6.0
    ahead = part * (1.0 - part) / 2.0 + behind
    own = part - behind - ahead
    field[layer, whole] = (1.0 - own) * padded[1] - behind * padded[0] - ahead * padded[2] + part * inlet
    for i in range(n - whole - 1):
        field[layer, np.uint64(whole + 1 + i)] = (
            behind * padded[i]
            + (own - behind) * padded[i + 1]
            + (1.0 - own + ahead) * padded[i + 2]
            - ahead * padded[i + 3]
        )
    last = n - whole
    return outflow + behind * padded[last - 1] + own * padded[last] + ahead * padded[last + 1]


@kernel(**LEAN_INNER)
def _advect(field: Array, shifts: Array, step: int, padded: Array, outflow: Array) -> None:
    """Shift every moving layer. One that flows backwards is mirrored before and after."""
    n = field.shape[1]
    for layer in range(shifts.shape[1]):
        cells = shifts[step, layer]
        for turn in range(2):
            for i in range(n // 2 if cells < 0.0 else 0):
                field[layer, i], field[layer, n - 1 - i] = field[layer, n - 1 - i], field[layer, i]
            if turn == 0:
                outflow[step, layer] = _shift(
                    field, layer, abs(cells), -INLET if cells < 0 else INLET, padded
                )


@kernel(**LEAN_INNER)
def _note(seen: Array, step: int, log: Log) -> None:
    for probe in range(seen.shape[0]):
        total = squares = 0.0
        for i in range(seen.shape[1]):
            total += seen[probe, i]
            squares += seen[probe, i] * seen[probe, i]
        log.sums[step, probe], log.squares[step, probe] = total, squares


@kernel(**LEAN_INNER)
def _note_axial(field: Array, step: int, log: Log) -> None:
    total = 0.0
    for node in range(field.shape[0]):
        for i in range(field.shape[1] - 1):
            total += log.axial_weights[node] * (field[node, i + 1] - field[node, i]) ** 2
    log.axial_squares[step] = total


@kernel
def half_period(field: Array, steps: Steps, log: Log, spare: Array, padded: Array, seen: Array) -> Array:
    """Strang splitting: conduct for half a step, shift, conduct again. Adjoining halves are merged.

    Any conduction along the flow follows each shift.
    Returns the final state, which is in the storage of either `field` or `spare`.
    """
    half_conduction, conduction, shifts, axial, unit_heat = steps
    outflow, probes = log.outflow, log.probes
    count, conducts_axially = shifts.shape[0], axial.spreading.size > 0
    for step in range(count + 1):
        np.dot(conduction if 0 < step < count else half_conduction, field, spare)
        field, spare = spare, field
        if step < count:
            _advect(field, shifts, step, padded, outflow)
            if conducts_axially:
                conduct_axially(axial, 1.0, unit_heat, field, spare)
                field, spare = spare, field
            if probes.size:
                np.dot(probes, field, seen)
                _note(seen, step, log)
                if conducts_axially:
                    _note_axial(field, step, log)
    return field
