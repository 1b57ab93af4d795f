"""The device `packed_bed.cooler`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Unpack

import numpy as np

from hifi.contract import Input, Output
from hifi.packed_bed import inputs, outputs, scope
from hifi.packed_bed.bed import Bed
from hifi.packed_bed.continuum import continuum_warnings
from hifi.packed_bed.hydraulics import resolved_flow
from hifi.packed_bed.march import T, W
from hifi.packed_bed.moist_air import air_at, specific_heat
from hifi.packed_bed.section import Drive
from hifi.packed_bed.wet_bed import Stream, boundary_of, solve_wet_bed
from hifi.profiles import Array, Curves, Field, Profile, Series
from hifi.solver import Fidelity, Result, solver


@dataclass(frozen=True, kw_only=True)
class CoolerResult(Result):
    """Rates are per square metre of face. `T` has a row for each of `x` and a column for each of `y`."""

    J: Annotated[float, Output("W/m^2", "net cooling: the cooling less the charge for flow work")]
    cooling: Annotated[float, Output("W/m^2", "sensible cooling, rho u c_p (Te - T_m)")]
    flow_work: Annotated[float, Output("W/m^2", "pressure drop times velocity", positive=True)]
    pressure_drop: outputs.PressureDrop
    T_m: outputs.OutletTemperature
    w_m: Annotated[float, Output("kg/kg", "bulk outlet humidity, per kg of dry air", positive=True)]
    water_use: Annotated[float, Output("kg/(m^2 s)", "water evaporated")]
    Re: outputs.Reynolds
    Re_p: outputs.SphereReynolds
    B: outputs.PressureNumber
    x: Array = field(repr=False)
    y: Array = field(repr=False)
    velocity: Array = field(repr=False)
    T: Array = field(repr=False)
    T_bulk: Array = field(repr=False)
    w_bulk: Array = field(repr=False)

    @cached_property
    def profiles(self) -> Mapping[str, Profile]:
        x, y = Series("x", "m", self.x), Series("y", "m", self.y)
        mesh_y, mesh_x = np.meshgrid(self.y, self.x)
        temperatures = Series("T_m", "degC", self.T_bulk), Series("T_wall", "degC", self.T[:, 0])
        mesh = Series("x", "m", mesh_x), Series("y", "m", mesh_y)
        return {
            "velocity": Curves("Velocity", y, (Series("velocity", "m/s", self.velocity),)),
            "bulk": Curves("Temperatures", x, temperatures),
            "bulk_humidity": Curves("Bulk humidity", x, (Series("w_m", "kg/kg", self.w_bulk),)),
            "field": Field("Air temperature", *mesh, Series("T", "degC", self.T), true_shape=True),
        }


@solver("packed_bed.cooler", revision=1, neglects=scope.WET)
def cooler(
    *,
    d: inputs.SphereDiameter = 2e-3,
    L: inputs.Length = 25e-3,
    u: inputs.Velocity = 1.5,
    H: inputs.HalfGap = 20e-3,
    Te: inputs.InletTemperature = 35.0,
    RH_e: inputs.InletSaturation = 0.3,
    work_charge: Annotated[
        float, Input("", "cooling forgone per unit of flow work: chiller COP / fan efficiency", at_least=0)
    ] = 8.0,
    rho: inputs.Density = 1.14,
    nu: inputs.Viscosity = 1.65e-5,
    Pr: inputs.Prandtl = 0.7,
    Sc: inputs.Schmidt = 0.6,
    kp_kf: inputs.SphereToFluid = 0.0,
    H_fg: inputs.LatentHeat = 2440.0,
    c_pv: inputs.VapourHeatCapacity = 1.95,
    P_a: inputs.AirPressure = 101.42,
    fidelity: Fidelity = "standard",
    n: inputs.Cells = None,
    steps: inputs.Steps = None,
    **packing: Unpack[inputs.Packing],
) -> CoolerResult:
    """An evaporative air cooler: a pad of wet beads between adiabatic plates.

        J = rho u c_p (Te - T_m) - work_charge pressure_drop u

    T_m is that of `coupled` at Re = u H / nu and X = L / (H Pr).

    >>> round(cooler(d=2e-3, L=25e-3, u=1.5).T_m, 2)
    21.86
    """
    too_few_spheres = continuum_warnings(H=H, d=d, L=L)
    air = air_at(P_a=P_a, H_fg=H_fg, c_pv=c_pv)
    stream = Stream(air, boundary_of(air, Te=Te, RH_e=RH_e), Pr, Sc, kp_kf)
    bed = Bed(d / H, **packing)
    section, _ = resolved_flow(bed, Drive(Re=u * H / nu), "standard", None)
    outlet = L / (H * Pr * section.Re)
    solution, warnings = solve_wet_bed(section, stream, outlet, fidelity, n=n, steps=steps)

    T_m, w_m, _ = solution.bulk[-1].tolist()
    cooling = rho * u * 1e3 * specific_heat(Te) * (Te - T_m)
    pressure_drop = section.B * rho * nu**2 * L / H**3
    return CoolerResult(
        J=cooling - work_charge * pressure_drop * u,
        cooling=cooling,
        flow_work=pressure_drop * u,
        pressure_drop=pressure_drop,
        T_m=T_m,
        w_m=w_m,
        water_use=rho * u * (w_m - stream.boundary.w_e),
        Re=section.Re,
        Re_p=u * d / nu,
        B=section.B,
        x=solution.xi / outlet * L,
        y=solution.Y * H,
        velocity=solution.V * nu / H,
        T=solution.states[:, T],
        T_bulk=solution.bulk[:, T],
        w_bulk=solution.bulk[:, W],
        grid=solution.grid,
        warnings=too_few_spheres + warnings,
    )
