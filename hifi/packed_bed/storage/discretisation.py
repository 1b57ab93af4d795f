"""The store's grid in space and time."""

import math
from typing import NamedTuple

import numpy as np

from hifi.packed_bed.storage.tank import Tank
from hifi.profiles import Array

REFINEMENT = {"coarse": 1, "standard": 2, "fine": 4}
MOST_CELLS = 2000
MOST_STEPS_PER_CELL = 4.0


class Grid(NamedTuple):
    n_z: int
    n_t: int


def least_cells(tank: Tank) -> int:
    """Those of the coarse grid.

    A front of sensible heat spreads over L / sqrt(Pe), but a melting front stays L / Pe thick. On too few
    cells it looks plausible, and arrives early. Where conduction sets that thickness and ntu is far above Pe,
    the fluid's temperature also has a kink at the front, which takes up to four times the cells.
    """
    peclet = tank.peclet
    melting = max(peclet / 2, min(tank.ntu / 8, 2 * peclet)) if tank.latent else 0
    return math.ceil(max(48, 5 * math.sqrt(peclet), melting))


def choose_grid(tank: Tank, fidelity: str, n_z: int | None, n_t: int | None) -> tuple[Grid, list[str]]:
    """The grid, and a warning if it has too few cells.

    A front crosses about one cell in a step. With melting there are two, and their mean speed is taken.
    """
    wanted = least_cells(tank) * (1 if n_z else REFINEMENT[fidelity])
    cells = n_z or min(wanted, MOST_CELLS)
    travel = math.sqrt(tank.fills * tank.sensible_fills)
    steps = n_t or math.ceil(cells * min(max(travel, 1 / MOST_STEPS_PER_CELL), MOST_STEPS_PER_CELL))
    if cells >= wanted:
        return Grid(cells, steps), []
    limit = f"n_z = {cells}" if n_z else f"the grid is capped at {cells} cells, which"
    return Grid(cells, steps), [
        f"{limit} is too coarse for so sharp a front, which may arrive early; it needs n_z = {wanted}"
    ]


def step_lengths(tank: Tank, n_t: int) -> Array:
    """[s] They are equal, unless a blow fills the tank so many times that the front would outrun them.

    Then they start as short as they would be in a shorter blow, and lengthen once the front has left.
    """
    excess = tank.fills / MOST_STEPS_PER_CELL - 1
    if excess <= 0:
        return np.full(n_t, tank.duration / n_t)
    even = np.linspace(0.0, 1.0, n_t + 1)
    return tank.duration * np.diff(even / (1 + excess * (1 - even)))
