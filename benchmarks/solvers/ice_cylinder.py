"""The ice solver's time and memory: `python -m benchmarks.solvers.ice_cylinder`.

The baseline is LAPACK's band Cholesky, timed on nothing but the factorisations and solves of the same
run. Any solver that kept this scheme and left its linear algebra to LAPACK would need at least that.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs

from benchmarks.measure import cpu_seconds, peak_megabytes, print_table
from hifi import ice_cylinder
from hifi.ice_cylinder.disc import Disc
from hifi.ice_cylinder.mesh import Mesh
from hifi.ice_cylinder.model import MESHES
from hifi.ice_cylinder.skyline import PANEL
from hifi.ice_cylinder.water import Buoyancy, Water

RADIUS, T_WALL = 0.032, 10.0
GRIDS = MESHES | {"square": (48, 48)}
SAMPLING = 10
"""LAPACK is timed on one matrix in this many."""


@dataclass
class Matrix:
    size: int
    bandwidth: int
    solves: int = 0


def matrices_of_a_melt(n_r: int, n_theta: int) -> list[Matrix]:
    """The shape of each matrix that a complete melt factorises, and how often it is used."""
    mesh = Mesh(RADIUS, n_r, n_theta)
    disc = Disc(mesh, Water(), Buoyancy(), enthalpy=0.0, film=np.zeros(n_theta), warmest=T_WALL)
    matrices, last = [], None
    while disc.state.liquid_fraction < 1.0:
        disc.advance(T_WALL, math.inf)
        if disc.factor is not last:
            last = disc.factor
            # Panels round a column up by as much as seven rows; LAPACK is not charged for those.
            bandwidth = max(last.heights.max(initial=0) - 2 * PANEL + 1, 0)
            matrices.append(Matrix(max(PANEL * last.heights.size, 1), bandwidth))
        matrices[-1].solves += 1
    return matrices


def lapack_seconds(matrices: list[Matrix]) -> float:
    total = 0.0
    for start in range(0, len(matrices), SAMPLING):
        group = matrices[start : start + SAMPLING]
        middle = group[len(group) // 2]
        band = np.full((middle.bandwidth + 1, middle.size), -1.0, order="F")
        band[0] = 2 * middle.bandwidth + 1
        factor, _ = dpbtrf(band, lower=1)
        total += len(group) * cpu_seconds(partial(dpbtrf, band, lower=1), repeats=3)
        one_solve = cpu_seconds(partial(dpbtrs, factor, np.ones(middle.size), lower=1), repeats=3)
        total += sum(matrix.solves for matrix in group) * one_solve
    return total


def solver_seconds(values: Mapping[str, object], repeats: int = 3) -> float:
    return cpu_seconds(partial(ice_cylinder.solve.run, values), repeats=repeats, warm_up=False)


def melting_row(name: str, n_r: int, n_theta: int) -> tuple[object, ...]:
    matrices, grid = matrices_of_a_melt(n_r, n_theta), {"n_r": n_r, "n_theta": n_theta}
    seconds, baseline = solver_seconds(grid), lapack_seconds(matrices)
    memory = peak_megabytes(f"from hifi import ice_cylinder; ice_cylinder.solve(**{grid})")
    steps = sum(matrix.solves for matrix in matrices)
    return f"{name}, {n_r} x {n_theta}", steps, len(matrices), seconds, baseline, seconds / baseline, memory


def conduction_row(name: str, values: Mapping[str, object]) -> tuple[object, ...]:
    radial = solver_seconds({**values, "convection": False}, repeats=7)
    explicit = solver_seconds({**values, "g": 0.0, "n_r": 200, "n_theta": 4}, repeats=1)
    return name, radial, explicit, radial / explicit


def main() -> None:
    print(f"Complete melting at radius = {RADIUS} m and t_wall = {T_WALL:g} °C\n")
    header = ("grid", "flow steps", "factorisations", "whole solve, s", "LAPACK alone, s", "ratio", "peak MB")
    print_table(header, (melting_row(name, *grid) for name, grid in GRIDS.items()))
    print("Conduction alone on 200 rings, beside the explicit solver with four angles\n")
    runs = {"melting at 10 °C": {"t_wall": 10.0}, "freezing at -5.5 °C": {"t_wall": -5.5, "t_init": 8.0}}
    print_table(("run", "radial, s", "explicit, s", "ratio"), (conduction_row(*run) for run in runs.items()))


if __name__ == "__main__":
    main()
