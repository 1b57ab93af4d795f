"""Declarations that several of the ice models share."""

from typing import Annotated, TypedDict

from hifi.contract import Input
from hifi.ice_cylinder.water import Buoyancy, Water

WATER = Water()
BUOYANCY = Buoyancy()
ABSOLUTE_ZERO = -273.15
BOILING = 100.0
TUBE_NEGLECTS = (
    "the floating or sinking of the solid, its change of volume, supercooling, a range of melting, the "
    "tube's own wall, and any flow that is not laminar, two-dimensional and symmetric"
)

Radius = Annotated[
    float,
    Input("m", "inner radius of the tube", above=0, at_least=1e-6, at_most=100, validated=(0.015, 0.045)),
]
Convection = Annotated[bool, Input("", "let the liquid move; false leaves conduction alone")]
RadialCells = Annotated[int | None, Input("", "cells along the radius", at_least=6, at_most=4000)]
AngularCells = Annotated[int | None, Input("", "cells from the top to the bottom", at_least=4, at_most=512)]


def _property(unit: str, description: str, default: float) -> Input:
    """It arrives as None in a model that takes a `material`, if that is given and this is not."""
    return Input(unit, description, above=0, default=default, yields_to=("material",))


class _Melt(TypedDict, total=False):
    latent: Annotated[float, _property("J/kg", "latent heat of melting", WATER.latent)]
    rho: Annotated[float, _property("kg/m^3", "density of both phases", WATER.rho)]
    c_l: Annotated[float, _property("J/(kg K)", "specific heat of the liquid", WATER.c_l)]
    k_l: Annotated[float, _property("W/(m K)", "conductivity of the liquid", WATER.k_l)]


class Liquid(_Melt, total=False):
    nu: Annotated[float, _property("m^2/s", "kinematic viscosity of the liquid", WATER.nu)]


class Phases(_Melt, total=False):
    c_s: Annotated[float, _property("J/(kg K)", "specific heat of the solid", WATER.c_s)]
    k_s: Annotated[float, _property("W/(m K)", "conductivity of the solid", WATER.k_s)]


class BuoyantWater(Phases, Liquid, total=False):
    """Every number of `Water` and of `Buoyancy`."""

    g: Annotated[float, Input("m/s^2", "acceleration of gravity", at_least=0, default=BUOYANCY.g)]
    eta: Annotated[
        float, Input("", "coefficient of the power law, for kelvin", at_least=0, default=BUOYANCY.eta)
    ]
    t_max_density: Annotated[
        float,
        Input(
            "degC",
            "the power law's density maximum, above the melting point",
            above=ABSOLUTE_ZERO,
            below=BOILING,
            default=BUOYANCY.t_max_density,
        ),
    ]
    density_exponent: Annotated[
        float, Input("", "exponent of the power law", at_least=1, at_most=4, default=BUOYANCY.exponent)
    ]
