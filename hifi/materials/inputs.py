"""The inputs that name a material, and the properties that give way to a name."""

from typing import Annotated

from hifi.contract import Input, Value
from hifi.materials.fluid_names import identify
from hifi.materials.solids import SOLIDS, solid_named

ATMOSPHERE = 101325.0


class _FluidInput(Input):
    """Keeps the user's spelling, which is what a study's tables should show."""

    def _choice(self, name: str, given: object) -> Value:
        identify(text := str(given).strip())
        return text


class _SolidInput(Input):
    def _choice(self, name: str, given: object) -> Value:
        return solid_named(str(given))


def _of(material: str, unit: str, quantity: str) -> Input:
    return Input(unit, f"{quantity} of the {material}", above=0, yields_to=(material,))


FluidName = Annotated[str | None, _FluidInput("", "a fluid of CoolProp's, such as air, water or MEG-30%")]
SolidName = Annotated[str | None, _SolidInput("", "a solid by name", choices=tuple(SOLIDS))]
Pressure = Annotated[float, Input("Pa", "absolute pressure of the fluid", above=0)]

FluidConductivity = Annotated[float | None, _of("fluid", "W/(m K)", "conductivity")]
FluidDensity = Annotated[float | None, _of("fluid", "kg/m^3", "density")]
FluidSpecificHeat = Annotated[float | None, _of("fluid", "J/(kg K)", "specific heat")]
Viscosity = Annotated[float | None, _of("fluid", "Pa s", "dynamic viscosity")]
SolidConductivity = Annotated[float | None, _of("solid", "W/(m K)", "conductivity")]
SolidDensity = Annotated[float | None, _of("solid", "kg/m^3", "density")]
SolidSpecificHeat = Annotated[float | None, _of("solid", "J/(kg K)", "specific heat")]
