"""One implicit Euler step of a body that dries by diffusion.

Its only unknown is the flux j from the surface: that gives the temperature, then the diffusivity, and then
each mode of the moisture.
"""

import math
from typing import NamedTuple

from hifi.drying.humid_air import (
    COLDEST,
    LATENT_AT_ZERO,
    LATENT_SLOPE,
    MOLAR_MASS_RATIO,
    Isotherm,
    latent_heat,
    vapour_pressure,
    water_activity,
)
from hifi.materials.water import FREEZING_POINT, saturation_pressure
from hifi.numerics.jit import kernel
from hifi.profiles import Array

WATER_SPECIFIC_HEAT = 4186.0
VAPOUR_CONSTANT = 461.5
REFERENCE_TEMPERATURE = 333.15
"""[K] The diffusivity is given at 60 °C."""
FAST = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}, "_nrt": False}


class Dryer(NamedTuple):
    """The body and its air, per square metre of surface. Temperatures are in °C."""

    solid: float
    """[kg/m^2] of dry matter."""
    dry_specific_heat: float
    diffusion_rate: float
    """[1/s] D / L^2 at the reference temperature."""
    activation: float
    isotherm: Isotherm
    moisture_steady: float
    t_air: float
    humidity_ratio: float
    pressure: float
    h_c: float
    conductance: float
    """[kg/(m^2 s)] The flux for each unit of humidity ratio by which the surface exceeds the air."""


class Surface(NamedTuple):
    """The temperature [°C], and the flux of vapour [kg/(m^2 s)]."""

    temperature: float
    flux: float


@kernel(**FAST)
def heat_capacity(dryer: Dryer, excess: float) -> float:
    """[J/(m^2 K)] when the mean moisture is `excess` above the steady one."""
    return dryer.solid * (dryer.dry_specific_heat + WATER_SPECIFIC_HEAT * (dryer.moisture_steady + excess))


@kernel(**FAST)
def arrhenius(activation: float, temperature: float) -> float:
    """The diffusivity over that at the reference temperature."""
    return math.exp(activation * (1.0 / REFERENCE_TEMPERATURE - 1.0 / (temperature + FREEZING_POINT)))


@kernel(**FAST)
def _surface_excess(
    rates: Array, surface: Array, amplitudes: Array, fourier: float, loss: float
) -> tuple[float, float, float]:
    """After a step of this Fourier number and loss of mean moisture; then its slopes by `loss` and ln Fo."""
    excess = by_loss = by_fourier = 0.0
    for k in range(rates.size):
        kept = 1.0 / (1.0 + fourier * rates[k])
        part = surface[k] * kept * (amplitudes[k] - surface[k] * loss)
        excess += part
        by_loss -= surface[k] * surface[k] * kept
        by_fourier -= part * (1.0 - kept)
    return excess, by_loss, by_fourier


@kernel(**FAST)
def euler_step(
    dryer: Dryer, rates: Array, surface: Array, amplitudes: Array, start: Surface, dt: float, precision: float
) -> Surface:
    """Advance `amplitudes`, those of the moisture above its steady value, in place. NaN marks a failure.

    Newton's method, kept inside a bracket, finds the j at which the solid's vapour pressure, a p_sat(T),
    is the one that drives j through the air's film. Their difference falls as j rises.
    """
    inertia = heat_capacity(dryer, amplitudes[0]) / dt
    heating, damping = inertia * start.temperature + dryer.h_c * dryer.t_air, inertia + dryer.h_c
    # The bracket reaches past a dry surface, where rounding may leave the moisture just below zero.
    low = -dryer.conductance * (dryer.humidity_ratio + 0.01)
    high = (heating - COLDEST * damping) / latent_heat(COLDEST)
    flux = min(max(start.flux, low), high)
    for _ in range(100):
        resistance = 1.0 / (damping - LATENT_SLOPE * flux)
        temperature = (heating - LATENT_AT_ZERO * flux) * resistance
        kelvin, latent = temperature + FREEZING_POINT, latent_heat(temperature)
        cooling = latent * resistance / kelvin**2  # d(1 / T) / dj
        fourier = dt * dryer.diffusion_rate * arrhenius(dryer.activation, temperature)
        excess, by_loss, by_fourier = _surface_excess(
            rates, surface, amplitudes, fourier, flux * dt / dryer.solid
        )
        drying = by_loss * dt / dryer.solid - by_fourier * dryer.activation * cooling
        activity, by_moisture = water_activity(dryer.isotherm, dryer.moisture_steady + excess)
        saturated, ratio = saturation_pressure(kelvin), dryer.humidity_ratio + flux / dryer.conductance
        surplus = activity * saturated - vapour_pressure(ratio, dryer.pressure)
        # Clausius and Clapeyron's slope of p_sat is near enough for Newton's method.
        slope = saturated * (by_moisture * drying - activity * latent / VAPOUR_CONSTANT * cooling)
        slope -= dryer.pressure * MOLAR_MASS_RATIO / ((MOLAR_MASS_RATIO + ratio) ** 2 * dryer.conductance)
        change = -surplus / slope
        scale = abs(flux) + 1e-6 * dryer.h_c / latent
        is_linear = abs(drying * change) <= precision * (abs(dryer.moisture_steady + excess) + 1e-6)
        if is_linear and abs(change) <= precision * scale:
            flux += change
            temperature -= latent * resistance * change
            fourier *= 1.0 - dryer.activation * cooling * change
            for k in range(rates.size):
                amplitudes[k] = (amplitudes[k] - surface[k] * flux * dt / dryer.solid) / (
                    1.0 + fourier * rates[k]
                )
            return Surface(temperature, flux)
        if surplus > 0.0:
            low = flux
        else:
            high = flux
        flux = flux + change if low < flux + change < high else (low + high) / 2.0
    return Surface(math.nan, math.nan)
