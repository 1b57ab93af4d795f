"""Diffusion in a plate, cylinder or sphere on finite volumes, split into modes that decay independently."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hifi.profiles import Array

STRETCH = 7.0
"""The cells at the surface are cosh(7) = 548 times as thin as at the centre, since a skin dries first."""


class Cells(NamedTuple):
    """The nodes r / L, each one's share of the volume, and the conductance between neighbours."""

    nodes: Array
    volumes: Array
    conductances: Array


class Modes(NamedTuple):
    """With M = sum b_k shapes[:, k], and q the fall of the mean moisture per second,

        db_k/dt = -rates_k (D / L^2) b_k - surface_k q

    The first mode is uniform, so b_0 is the mean. `surface` is the last row of `shapes`.
    """

    nodes: Array
    rates: Array
    surface: Array
    shapes: Array


def cells(m: int, count: int) -> Cells:
    """`count` intervals from the centre to the surface, with a node on each of those."""
    points = 1.0 - np.sinh(STRETCH * np.linspace(1.0, 0.0, 2 * count + 1)) / np.sinh(STRETCH)
    nodes, faces = points[::2], points[1::2]
    volumes = np.diff(faces ** (m + 1), prepend=0.0, append=1.0)
    return Cells(nodes, volumes, (m + 1) * faces**m / np.diff(nodes))


@lru_cache(maxsize=16)
def modes_of(m: int, count: int) -> Modes:
    nodes, volumes, conductances = cells(m, count)
    gradient = np.diff(np.diag(volumes**-0.5), axis=0)
    rates, vectors = np.linalg.eigh(gradient.T * conductances @ gradient)
    shapes = vectors / np.sqrt(volumes)[:, np.newaxis]
    rates[0], shapes[:, 0] = 0.0, 1.0
    return Modes(nodes, rates, shapes[-1].copy(), shapes)
