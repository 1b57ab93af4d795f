"""The model `packed_bed.coupled`: evaporation that cools the spheres."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Literal, Unpack

import numpy as np
from scipy.interpolate import PchipInterpolator

from hifi.contract import Input, Output
from hifi.packed_bed import inputs, scope
from hifi.packed_bed.bed import SEBEN, Bed
from hifi.packed_bed.hydraulics import resolved_flow
from hifi.packed_bed.march import T_S, T, W
from hifi.packed_bed.moist_air import air_at
from hifi.packed_bed.results import BedResult, along, transfer_numbers
from hifi.packed_bed.section import Drive, Position
from hifi.packed_bed.wet_bed import Stream, WetBed, boundary_of, solve_wet_bed
from hifi.profiles import Array, Field, Profile, Series
from hifi.solver import Fidelity, solver

SATURATED = 0.99
_DEW = 1.02
"""Mixing alone takes RH a little above 1. Beyond this, a wall is colder than the dew point."""
_SETTLED = 2
"""The first station worth drawing. Before it the march is still damping the jump at the inlet."""


@dataclass(frozen=True, kw_only=True)
class CoupledResult(BedResult):
    """The air at one position. The arrays `T`, `w`, `T_s` and `RH` have a row for each of `stations` in X.

    A transfer number is None beside its pole, and where the air is too near equilibrium to tell it.
    """

    T_m: Annotated[float, Output("degC", "bulk temperature")]
    w_m: Annotated[float, Output("kg/kg", "bulk humidity, per kg of dry air", positive=True)]
    T_wall: Annotated[float, Output("degC", "wall temperature")]
    RH_wall: Annotated[float, Output("", "degree of saturation at the wall, w / w_sat", positive=True)]
    Nu: Annotated[float | None, Output("", "wall Nusselt number, h 2H / k_f")]
    Nu_m: Annotated[float | None, Output("", "matrix Nusselt number")]
    Sh_m: Annotated[float | None, Output("", "matrix Sherwood number")]
    X_sat: Annotated[
        float | None,
        Output("", "X from which RH_wall stays at least 0.99, if that is before X", positive=True),
    ]
    wall_flux: Annotated[float, Output("delta_K", "heat flux into the bed, q_w H / k_f")]
    wall_heat: Annotated[float, Output("delta_K", "heat from both walls per unit depth, over 2 k_f Pr")]
    evaporation: Annotated[float, Output("", "water taken up per unit depth, over 2 rho nu")]
    stations: Array = field(repr=False)
    T: Array = field(repr=False)
    w: Array = field(repr=False)
    T_s: Array = field(repr=False)
    _solution: WetBed = field(repr=False)

    @cached_property
    def RH(self) -> Array:
        return self._solution.saturation(slice(None))

    @cached_property
    def profiles(self) -> Mapping[str, Profile]:
        X, bulk = self.stations[_SETTLED:], self._solution.bulk[_SETTLED:]
        Nu, Nu_m, Sh_m = self._solution.transfer_numbers(_SETTLED)
        RH = self.RH[_SETTLED:]
        mesh_Y, mesh_X = np.meshgrid(self.Y, np.log10(X))
        mesh = Series("log10_X", "", mesh_X), Series("Y", "", mesh_Y)
        isotherms = Series("T", "degC", self.T[_SETTLED:])
        return {
            "velocity": self._velocity(),
            "temperature": self._across("Air and spheres at X", "degC", T=self.T[-1], T_s=self.T_s[-1]),
            "humidity": self._across("Humidity at X", "kg/kg", w=self.w[-1]),
            "bulk": along("Temperatures", X, "degC", T_m=bulk[:, T], T_wall=self.T[_SETTLED:, 0]),
            "bulk_humidity": along("Bulk humidity", X, "kg/kg", w_m=bulk[:, W]),
            "saturation": along("Saturation", X, RH_wall=RH[:, 0], RH_centre=RH[:, -1]),
            "transfer": transfer_numbers("Transfer numbers", X, Nu=Nu, Nu_m=Nu_m, Sh_m=Sh_m),
            "field": Field("Saturation and isotherms", *mesh, Series("RH", "", RH), isotherms),
        }


def _saturation_length(X: Array, RH_wall: Array) -> float | None:
    """Where the wall's saturation last rises through 0.99."""
    below = np.flatnonzero(RH_wall < SATURATED)
    if not below.size:
        return 0.0
    if (last := below[-1]) == X.size - 1:
        return None
    near = slice(max(last - 1, 0), last + 3)
    crossings = PchipInterpolator(X[near], RH_wall[near]).solve(SATURATED, extrapolate=False)
    return float(np.nanmax(crossings))


@solver("packed_bed.coupled", revision=1, neglects=scope.WET)
def coupled(
    *,
    B: inputs.PressureNumber = 1e7,
    D: inputs.SphereRatio = SEBEN.D,
    X: inputs.ThermalPosition = 20.0,
    Te: inputs.InletTemperature = 25.0,
    RH_e: inputs.InletSaturation = 0.25,
    wall: Annotated[
        Literal["T", "q"] | None, Input("", "wall condition; if left out, q where q is given and T otherwise")
    ] = None,
    Tw: Annotated[float, Input("degC", "temperature of wall T", above=0, below=100)] = 30.0,
    q: Annotated[
        float | None, Input("delta_K", "flux of wall q, q_w H / k_f; 0 or none is adiabatic")
    ] = None,
    Pr: inputs.Prandtl = 0.7,
    Sc: inputs.Schmidt = 0.6,
    kp_kf: inputs.SphereToFluid = 0.0,
    H_fg: inputs.LatentHeat = 2440.0,
    c_pv: inputs.VapourHeatCapacity = 1.95,
    P_a: inputs.AirPressure = 101.42,
    Re_target: inputs.TargetReynolds = None,
    xi: inputs.Graetz = None,
    fidelity: Fidelity = "standard",
    n: inputs.Cells = None,
    steps: inputs.Steps = None,
    **packing: Unpack[inputs.Packing],
) -> CoupledResult:
    """Moist air through a channel of wet spheres, each at its own wet-bulb temperature.

           V dT/dX = d/dY (kappa dT/dY) + S_T (T_s - T)
        Le V dw/dX = d/dY (eps dw/dY) + S_w (w_s - w),    w_s = w_sat(T_s)
           T - T_s = R (w_s - w) [H_fg + c_pv (T - T_s)],    R = Sh_fp / (Nu_fp Le c_p)

    From Seben 1990, chapter 6. Every temperature must stay between freezing and boiling.

    >>> round(coupled(X=20, RH_e=0.25, Tw=30).T_m, 2)
    20.85
    """
    bed = Bed(D, **packing)
    drive = Drive(*inputs.alternatives(coupled, B=B, Re_target=Re_target))
    position = Position(*inputs.alternatives(coupled, X=X, xi=xi))
    if wall is None:
        wall = "T" if inputs.alternatives(coupled, Tw=Tw, q=q)[1] is None else "q"
    air = air_at(P_a=P_a, H_fg=H_fg, c_pv=c_pv)
    boundary = boundary_of(air, Te=Te, RH_e=RH_e, Tw=Tw if wall == "T" else None, q=q or 0.0)

    section, _ = resolved_flow(bed, drive, "standard", None)
    stream, Re = Stream(air, boundary, Pr, Sc, kp_kf), section.Re
    solution, warnings = solve_wet_bed(section, stream, position.graetz(Re), fidelity, n=n, steps=steps)

    numbers = solution.transfer_numbers(solution.xi.size - 1)[:, 0]
    Nu, Nu_m, Sh_m = (None if math.isnan(number) else number for number in numbers.tolist())
    T_m, w_m, _ = solution.bulk[-1].tolist()
    RH_wall = solution.saturation(0)
    if RH_wall.max() > _DEW:
        warnings += (f"RH reaches {RH_wall.max():.3g} at the wall, where dew would form; the model has none",)
    return CoupledResult(
        U_mean=Re / section.B,
        Re=Re,
        B_used=section.B,
        T_m=T_m,
        w_m=w_m,
        T_wall=float(solution.states[-1, T, 0]),
        RH_wall=float(RH_wall[-1]),
        Nu=Nu,
        Nu_m=Nu_m,
        Sh_m=Sh_m,
        X_sat=_saturation_length(solution.xi * Re, RH_wall),
        wall_flux=float(solution.wall_flux[-1]),
        wall_heat=float(solution.wall_heat[-1]) * Re,
        evaporation=Re * (w_m - boundary.w_e),
        Y=solution.Y,
        U=solution.V / section.B,
        stations=solution.xi * Re,
        T=solution.states[:, T],
        w=solution.states[:, W],
        T_s=solution.states[:, T_S],
        _solution=solution,
        grid=solution.grid,
        warnings=warnings,
    )
