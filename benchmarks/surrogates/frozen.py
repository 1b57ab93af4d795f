"""Frozen responses built on `ht`, `fluids` and CoolProp: run them only to report, never to choose a setting.

Units are SI unless a name or a docstring says otherwise.
"""

from math import exp, pi, sqrt, tanh

import fluids
import ht
from CoolProp.CoolProp import HAPropsSI, PropsSI

from benchmarks.surrogates.response import over

ATMOSPHERE = 101325.0
FREEZING = 273.15


def _transport(fluid: str, temperature: float, pressure: float = ATMOSPHERE) -> list[float]:
    """The density, the viscosity, the conductivity and the heat capacity."""
    return [PropsSI(name, "T", temperature, "P", pressure, fluid) for name in "DVLC"]


def _saturated(fluid: str, names: str, temperature: float, quality: float) -> list[float]:
    """A property for each letter of `names`."""
    return [PropsSI(name, "T", temperature, "Q", quality, fluid) for name in names]


@over(saturation=(310, 450), subcooling=(2, 30), height=(0.1, 2), angle=(20, 90))
def condensing_film(saturation: float, subcooling: float, height: float, angle: float) -> float:
    """The coefficient of steam on a plate at so many degrees from the horizontal."""
    vapour, steam = _saturated("Water", "DH", saturation, 1)
    latent = steam - _saturated("Water", "H", saturation, 0)[0]
    rho, mu, k = _saturated("Water", "DVL", saturation - subcooling / 2, 0)
    return ht.Nusselt_laminar(saturation, saturation - subcooling, vapour, rho, k, mu, latent, height, angle)


@over(pressure=(1e5, 9e6), diameter=(0.01, 0.04))
def burnout_flux(pressure: float, diameter: float) -> float:
    """The critical heat flux of a tube in a pool of ammonia."""
    saturation = PropsSI("T", "P", pressure, "Q", 0, "Ammonia")
    rho, enthalpy, tension = _saturated("Ammonia", "DHI", saturation, 0)
    vapour, boiled = _saturated("Ammonia", "DH", saturation, 1)
    radius = diameter / 2 * sqrt(fluids.constants.g * (rho - vapour) / tension)
    constant = pi / 24 * (0.89 + 2.27 * exp(-3.44 * sqrt(radius)))
    return ht.Zuber(tension, boiled - enthalpy, rho, vapour, K=constant)


@over(flux=(100, 600), quality=(0.05, 0.85), diameter=(0.004, 0.014), saturation=(258, 298), excess=(1, 10))
def evaporating_film(flux: float, quality: float, diameter: float, saturation: float, excess: float) -> float:
    """The coefficient of R32 boiling in a tube whose wall is `excess` above saturation."""
    rho, mu, k, cp, pressure = _saturated("R32", "DVLCP", saturation, 0)
    (vapour,) = _saturated("R32", "D", saturation, 1)
    flow = flux * pi * diameter**2 / 4
    return ht.Liu_Winterton(
        flow, quality, diameter, rho, vapour, mu, k, cp, 52.024, pressure, 5.782e6, excess
    )


@over(flux=(50, 1000), quality=(0.01, 0.9), pressure=(2e5, 1e7), diameter=(0.015, 0.08))
def riser_void(flux: float, quality: float, pressure: float, diameter: float) -> float:
    """The share of a boiler's riser that steam fills."""
    saturation = PropsSI("T", "P", pressure, "Q", 0, "Water")
    rho, tension = _saturated("Water", "DI", saturation, 0)
    (vapour,) = _saturated("Water", "D", saturation, 1)
    return fluids.Steiner(quality, rho, vapour, tension, flux * pi * diameter**2 / 4, diameter)


@over(gap=(0.002, 0.02), height=(0.03, 0.2), length=(0.05, 0.4), thickness=(8e-4, 3e-3), rise=(15, 80))
def passive_sink_duty(gap: float, height: float, length: float, thickness: float, rise: float) -> float:
    """Watts per metre of width from upright aluminium fins, after Bar-Cohen and Rohsenow."""
    rho, mu, k, cp = _transport("Air", film := 298 + rise / 2)
    grashof = fluids.Grashof(gap, 1 / film, 298 + rise, 298, rho=rho, mu=mu)
    elenbaas = grashof * fluids.Prandtl(Cp=cp, k=k, mu=mu) * gap / length
    h = k / gap / sqrt(576 / elenbaas**2 + 2.873 / sqrt(elenbaas))
    m = sqrt(2 * h / (200 * thickness))
    return h * rise * length * (2 * tanh(m * height) / m + gap) / (gap + thickness)


@over(boiler=(335, 415), condenser=(290, 315), source=(425, 470), pinch=(3, 10), turbine=(0.65, 0.88))
def rankine_work(boiler: float, condenser: float, source: float, pinch: float, turbine: float) -> float:
    """The net work of an R245fa cycle per kilogram of the hot water that drives it."""
    high, inlet, entropy = _saturated("R245fa", "PHS", boiler, 1)
    low, drained, rho = _saturated("R245fa", "PHD", condenser, 0)
    latent = inlet - _saturated("R245fa", "H", boiler, 0)[0]
    work = turbine * (inlet - PropsSI("H", "P", low, "S", entropy, "R245fa")) - (high - low) / rho / 0.7
    by_pinch = (source - boiler - pinch) / latent
    by_cold_end = (source - condenser - pinch) / (inlet - drained)
    return 4250 * min(by_pinch, by_cold_end) * work


@over(celsius=(-10, 60), upstream=(4e6, 2e7), downstream=(2e5, 3e6))
def throttled_celsius(celsius: float, upstream: float, downstream: float) -> float:
    """Methane after a pressure-reducing valve. It changes sign."""
    enthalpy = PropsSI("H", "T", celsius + FREEZING, "P", upstream, "Methane")
    return PropsSI("T", "H", enthalpy, "P", downstream, "Methane") - FREEZING


@over(
    hot=(330, 365),
    cold=(280, 305),
    hot_flow=(0.1, 0.6),
    cold_flow=(0.1, 0.6),
    area=(0.02, 0.4),
    chevron=(30, 60),
    fouling=(1e-5, 4e-4),
)
def plate_outlet(
    hot: float, cold: float, hot_flow: float, cold_flow: float, area: float, chevron: float, fouling: float
) -> float:
    """The hot water's outlet in kelvin, with flows per channel, from plates 0.2 m wide and 3 mm apart."""
    resistance, rates = fouling + 5e-4 / 15, []
    for temperature, flow in ((hot, hot_flow), (cold, cold_flow)):
        _, mu, k, cp = _transport("Water", temperature, 3e5)
        nusselt = ht.Nu_plate_Khan_Khan(2 * flow / (0.2 * mu), cp * mu / k, chevron)
        resistance += 0.006 / (nusselt * k)
        rates.append(flow * cp)
    share = ht.temperature_effectiveness_basic(
        rates[0] / rates[1], 2 * area / resistance / rates[0], "counterflow"
    )
    return hot - share * (hot - cold)


@over(celsius=(15, 45), humidity=(0.1, 0.8), speed=(0.5, 3), depth=(0.05, 0.3))
def pad_evaporation(celsius: float, humidity: float, speed: float, depth: float) -> float:
    """The water that a square metre of wetted pad loses each second."""
    state = ("T", celsius + FREEZING, "R", humidity, "P", ATMOSPHERE)
    wet_bulb, moisture, volume = (HAPropsSI(name, *state) for name in "BWV")
    rho, mu, k, cp = _transport("Air", celsius + FREEZING)
    h = ht.laminar_entry_thermal_Hausen(rho * speed * 0.005 / mu, cp * mu / k, depth, 0.005) * k / 0.005
    share = ht.effectiveness_from_NTU(400 * depth * h / (rho * speed * cp), 0, "boiler")
    return share * speed / volume * (HAPropsSI("W", "T", wet_bulb, "R", 1, "P", ATMOSPHERE) - moisture)


@over(pipe=(0.05, 0.3), ratio=(0.2, 0.7), pressure=(3e5, 5e6), drop=(1e3, 6e4), temperature=(250, 400))
def orifice_flow(pipe: float, ratio: float, pressure: float, drop: float, temperature: float) -> float:
    """The mass flow of nitrogen through a plate with flange taps."""
    rho, mu, *_ = _transport("Nitrogen", temperature, pressure)
    exponent = PropsSI("isentropic_expansion_coefficient", "T", temperature, "P", pressure, "Nitrogen")
    return fluids.differential_pressure_meter_solver(
        D=pipe, D2=ratio * pipe, P1=pressure, P2=pressure - drop, rho=rho, mu=mu, k=exponent, taps="flange"
    )


@over(celsius=(-10, 80), glycol=(0.3, 0.6))
def glycol_prandtl(celsius: float, glycol: float) -> float:
    """Of water with this share of propylene glycol by mass."""
    return PropsSI("Prandtl", "T", celsius + FREEZING, "P", 2e5, f"INCOMP::MPG[{glycol}]")


@over(
    sun=(100, 1000),
    plate=(315, 400),
    air=(265, 310),
    gap=(0.015, 0.06),
    emissivity=(0.05, 0.9),
    wind=(0.5, 8),
)
def collector_gain(sun: float, plate: float, air: float, gap: float, emissivity: float, wind: float) -> float:
    """The net gain of a square metre of level, glazed solar absorber. It changes sign."""
    rho, mu, k, cp = _transport("Air", film := (3 * plate + air) / 4)
    exchange = 1 / (1 / emissivity + 1 / 0.88 - 1)

    def to_glass(glass: float) -> float:
        grashof = fluids.Grashof(gap, 1 / film, plate, glass, rho=rho, mu=mu)
        nusselt = ht.Nu_Nusselt_Rayleigh_Hollands(cp * mu / k, grashof)
        return nusselt * k / gap * (plate - glass) + ht.q_rad(exchange, plate, glass)

    def imbalance(glass: float) -> float:
        return to_glass(glass) - (2.8 + 3 * wind) * (glass - air) - ht.q_rad(0.88, glass, air)

    return 0.84 * sun - to_glass(fluids.numerics.brenth(imbalance, air, plate - 0.01)) - 0.8 * (plate - air)


RESPONSES = [
    condensing_film,
    burnout_flux,
    evaporating_film,
    riser_void,
    passive_sink_duty,
    rankine_work,
    throttled_celsius,
    plate_outlet,
    pad_evaporation,
    orifice_flow,
    glycol_prandtl,
    collector_gain,
]
