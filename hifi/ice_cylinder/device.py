"""A daily ice store: tubes of water that brine freezes by night and melts by day."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Literal, Unpack

from hifi.contract import Input, Output
from hifi.errors import InputError
from hifi.ice_cylinder import inputs
from hifi.ice_cylinder.convection import buoyancy_of, flow_warnings
from hifi.ice_cylinder.inputs import ABSOLUTE_ZERO, BOILING
from hifi.ice_cylinder.model import solve
from hifi.ice_cylinder.results import TubeResult
from hifi.ice_cylinder.substances import substance_of
from hifi.profiles import Profile
from hifi.solver import Fidelity, Result, solver

KILOWATT_HOUR = 3.6e6
RINGS_PER_CELL = 4
"""How much finer the grid of the radial charge is than that of the two-dimensional discharge."""


@dataclass(frozen=True, kw_only=True)
class StoreResult(Result):
    cost: Annotated[float, Output("USD/kWh", "cost of the cooling delivered", positive=True)]
    energy: Annotated[float, Output("kWh/m", "cooling delivered in one discharge", positive=True)]
    freeze_time: Annotated[
        float, Output("s", "time to freeze a tube of liquid at t_discharge", positive=True)
    ]
    liquid_fraction: Annotated[float, Output("", "share melted by the end of the discharge", limits=(0, 1))]
    cop: Annotated[float, Output("", "coefficient of performance of the chiller", positive=True)]
    pump_energy: Annotated[float, Output("kWh/m", "work of the pump in one cycle", positive=True)]
    discharge: TubeResult
    charge: TubeResult

    @property
    def profiles(self) -> Mapping[str, Profile]:
        charge = self.charge.profiles["liquid_fraction"]
        return {**self.discharge.profiles, "charge": replace(charge, title="Liquid fraction while charging")}


@solver(
    "ice_cylinder.store",
    revision=1,
    neglects=f"losses to the room, the brine's warming along the tube, {inputs.TUBE_NEGLECTS}",
)
def store(
    *,
    radius: inputs.Radius = 0.030,
    h: Annotated[float, Input("W/(m^2 K)", "film coefficient of the brine", above=0)] = 200.0,
    t_charge: Annotated[
        float, Input("degC", "brine that freezes the tubes", above=ABSOLUTE_ZERO, below=0, validated=(-10, 0))
    ] = -5.0,
    t_discharge: Annotated[
        float, Input("degC", "brine that melts them", above=0, at_most=BOILING, validated=(0, 16))
    ] = 10.0,
    discharge_time: Annotated[float, Input("s", "length of the discharge", above=0)] = 10_800.0,
    charge_time: Annotated[float, Input("s", "time allowed for the charge", above=0)] = 21_600.0,
    t_condenser: Annotated[float, Input("degC", "condensing temperature of the chiller", above=0)] = 35.0,
    approach: Annotated[float, Input("delta_K", "charging brine minus evaporator", at_least=0)] = 5.0,
    carnot_share: Annotated[float, Input("", "chiller's COP over Carnot's", above=0, at_most=1)] = 0.4,
    pump_power: Annotated[float, Input("W/m^2", "pump power per wall area at h_reference", at_least=0)] = 2.0,
    h_reference: Annotated[float, Input("W/(m^2 K)", "film coefficient at pump_power", above=0)] = 200.0,
    wall_price: Annotated[float, Input("USD/m^2", "cost of tube wall, per cycle", at_least=0)] = 0.03,
    volume_price: Annotated[float, Input("USD/m^3", "cost of stored volume, per cycle", at_least=0)] = 1.5,
    electricity_price: Annotated[float, Input("USD/kWh", "price of electricity", at_least=0)] = 0.10,
    convection: inputs.Convection = True,
    density_law: Annotated[
        Literal["power", "expansion"],
        Input("", "a power law about the density maximum, or the integral of a fitted expansion coefficient"),
    ] = "power",
    fidelity: Fidelity = "standard",
    n_r: Annotated[int | None, Input("", "cells along the radius", at_least=6, at_most=1000)] = None,
    n_theta: inputs.AngularCells = None,
    **properties: Unpack[inputs.BuoyantWater],
) -> StoreResult:
    """A daily ice store: the cost of each kilowatt-hour of cooling, and the time to freeze it again.

    Per metre of tube, with E the heat that ice at 0 °C takes in during the discharge,

        cost = [wall_price 2 pi r + volume_price pi r^2 + electricity_price (E / COP + P)] / E

    The pump runs through both periods, and its power grows as h^3. Convection barely changes freezing,
    so the charge is by conduction alone.
    """
    evaporator = t_charge - approach
    if evaporator <= ABSOLUTE_ZERO:
        raise InputError(f"approach = {approach:g} K puts the evaporator below absolute zero; reduce it")
    phases = {name: value for name, value in properties.items() if name in inputs.Phases.__annotations__}
    tube, flow = (
        {"radius": radius, "h": h, **phases},
        {"convection": convection, "density_law": density_law, **properties},
    )
    grid = {"fidelity": fidelity, "n_r": n_r, "n_theta": n_theta}
    discharge = solve.run({**tube, **flow, **grid, "t_wall": t_discharge, "duration": discharge_time})
    rings = discharge.grid["n_r"] * (RINGS_PER_CELL if convection else 1)
    charge = solve.run({**tube, "t_wall": t_charge, "t_init": t_discharge, "convection": False, "n_r": rings})

    energy, perimeter = discharge.heat / KILOWATT_HOUR, 2 * math.pi * radius
    cop = carnot_share * (evaporator - ABSOLUTE_ZERO) / (t_condenser - evaporator)
    pump_energy = (
        perimeter * pump_power * (h / h_reference) ** 3 * (discharge_time + charge_time) / KILOWATT_HOUR
    )
    capital = wall_price * perimeter + volume_price * math.pi * radius**2
    water = substance_of("water", None, properties)
    buoyancy = buoyancy_of(density_law, None, water, properties)
    warnings = flow_warnings(discharge.history, water, buoyancy) if convection else ()
    if charge.t_final > charge_time:
        warnings += (f"the tubes need {charge.t_final:.0f} s to freeze, which is longer than charge_time",)
    return StoreResult(
        cost=(capital + electricity_price * (energy / cop + pump_energy)) / energy,
        energy=energy,
        freeze_time=charge.t_final,
        liquid_fraction=discharge.liquid_fraction,
        cop=cop,
        pump_energy=pump_energy,
        discharge=discharge,
        charge=charge,
        grid=discharge.grid,
        warnings=warnings,
    )
