"""Conduction along the flow, as a step of its own. Arrays of cells are indexed [layer, column]."""

from typing import NamedTuple

import numpy as np

from hifi.numerics.jit import kernel
from hifi.numerics.lean import LEAN_INNER
from hifi.profiles import Array


class AxialStep(NamedTuple):
    """The coefficients of the step, and room to work in."""

    spreading: Array
    """Each layer's diffusivity times the time step [m^2]; empty if there is no conduction."""
    per_width: Array
    """One over each column's width."""
    per_distance: Array
    """One over the distance between the centres on either side of each face; zero at both ends."""
    ratio: Array
    value: Array
    """[column + 1, layer], so that the layers' systems lie side by side."""
    carried: Array


def axial_step(spreading: Array, widths: Array) -> AxialStep:
    distances = (widths[1:] + widths[:-1]) / 2
    systems = (widths.size + 1, spreading.size)
    return AxialStep(
        spreading=spreading,
        per_width=1 / widths,
        per_distance=np.concatenate(([0.0], 1 / distances, [0.0])),
        ratio=np.zeros(systems),
        value=np.zeros(systems),
        carried=np.zeros(spreading.size),
    )


@kernel(**LEAN_INNER)
def conduct_axially(step: AxialStep, share: float, heat: Array, temperature: Array, solved: Array) -> None:
    """Fill `solved` by implicit Euler over `share` of a time step. No heat crosses the ends.

        heat dT/dt = alpha d2T/dz2

    `heat` is each cell's specific heat over the one in its layer's diffusivity, alpha.
    """
    n_layers, n_z = temperature.shape
    ratio, value, carried = step.ratio, step.value, step.carried
    for i in range(n_z):
        behind = share * step.per_width[i] * step.per_distance[i]
        ahead = share * step.per_width[i] * step.per_distance[i + 1]
        for j in range(n_layers):
            lower, upper, own = behind * step.spreading[j], ahead * step.spreading[j], heat[j, i]
            pivot = 1.0 / (own + lower + upper - lower * ratio[i, j])
            value[i + 1, j] = (own * temperature[j, i] + lower * value[i, j]) * pivot
            ratio[i + 1, j] = upper * pivot
    for done in range(n_z):
        column, k = np.uint64(n_z - 1 - done), np.uint64(n_z - done)
        for j in range(n_layers):
            solved[j, column] = carried[j] = value[k, j] + ratio[k, j] * carried[j]
