"""A device: a warm wall that leaches a solute into the saturated backfill round it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from hifi import materials
from hifi.contract import Input, Output
from hifi.errors import InputError
from hifi.materials.water import FREEZING_POINT
from hifi.porous_wall.equations import heat_driven
from hifi.porous_wall.layer import Layer
from hifi.porous_wall.refinement import Intervals, solve_layer
from hifi.porous_wall.similarity import NEGLECTS
from hifi.profiles import Curves, Field, Profile, Series
from hifi.solver import Fidelity, Result, solver

DARCY_REYNOLDS = 1.0
BOUNDARY_LAYER_RAYLEIGH = 10.0
"""Below this the layer is about twice as thick as the wall is high."""


@dataclass(frozen=True, kw_only=True)
class BackfillResult(Result):
    """The wall that rejects the given heat. Rates are per metre of its width."""

    objective: Annotated[float, Output("", "height / height_scale + delta_t / delta_t_scale", positive=True)]
    height: Annotated[float, Output("m", "height of the wall", positive=True)]
    release: Annotated[float, Output("kg/(m s)", "solute given off per width of wall", positive=True)]
    reynolds: Annotated[float, Output("", "grain Reynolds number, V d / nu", positive=True)]
    rayleigh: Annotated[float, Output("", "Darcy-Rayleigh number, V H / alpha", positive=True)]
    permeability: Annotated[float, Output("m^2", "permeability of the backfill", positive=True)]
    velocity: Annotated[float, Output("m/s", "Darcy velocity V of thermal buoyancy", positive=True)]
    N: Annotated[float, Output("", "solutal over thermal buoyancy")]
    layer: Layer

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        eta, F, w, theta, c = self.layer.visible_nodes()
        thickness = self.height / math.sqrt(self.rayleigh)
        fields = (Series("w", "", w), Series("theta", "", theta), Series("c", "", c))
        root = np.linspace(0.02, 1, 25)[:, None]
        along = np.ones_like(root) * np.ones_like(eta)
        return {
            "layer": Curves("The layer at the end of the wall", Series("x", "m", thickness * eta), fields),
            "plume": Field(
                "Temperature and streamlines, from the leading edge",
                x=Series("x", "m", thickness * root * eta),
                y=Series("y", "m", self.height * root**2 * along),
                colour=Series("theta", "", theta * along),
                lines=Series("stream_function", "m^2/s", self.velocity * thickness * root * F),
            ),
        }


def _of_fluid(unit: str, description: str) -> Input:
    return Input(unit, description, above=0, yields_to=("fluid",))


@solver("porous_wall.backfill", revision=1, neglects=f"any flow of groundwater, {NEGLECTS}")
def backfill(
    *,
    grain_size: Annotated[float, Input("m", "grain diameter d of the backfill", above=0)] = 2e-3,
    delta_t: Annotated[float, Input("delta_K", "wall temperature above the ground's", above=0)] = 30,
    heat_rate: Annotated[float, Input("W/m", "heat to reject per width of wall", above=0)] = 2000,
    delta_c: Annotated[float, Input("kg/m^3", "wall concentration above the ground's", at_least=0)] = 1,
    porosity: Annotated[float, Input("", "void fraction of the backfill", above=0, below=1)] = 0.35,
    kozeny: Annotated[float, Input("", "constant of the Carman-Kozeny permeability", above=0)] = 180,
    thermal_dispersion: Annotated[float, Input("", "dispersivity of heat over d", at_least=0)] = 0.2,
    solute_dispersion: Annotated[float, Input("", "dispersivity of solute over d", at_least=0)] = 0.0157,
    t_ground: Annotated[
        float,
        Input("degC", "temperature of the ground; only the fluid's state needs it", above=-FREEZING_POINT),
    ] = 15,
    fluid: materials.FluidName = None,
    pressure: materials.Pressure = materials.ATMOSPHERE,
    thermal_diffusivity: Annotated[
        float | None, _of_fluid("m^2/s", "conductivity of the wet backfill over the fluid's heat capacity")
    ] = 4e-7,
    solute_diffusivity: Annotated[float, Input("m^2/s", "diffusivity in the wet backfill", above=0)] = 1e-9,
    kinematic_viscosity: Annotated[float | None, _of_fluid("m^2/s", "viscosity of the fluid")] = 1e-6,
    heat_capacity: Annotated[
        float | None, _of_fluid("J/(m^3 K)", "density times specific heat of the fluid")
    ] = 4.18e6,
    thermal_expansion: Annotated[float | None, _of_fluid("1/K", "expansion of the fluid with heat")] = 3e-4,
    solutal_expansion: Annotated[
        float, Input("m^3/kg", "expansion of the fluid with solute; negative for a heavy solute")
    ] = 7e-4,
    gravity: Annotated[float, Input("m/s^2", "acceleration of gravity", above=0)] = 9.81,
    height_scale: Annotated[float, Input("m", "height that adds 1 to the objective", above=0)] = 1,
    delta_t_scale: Annotated[float, Input("delta_K", "delta_t that adds 1 to the objective", above=0)] = 10,
    fidelity: Fidelity = "standard",
    n: Intervals = None,
) -> BackfillResult:
    """A buried wall that must reject a given heat: how tall it is, and how much solute it gives off.

    With q_T and q_C from the full model of `porous_wall`,

        K = d^2 porosity^3 / (kozeny (1 - porosity)^2),        V = K g beta delta_t / nu
        heat_rate = 2 rho c delta_t q_T (alpha V H)^(1/2),     release = 2 delta_c q_C (alpha V H)^(1/2)

    The default properties are illustrative.
    """
    if thermal_diffusivity is None:
        raise InputError(
            "a named fluid needs thermal_diffusivity too, since that depends on the backfill: "
            "it is the wet backfill's conductivity over the fluid's density and specific heat"
        )
    used = materials.resolve(
        (FREEZING_POINT + t_ground, FREEZING_POINT + t_ground + delta_t),
        fluid=fluid,
        pressure=pressure,
        kinematic_viscosity=kinematic_viscosity,
        heat_capacity=heat_capacity,
        thermal_expansion=thermal_expansion,
    )
    kinematic_viscosity, heat_capacity, thermal_expansion = used.properties.values()
    if thermal_expansion <= 0:
        raise InputError(
            f"{fluid} does not expand with heat at {t_ground + delta_t / 2:g} °C, as the model needs it to; "
            "raise t_ground or delta_t"
        )
    permeability = grain_size**2 * porosity**3 / (kozeny * (1 - porosity) ** 2)
    velocity = permeability * gravity * thermal_expansion * delta_t / kinematic_viscosity
    N = solutal_expansion * delta_c / (thermal_expansion * delta_t)
    equations = heat_driven(
        "full",
        N=N,
        Le=thermal_diffusivity / solute_diffusivity,
        Ra_gamma=solute_dispersion * grain_size * velocity / thermal_diffusivity,
        Ra_xi=thermal_dispersion * grain_size * velocity / solute_diffusivity,
    )
    layer = solve_layer(equations, fidelity, n)
    flow_scale = heat_rate / (2 * heat_capacity * delta_t * layer.q_T)
    height = flow_scale**2 / (thermal_diffusivity * velocity)
    reynolds, rayleigh = velocity * grain_size / kinematic_viscosity, velocity * height / thermal_diffusivity
    speed = max(equations.wall_velocity, 1.0)
    return BackfillResult(
        objective=height / height_scale + delta_t / delta_t_scale,
        height=height,
        release=2 * delta_c * layer.q_C * flow_scale,
        reynolds=reynolds,
        rayleigh=rayleigh,
        permeability=permeability,
        velocity=velocity,
        N=N,
        layer=layer,
        grid={"n": layer.intervals},
        properties=used.properties,
        warnings=(*used.warnings, *_regime_warnings(reynolds, rayleigh * speed), *layer.warnings),
    )


def _regime_warnings(reynolds: float, rayleigh: float) -> list[str]:
    found = []
    if reynolds > DARCY_REYNOLDS:
        found.append(
            f"reynolds = {reynolds:.3g} is above {DARCY_REYNOLDS:g}, where Darcy's law overstates the flow"
        )
    if rayleigh < BOUNDARY_LAYER_RAYLEIGH:
        found.append(
            f"the Rayleigh number, {rayleigh:.3g}, is below {BOUNDARY_LAYER_RAYLEIGH:g}, "
            "so the flow is not a thin boundary layer"
        )
    return found
