"""The conductivity across a real bed, and where the heater's two closures can be trusted."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hifi.column.still_bed import zehner_schlunder
from hifi.packed_bed.bed import SEBEN, Bed
from hifi.packed_bed.section import Section
from hifi.profiles import Array

AGREEMENT = (0.8, 1.2)
"""The ratio of the closures' transfer units within which `thesis` is as good as `real`."""
FITTED_REYNOLDS = 2000.0
FITTED_PRANDTL = (0.6, 10.0)
TWO_TEMPERATURES_KAPPA, TWO_TEMPERATURES_REYNOLDS = 10.0, 30.0
LEAST_AXIAL_PECLET = 20.0


class Groups(NamedTuple):
    """What a real bed's conductivity depends on, besides its packing."""

    kappa: float
    """k_s / k_f"""
    Re_p: float
    """u d / nu"""
    Pr: float
    dispersion: float


def real_conductivity(section: Section, groups: Groups) -> Array:
    """k / k_f at the nodes: that of the still bed, plus a dispersion that dies away at the wall.

        k = k_0(eps) + dispersion rho c u_c d (1 - exp(-y / delta))^2,    delta = 0.9 d (Pr / Re_p)^(1/4)

    u_c is the superficial velocity at the centre. The form is after Winterberg and Tsotsas (unconfirmed).
    delta is our own fit to the wall coefficient of Martin and Nilles (1993), for the default packing.
    """
    D = section.bed.D
    still = np.array([zehner_schlunder(porosity, groups.kappa) for porosity in section.porosity.tolist()])
    damping = np.expm1(section.Y / (-0.9 * D * (groups.Pr / groups.Re_p) ** 0.25))
    return still + groups.dispersion * groups.Pr * float(section.V[-1]) * D * damping**2


def thesis_warnings(thesis_ntu: float, real_ntu: float) -> Iterator[str]:
    if not AGREEMENT[0] <= thesis_ntu / real_ntu <= AGREEMENT[1]:
        thesis, real = -np.expm1([-thesis_ntu, -real_ntu])
        yield (
            f"closure = thesis gives an effectiveness of {thesis:.3f} (ntu {thesis_ntu:.3g}), but a real bed "
            f"has about {real:.3f} (ntu {real_ntu:.3g}); set closure = real"
        )


def fit_warnings(bed: Bed, groups: Groups) -> Iterator[str]:
    """Where `real` is outside what it was fitted to."""
    if groups.Re_p > FITTED_REYNOLDS * (1 + 1e-9):
        yield f"Re_p = {groups.Re_p:.4g} is above {FITTED_REYNOLDS:g}, where the fit of closure = real ends"
    low, high = FITTED_PRANDTL
    if not low <= groups.Pr <= high:
        yield f"Pr = {groups.Pr:.3g} is outside {low:g} to {high:g}, to which closure = real was fitted"
    if changed := [name for name in Bed._fields[1:] if getattr(bed, name) != getattr(SEBEN, name)]:
        yield f"closure = real was fitted to the default packing, and this has another {', '.join(changed)}"


def equation_warnings(bed: Bed, groups: Groups, spheres_along: float) -> Iterator[str]:
    """Where either closure's equation leaves out something that matters. `spheres_along` is L / d."""
    kappa, Re_p = groups.kappa, groups.Re_p
    if kappa > TWO_TEMPERATURES_KAPPA and Re_p < TWO_TEMPERATURES_REYNOLDS:
        yield (
            f"fluid and spheres are given one temperature, which is doubtful at k_s / k_f = {kappa:.3g} and "
            f"Re_p = {Re_p:.3g}; with two, ntu may be 10 to 60% less"
        )
    peclet = Re_p * groups.Pr * spheres_along / zehner_schlunder(bed.eps_inf, kappa)
    if peclet < LEAST_AXIAL_PECLET:
        yield (
            f"axial conduction is neglected, but rho c u L / k_0 = {peclet:.3g} is below "
            f"{LEAST_AXIAL_PECLET:g}"
        )
