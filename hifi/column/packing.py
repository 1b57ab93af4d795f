"""Friction, heat transfer and conduction in a uniform packing of spheres.

`velocity` is always superficial [m/s], and never negative.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self, TypeVar

from hifi.contract import Input
from hifi.profiles import Array

Speeds = TypeVar("Speeds", float, Array)

NusseltFactor = Annotated[float, Input("", "multiplies the spheres' Nusselt number", above=0)]
Dispersion = Annotated[float, Input("", "axial dispersion over k Re Pr", at_least=0)]
AxialConduction = Annotated[bool, Input("", "conduction and dispersion along the flow")]

FLUID_INPUTS = ("rho_f", "c_f", "k_f", "mu")
"""The inputs that set a `Fluid`, in its order."""


class Fluid(NamedTuple):
    """In SI units. The viscosity is dynamic."""

    density: float
    specific_heat: float
    conductivity: float
    viscosity: float

    @classmethod
    def of(cls, properties: Mapping[str, float]) -> Self:
        return cls(*(properties[name] for name in FLUID_INPUTS))

    @property
    def prandtl(self) -> float:
        return self.viscosity * self.specific_heat / self.conductivity


@dataclass(frozen=True, kw_only=True)
class Packing:
    """Spheres of diameter d and conductivity k_s at porosity e, in a fluid of conductivity k. SI units."""

    fluid: Fluid
    diameter: float
    porosity: float
    solid_conductivity: float
    nusselt_factor: float
    dispersion: float
    still_bed: Callable[[float, float], float]
    """k_0 / k, given e and k_s / k: one of those in `still_bed.py`."""

    def reynolds(self, velocity: Speeds) -> Speeds:
        return self.fluid.density * velocity * self.diameter / self.fluid.viscosity

    def pressure_gradient(self, velocity: Speeds) -> Speeds:
        """[Pa/m] (Ergun 1952).

        G = 150 mu (1 - e)^2 u / (e^3 d^2) + 1.75 rho (1 - e) u^2 / (e^3 d)
        """
        e, d = self.porosity, self.diameter
        drag = 150 * self.fluid.viscosity * (1 - e) / d + 1.75 * self.fluid.density * velocity
        return drag * velocity * (1 - e) / (e**3 * d)

    def nusselt(self, velocity: Speeds) -> Speeds:
        """Nu = nusselt_factor (2 + 1.1 Re^0.6 Pr^(1/3)), at a sphere's surface (Wakao and Kaguei 1982)."""
        return self.nusselt_factor * (
            2 + 1.1 * self.reynolds(velocity) ** 0.6 * self.fluid.prandtl ** (1 / 3)
        )

    def exchange(self, velocity: Speeds) -> Speeds:
        """h a [W/(m^3 K)], with the resistance inside a sphere (Jeffreson 1972).

        1/h = d / (Nu k) + d / (10 k_s),    a = 6 (1 - e) / d
        """
        resistance = 1 / (self.nusselt(velocity) * self.fluid.conductivity) + 1 / (
            10 * self.solid_conductivity
        )
        return 6 * (1 - self.porosity) / (resistance * self.diameter**2)

    def fluid_conduction(self, velocity: Speeds) -> Speeds:
        """k_d = k (e + dispersion Re Pr) along the flow [W/(m K)] (Wakao and Kaguei 1982)."""
        peclet = self.reynolds(velocity) * self.fluid.prandtl
        return self.fluid.conductivity * (self.porosity + self.dispersion * peclet)

    @property
    def solid_conduction(self) -> float:
        """k_0 - e k [W/(m K)]: what the still bed conducts, less the fluid's part."""
        still = self.still_bed(self.porosity, self.solid_conductivity / self.fluid.conductivity)
        return self.fluid.conductivity * max(still - self.porosity, 0.0)
