"""The inputs that name a material, and the properties that give way to a name."""

from typing import Annotated

from hifi.contract import Input, Value
from hifi.materials.fluid_names import identify
from hifi.materials.solids import SOLIDS, solid_named

ATMOSPHERE = 101325.0


class _Name(Input):
    """Checks the name, but keeps the user's spelling: a study's tables show it, and its queries use it."""

    def _choice(self, name: str, given: object) -> Value:
        look_up = solid_named if name == "solid" else identify
        look_up(text := str(given).strip())
        return text


def _of(material: str, unit: str, quantity: str) -> Input:
    return Input(unit, f"{quantity} of the {material}", above=0, yields_to=(material,))


FluidName = Annotated[str | None, _Name("", "a fluid of CoolProp's, such as air, water or MEG-30%")]
SolidName = Annotated[str | None, _Name("", "a solid by name", choices=tuple(SOLIDS))]
Pressure = Annotated[float, Input("Pa", "absolute pressure of the fluid", above=0)]

FluidConductivity = Annotated[float | None, _of("fluid", "W/(m K)", "conductivity")]
FluidDensity = Annotated[float | None, _of("fluid", "kg/m^3", "density")]
FluidSpecificHeat = Annotated[float | None, _of("fluid", "J/(kg K)", "specific heat")]
Viscosity = Annotated[float | None, _of("fluid", "Pa s", "dynamic viscosity")]
SolidConductivity = Annotated[float | None, _of("solid", "W/(m K)", "conductivity")]
SolidDensity = Annotated[float | None, _of("solid", "kg/m^3", "density")]
SolidSpecificHeat = Annotated[float | None, _of("solid", "J/(kg K)", "specific heat")]
