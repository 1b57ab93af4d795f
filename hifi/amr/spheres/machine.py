"""Everything physical about the refrigerator."""

from dataclasses import dataclass
from functools import cached_property

from hifi.amr.material import REFERENCE_HEAT
from hifi.amr.spheres.coolant import Coolant
from hifi.amr.spheres.material import Material
from hifi.amr.spheres.waves import Waves
from hifi.column.packing import Fluid, Packing
from hifi.column.still_bed import hadley
from hifi.materials import Materials


@dataclass(frozen=True, kw_only=True)
class Machine:
    """The names are those of the model's inputs, and the units are SI."""

    flow: float
    """[kg/s]"""
    frequency: float
    waves: Waves
    field: float
    field_low: float
    t_cold: float
    t_hot: float
    t_ambient: float
    beds: float
    length: float
    width: float
    height: float
    particle: float
    porosity: float
    coolant: Coolant
    demagnetisation: float
    dead_volume: float
    casing: float
    leak: float
    material: Material
    k_s: float
    rho_s: float
    shifts: tuple[float, ...]
    """Each layer's Curie temperature less the material's, from the cold end."""
    shares: tuple[float, ...]
    nusselt_factor: float
    dispersion: float
    axial_conduction: bool
    viscous_heating: bool

    @cached_property
    def fluid(self) -> Materials:
        """Its properties at the mean of the reservoirs."""
        return self.coolant.between(self.t_cold, self.t_hot)

    @cached_property
    def packing(self) -> Packing:
        return Packing(
            fluid=Fluid.of(self.fluid.properties),
            diameter=self.particle,
            porosity=self.porosity,
            solid_conductivity=self.k_s,
            nusselt_factor=self.nusselt_factor,
            dispersion=self.dispersion,
            still_bed=hadley,
        )

    @property
    def section(self) -> float:
        return self.width * self.height

    @property
    def velocity(self) -> float:
        """Superficial, and the mean over one blow."""
        return self.flow / (self.packing.fluid.density * self.section)

    @property
    def peak_velocity(self) -> float:
        return self.velocity * self.waves.peak_flow

    @property
    def solid_density(self) -> float:
        """Mass of spheres per volume of bed."""
        return (1 - self.porosity) * self.rho_s

    @property
    def bed_mass(self) -> float:
        return self.solid_density * self.section * self.length

    @property
    def utilisation(self) -> float:
        blown = self.flow * self.waves.blow_fraction / (2 * self.frequency)
        return blown * self.packing.fluid.specific_heat / (self.bed_mass * REFERENCE_HEAT)


def demagnetising_factor(porosity: float, *, length: float, width: float, height: float) -> float:
    """N of spheres that fill a prism, with the field along its height.

        N = e / 3 + (1 - e) / (1 + height / width + height / length)

    The mixing rule is that of Bleaney and Hull (1941), and the prism's factor that of Sato and Ishii (1989).
    """
    return porosity / 3 + (1 - porosity) / (1 + height / width + height / length)
