"""The inputs that more than one drying model takes."""

from typing import Annotated, Literal, TypedDict

from hifi.contract import Input

ABSOLUTE_ZERO = -273.15
LUMPING_NEGLECTS = (
    "gradients inside the body, shrinkage, the air's humidity, and any effect of the body's temperature on "
    "the rate of drying"
)

Evaporation = Annotated[
    Literal["published", "surface"],
    Input("", "what absorbs latent heat: the fall in moisture (published), or all that leaves the surface"),
]
Time = Annotated[float, Input("s", "time since the start", at_least=0)]
FilmCoefficient = Annotated[float, Input("W/(m^2 K)", "heat transfer coefficient", above=0)]
AirTemperature = Annotated[float, Input("degC", "temperature of the air", above=ABSOLUTE_ZERO)]
InitialTemperature = Annotated[float, Input("degC", "temperature at the start", above=ABSOLUTE_ZERO)]
InitialMoisture = Annotated[float, Input("", "moisture at the start, per mass of dry solid", at_least=0)]
TargetMoisture = Annotated[float, Input("", "moisture to reach, per mass of dry solid", at_least=0)]


class Solid(TypedDict, total=False):
    """The wet solid, and the water that leaves it."""

    density: Annotated[float, Input("kg/m^3", "density of the wet solid", above=0, default=1000)]
    dry_density: Annotated[float, Input("kg/m^3", "mass of dry solid per volume", above=0, default=250)]
    specific_heat: Annotated[
        float, Input("J/(kg K)", "specific heat of the wet solid", above=0, default=3800)
    ]
    latent_heat: Annotated[float, Input("J/kg", "latent heat of evaporation", above=0, default=2.4e6)]
    vapour_specific_heat: Annotated[
        float,
        Input(
            "J/(kg K)", "specific heat of the vapour; 0 leaves out vapour heating", at_least=0, default=1880
        ),
    ]
    thermal_diffusivity: Annotated[
        float, Input("m^2/s", "thermal diffusivity of the wet solid", above=0, default=9.25e-8)
    ]
    moisture_diffusivity: Annotated[
        float,
        Input(
            "m^2/s",
            "diffusivity of moisture in the solid; the default is ten times the paper's",
            above=0,
            default=3.428e-10,
        ),
    ]
