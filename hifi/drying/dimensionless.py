"""Lumped drying in the dimensionless groups of Lima & Nebra."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from hifi.contract import Input, Output
from hifi.drying.balance import (
    HeatBalance,
    check_series,
    extremes,
    history_times,
    lumping_warnings,
    temperatures,
    time_to,
)
from hifi.drying.inputs import LUMPING_NEGLECTS, Evaporation
from hifi.errors import InputError
from hifi.profiles import Array, Curves, Profile, Series
from hifi.solver import Result, solver

PAPER_ALPHA_OVER_D = 9.250e-8 / 3.428e-11
"""From the two diffusivities in section 3 of Lima & Nebra."""


@dataclass(frozen=True, kw_only=True)
class DryingResult(Result):
    """The state at `tau`, and the histories that lead to it."""

    M: Annotated[float, Output("", "moisture, (M - Me) / (M0 - Me)")]
    theta: Annotated[float, Output("", "temperature, (T - T_air) / (T0 - T_air)")]
    drying_rate: Annotated[float, Output("", "fall in M per unit of tau")]
    tau_target: Annotated[float | None, Output("", "tau at which M reaches the target", positive=True)]
    theta_min: Annotated[float, Output("", "least theta so far; below 0 is beyond the air's temperature")]
    theta_max: Annotated[float, Output("", "greatest theta so far; above 1 is evaporative cooling")]
    M_steady: Annotated[float, Output("", "M after a long time")]
    theta_steady: Annotated[float, Output("", "theta after a long time")]
    taus: Array
    M_history: Array
    theta_history: Array

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        histories = (
            Series("M", "", self.M_history),
            Series("theta", "", self.theta_history),
            Series("drying_rate", "", self.M_history - self.M_steady),
        )
        return {"history": Curves("Moisture and temperature", Series("tau", "", self.taus), histories)}


@solver("drying", revision=1, neglects=LUMPING_NEGLECTS)
def solve(
    *,
    P: Annotated[float, Input("", "moisture source over the initial drying rate")] = 0.1,
    Q: Annotated[float, Input("", "heat source over the initial convection")] = 0.1,
    V: Annotated[float, Input("", "convection over evaporative cooling; negative in air colder than T0")] = 5,
    R: Annotated[float, Input("", "sensible over latent heat; has the sign of V")] = 1,
    Ja: Annotated[float, Input("", "Jakob number, c_v (T_air - T0) / h_fg; 0 leaves out vapour heating")] = 0,
    evaporation: Evaporation = "published",
    tau: Annotated[float, Input("", "time, S Bi_m Fo_m", at_least=0)] = 1,
    target: Annotated[float, Input("", "the M for which tau_target is wanted")] = 0.5,
    Fo_m: Annotated[float | None, Input("", "mass Fourier number; if given, it sets tau", at_least=0)] = None,
    S: Annotated[float, Input("", "shape factor, area x length / volume; used with Fo_m", above=0)] = 1,
    Bi_m: Annotated[
        float | None, Input("", "mass Biot number, for Fo_m and to check lumping", above=0)
    ] = None,
    Bi_c: Annotated[float | None, Input("", "thermal Biot number, to check lumping", above=0)] = None,
) -> DryingResult:
    """Moisture and temperature of a small drying body, in dimensionless form (Lima & Nebra, eqs. 5 and 11).

        dM/d(tau) = P - M,        d(theta)/d(tau) = -(V / R) (theta + Q) + e (1 + Ja theta) / R

    from M = theta = 1. The evaporation rate e is M - P as published, or M for `surface`.

    >>> round(solve(V=2, R=5).theta, 6)
    0.728084
    """
    if V == 0 or R == 0 or (V > 0) != (R > 0):
        raise InputError(
            f"V = {V:g} and R = {R:g} must be non-zero and of one sign, since V / R is the ratio of the "
            "heating rate to the drying rate; for a body that starts at the air's temperature use drying.body"
        )
    if Fo_m is not None:
        if Bi_m is None:
            raise InputError("Fo_m needs Bi_m, since tau = S Bi_m Fo_m; give Bi_m too, or give tau instead")
        tau = S * Bi_m * Fo_m
    lasting = P if evaporation == "surface" else 0.0
    a = (1 - P) / R
    balance = HeatBalance(1.0, decay=(V - Ja * lasting) / R, sigma=(lasting - V * Q) / R, a=a, b=a * Ja)
    check_series(balance, "check Ja and P against V and R")

    taus = history_times(balance, tau)
    moisture, theta = P + (1 - P) * np.exp(-taus), temperatures(balance, taus)
    theta_min, theta_max = extremes(balance, taus, theta)
    tau_target = time_to(target, start=1.0, steady=P)
    warnings = lumping_warnings(Bi_m=Bi_m, Bi_c=Bi_c)
    if tau_target is None:
        warnings += (f"target = {target:g} is never reached: M goes from 1 toward P = {P:g}",)
    return DryingResult(
        M=float(moisture[-1]),
        theta=float(theta[-1]),
        drying_rate=(1 - P) * math.exp(-tau),
        tau_target=tau_target,
        theta_min=theta_min,
        theta_max=theta_max,
        M_steady=P,
        theta_steady=balance.steady,
        taus=taus,
        M_history=moisture,
        theta_history=theta,
        warnings=warnings,
    )


def unphysical_theta(
    Fo_c: ArrayLike,
    *,
    S: float,
    Bi_m: float,
    Bi_c: float,
    P: float,
    Q: float,
    V: float,
    R: float,
    alpha_over_D: float = PAPER_ALPHA_OVER_D,
) -> Array:
    """Lima & Nebra's eq. 12 with V and R free. It redraws their Fig. 5, and is not a physical result.

        theta = (1 + Q - B) exp(-S Bi_c Fo_c) + B exp(-S Bi_m Fo_c D / alpha) - Q,     B = (1 - P) / (V - R)

    The equation solves the energy balance only if V / R = (alpha / D) Bi_c / Bi_m. The figure's curves
    break that identity, and some of them show evaporation heating the body.
    """
    if V == R:
        raise InputError(f"V = R = {V:g} makes eq. 12 singular; drying.solve has the limit")
    fourier, B = np.asarray(Fo_c, dtype=float), (1 - P) / (V - R)
    return (1 + Q - B) * np.exp(-S * Bi_c * fourier) + B * np.exp(-S * Bi_m * fourier / alpha_over_D) - Q
