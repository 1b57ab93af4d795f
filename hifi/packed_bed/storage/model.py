"""The declaration of `packed_bed.store`, and the step from its inputs to its outputs."""

from typing import Annotated, Literal

import numpy as np

from hifi import materials
from hifi.column.packing import AxialConduction, Dispersion, Fluid, NusseltFactor, Packing
from hifi.column.still_bed import zehner_schlunder
from hifi.contract import Input
from hifi.errors import InputError
from hifi.packed_bed.storage.cycle import Blow, GriddedTank
from hifi.packed_bed.storage.discretisation import choose_grid
from hifi.packed_bed.storage.result import StoreResult
from hifi.packed_bed.storage.tank import Tank
from hifi.packed_bed.storage.validity import drift_warnings, room_warnings, tank_warnings
from hifi.profiles import Array
from hifi.solver import Fidelity, solver

_OVERSHOOT = 1e-4
"""How far the grid and the cycle's tolerance may take a share beyond 0 or 1."""


@solver(
    "packed_bed.store",
    revision=1,
    neglects="radiation, buoyancy, uneven flow, the wall's heat capacity, idle time, the change of "
    "properties with temperature, supercooling, and convection inside capsules",
    measured="It has been compared with one charge of paraffin capsules by water, with nothing fitted: the "
    "outlet is 1.7 K rms off in a span of 38 K, and heat_in is 11% too high. No rock bed or cycle has been "
    "compared.",
)
def store(
    *,
    mode: Annotated[
        Literal["cycle", "charge"], Input("", "the cycle that repeats itself, or one charge from t_cold")
    ] = "cycle",
    length: Annotated[float, Input("m", "of the bed, along the flow", above=0)] = 2.0,
    diameter: Annotated[float, Input("m", "of the tank", above=0)] = 2.0,
    particle: Annotated[float, Input("m", "diameter of a sphere", above=0)] = 0.02,
    porosity: Annotated[float, Input("", "void fraction", above=0, below=1, validated=(0.2, 0.7))] = 0.4,
    mass_flow: Annotated[float, Input("kg/s", "in either blow", above=0)] = 0.3,
    duration: Annotated[float, Input("s", "of one blow, which is half a period", above=0)] = 21600.0,
    t_hot: Annotated[float, Input("K", "inlet of the charge", above=0)] = 573.15,
    t_cold: Annotated[float, Input("K", "inlet of the discharge", above=0)] = 293.15,
    t_ambient: Annotated[float, Input("K", "the surroundings", above=0)] = 293.15,
    wall_loss: Annotated[float, Input("W/(m^2 K)", "through the side and both ends", at_least=0)] = 0.5,
    pump_efficiency: Annotated[float, Input("", "of the pump or fan", above=0, at_most=1)] = 0.7,
    fluid: materials.FluidName = None,
    solid: materials.SolidName = None,
    pressure: materials.Pressure = materials.ATMOSPHERE,
    rho_f: materials.FluidDensity = 0.815,
    c_f: materials.FluidSpecificHeat = 1021.0,
    k_f: materials.FluidConductivity = 0.0357,
    mu: materials.Viscosity = 2.44e-5,
    rho_s: materials.SolidDensity = 2640.0,
    c_s: materials.SolidSpecificHeat = 900.0,
    k_s: materials.SolidConductivity = 2.5,
    latent: Annotated[float, Input("J/kg", "heat of melting of the spheres", at_least=0)] = 0.0,
    t_melt: Annotated[float | None, Input("K", "middle of the melting range", above=0)] = None,
    melt_range: Annotated[float, Input("delta_K", "width of the melting range", at_least=0)] = 2.0,
    nusselt_factor: NusseltFactor = 1.0,
    dispersion: Dispersion = 0.5,
    axial_conduction: AxialConduction = True,
    fidelity: Fidelity = "standard",
    n_z: Annotated[int | None, Input("", "cells along the flow", at_least=12, at_most=16000)] = None,
    n_t: Annotated[int | None, Input("", "time steps per blow", at_least=4, at_most=64000)] = None,
) -> StoreResult:
    """A thermal store: a tank of spheres that may melt, charged from one end and discharged from the other.

        fluid:    eps rho_f c_f dTf/dt + G c_f dTf/dz = h a (Ts - Tf) + k_d d2Tf/dz2 + U (4/D + 2/L) (Ta - Tf)
        spheres:  (1 - eps) rho_s de/dt = h a (Tf - Ts) + k_b d2Ts/dz2,    e = c_s Ts + latent lambda(Ts)

    With short blows it is a passive regenerator. The defaults are air and a typical rock.

    >>> round(store().effectiveness, 3)
    0.913
    """
    if t_hot <= t_cold:
        raise InputError(f"t_hot = {t_hot:g} K must be above t_cold = {t_cold:g} K")
    if particle >= diameter:
        raise InputError(f"spheres of particle = {particle:g} m do not fit in diameter = {diameter:g} m")
    if latent and t_melt is None:
        raise InputError("latent needs t_melt, the temperature at which the spheres melt")
    if latent and not melt_range:
        raise InputError("latent needs a positive melt_range; 0.1 K will do for a pure substance")
    properties = {"rho_f": rho_f, "c_f": c_f, "k_f": k_f, "mu": mu, "rho_s": rho_s, "c_s": c_s, "k_s": k_s}
    used = materials.resolve(
        (t_cold, t_hot),
        fluid=fluid,
        solid=solid,
        pressure=pressure,
        harmless_in_gas=("rho_f", "k_f", "mu"),
        **properties,
    )
    tank = Tank(
        length=length,
        diameter=diameter,
        packing=Packing(
            fluid=Fluid.of(used.properties),
            diameter=particle,
            porosity=porosity,
            solid_conductivity=used["k_s"],
            nusselt_factor=nusselt_factor,
            dispersion=dispersion,
            still_bed=zehner_schlunder,
        ),
        mass_flow=mass_flow,
        duration=duration,
        t_hot=t_hot,
        t_cold=t_cold,
        t_ambient=t_ambient,
        wall_loss=wall_loss,
        rho_s=used["rho_s"],
        c_s=used["c_s"],
        latent=latent,
        t_melt=t_hot if t_melt is None else t_melt,
        melt_range=melt_range if latent else t_hot - t_cold,
        axial_conduction=axial_conduction,
    )
    grid, too_coarse = choose_grid(tank, fidelity, n_z, n_t)
    gridded = GriddedTank(tank, grid)
    charge, discharge, cycles, residual = gridded.settle() if mode == "cycle" else gridded.charge_once()

    blows = [charge, discharge] if discharge else [charge]
    heat_in = -_heat_to_stream(tank, charge, t_hot)
    recovered = None if discharge is None else _heat_to_stream(tank, discharge, t_cold)
    useful = charge.heat_gained if recovered is None else recovered
    effectiveness = _share(useful, tank.heat_offered)
    pumping_work = len(blows) * duration * tank.pressure_drop * mass_flow / (used["rho_f"] * pump_efficiency)
    return StoreResult(
        heat_in=heat_in,
        heat_stored=charge.heat_gained,
        heat_recovered=recovered,
        heat_lost=sum(blow.heat_lost for blow in blows),
        capacity=tank.capacity,
        utilisation=_share(charge.heat_gained, tank.capacity),
        effectiveness=effectiveness,
        thermal_efficiency=_share(useful, heat_in) if heat_in > 0 else None,
        exergy_efficiency=_exergy_efficiency(tank, discharge, pumping_work),
        t_out_charge=float(charge.outlet[-1]),
        t_out_discharge=None if discharge is None else float(discharge.outlet[-1]),
        melt_fraction=float(charge.molten.mean()) if latent else None,
        pressure_drop=tank.pressure_drop,
        pumping_work=pumping_work,
        volume=tank.volume,
        ntu=tank.ntu,
        biot=tank.biot,
        reynolds=tank.packing.reynolds(tank.velocity),
        cycles=cycles,
        residual=residual,
        charge=charge,
        discharge=discharge,
        grid=grid._asdict(),
        properties=used.properties,
        warnings=(
            *used.warnings,
            *tank_warnings(tank, used),
            *drift_warnings(tank, used, blows),
            *room_warnings(effectiveness),
            *too_coarse,
        ),
    )


def _heat_to_stream(tank: Tank, blow: Blow, inlet: float) -> float:
    return tank.capacity_rate * float(blow.weights @ (blow.stage_outlet - inlet))


def _share(part: float, whole: float) -> float:
    """Within 0 to 1, unless it is the wall's heat that takes it outside."""
    inside = min(max(part / whole, 0.0), 1.0)
    return inside if abs(part / whole - inside) < _OVERSHOOT else part / whole


def _exergy_efficiency(tank: Tank, discharge: Blow | None, pumping_work: float) -> float | None:
    """The stream's exergy over the cold one's is psi(T) = m c_f [T - t_cold - t_ambient ln(T / t_cold)]."""
    if discharge is None or tank.t_cold < tank.t_ambient:
        return None

    def psi(temperature: Array | float) -> Array:
        rise = temperature - tank.t_cold
        return tank.capacity_rate * (rise - tank.t_ambient * np.log1p(rise / tank.t_cold))

    recovered = float(discharge.weights @ psi(discharge.stage_outlet))
    return _share(recovered, tank.duration * float(psi(tank.t_hot)) + pumping_work)
