"""Lumped drying of a body of any shape, in engineering units."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Unpack

import numpy as np

from hifi.contract import Input, Output
from hifi.drying import inputs
from hifi.drying.balance import (
    HeatBalance,
    check_series,
    extremes,
    history_times,
    lumping_warnings,
    temperatures,
    time_to,
)
from hifi.drying.humid_air import wet_bulb
from hifi.errors import InputError
from hifi.materials import ATMOSPHERE
from hifi.profiles import Array, Curves, Profile, Series
from hifi.solver import Result, solver

BOILING, WET = 100.0, 0.5
"""A body above this temperature [°C] and this moisture would boil."""
UNDERSHOOT = 0.1
"""[K] How far a body may fall below the wet bulb without a warning."""

MassBiot = Annotated[float, Output("", "mass Biot number", positive=True)]
ThermalBiot = Annotated[float, Output("", "thermal Biot number", positive=True)]


@dataclass(frozen=True, kw_only=True)
class BodyResult(Result):
    """The state at `time`, the histories that lead to it, and the groups that `drying.solve` takes.

    A group is None where it would divide by a zero difference in moisture or temperature.
    """

    moisture: Annotated[float, Output("", "moisture, per mass of dry solid", positive=True)]
    temperature: Annotated[float, Output("degC", "temperature of the body")]
    drying_rate: Annotated[float, Output("1/s", "rate of fall in moisture")]
    time_target: Annotated[float | None, Output("s", "time to the target moisture", positive=True)]
    t_min: Annotated[float, Output("degC", "lowest temperature so far")]
    t_max: Annotated[float, Output("degC", "highest temperature so far")]
    moisture_steady: Annotated[float, Output("", "moisture after a long time", positive=True)]
    t_steady: Annotated[float, Output("degC", "temperature after a long time")]
    Bi_m: MassBiot
    Bi_c: ThermalBiot
    S: Annotated[float, Output("", "shape factor, area x length / volume", positive=True)]
    tau: Annotated[float, Output("", "dimensionless time, S Bi_m Fo_m", positive=True)]
    P: Annotated[float | None, Output("", "moisture source over the initial drying rate")]
    Q: Annotated[float | None, Output("", "heat source over the initial convection")]
    V: Annotated[float | None, Output("", "convection over evaporative cooling")]
    R: Annotated[float | None, Output("", "sensible over latent heat")]
    Ja: Annotated[float, Output("", "Jakob number of the vapour")]
    times: Array
    moisture_history: Array
    temperature_history: Array
    rate_history: Array
    balance: HeatBalance
    """For the body's temperature less the air's, in K."""

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        time = Series("time", "s", self.times)
        return {
            "moisture": Curves("Moisture", time, (Series("moisture", "", self.moisture_history),)),
            "temperature": Curves(
                "Temperature", time, (Series("temperature", "degC", self.temperature_history),)
            ),
            "drying_rate": Curves("Drying rate", time, (Series("drying_rate", "1/s", self.rate_history),)),
        }


@solver("drying.body", revision=1, neglects=inputs.LUMPING_NEGLECTS)
def body(
    *,
    time: inputs.Time = 10800,
    volume: Annotated[float, Input("m^3", "volume of the body", above=0)] = 6e-6,
    area: Annotated[float, Input("m^2", "surface open to the air", above=0)] = 0.02,
    length: Annotated[
        float | None,
        Input("m", "half-thickness or radius, for the Biot numbers; else volume / area", above=0),
    ] = None,
    h_c: inputs.FilmCoefficient = 20,
    h_m: Annotated[
        float, Input("m/s", "mass transfer coefficient on the solid's side, not the air's", above=0)
    ] = 9e-8,
    t_air: inputs.AirTemperature = 70,
    t_init: inputs.InitialTemperature = 25,
    moisture_init: inputs.InitialMoisture = 3,
    moisture_equilibrium: Annotated[float, Input("", "moisture in balance with the air", at_least=0)] = 0.065,
    moisture_target: inputs.TargetMoisture = 0.25,
    moisture_source: Annotated[float, Input("1/s", "moisture generated, per mass of dry solid")] = 0,
    heat_source: Annotated[float, Input("W/m^3", "heat generated")] = 0,
    evaporation: inputs.Evaporation = "published",
    **solid: Unpack[inputs.Solid],
) -> BodyResult:
    """Moisture and temperature of a small drying body of any shape, in engineering units.

        dM/dt         = -h_m (A / Vol) (M - Me) + moisture_source
        rho c_p dT/dt = h_c (A / Vol) (T_air - T) - rho_s e [h_fg + c_v (T_air - T)] + heat_source

    These are eqs. 3 and 7 of Lima & Nebra. The evaporation rate e is -dM/dt as published; `surface` adds
    the moisture source, which also has to evaporate.
    """
    density, dry_density = solid["density"], solid["dry_density"]
    if dry_density > density:
        raise InputError(
            f"dry_density = {dry_density:g} kg/m^3 must be at most density = {density:g} kg/m^3, "
            "which includes the water"
        )
    depth, capacity = volume / area, density * solid["specific_heat"]
    length = length or depth
    rate = h_m / depth
    generated = moisture_source / rate
    steady = moisture_equilibrium + generated
    removable = moisture_init - steady
    lasting = generated if evaporation == "surface" else 0.0
    latent = dry_density * solid["latent_heat"] / capacity
    vapour = dry_density * solid["vapour_specific_heat"] / capacity
    balance = HeatBalance(
        start=t_init - t_air,
        decay=h_c / (h_m * capacity) - vapour * lasting,
        sigma=heat_source / (rate * capacity) - latent * lasting,
        a=-latent * removable,
        b=vapour * removable,
    )
    check_series(balance, "check moisture_source, the moistures and the specific heats")

    taus = history_times(balance, rate * time)
    remaining, excess = removable * np.exp(-taus), temperatures(balance, taus)
    lowest, highest = extremes(balance, taus, excess)
    _check_state(float(steady + remaining[-1]), t_air + lowest)
    tau_target = time_to(moisture_target, start=moisture_init, steady=steady)
    Bi_m = h_m * length / solid["moisture_diffusivity"]
    Bi_c = h_c * length / (solid["thermal_diffusivity"] * capacity)
    warnings = lumping_warnings(Bi_m=Bi_m, Bi_c=Bi_c)
    if heat_source >= 0 and t_air + lowest < t_init - UNDERSHOOT:
        warnings += _cooling_warnings(t_air + lowest, t_air)
    if t_air + highest > BOILING:
        warnings += _boiling_warnings(balance, taus, t_air, moisture_init, steady)
    if tau_target is None:
        warnings += (
            f"moisture_target = {moisture_target:g} is never reached: "
            f"the moisture goes from {moisture_init:g} toward {steady:.4g}",
        )
    delta_m, delta_t = moisture_init - moisture_equilibrium, t_air - t_init
    return BodyResult(
        moisture=float(steady + remaining[-1]),
        temperature=t_air + float(excess[-1]),
        drying_rate=rate * float(remaining[-1]),
        time_target=None if tau_target is None else tau_target / rate,
        t_min=t_air + lowest,
        t_max=t_air + highest,
        moisture_steady=steady,
        t_steady=t_air + balance.steady,
        Bi_m=Bi_m,
        Bi_c=Bi_c,
        S=length / depth,
        tau=rate * time,
        P=_ratio(generated, delta_m),
        Q=_ratio(heat_source * depth, h_c * delta_t),
        V=_ratio(h_c * delta_t, solid["latent_heat"] * h_m * dry_density * delta_m),
        R=_ratio(delta_t, latent * delta_m),
        Ja=solid["vapour_specific_heat"] * delta_t / solid["latent_heat"],
        times=taus / rate,
        moisture_history=steady + remaining,
        temperature_history=t_air + excess,
        rate_history=rate * remaining,
        balance=balance,
        warnings=warnings,
    )


def _check_state(moisture: float, coldest: float) -> None:
    if moisture < 0:
        raise InputError(
            "moisture_source would take out more water than the body holds; weaken it or shorten the time"
        )
    if coldest <= inputs.ABSOLUTE_ZERO:
        raise InputError(
            "the body would cool below absolute zero, since the air cannot supply the heat taken out; "
            "raise h_c, or lower h_m or any heat sink"
        )


def _cooling_warnings(coldest: float, t_air: float) -> tuple[str, ...]:
    if coldest >= (limit := wet_bulb(t_air, 0.0, ATMOSPHERE)) - UNDERSHOOT:
        return ()
    return (
        f"the body cools to {coldest:.3g} °C, but no evaporation takes it below the wet bulb of dry air, "
        f"{limit:.4g} °C; it dries faster than the air allows, so lower h_m, or use drying.diffusion",
    )


def _boiling_warnings(
    balance: HeatBalance, taus: Array, t_air: float, initial: float, steady: float
) -> tuple[str, ...]:
    crossing = time_to(WET, start=initial, steady=steady)
    wet = taus[steady + (initial - steady) * np.exp(-taus) > WET]
    if crossing and crossing < taus[-1]:
        wet = np.append(wet, crossing)
    if not (t_air + temperatures(balance, wet) > BOILING).any():
        return ()
    return (
        f"the body passes {BOILING:g} °C with a moisture above {WET:g}, so its water would boil; the model's "
        "rate of drying ignores that, so use drying.diffusion",
    )


def _ratio(numerator: float, denominator: float) -> float | None:
    return numerator / denominator if denominator else None
