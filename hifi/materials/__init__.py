"""Fluids and solids by name, and the guards against a state that no model here can describe.

A model declares the three shared inputs, and says which of its defaults give way to a name:

    fluid: materials.FluidName = None,
    solid: materials.SolidName = None,
    pressure: materials.Pressure = materials.ATMOSPHERE,
    k_f: materials.FluidConductivity = 0.6,
    nu: Annotated[float | None, Input("m^2/s", "viscosity", yields_to=("fluid", "mu"))] = 1e-6,

An input that yields arrives as None if the user gave the other input and not this one. So a number is either
the user's own or a default that still holds, and `resolve` looks up only what is None:

    used = materials.resolve((t_cold, t_hot), fluid=fluid, solid=solid, pressure=pressure, k_f=k_f, k_s=k_s)
    biot = film * size / used["k_s"]
    warnings = (*used.warnings, *used.compressibility_warnings(pressure_drop))
    return FinResult(..., properties=used.properties, warnings=warnings)

Pass only the properties that the model needs, since CoolProp lacks some for many fluids. Pass `rho_f` and
`c_f` even if no fluid is named, since they tell water from a gas. The keys of a result's `properties` must be
inputs of its model.
"""

from hifi.materials.inputs import (
    ATMOSPHERE,
    FluidConductivity,
    FluidDensity,
    FluidName,
    FluidSpecificHeat,
    Pressure,
    SolidConductivity,
    SolidDensity,
    SolidName,
    SolidSpecificHeat,
    Viscosity,
)
from hifi.materials.resolution import Materials, resolve

__all__ = [
    "ATMOSPHERE",
    "FluidConductivity",
    "FluidDensity",
    "FluidName",
    "FluidSpecificHeat",
    "Materials",
    "Pressure",
    "SolidConductivity",
    "SolidDensity",
    "SolidName",
    "SolidSpecificHeat",
    "Viscosity",
    "resolve",
]
