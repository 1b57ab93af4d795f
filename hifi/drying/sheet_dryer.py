"""A device: a thin sheet dried from both faces by hot air."""

import math
from dataclasses import dataclass
from typing import Annotated, Unpack

import numpy as np

from hifi.contract import Input, Output
from hifi.drying import inputs
from hifi.drying.balance import quadrature, temperatures, time_to
from hifi.drying.dimensional import BodyResult, MassBiot, ThermalBiot, body
from hifi.errors import InputError
from hifi.profiles import Profile
from hifi.solver import Result, solver

HOUR = 3600.0
H_M_REFERENCE = 333.15
"""The air temperature [K] at which `h_m_coefficient` applies."""


@dataclass(frozen=True, kw_only=True)
class SheetResult(Result):
    """One batch, dried to the target moisture."""

    cost: Annotated[float, Output("USD/kg", "cost per mass of dry solid", positive=True)]
    damage: Annotated[float, Output("h", "heat damage, as hours at t_damage", positive=True)]
    drying_time: Annotated[float, Output("h", "time to the target moisture", positive=True)]
    t_min: Annotated[float, Output("degC", "lowest temperature of the sheet")]
    t_max: Annotated[float, Output("degC", "highest temperature of the sheet")]
    Bi_m: MassBiot
    Bi_c: ThermalBiot
    batch: BodyResult
    """The histories of one square metre of sheet."""

    @property
    def profiles(self) -> dict[str, Profile]:
        return self.batch.profiles


@solver("drying.sheet", revision=1, group_before="h_c_coefficient", neglects=inputs.LUMPING_NEGLECTS)
def sheet(
    *,
    t_air: inputs.AirTemperature = 70,
    air_speed: Annotated[float, Input("m/s", "speed of the air over the sheet", above=0)] = 2,
    half_thickness: Annotated[float, Input("m", "half the thickness of the sheet", above=0)] = 3e-4,
    t_init: inputs.InitialTemperature = 25,
    moisture_init: inputs.InitialMoisture = 3,
    moisture_target: inputs.TargetMoisture = 0.25,
    h_c_coefficient: Annotated[float, Input("W/(m^2 K)", "h_c at 1 m/s", above=0)] = 15,
    h_c_exponent: Annotated[float, Input("", "power of the air speed in h_c", at_least=0, at_most=2)] = 0.6,
    h_m_coefficient: Annotated[
        float, Input("m/s", "h_m, on the solid's side, at 1 m/s and 60 °C", above=0)
    ] = 5e-8,
    h_m_exponent: Annotated[float, Input("", "power of the air speed in h_m", at_least=0, at_most=2)] = 0.5,
    activation: Annotated[
        float, Input("K", "activation energy of h_m over the gas constant", at_least=0, at_most=1e5)
    ] = 3000,
    t_ambient: Annotated[
        float, Input("degC", "temperature of the air before heating", above=inputs.ABSOLUTE_ZERO)
    ] = 25,
    moisture_ambient: Annotated[float, Input("", "equilibrium moisture at t_ambient", at_least=0)] = 0.2,
    sorption_scale: Annotated[
        float, Input("delta_K", "heating that divides the equilibrium moisture by e", above=0)
    ] = 40,
    t_damage: Annotated[
        float, Input("degC", "temperature at which damage is counted", above=inputs.ABSOLUTE_ZERO)
    ] = 60,
    z_value: Annotated[float, Input("delta_K", "rise that makes damage ten times as fast", at_least=1)] = 25,
    time_price: Annotated[float, Input("USD/(m^2 h)", "price of the dryer's time", at_least=0)] = 0.02,
    heat_price: Annotated[
        float, Input("USD/(m^2 h K m/s)", "price of heating, per air speed and rise", at_least=0)
    ] = 4e-4,
    fan_price: Annotated[
        float, Input("USD/(m^2 h (m/s)^3)", "price of blowing, per air speed cubed", at_least=0)
    ] = 4e-3,
    batch_price: Annotated[float, Input("USD/m^2", "price of loading and unloading", at_least=0)] = 0.1,
    **solid: Unpack[inputs.Solid],
) -> SheetResult:
    """A batch dryer for thin sheets: its cost per kg of solids, and the heat damage done.

    With u the air speed in m/s, L the half-thickness, t_d the drying time and rise = t_air - t_ambient,

        h_c = h_c_coefficient u^h_c_exponent
        h_m = h_m_coefficient u^h_m_exponent exp(activation (1 / 333.15 K - 1 / T_air))
        Me  = moisture_ambient exp(-rise / sorption_scale)
        cost   = [t_d (time_price + heat_price u rise + fan_price u^3) + batch_price] / (2 L rho_s)
        damage = int_0^t_d 10^((T - t_damage) / z_value) dt

    The default correlations and prices are illustrative.
    """
    rise = t_air - t_ambient
    if rise < 0:
        raise InputError(
            f"t_air = {t_air:g} °C must be at least t_ambient = {t_ambient:g} °C: a dryer heats its air"
        )
    arrhenius = math.exp(activation * (1 / H_M_REFERENCE - 1 / (t_air - inputs.ABSOLUTE_ZERO)))
    h_m = h_m_coefficient * air_speed**h_m_exponent * arrhenius
    equilibrium = moisture_ambient * math.exp(-rise / sorption_scale)
    tau = _drying_tau(moisture_init, moisture_target, equilibrium)
    seconds = tau * half_thickness / h_m
    batch = body.run(
        {
            "time": seconds,
            "volume": 2 * half_thickness,
            "area": 2.0,
            "h_c": h_c_coefficient * air_speed**h_c_exponent,
            "h_m": h_m,
            "t_air": t_air,
            "t_init": t_init,
            "moisture_init": moisture_init,
            "moisture_equilibrium": equilibrium,
            "moisture_target": moisture_target,
            **solid,
        }
    )
    taus, weights = quadrature(batch.balance, tau)
    with np.errstate(over="ignore"):
        severity = np.power(10.0, (t_air + temperatures(batch.balance, taus) - t_damage) / z_value)
    hours = seconds / HOUR
    hourly_price = time_price + heat_price * air_speed * rise + fan_price * air_speed**3
    return SheetResult(
        cost=(hours * hourly_price + batch_price) / (2 * half_thickness * solid["dry_density"]),
        damage=hours * float(weights @ severity) / tau,
        drying_time=hours,
        t_min=batch.t_min,
        t_max=batch.t_max,
        Bi_m=batch.Bi_m,
        Bi_c=batch.Bi_c,
        batch=batch,
        warnings=batch.warnings,
    )


def _drying_tau(initial: float, target: float, equilibrium: float) -> float:
    if target >= initial:
        raise InputError(f"moisture_target = {target:g} must be below moisture_init = {initial:g}")
    if (tau := time_to(target, start=initial, steady=equilibrium)) is None:
        raise InputError(
            f"moisture_target = {target:g} is never reached: this air dries the sheet only to "
            f"{equilibrium:.4g}; raise t_air or the target"
        )
    return tau
