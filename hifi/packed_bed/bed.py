"""The packing: its porosity, drag and transfer coefficients across the half gap, 0 <= Y <= 1."""

import math
from typing import NamedTuple

import numpy as np

from hifi.profiles import Array


class Bed(NamedTuple):
    """Spheres of diameter D half gaps between two plates. The defaults are Seben 1990, Eqs. 2.2 to 2.4."""

    D: float
    eps_inf: float = 0.37
    eps_wall: float = 1.0
    lam2: float = 6.0
    c_darcy: float = 150.0
    c_forch: float = 1.75

    def stretch(self, s: Array) -> tuple[Array, Array]:
        """Y and dY/ds of a map from 0 <= s <= 1 that crowds points into the wall jet, near Y = D / 8.

        Y = (exp(g s) - 1) / (exp(g) - 1),    g = ln(1 + 30 / D)
        """
        scale = self.D / 30.0
        growth = math.log1p(1.0 / scale)
        Y = scale * np.expm1(growth * s)
        return Y, growth * (Y + scale)

    def porosity(self, Y: Array) -> Array:
        """eps = eps_inf + (eps_wall - eps_inf) exp(-lam2 Y / D)"""
        return self.eps_inf + (self.eps_wall - self.eps_inf) * np.exp(-self.lam2 / self.D * Y)

    def drag(self, porosity: Array) -> tuple[Array, Array]:
        """a and b of Ergun's drag a V + b V^2. Seben's Eq. 2.3 misprints the cube in b as a square.

        a = c_darcy (1 - eps)^2 / (D^2 eps^3),    b = c_forch (1 - eps) / (D eps^3)
        """
        solid = (1.0 - porosity) / self.D
        common = solid / porosity**3
        return self.c_darcy * solid * common, self.c_forch * common

    def exchange(self, porosity: Array, film: Array) -> Array:
        """Transfer to the spheres per unit volume, S = 6 (1 - eps) Nu_fp / D^2, from the `film` number."""
        return 6.0 / self.D**2 * (1.0 - porosity) * film

    def film(self, V: Array, diffusivity_ratio: float) -> Array:
        """A sphere's Nusselt number from Pr, or its Sherwood number from Sc (Seben 1990, Eq. 3.26).

        Nu_fp = 2 + 1.1 Pr^(1/3) (V D)^0.6
        """
        return 2.0 + 1.1 * diffusivity_ratio ** (1 / 3) * (V * self.D) ** 0.6

    @property
    def matrix_scale(self) -> float:
        """Turns an exchange per unit of driving difference into a matrix number on 2H (Eq. 4.21)."""
        return self.D / (3.0 * (1.0 - self.eps_inf))


SEBEN = Bed(D=0.1)


def conductivity(porosity: Array, kp_kf: float) -> Array:
    """k_ef / k_f, with the fluid and the spheres in parallel."""
    return porosity + (1.0 - porosity) * kp_kf
