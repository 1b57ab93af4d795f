"""Souza's (2002, section 6.4) fits to his own melting runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple, Unpack

import numpy as np

from hifi.contract import Input, Output
from hifi.ice_cylinder import inputs
from hifi.ice_cylinder.inputs import BOILING, BUOYANCY
from hifi.ice_cylinder.water import Water, mean_gap
from hifi.profiles import Array, Curves, Profile, Series
from hifi.solver import Result, solver


class Fit(NamedTuple):
    """F = 10^c Fo^d (Eq. 6.35) and Nu = 10^e1 Fo^e2 Ra_c (Eq. 6.32), at one Stefan number."""

    c: float
    d: float
    e1: float
    e2: float

    @classmethod
    def at(cls, stefan: float) -> "Fit":
        terms = _LOW_STEFAN if stefan <= 0.1 else _HIGH_STEFAN
        return cls(*(float(np.polyval(polynomial, stefan)) for polynomial in terms))


# Eqs. 6.30, 6.33 and 6.34: c, d, e1 and e2, each from the highest power of the Stefan number.
_LOW_STEFAN = (
    (3.6912, -0.4531),
    (0.2631, 0.5304),
    (-531.105, 244.60, -50.58, -1.682),
    (-0.395, -0.894, -1.6418),
)
_HIGH_STEFAN = ((3.6912, -0.4531), (1.3044, 0.4264), (-531.105, 259.85, -53.95, -1.5), (5.2, -2.86, -1.4924))


@dataclass(frozen=True, kw_only=True)
class CorrelationResult(Result):
    liquid_fraction: Annotated[float, Output("", "liquid share of the volume", limits=(0, 1))]
    nusselt: Annotated[
        float | None, Output("", "heat rate over that of conduction, while ice remains", positive=True)
    ]
    gap: Annotated[float, Output("m", "mean width of the liquid layer", positive=True)]
    rayleigh_c: Annotated[float, Output("", "Rayleigh number of that gap", positive=True)]
    t_end: Annotated[
        float, Output("s", "time at which the fit reaches a liquid fraction of 1", positive=True)
    ]
    stefan: Annotated[float, Output("", "c_l t_wall / latent", positive=True)]
    fourier: Annotated[float, Output("", "alpha_l time / radius^2", positive=True)]
    times: Array
    liquid_fractions: Array

    @cached_property
    def profiles(self) -> Mapping[str, Profile]:
        fractions = Series("liquid_fraction", "", self.liquid_fractions)
        return {"liquid_fraction": Curves("Liquid fraction", Series("time", "s", self.times), (fractions,))}


@solver("ice_cylinder.correlation", revision=1, neglects=f"any film outside the tube, {inputs.TUBE_NEGLECTS}")
def correlation(
    *,
    t_wall: Annotated[float, Input("degC", "temperature of the wall", above=0, at_most=BOILING)] = 10.0,
    time: Annotated[float, Input("s", "time since the ice, at 0 °C, met the warm wall", above=0)] = 4000.0,
    radius: Annotated[
        float, Input("m", "inner radius of the tube", above=0, at_least=1e-6, at_most=100)
    ] = 0.032,
    **properties: Unpack[inputs.Liquid],
) -> CorrelationResult:
    """Souza's correlations for the melted fraction and the Nusselt number in a tube of 32 mm radius.

        F = 10^c Fo^d,        Nu = 10^e1 Fo^e2 Ra_c

    They hold for an isothermal wall and 0.025 <= Ste <= 0.2, mostly within 25%.

    >>> round(correlation(t_wall=10.0, time=4000.0).liquid_fraction, 3)
    0.705
    """
    water = Water(**properties)
    stefan, diffusion_time = water.c_l * t_wall / water.latent, radius**2 / water.alpha_l
    fit, fourier = Fit.at(stefan), time / diffusion_time
    fourier_end = 10.0 ** (-fit.c / fit.d)
    fraction = min(fourier / fourier_end, 1.0) ** fit.d
    gap = mean_gap(radius, np.array(fraction))
    rayleigh_c = float(BUOYANCY.rayleigh_c(water, np.array(t_wall), gap))
    shares = np.linspace(0.0, 1.0, 101) ** 2
    return CorrelationResult(
        liquid_fraction=fraction,
        nusselt=10.0**fit.e1 * fourier**fit.e2 * rayleigh_c if 0.0 < gap < radius else None,
        gap=float(gap),
        rayleigh_c=rayleigh_c,
        t_end=fourier_end * diffusion_time,
        stefan=stefan,
        fourier=fourier,
        times=shares * fourier_end * diffusion_time,
        liquid_fractions=shares**fit.d,
        warnings=_warnings(stefan, t_wall, radius, fraction),
    )


def _warnings(stefan: float, t_wall: float, radius: float, fraction: float) -> tuple[str, ...]:
    doubts = {
        # The source rounds the Stefan number of its warmest wall, 0.202, to 0.2.
        f"t_wall gives a Stefan number of {stefan:.3g}, outside the fitted range, 0.025 to 0.2": (
            not 0.025 <= stefan <= 0.202
        ),
        "the fits hold for radius = 0.032 m only; use ice_cylinder for another": abs(radius - 0.032) > 1e-4,
        "below a liquid fraction of 0.2 the fit is up to 36% low": fraction < 0.2,
        "the ice has gone by this time, so the liquid fraction is clipped at 1": fraction == 1.0,
        "between t_wall = 2 and 10 °C the Nusselt fit is off by up to 50%": 2.0 < t_wall < 10.0,
    }
    return tuple(message for message, applies in doubts.items() if applies)
