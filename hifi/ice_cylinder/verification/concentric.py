"""Steady convection between concentric cylinders (Kuehn and Goldstein 1978), which tests the flow alone."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from hifi.ice_cylinder.disc import Disc
from hifi.ice_cylinder.mesh import Mesh
from hifi.ice_cylinder.verification.source_runs import independent_rows
from hifi.ice_cylinder.water import Buoyancy, Water
from hifi.numerics.richardson import extrapolate
from hifi.verification import SECOND, Check, case, computed_from, measured, slow_case

DIAMETER_RATIO = 2.6
PRANDTL = 0.7


@cache
def equivalent_conductivity(rayleigh: float, n_r: int, n_theta: int) -> float:
    """Heat rate over that of conduction. The inner cylinder is ice with too much latent heat to melt.

    Its surface is a ring of cells just under half melted, so `n_r` must put one at the right radius.
    """
    fluid = Water(latent=1e7, rho=1.0, c_l=1.0, k_l=1.0, nu=PRANDTL)
    mesh, surface = Mesh(1.0, n_r, n_theta), round(n_r / DIAMETER_RATIO - 0.5)
    inner = mesh.centres[surface, 0]
    linear = Buoyancy(g=rayleigh * PRANDTL / (1.0 - inner) ** 3, eta=1.0, t_max_density=0.0, exponent=1.0)
    disc = Disc(mesh, fluid, linear, enthalpy=0.0, film=np.zeros(n_theta), warmest=1.0)
    enthalpy = mesh.cells(disc.heat.enthalpy)
    enthalpy[surface], enthalpy[surface + 1 :] = 0.499 * fluid.latent, fluid.latent + 0.7
    while disc.state.time < 0.4:
        disc.advance(1.0, math.inf)
    return disc.state.heat_rate * -math.log(inner) / (2 * math.pi)


def _correlated(rayleigh: float) -> float:
    """k_eq = 0.386 (Ra* Pr / (0.861 + Pr))^(1/4), with Ra* as in Souza 2002, Eq. 3.2."""
    gap = (DIAMETER_RATIO - 1) / 2
    shape = math.log(DIAMETER_RATIO) ** 4 / (gap**3 * (1 + DIAMETER_RATIO**-0.6) ** 5)
    return 0.386 * (shape * rayleigh * PRANDTL / (0.861 + PRANDTL)) ** 0.25


def _independent() -> Iterator[tuple[float, float, float]]:
    for row in independent_rows("convection"):
        if row["case"].startswith("annulus"):
            yield float(row["case"].split("_")[-1]), float(row["value"]), float(row["uncertainty"])


@case
def annulus() -> Iterator[Check]:
    """On one coarse grid."""
    for rayleigh, expected, _ in _independent():
        computed = equivalent_conductivity(rayleigh, 35, 48)
        yield Check(SECOND, f"k_eq, Ra = {rayleigh:g}, 35 x 48", expected, computed, relative=0.01)
    correlation = computed_from("Raithby and Hollands 1975")
    for source, rayleigh, expected, note in (
        (measured("Kuehn and Goldstein 1978"), 2380, 1.38, "quoted second-hand and without its error"),
        *((correlation, ra, _correlated(ra), "a correlation, of unstated error") for ra in (1e4, 5e4)),
    ):
        computed = equivalent_conductivity(rayleigh, 35, 48)
        yield Check(source, f"k_eq, Ra = {rayleigh:g}", expected, computed, finding=note)


@slow_case
def annulus_extrapolated() -> Iterator[Check]:
    for rayleigh, expected, uncertainty in _independent():
        coarse, fine = equivalent_conductivity(rayleigh, 48, 64), equivalent_conductivity(rayleigh, 74, 96)
        limit = extrapolate(coarse, fine, ratio=74 / 48)
        yield Check(SECOND, f"k_eq, Ra = {rayleigh:g}", expected, limit, absolute=uncertainty)
