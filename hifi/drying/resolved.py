"""The model `drying.diffusion`: a body with a moisture profile, in air of a known humidity."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np

from hifi import materials
from hifi.contract import Input, Output
from hifi.drying import inputs
from hifi.drying.euler import Dryer, Surface, arrhenius
from hifi.drying.humid_air import (
    Isotherm,
    humid_heat,
    humidity_ratio_of,
    vapour_pressure,
    water_activity,
    wet_bulb,
)
from hifi.drying.march import Plan, Sample, march
from hifi.drying.modes import Modes, modes_of
from hifi.errors import InputError, SolverError
from hifi.materials.water import FREEZING_POINT, saturation_pressure
from hifi.profiles import Array, Curves, Profile, Series
from hifi.shapes import CURVATURE, Shape, Size
from hifi.solver import Fidelity, Result, solver

INTERVALS = {"coarse": 32, "standard": 64, "fine": 128}
TOLERANCE = 8.0
"""Over the square of the intervals, it bounds each step's error, so that both errors fall together."""
THERMAL_DIFFUSIVITY = 1e-7
"""[m^2/s] A wet solid's, to judge whether the body has one temperature."""
THINNEST_LAYER = 4.0
"""In the outermost intervals: the least depth of the dried layer that the grid resolves."""


class History(NamedTuple):
    """The steps up to `time`, in the units of the outputs."""

    time: Array
    moisture: Array
    moisture_surface: Array
    temperature: Array
    drying_rate: Array


@dataclass(frozen=True, kw_only=True)
class DiffusionResult(Result):
    """The state at `time`, and the moment at which the target is reached, be that earlier or later."""

    moisture: Annotated[float, Output("", "mean moisture, per mass of dry solid", positive=True)]
    moisture_surface: Annotated[float, Output("", "moisture at the surface", positive=True)]
    temperature: Annotated[float, Output("degC", "temperature of the body")]
    drying_rate: Annotated[float, Output("1/s", "rate of fall in the mean moisture")]
    time_target: Annotated[float | None, Output("s", "time to the target moisture", positive=True)]
    t_target: Annotated[float | None, Output("degC", "temperature at time_target")]
    t_min: Annotated[float, Output("degC", "lowest temperature so far")]
    t_max: Annotated[float, Output("degC", "highest temperature so far")]
    moisture_steady: Annotated[float, Output("", "moisture in balance with the air", positive=True)]
    t_wet_bulb: Annotated[float, Output("degC", "wet-bulb temperature of the air")]
    history: History
    r: Array
    moisture_profile: Array

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        times, mean, surface, temperature, rate = _between_steps(self.history)
        time, inside = Series("time", "s", times), Series("moisture_profile", "", self.moisture_profile)
        moistures = Series("moisture", "", mean), Series("moisture_surface", "", surface)
        return {
            "moisture": Curves("Moisture", time, moistures),
            "temperature": Curves("Temperature", time, (Series("temperature", "degC", temperature),)),
            "drying_rate": Curves("Drying rate", time, (Series("drying_rate", "1/s", rate),)),
            "moisture_profile": Curves("Moisture from the centre", Series("r", "m", self.r), (inside,)),
        }


def _between_steps(history: History) -> History:
    """Four points to a step, on monotone cubics: the steps are too long to join with straight lines."""
    from scipy.interpolate import PchipInterpolator

    if (count := history.time.size) < 2:
        return history
    times = np.interp(np.linspace(0, count - 1, 4 * count - 3), np.arange(count), history.time)
    return History(times, *PchipInterpolator(history.time, history[1:], axis=1)(times))


@solver(
    "drying.diffusion",
    revision=1,
    neglects="shrinkage, the heat of sorption, radiation, boiling and gradients of temperature inside the "
    "body, any effect of the moisture on the diffusivity, and any change of the air",
)
def diffusion(
    *,
    shape: Shape = "plate",
    size: Size = 0.0025,
    time: inputs.Time = 10800,
    t_air: Annotated[float, Input("degC", "temperature of the air", at_least=0, at_most=200)] = 60,
    humidity: Annotated[
        float | None,
        Input("", "relative humidity of the air", at_least=0, at_most=1, yields_to=("humidity_ratio",)),
    ] = 0.1,
    humidity_ratio: Annotated[
        float | None, Input("", "mass of vapour per mass of dry air, in place of humidity", at_least=0)
    ] = None,
    pressure: materials.Pressure = materials.ATMOSPHERE,
    h_c: inputs.FilmCoefficient = 25,
    lewis: Annotated[float, Input("", "Lewis number of vapour in air", above=0)] = 1,
    t_init: Annotated[float, Input("degC", "temperature at the start", at_least=-60, at_most=200)] = 20,
    moisture_init: inputs.InitialMoisture = 4,
    moisture_target: inputs.TargetMoisture = 0.25,
    dry_density: Annotated[float, Input("kg/m^3", "mass of dry solid per volume", above=0)] = 210,
    dry_specific_heat: Annotated[float, Input("J/(kg K)", "specific heat of the dry solid", above=0)] = 1500,
    moisture_diffusivity: Annotated[
        float, Input("m^2/s", "diffusivity of moisture in the solid at 60 °C", above=0)
    ] = 1e-9,
    activation: Annotated[
        float,
        Input("K", "activation energy of the diffusivity over the gas constant", at_least=0, at_most=2e4),
    ] = 0,
    gab_monolayer: Annotated[float, Input("", "monolayer moisture of the GAB isotherm", above=0)] = 0.08,
    gab_c: Annotated[float, Input("", "constant C of the GAB isotherm", above=0)] = 10,
    gab_k: Annotated[float, Input("", "constant K of the GAB isotherm", above=0, below=1)] = 0.9,
    fidelity: Fidelity = "standard",
    n_r: Annotated[
        int | None, Input("", "intervals from the centre to the surface", at_least=8, at_most=1024)
    ] = None,
) -> DiffusionResult:
    """Drying by diffusion in humid air, of a plate, a cylinder or a sphere.

        dM/dt = D r^-m d/dr (r^m dM/dr),        -rho_s D dM/dr = j at the surface
        rho_s (c_dry + c_water mean(M)) L / (m + 1) dT/dt = h_c (t_air - T) - j h_fg(T)
        j = h_c (w_surface - w_air) / (c_air lewis^(2/3))

    m is 0, 1 or 2, and D follows Arrhenius's law. The humidity ratio w_surface is that of the vapour pressure
    a p_sat(T), with the water activity a of the surface's moisture.
    The defaults are those of an illustrative vegetable.

    >>> round(diffusion(time=1200).temperature, 2)
    28.99
    """
    m, count = CURVATURE[shape], n_r or INTERVALS[fidelity]
    ratio, relative = _humidities(t_air, humidity, humidity_ratio, pressure)
    isotherm = Isotherm(gab_monolayer, gab_c, gab_k)
    steady, modes = isotherm.moisture(relative), modes_of(m, count)
    dryer = Dryer(
        solid=dry_density * size / (m + 1),
        dry_specific_heat=dry_specific_heat,
        diffusion_rate=moisture_diffusivity / size**2,
        activation=activation,
        isotherm=isotherm,
        moisture_steady=steady,
        t_air=t_air,
        humidity_ratio=ratio,
        pressure=pressure,
        h_c=h_c,
        conductance=h_c / (humid_heat(ratio) * lewis ** (2 / 3)),
    )
    never = _out_of_reach(moisture_init, moisture_target, steady, relative)
    plan = Plan(time, math.inf if never else moisture_target - steady, TOLERANCE / count**2)
    start = _start(dryer, t_init, moisture_init)
    samples, amplitudes = march(dryer, modes.rates, modes.surface, moisture_init - steady, start, plan)
    if not samples.size or math.isnan(samples.sum()):
        raise SolverError(
            "the time steps of drying.diffusion did not converge; check the inputs and their units"
        )

    now, target = map(Sample._make, samples[-2:].tolist())
    times, mean, surface, temperature, flux = samples[_up_to(time, samples)].T
    # Extrapolation can leave a bone-dry body a rounding error below zero.
    history = History(
        times,
        np.maximum(steady + mean, 0.0),
        np.maximum(steady + surface, 0.0),
        temperature,
        flux / dryer.solid,
    )
    return DiffusionResult(
        moisture=float(history.moisture[-1]),
        moisture_surface=float(history.moisture_surface[-1]),
        temperature=now.temperature,
        drying_rate=now.flux / dryer.solid,
        time_target=None if never else target.time,
        t_target=None if never else target.temperature,
        t_min=float(temperature.min()),
        t_max=float(temperature.max()),
        moisture_steady=steady,
        t_wet_bulb=wet_bulb(t_air, ratio, pressure),
        history=history,
        r=size * modes.nodes,
        moisture_profile=np.maximum(steady + modes.shapes @ amplitudes, 0.0),
        grid={"n_r": count},
        warnings=(
            *never,
            *_state_warnings(dryer, samples),
            *_depth_warnings(dryer, modes, size, now, target),
        ),
    )


def _humidities(
    t_air: float, relative: float | None, ratio: float | None, pressure: float
) -> tuple[float, float]:
    """The air's humidity ratio and its relative humidity, from either."""
    saturated = saturation_pressure(t_air + FREEZING_POINT)
    if ratio is None and relative is not None:
        if relative * saturated >= pressure:
            raise InputError(
                f"humidity = {relative:g} at t_air = {t_air:g} °C needs more vapour than the pressure, "
                f"{pressure:g} Pa, allows; keep it below {pressure / saturated:.3g}, or give humidity_ratio"
            )
        return humidity_ratio_of(relative * saturated, pressure), relative
    if ratio is None or relative is not None:
        raise InputError("humidity and humidity_ratio both describe the air; give one of them")
    if (vapour := vapour_pressure(ratio, pressure)) > saturated:
        raise InputError(
            f"humidity_ratio = {ratio:g} is above saturation: air at t_air = {t_air:g} °C holds at most "
            f"{humidity_ratio_of(saturated, pressure):.4g}"
        )
    return ratio, vapour / saturated


def _start(dryer: Dryer, temperature: float, moisture: float) -> Surface:
    vapour = water_activity(dryer.isotherm, moisture)[0] * saturation_pressure(temperature + FREEZING_POINT)
    if vapour >= dryer.pressure:
        raise InputError(
            f"the body boils at t_init = {temperature:g} °C and pressure = {dryer.pressure:g} Pa; "
            "lower t_init"
        )
    return Surface(
        temperature, dryer.conductance * (humidity_ratio_of(vapour, dryer.pressure) - dryer.humidity_ratio)
    )


def _out_of_reach(initial: float, target: float, steady: float, humidity: float) -> tuple[str, ...]:
    if target <= steady:
        reason = f"the moisture in balance with this air is {steady:.4g}"
    elif humidity == 1.0 and target < initial:
        reason = "saturated air dries nothing"
    else:
        return ()
    return (f"moisture_target = {target:g} is never reached: {reason}",)


def _up_to(time: float, samples: Array) -> list[int]:
    """The rows of the steps before `time`, and then its own."""
    return [*range(samples[:-2, 0].searchsorted(time)), -2]


def _state_warnings(dryer: Dryer, samples: Array) -> list[str]:
    """Of ice and steam, at any moment on which an output depends."""
    warnings, temperatures = [], samples[:, 3]
    if (coldest := temperatures.min()) < 0.0:
        warnings.append(
            f"the body reaches {coldest:.3g} °C, where its water may freeze; the model has no ice"
        )
    if saturation_pressure(temperatures.max() + FREEZING_POINT) > dryer.pressure and any(
        water_activity(dryer.isotherm, dryer.moisture_steady + mean)[0]
        * saturation_pressure(temperature + FREEZING_POINT)
        > dryer.pressure
        for _, mean, _, temperature, _ in samples.tolist()
    ):
        warnings.append(
            "the body gets so hot while it is still wet that the water inside would boil; the model moves "
            "it by diffusion alone, so a real body may stay cooler and dry sooner"
        )
    return warnings


def _depth_warnings(dryer: Dryer, modes: Modes, size: float, now: Sample, target: Sample) -> list[str]:
    """Whether heat has had time to cross the body, and moisture to cross the outermost cells."""
    warnings = []
    if (crossing := size**2 / THERMAL_DIFFUSIVITY) > (target.time or now.time or math.inf) / 2:
        warnings.append(
            f"heat takes about {crossing:.3g} s to cross the body, which is over half the drying time, so it "
            "does not have the one temperature that the model gives it"
        )
    finest = THINNEST_LAYER * (1.0 - modes.nodes[-2])
    fouriers = (
        item.time * dryer.diffusion_rate * arrhenius(dryer.activation, item.temperature)
        for item in (now, target)
    )
    if any(0.0 < fourier < finest**2 for fourier in fouriers):
        warnings.append("the dried layer is thinner than the grid resolves; raise n_r")
    return warnings
