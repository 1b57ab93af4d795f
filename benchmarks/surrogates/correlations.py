"""Responses built on `ht`, `fluids` and CoolProp, on which the fit's settings were chosen. Units are SI."""

from math import log, pi

import fluids
import ht
from CoolProp.CoolProp import HAPropsSI, PropsSI

from benchmarks.surrogates.response import over

ATMOSPHERE = 101325.0


def _transport(fluid: str, *state: str | float) -> list[float]:
    """The density, the viscosity, the conductivity and the Prandtl number."""
    return [PropsSI(name, *state, fluid) for name in ("D", "V", "L", "Prandtl")]


@over(temperature=(285, 360), speed=(0.8, 3), diameter=(0.008, 0.1), roughness=(1e-6, 2e-4))
def pipe_film(temperature: float, speed: float, diameter: float, roughness: float) -> float:
    rho, mu, k, prandtl = _transport("Water", "T", temperature, "P", 2e5)
    reynolds = rho * speed * diameter / mu
    friction = fluids.friction_factor(reynolds, roughness / diameter)
    return ht.turbulent_Gnielinski(reynolds, prandtl, friction) * k / diameter


@over(flux=(100, 800), quality=(0.05, 0.95), diameter=(0.004, 0.016), saturation=(263, 323))
def two_phase_gradient(flux: float, quality: float, diameter: float, saturation: float) -> float:
    liquid, vapour = (_transport("R134a", "T", saturation, "Q", share) for share in (0, 1))
    flow = flux * pi * diameter**2 / 4
    return fluids.Muller_Steinhagen_Heck(flow, quality, liquid[0], vapour[0], liquid[1], vapour[1], diameter)


@over(conductance=(50, 2000), hot_rate=(100, 900), cold_rate=(150, 600))
def crossflow_effectiveness(conductance: float, hot_rate: float, cold_rate: float) -> float:
    least, most = sorted((hot_rate, cold_rate))
    return ht.effectiveness_from_NTU(conductance / least, least / most, "crossflow approximate")


@over(temperature=(310, 380), pressure=(8e6, 14e6))
def carbon_dioxide_density(temperature: float, pressure: float) -> float:
    return PropsSI("D", "T", temperature, "P", pressure, "CO2")


@over(cold=(253, 283), hot=(303, 338), superheat=(2, 15), subcooling=(1, 10), efficiency=(0.55, 0.8))
def heat_pump_cop(cold: float, hot: float, superheat: float, subcooling: float, efficiency: float) -> float:
    low, high = (PropsSI("P", "T", end, "Q", 1, "Propane") for end in (cold, hot))
    suction, entropy = (PropsSI(name, "T", cold + superheat, "P", low, "Propane") for name in "HS")
    work = (PropsSI("H", "P", high, "S", entropy, "Propane") - suction) / efficiency
    return (suction + work - PropsSI("H", "T", hot - subcooling, "P", high, "Propane")) / work


@over(wall=(310, 600), air=(263, 303), height=(0.05, 3), emissivity=(0.1, 0.95))
def wall_loss(wall: float, air: float, height: float, emissivity: float) -> float:
    rho, mu, k, prandtl = _transport("Air", "T", film := (wall + air) / 2, "P", ATMOSPHERE)
    grashof = fluids.Grashof(height, 1 / film, wall, air, rho=rho, mu=mu)
    convected = ht.Nu_vertical_plate_Churchill(prandtl, grashof) * k / height * (wall - air)
    return convected + ht.q_rad(emissivity, wall, air)


@over(tube=(0.01, 0.04), height=(0.005, 0.03), thickness=(2e-4, 1e-3), k=(15, 400), h=(10, 200))
def fin_efficiency(tube: float, height: float, thickness: float, k: float, h: float) -> float:
    return ht.fin_efficiency_Kern_Kraus(tube, tube + 2 * height, thickness, k, h)


@over(particle=(0.001, 0.03), porosity=(0.33, 0.5), speed=(0.05, 2), temperature=(290, 800))
def bed_gradient(particle: float, porosity: float, speed: float, temperature: float) -> float:
    rho, mu, *_ = _transport("Air", "T", temperature, "P", ATMOSPHERE)
    return fluids.Ergun(particle, porosity, speed, rho, mu)


@over(celsius=(5, 60), humidity=(0.1, 0.95), pressure=(7e4, 1.05e5))
def humid_enthalpy(celsius: float, humidity: float, pressure: float) -> float:
    return HAPropsSI("H", "T", celsius + 273.15, "R", humidity, "P", pressure)


@over(pipe=(0.02, 0.3), lagging=(0, 0.08), k=(0.03, 0.12), wind=(0.3, 10), rise=(20, 200), film=(30, 3000))
def lagged_pipe(pipe: float, lagging: float, k: float, wind: float, rise: float, film: float) -> float:
    rho, mu, k_air, prandtl = _transport("Air", "T", 290, "P", ATMOSPHERE)
    outer = pipe + 2 * (lagging + 0.003)
    nusselt = ht.Nu_cylinder_Churchill_Bernstein(rho * wind * outer / mu, prandtl)
    return pi * rise / (1 / (film * pipe) + log(outer / pipe) / (2 * k) + 1 / (nusselt * k_air))


@over(diameter=(5e-5, 0.01), density=(1200, 8000), temperature=(278, 360))
def settling_speed(diameter: float, density: float, temperature: float) -> float:
    rho, mu, *_ = _transport("Water", "T", temperature, "P", ATMOSPHERE)
    return fluids.v_terminal(diameter, density, rho, mu)


@over(flow=(0.02, 0.3), diameter=(0.008, 0.03), length=(2, 30), inlet=(285, 330), pump=(0.3, 0.8))
def net_heat(flow: float, diameter: float, length: float, inlet: float, pump: float) -> float:
    """What a tube at 345 K gives to water, less 300 times the power of its pump. It changes sign."""
    rho, mu, k, prandtl = _transport("Water", "T", inlet, "P", 2e5)
    nusselt = ht.turbulent_Dittus_Boelter(4 * flow / (pi * diameter * mu), prandtl)
    share = ht.effectiveness_from_NTU(nusselt * k * pi * length / (flow * 4180), 0, "boiler")
    drop = fluids.one_phase_dP(flow, rho, mu, diameter, L=length)
    return share * flow * 4180 * (345 - inlet) - 300 * drop * flow / rho / pump


RESPONSES = [
    pipe_film,
    two_phase_gradient,
    crossflow_effectiveness,
    carbon_dioxide_density,
    heat_pump_cop,
    wall_loss,
    fin_efficiency,
    bed_gradient,
    humid_enthalpy,
    lagged_pipe,
    settling_speed,
    net_heat,
]
