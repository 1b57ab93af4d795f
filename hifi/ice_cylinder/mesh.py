"""The polar mesh of the half disc, with the angle measured from the top.

Every quantity is one flat array, ring after ring, with two rings of ghosts at each end and one ghost at
each end of a ring. So a kernel is one long loop, and neighbours are 1 (in angle) or `stride` (in radius)
apart. Index p names a cell, its inner face (an arc), its face nearer the top (a spoke), and the node
where those two meet:

    p+stride +---------+
             |         |
       spoke | cell p  |
             |   arc   |
           p +---------+ p+1
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from hifi.ice_cylinder.skyline import Indices
from hifi.profiles import Array

GHOST_RINGS = 2
NARROWEST_CELL = 0.8
"""Cells narrower than this share of their depth are merged, or they would dictate the time step."""


@dataclass(frozen=True)
class Mesh:
    radius: float
    n_r: int
    n_theta: int

    @property
    def dr(self) -> float:
        return self.radius / self.n_r

    @property
    def dtheta(self) -> float:
        return math.pi / self.n_theta

    @property
    def stride(self) -> int:
        return self.n_theta + 2

    @cached_property
    def centres(self) -> Array:
        """The radius of each ring of cells, as a column."""
        return (np.arange(self.n_r)[:, None] + 0.5) * self.dr

    @cached_property
    def edges(self) -> Array:
        """The radius of each ring of nodes, from the origin to the wall, as a column."""
        return np.arange(self.n_r + 1, dtype=np.float64)[:, None] * self.dr

    @cached_property
    def angles(self) -> Array:
        """The angle of each cell's centre."""
        return (np.arange(self.n_theta) + 0.5) * self.dtheta

    def zeros(self) -> Array:
        return np.zeros((self.n_r + 2 * GHOST_RINGS) * self.stride)

    def cells(self, flat: Array) -> Array:
        """A view of the real cells, indexed [ring, angle]."""
        return flat.reshape(-1, self.stride)[GHOST_RINGS:-GHOST_RINGS, 1:-1]

    def nodes(self, flat: Array) -> Array:
        """A view of the nodes, indexed [ring, angle], those on the boundary included."""
        return flat.reshape(-1, self.stride)[GHOST_RINGS:-1, 1:]

    def on_cells(self, values: Array | float, where: tuple[slice, slice] = np.s_[:, :]) -> Array:
        """A flat array that is zero but for `values` on the chosen cells, or on their arcs or spokes."""
        flat = self.zeros()
        self.cells(flat)[where] = values
        return flat

    @cached_property
    def merged_width(self) -> Array:
        """How many cells of each ring act as one, on average, as a column."""
        fewest = np.ceil(NARROWEST_CELL * self.dr / (self.centres * self.dtheta))
        return self.n_theta / np.maximum(self.n_theta // fewest, 1.0)

    def merged_cells(self) -> Indices:
        """Rows of (first, past the last) for each run of cells that share one enthalpy."""
        runs = []
        for ring, width in enumerate(self.merged_width.ravel(), start=GHOST_RINGS):
            bounds = np.linspace(0, self.n_theta, round(self.n_theta / width) + 1).round()
            runs += [run for run in pairwise(ring * self.stride + 1 + bounds) if run[1] - run[0] > 1]
        return np.array(runs, dtype=np.intp).reshape(-1, 2)
