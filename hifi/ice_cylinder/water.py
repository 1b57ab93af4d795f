"""Water and ice as one substance, described by its enthalpy (Souza 2002, Eqs. 3.5-3.12 and 4.20).

The enthalpy H is zero for ice at the melting point, and equals the latent heat for liquid there. Temperatures
are measured from that point, so the same equations serve any material.
"""

from typing import Literal, NamedTuple

import numpy as np

from hifi.numerics.jit import kernel
from hifi.profiles import Array


class Water(NamedTuple):
    """Constant properties in SI units, of the liquid (`_l`) and the ice (`_s`). Both have one density."""

    latent: float = 333_400.0
    rho: float = 1000.0
    c_l: float = 4204.9
    k_l: float = 0.5677
    c_s: float = 2040.0
    k_s: float = 1.88
    nu: float = 1.55e-6

    @property
    def alpha_l(self) -> float:
        return self.k_l / (self.rho * self.c_l)

    @property
    def alpha_s(self) -> float:
        return self.k_s / (self.rho * self.c_s)

    def enthalpy(self, temperature: float, *, liquid: bool) -> float:
        return self.latent + self.c_l * temperature if liquid else self.c_s * temperature

    def temperature(self, enthalpy: Array) -> Array:
        return np.minimum(enthalpy, 0.0) / self.c_s + np.maximum(enthalpy - self.latent, 0.0) / self.c_l

    def liquid_fraction(self, enthalpy: Array) -> Array:
        return np.clip(enthalpy / self.latent, 0.0, 1.0)


# Souza 2002, Eq. 4.14: the expansion coefficient [1/K] from the highest power of the temperature [°C].
_EXPANSION = np.array([-1.9364e-7, 1.7507012e-5, -6.59759847e-5])


class Buoyancy(NamedTuple):
    """The lift on liquid water, whose density peaks near 4 °C.

    power law     rho = rho_max (1 - eta |T - t_max_density|^exponent)      (Souza 2002, Eq. 6.20)
    expansion     b = g times the integral of beta(T) from 0 °C             (Eq. 4.14)
    """

    law: Literal["power", "expansion"] = "power"
    g: float = 9.81
    eta: float = 9.297173e-6
    t_max_density: float = 4.0293
    exponent: float = 1.894816

    @property
    def is_linear(self) -> bool:
        """Whether b = g eta T, as in most liquids."""
        return self.law == "power" and self.exponent == 1.0 and self.t_max_density <= 0.0

    def acceleration(self, temperature: Array) -> Array:
        """b [m/s^2], upward and relative to liquid at 0 °C."""
        if self.law == "expansion":
            return self.g * np.polyval(np.polyint(_EXPANSION), temperature)
        departure = np.abs(temperature - self.t_max_density) ** self.exponent
        return self.g * self.eta * (departure - abs(self.t_max_density) ** self.exponent)

    def rayleigh(self, water: Water, t_wall: Array, gap: Array) -> Array:
        """Ra = g |beta| T L^3 / (nu alpha), with beta at T / 2 (Eq. 6.19). It vanishes near T = 8 °C."""
        beta = self.eta if self.is_linear else np.polyval(_EXPANSION, t_wall / 2)
        return self.g * np.abs(beta * t_wall) * gap**3 / (water.nu * water.alpha_l)

    def rayleigh_c(self, water: Water, temperature: Array, gap: Array) -> Array:
        """Ra_c = eta g |T|^exponent L^3 / (nu alpha) (Eq. 6.21)."""
        return self.eta * self.g * np.abs(temperature) ** self.exponent * gap**3 / (water.nu * water.alpha_l)


def mean_gap(radius: float, liquid_fraction: Array) -> Array:
    """L = r0 (1 - sqrt(1 - F)): the width of a concentric ring that holds the liquid (Eq. 6.22)."""
    return radius * (1.0 - np.sqrt(1.0 - liquid_fraction))


@kernel
def wall_conductivity(potential: float, t_wall: float, film: float, depth: float, water: Water) -> float:
    """The conductivity of the phase that touches the wall, from the sign of the surface's temperature.

    `potential` is the Kirchhoff variable K, the integral of k dT, at `depth` inside the wall, and `film`
    is 1/h. With this k the inward flux is q = (k t_wall - K) / (k film + depth) (Eq. 6.18).
    """
    return water.k_l if t_wall * depth + potential * film > 0.0 else water.k_s


@kernel(fastmath={"reassoc", "nsz", "nnan"})
def inventory(enthalpy: Array, area: Array, latent: float) -> tuple[float, float, float]:
    """The liquid fraction, the mean enthalpy and the liquid's mean sensible enthalpy.

    Liquid and ice are summed apart, so that the fraction is exactly 0 or 1 when one of them has gone.
    """
    liquid = ice = total = sensible = 0.0
    for cell in range(enthalpy.size):
        melted = min(max(enthalpy[cell], 0.0), latent)
        liquid += area[cell] * melted
        ice += area[cell] * (latent - melted)
        total += area[cell] * enthalpy[cell]
        sensible += area[cell] * max(enthalpy[cell] - latent, 0.0)
    whole = liquid + ice
    return liquid / whole, total * latent / whole, sensible * latent / liquid if liquid > 0.0 else 0.0
