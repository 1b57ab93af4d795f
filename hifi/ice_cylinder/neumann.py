"""Stefan's and Neumann's exact solutions for a half space behind a plane wall (Souza 2002, section 2.1)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Unpack

import numpy as np

from hifi.contract import Input, Output
from hifi.errors import InputError
from hifi.ice_cylinder import inputs
from hifi.ice_cylinder.results import Stefan
from hifi.ice_cylinder.substances import Material, MeltingPoint, substance_of, temperature
from hifi.profiles import Array, Curves, Profile, Series
from hifi.solver import Result, solver

SUPERHEAT = 5.0
"""[K] The default wall, above the melting point."""


@dataclass(frozen=True, kw_only=True)
class PlanarResult(Result):
    front: Annotated[float, Output("m", "distance from the wall to the front", positive=True)]
    omega: Annotated[float, Output("", "front / (2 sqrt(alpha time))", positive=True)]
    wall_flux: Annotated[float, Output("W/m^2", "heat flux in through the wall")]
    heat: Annotated[float, Output("J/m^2", "heat taken in so far")]
    stefan: Stefan
    x: Array
    temperature: Array

    @cached_property
    def profiles(self) -> Mapping[str, Profile]:
        line = Series("temperature", "degC", self.temperature)
        return {"temperature": Curves("Temperature from the wall", Series("x", "m", self.x), (line,))}


@solver(
    "ice_cylinder.planar",
    revision=1,
    neglects="convection, the change of volume, supercooling, a range of melting, and any film at the wall",
)
def planar(
    *,
    t_wall: Annotated[float | None, temperature("temperature of the wall")] = SUPERHEAT,
    t_init: Annotated[float | None, temperature("uniform temperature at the start")] = 0.0,
    time: Annotated[float, Input("s", "time since the wall took its temperature", above=0)] = 6000.0,
    material: Material = "water",
    t_melt: MeltingPoint = 0.0,
    **properties: Unpack[inputs.Phases],
) -> PlanarResult:
    """Exact melting or freezing by conduction from a plane wall: the Stefan and Neumann solutions.

    With 1 the phase that grows at the wall and 2 the one beyond, the front is at 2 omega sqrt(alpha_1 t):

        omega sqrt(pi) = Ste_1 exp(-omega^2) / erf(omega) - Ste_2 exp(-(G omega)^2) / (G erfc(G omega))

    where G = sqrt(alpha_1 / alpha_2), Ste_1 = c_1 |t_wall - t_melt| / latent, and Ste_2 likewise with t_init.

    >>> round(planar(t_wall=5.0, time=6000.0).front, 4)
    0.01
    """
    from scipy.special import erf, erfcx

    substance = substance_of(material, t_melt, properties)
    t_melt, phases, _ = substance
    wall = SUPERHEAT if t_wall is None else substance.above_melting("t_wall", t_wall)
    start = 0.0 if t_init is None else substance.above_melting("t_init", t_init)
    if wall == 0.0 or wall * start > 0.0:
        raise InputError(
            f"t_wall = {t_melt + wall:g} °C changes no phase at t_init = {t_melt + start:g} °C; "
            f"put them on opposite sides of {t_melt:g} °C, or t_init at {t_melt:g} °C"
        )
    latent, rho, c_l, k_l, c_s, k_s, _ = phases
    (c_1, k_1), (c_2, k_2) = ((c_l, k_l), (c_s, k_s)) if wall > 0.0 else ((c_s, k_s), (c_l, k_l))
    depth_1, depth_2 = 2 * math.sqrt(k_1 / (rho * c_1) * time), 2 * math.sqrt(k_2 / (rho * c_2) * time)
    omega = front_constant(c_1 * abs(wall) / latent, c_2 * abs(start) / latent, depth_1 / depth_2)
    front = omega * depth_1
    near = np.linspace(0.0, front, 50, endpoint=False)
    far = front + np.linspace(0.0, 2 * depth_2 if start else front, 51)
    z, z_front = far / depth_2, front / depth_2
    remaining = erfcx(z) / erfcx(z_front) * np.exp(z_front**2 - z**2)
    flux = 2 * k_1 * wall / (math.sqrt(math.pi) * depth_1 * math.erf(omega))
    return PlanarResult(
        front=front,
        omega=omega,
        wall_flux=flux,
        heat=2 * flux * time,
        stefan=c_1 * wall / latent,
        x=np.concatenate([near, far]),
        temperature=t_melt
        + np.concatenate([wall * (1 - erf(near / depth_1) / erf(omega)), start * (1 - remaining)]),
        properties={"t_melt": t_melt, **{name: getattr(phases, name) for name in properties}},
    )


def front_constant(stefan_1: float, stefan_2: float, ratio: float) -> float:
    """The root omega of Neumann's equation, with `ratio` for G. It is sought in the logarithm."""
    from scipy.optimize import brentq
    from scipy.special import erfcx

    def excess(logarithm: float) -> float:
        omega = math.exp(logarithm)
        supplied = stefan_1 * math.exp(-(omega**2)) / math.erf(omega)
        return supplied - stefan_2 / (ratio * erfcx(ratio * omega)) - omega * math.sqrt(math.pi)

    return math.exp(brentq(excess, -700.0, 5.0, xtol=1e-14))
