"""The device `packed_bed.heater`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Literal, Unpack

import numpy as np

from hifi import materials
from hifi.contract import Input, Output
from hifi.errors import InputError
from hifi.packed_bed import inputs, outputs
from hifi.packed_bed.bed import Bed
from hifi.packed_bed.closure import (
    Groups,
    equation_warnings,
    fit_warnings,
    real_conductivity,
    thesis_warnings,
)
from hifi.packed_bed.continuum import continuum_warnings
from hifi.packed_bed.equilibrium import IsothermalWall, parallel_conductivity
from hifi.packed_bed.refinement import degrees, resolve
from hifi.packed_bed.section import Drive, Position, Section, developed_flow
from hifi.profiles import Array, Curves, Profile, Series
from hifi.solver import Fidelity, Result, solver

_ALONG = np.linspace(0.0, 1.0, 41) ** 2
_ZERO_CELSIUS = 273.15
_WATER_CONDUCTIVITY, _WATER_TO_GLASS = 0.6, 0.7314


@dataclass(frozen=True, kw_only=True)
class HeaterResult(Result):
    """The whole stack. Arrays run across the half gap at the outlet, `y`, or along the bed, `x`."""

    Q: Annotated[float, Output("W", "heat duty", positive=True)]
    pumping_power: Annotated[float, Output("W", "pressure drop times volume flow", positive=True)]
    pressure_drop: outputs.PressureDrop
    effectiveness: Annotated[float, Output("", "(T_m - Te) / (Tw - Te)", limits=(0, 1))]
    ntu: Annotated[float, Output("", "transfer units, -ln(1 - effectiveness)", positive=True)]
    T_m: outputs.OutletTemperature
    volume_flow: Annotated[float, Output("m^3/s", "through the whole face", positive=True)]
    Re: outputs.Reynolds
    Re_p: outputs.SphereReynolds
    B: outputs.PressureNumber
    y: Array = field(repr=False)
    velocity: Array = field(repr=False)
    T: Array = field(repr=False)
    x: Array = field(repr=False)
    T_bulk: Array = field(repr=False)

    @cached_property
    def profiles(self) -> Mapping[str, Profile]:
        x, y = Series("x", "m", self.x), Series("y", "m", self.y)
        return {
            "velocity": Curves("Velocity", y, (Series("velocity", "m/s", self.velocity),)),
            "temperature": Curves("Outlet temperature", y, (Series("T", "degC", self.T),)),
            "bulk": Curves("Bulk temperature", x, (Series("T_m", "degC", self.T_bulk),)),
        }


@solver(
    "packed_bed.heater",
    revision=1,
    neglects="axial conduction, buoyancy, radiation, any difference in temperature between fluid and "
    "spheres, and the change of properties with temperature; with closure = thesis, also dispersion and the "
    "resistance between one sphere and the next",
)
def heater(
    *,
    H: inputs.HalfGap = 9e-3,
    d: inputs.SphereDiameter = 1.8e-3,
    L: inputs.Length = 1.1,
    u: inputs.Velocity = 5.5e-3,
    plate: Annotated[float, Input("m", "thickness of the heated plates", at_least=0)] = 2e-3,
    face_area: Annotated[float, Input("m^2", "face of the stack, plates included", above=0)] = 0.01,
    Te: Annotated[float, Input("degC", "inlet temperature", above=-273.15)] = 20.0,
    Tw: Annotated[float, Input("degC", "plate temperature", above=-273.15)] = 60.0,
    closure: Annotated[
        Literal["thesis", "real"], Input("", "conductivity across the bed: Seben's, or that of a real bed")
    ] = "thesis",
    dispersion: Annotated[
        float, Input("", "of closure real, across the flow, over rho c_p u d", at_least=0)
    ] = 0.125,
    fluid: materials.FluidName = None,
    solid: materials.SolidName = None,
    pressure: materials.Pressure = materials.ATMOSPHERE,
    rho: Annotated[
        float | None, Input("kg/m^3", "density of the fluid", above=0, yields_to=("fluid", "rho_f"))
    ] = 998.0,
    c_p: Annotated[
        float | None, Input("J/(kg K)", "specific heat of the fluid", above=0, yields_to=("fluid", "c_f"))
    ] = 4182.0,
    nu: Annotated[
        float | None,
        Input("m^2/s", "kinematic viscosity of the fluid", above=0, at_most=1e3, yields_to=("fluid", "mu")),
    ] = 1e-6,
    k_f: materials.FluidConductivity = _WATER_CONDUCTIVITY,
    kf_kp: Annotated[
        float | None,
        Input(
            "",
            "conductivity of the fluid over that of the spheres",
            above=0,
            yields_to=("fluid", "solid", "k_s"),
        ),
    ] = _WATER_TO_GLASS,
    rho_f: Annotated[float | None, Input("kg/m^3", "another name for rho", above=0)] = None,
    c_f: Annotated[float | None, Input("J/(kg K)", "another name for c_p", above=0)] = None,
    mu: Annotated[float | None, Input("Pa s", "dynamic viscosity, in place of nu", above=0)] = None,
    k_s: Annotated[
        float | None, Input("W/(m K)", "conductivity of the spheres, in place of kf_kp", above=0)
    ] = None,
    fidelity: Fidelity = "standard",
    n: inputs.Degree = None,
    **packing: Unpack[inputs.PackingOrNone],
) -> HeaterResult:
    """A water heater: a stack of channels packed with beads, between isothermal plates.

        F = u face_area 2H / (2H + plate),    Q = rho c_p F (Tw - Te) (1 - theta_m)

    With closure `thesis`, theta_m is that of `lte` at Re = u H / nu and X = L alpha_ef / (H nu). Closure
    `real` has the conductivity of a still bed of touching spheres, and dispersion. The defaults are water and
    glass. The spheres stay glass if only the fluid is named.

    >>> round(heater(H=9e-3, d=1.8e-3, L=1.1, u=5.5e-3, closure="real").Q)
    8098
    """
    if Tw <= Te:
        raise InputError(f"Tw = {Tw:g} °C must be above Te = {Te:g} °C for the plates to heat the fluid")
    too_few_spheres = continuum_warnings(H=H, d=d, L=L)
    _refuse_pairs(rho=rho, rho_f=rho_f, c_p=c_p, c_f=c_f, nu=nu, mu=mu, kf_kp=kf_kp, k_s=k_s)
    wanted = {"rho_f": rho or rho_f, "c_f": c_p or c_f, "k_f": k_f}
    if nu is None:
        wanted["mu"] = mu
    if kf_kp is None:
        wanted["k_s"] = k_s if k_s or solid else _WATER_CONDUCTIVITY / _WATER_TO_GLASS
    span = Te + _ZERO_CELSIUS, Tw + _ZERO_CELSIUS
    used = materials.resolve(span, fluid=fluid, solid=solid, pressure=pressure, harmless_in_gas=(), **wanted)
    rho, c_p, k_f = used["rho_f"], used["c_f"], used["k_f"]
    nu, kf_kp = nu or used["mu"] / rho, kf_kp or k_f / used["k_s"]
    bed, drive = Bed(d / H, **packing), Drive(Re=u * H / nu)
    groups = Groups(kappa=1.0 / kf_kp, Re_p=u * d / nu, Pr=rho * c_p * nu / k_f, dispersion=dispersion)

    def thesis(section: Section) -> IsothermalWall:
        diffusivity = k_f * (bed.eps_inf + (1.0 - bed.eps_inf) / kf_kp) / (rho * c_p)
        outlet = Position(X=L * diffusivity / (H * nu))
        return IsothermalWall(section, parallel_conductivity(section, kf_kp), outlet)

    def real(section: Section) -> IsothermalWall:
        across = real_conductivity(section, groups)
        core = float(across[-1])
        return IsothermalWall(section, across / core, Position(X=L * core / (H * groups.Pr)))

    chosen = real if closure == "real" else thesis
    solution, too_coarse = resolve(
        lambda degree: chosen(developed_flow(bed, drive, degree)), degrees(fidelity, n), fidelity
    )
    section, ntu = solution.section, solution.transfer_units(solution.xi)
    doubts = list(equation_warnings(bed, groups, L / d))
    if closure == "real":
        doubts += fit_warnings(bed, groups)
    elif bed.eps_inf < 1.0:
        # The flow is the same, and a warning needs no finer grid.
        other = real(section)
        doubts += thesis_warnings(ntu, other.transfer_units(other.xi))
    effectiveness = 1.0 - solution.bulk(solution.xi)
    volume_flow = u * face_area * 2.0 * H / (2.0 * H + plate)
    pressure_drop = section.B * rho * nu**2 * L / H**3
    theta_m = np.exp(-np.outer(_ALONG * solution.xi, solution.transient.rates)) @ solution.bulk_terms
    return HeaterResult(
        Q=rho * c_p * volume_flow * (Tw - Te) * effectiveness,
        pumping_power=pressure_drop * volume_flow,
        pressure_drop=pressure_drop,
        effectiveness=effectiveness,
        ntu=ntu,
        T_m=Te + (Tw - Te) * effectiveness,
        volume_flow=volume_flow,
        Re=section.Re,
        Re_p=groups.Re_p,
        B=section.B,
        y=section.Y * H,
        velocity=section.V * nu / H,
        T=Tw - (Tw - Te) * solution.theta(solution.xi),
        x=_ALONG * L,
        T_bulk=Tw - (Tw - Te) * theta_m,
        grid={"n": section.Y.size - 1},
        properties={"rho": rho, "c_p": c_p, "nu": nu, "k_f": k_f, "k_s": k_f / kf_kp},
        warnings=(
            *too_few_spheres,
            *too_coarse,
            *used.warnings,
            *used.compressibility_warnings(pressure_drop),
            *doubts,
        ),
    )


def _refuse_pairs(**values: float | None) -> None:
    """Each input is followed by its alternative."""
    names = list(values)
    for name, other in zip(names[::2], names[1::2], strict=True):
        if values[name] is not None and values[other] is not None:
            raise inputs.given_twice(name, other)
