"""Everything physical about the store."""

import math
from dataclasses import dataclass
from functools import cached_property

from hifi.column.packing import Packing
from hifi.column.stage import Coefficients


@dataclass(frozen=True, kw_only=True)
class Tank:
    """The names are those of the model's inputs, and the units are SI."""

    length: float
    diameter: float
    packing: Packing
    mass_flow: float
    duration: float
    t_hot: float
    t_cold: float
    t_ambient: float
    wall_loss: float
    rho_s: float
    c_s: float
    latent: float
    t_melt: float
    melt_range: float
    axial_conduction: bool

    @property
    def span(self) -> float:
        return self.t_hot - self.t_cold

    @property
    def section(self) -> float:
        return math.pi * self.diameter**2 / 4

    @property
    def volume(self) -> float:
        return self.section * self.length

    @property
    def velocity(self) -> float:
        """Superficial."""
        return self.mass_flow / (self.packing.fluid.density * self.section)

    @property
    def capacity_rate(self) -> float:
        """[W/K]"""
        return self.mass_flow * self.packing.fluid.specific_heat

    @cached_property
    def coefficients(self) -> Coefficients:
        """The loss through the side and both ends is spread evenly over the bed."""
        packing, fluid = self.packing, self.packing.fluid
        return Coefficients(
            stream=self.capacity_rate / self.section,
            exchange=packing.exchange(self.velocity),
            fluid_capacity=packing.porosity * fluid.density * fluid.specific_heat,
            solid_density=(1 - packing.porosity) * self.rho_s,
            fluid_conduction=self.axial_conduction * packing.fluid_conduction(self.velocity),
            solid_conduction=self.axial_conduction * packing.solid_conduction,
            wall_loss=self.wall_loss * (4 / self.diameter + 2 / self.length),
            friction=0.0,
        )

    def molten(self, temperature: float) -> float:
        """lambda = clip(1/2 + (T - t_melt) / melt_range, 0, 1)"""
        return min(max(0.5 + (temperature - self.t_melt) / self.melt_range, 0.0), 1.0)

    @cached_property
    def capacity(self) -> float:
        """What spheres and fluid gain from `t_cold` to `t_hot` [J]."""
        gain = self.c_s * self.span + self.latent * (self.molten(self.t_hot) - self.molten(self.t_cold))
        bed = self.coefficients
        return self.volume * (bed.solid_density * gain + bed.fluid_capacity * self.span)

    @property
    def heat_offered(self) -> float:
        """What one blow could carry between `t_cold` and `t_hot` [J]."""
        return self.capacity_rate * self.span * self.duration

    @property
    def fills(self) -> float:
        """phi, the heat offered over the capacity: how many times a blow could fill the tank."""
        return self.heat_offered / self.capacity

    @property
    def sensible_fills(self) -> float:
        """The same without the latent heat. A faster front runs ahead of the melting one."""
        bed = self.coefficients
        return (
            self.capacity_rate
            * self.duration
            / (self.volume * (bed.solid_density * self.c_s + bed.fluid_capacity))
        )

    @property
    def ntu(self) -> float:
        return self.coefficients.exchange * self.length / self.coefficients.stream

    @cached_property
    def peclet(self) -> float:
        """That of all that spreads a front: 1 / Pe = 1 / ntu + (k_d + k_b) / (G c_f L)."""
        bed = self.coefficients
        return 1 / (1 / self.ntu + (bed.fluid_conduction + bed.solid_conduction) / (bed.stream * self.length))

    @cached_property
    def pressure_drop(self) -> float:
        return self.length * self.packing.pressure_gradient(self.velocity)

    @property
    def biot(self) -> float:
        """h_f d / (2 k_s)"""
        film = self.packing.nusselt(self.velocity) * self.packing.fluid.conductivity
        return film / (2 * self.packing.solid_conductivity)
