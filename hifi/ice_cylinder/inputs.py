"""Declarations that several of the ice models share."""

from typing import Annotated, Literal

from hifi.contract import Input
from hifi.ice_cylinder.water import Buoyancy, Water

WATER = Water()
BUOYANCY = Buoyancy()
ABSOLUTE_ZERO = -273.15
BOILING = 100.0

Radius = Annotated[
    float,
    Input("m", "inner radius of the tube", above=0, at_least=1e-6, at_most=100, validated=(0.015, 0.045)),
]
Convection = Annotated[bool, Input("", "let the liquid move; false leaves conduction alone")]
RadialCells = Annotated[int | None, Input("", "cells along the radius", at_least=6, at_most=4000)]
AngularCells = Annotated[int | None, Input("", "cells from the top to the bottom", at_least=4, at_most=512)]

Latent = Annotated[float, Input("J/kg", "latent heat of melting", above=0)]
Density = Annotated[float, Input("kg/m^3", "density of both phases", above=0)]
LiquidHeatCapacity = Annotated[float, Input("J/(kg K)", "specific heat of the liquid", above=0)]
LiquidConductivity = Annotated[float, Input("W/(m K)", "conductivity of the liquid", above=0)]
IceHeatCapacity = Annotated[float, Input("J/(kg K)", "specific heat of the ice", above=0)]
IceConductivity = Annotated[float, Input("W/(m K)", "conductivity of the ice", above=0)]
Viscosity = Annotated[float, Input("m^2/s", "kinematic viscosity of the liquid", above=0)]

Gravity = Annotated[float, Input("m/s^2", "acceleration of gravity", at_least=0)]
DensityLaw = Annotated[
    Literal["power", "expansion"],
    Input("", "a power law about the density maximum, or the integral of a fitted expansion coefficient"),
]
DensityCoefficient = Annotated[float, Input("", "coefficient of the power law, for kelvin", at_least=0)]
DensestAt = Annotated[
    float, Input("degC", "temperature of the power law's density maximum", above=ABSOLUTE_ZERO, below=BOILING)
]
DensityExponent = Annotated[float, Input("", "exponent of the power law", at_least=1, at_most=4)]
