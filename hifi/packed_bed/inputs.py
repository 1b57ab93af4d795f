"""Inputs that several packed-bed models share."""

from typing import Annotated, Literal, TypedDict

from hifi.contract import Input, Model
from hifi.errors import InputError
from hifi.packed_bed.bed import SEBEN

PressureNumber = Annotated[
    float,
    Input("", "pressure gradient, (-dP/dx) H^3 / (rho nu^2)", above=0, at_most=1e15, validated=(1e4, 1e8)),
]
TargetReynolds = Annotated[
    float | None, Input("", "flow rate u H / nu to impose in place of B", above=0, at_most=1e8)
]
SphereRatio = Annotated[
    float,
    Input("", "sphere diameter over the half gap, d / H", above=0, at_most=2, validated=(0.02, 0.25)),
]
ThermalPosition = Annotated[float, Input("", "position, x / (H Pr)", above=0)]
Graetz = Annotated[float | None, Input("", "position as X / Re, to give in place of X", above=0)]
Wall = Annotated[Literal["T", "q"], Input("", "uniform wall temperature or uniform wall heat flux")]


FluidToSphere = Annotated[float, Input("", "conductivity of the fluid over that of the spheres", above=0)]
SphereToFluid = Annotated[float, Input("", "conductivity of the spheres over that of the fluid", at_least=0)]
Prandtl = Annotated[float, Input("", "Prandtl number of the fluid", above=0)]
Schmidt = Annotated[float, Input("", "Schmidt number of the vapour", above=0)]

InletTemperature = Annotated[float, Input("degC", "inlet temperature", above=0, below=100)]
InletSaturation = Annotated[float, Input("", "inlet degree of saturation, w / w_sat", at_least=0, at_most=1)]
LatentHeat = Annotated[float, Input("kJ/kg", "latent heat of water", above=0)]
VapourHeatCapacity = Annotated[float, Input("kJ/(kg K)", "specific heat of the vapour", at_least=0)]
AirPressure = Annotated[float, Input("kPa", "total pressure", at_least=1, at_most=20000)]

HalfGap = Annotated[float, Input("m", "half the distance between the plates", above=0)]
SphereDiameter = Annotated[float, Input("m", "sphere diameter", above=0)]
Length = Annotated[float, Input("m", "length of the bed", above=0)]
Velocity = Annotated[float, Input("m/s", "mean superficial velocity", above=0)]
Density = Annotated[float, Input("kg/m^3", "density of the fluid", above=0)]
Viscosity = Annotated[float, Input("m^2/s", "kinematic viscosity of the fluid", above=0, at_most=1e3)]

Degree = Annotated[int | None, Input("", "polynomial degree across the half gap", at_least=8, at_most=512)]
Cells = Annotated[int | None, Input("", "cells across the half gap", at_least=8, at_most=1280)]
Steps = Annotated[int | None, Input("", "steps along the bed", at_least=4, at_most=4000)]


class _CoreUpToOpen(TypedDict, total=False):
    eps_inf: Annotated[
        float, Input("", "porosity far from the wall", above=0, at_most=1, default=SEBEN.eps_inf)
    ]


class _CoreOfSpheres(TypedDict, total=False):
    eps_inf: Annotated[
        float, Input("", "porosity far from the wall", above=0, below=1, default=SEBEN.eps_inf)
    ]


class _WallAndDrag(TypedDict, total=False):
    eps_wall: Annotated[float, Input("", "porosity at the wall", above=0, at_most=1, default=SEBEN.eps_wall)]
    lam2: Annotated[
        float, Input("", "decay of the wall's porosity per sphere diameter", above=0, default=SEBEN.lam2)
    ]
    c_darcy: Annotated[float, Input("", "viscous constant of Ergun's law", at_least=0, default=SEBEN.c_darcy)]
    c_forch: Annotated[
        float, Input("", "inertial constant of Ergun's law", at_least=0, default=SEBEN.c_forch)
    ]


class Packing(_CoreOfSpheres, _WallAndDrag):
    """A `Bed` but for its spheres' size, where the spheres give off heat or vapour."""


class PackingOrNone(_CoreUpToOpen, _WallAndDrag):
    """The same where they do not, so that the channel may be empty."""


def alternatives(model: Model, **pair: float | None) -> tuple[float, float | None]:
    """An input and the optional one that replaces it. Giving both is an error, as one would be ignored."""
    (name, value), (other, replacement) = pair.items()
    if value is None or (replacement is not None and value != model.inputs[name].default):
        raise given_twice(name, other)
    return value, replacement


def given_twice(name: str, other: str) -> InputError:
    return InputError(f"{name} and {other} set the same thing; give only one of them")
