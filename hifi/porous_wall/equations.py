"""The similarity equations, and their coefficients in each regime (Telles 1990, chapter 4)."""

import math
from typing import Literal, NamedTuple, TypeAlias

from hifi.errors import InputError

Regime: TypeAlias = Literal[1, 2, 3, 4, "full"]

GROUPS_USED: dict[Regime, tuple[str, ...]] = {
    1: ("Le",),
    2: ("Ra_gamma",),
    3: ("Ra_xi",),
    4: ("Ds",),
    "full": ("Le", "Ra_gamma", "Ra_xi"),
}


class Equations(NamedTuple):
    """The coefficients of one boundary layer.

        F' = w = lift_T theta + lift_C c
        (K_T theta')' + F theta' / 2 = 0,    K_T = a_T + b_T |w|
        (K_C c')'     + F c' / 2     = 0,    K_C = a_C + b_C |w|

    with F = 0 and theta = c = 1 at the wall, and theta = c = 0 far from it.
    """

    lift_T: float
    lift_C: float
    a_T: float
    b_T: float
    a_C: float
    b_C: float

    @property
    def wall_velocity(self) -> float:
        return self.lift_T + self.lift_C

    @property
    def opposed(self) -> bool:
        """Whether heat and solute drive the fluid in opposite directions."""
        return self.lift_T * self.lift_C < 0

    def diffusivities(self, velocity: float) -> tuple[float, float]:
        """K_T and K_C where the fluid has this speed."""
        return self.a_T + self.b_T * velocity, self.a_C + self.b_C * velocity


def heat_driven(
    case: Regime, *, N: float, Le: float, Ra_gamma: float, Ra_xi: float, Ds: float = 1.0
) -> Equations:
    """The equations in the scales of thermal buoyancy (eqs. 4.15-4.17, 4.25-4.31, 4.40-4.42, 4.48-4.50).

    Below N = -1 the fluid sinks, and w counts downward.
    """
    if N == -1:
        raise InputError(
            "no solution exists at N = -1: thermal and solutal buoyancy cancel, so the wall drives no flow; "
            "use a buoyancy ratio above or below -1"
        )
    sign = math.copysign(1.0, 1 + N)
    match case:
        case 1:
            transport = (1.0, 0.0, 1 / Le, 0.0)
        case 2:
            transport = (1.0, 0.0, 0.0, _only_transport("Ra_gamma", Ra_gamma, case))
        case 3:
            transport = (0.0, 1.0, 1 / _only_transport("Ra_xi", Ra_xi, case), 0.0)
        case 4:
            transport = (0.0, 1.0, 0.0, 1 / Ds)
        case "full":
            transport = (1.0, Ra_xi / Le, 1 / Le, Ra_gamma)
    return Equations(sign, sign * N, *transport)


def _only_transport(name: str, value: float, case: Regime) -> float:
    if value == 0:
        raise InputError(
            f"{name} = 0 must be positive in case {case}, which neglects diffusion beside dispersion; "
            "use case 1 or the full model"
        )
    return value


def mass_driven(equations: Equations) -> Equations:
    """The same layer in the scales of solutal buoyancy (sections 4.1.1.b to 4.1.4.b).

        w_m = w / |N|,    K_m = K / k,    eta_m = eta (|N| / k)^(1/2)

    k is the solute's diffusivity or, where that is neglected, its dispersion at w = |N|.
    """
    lift_T, lift_C, a_T, b_T, a_C, b_C = equations
    ratio = abs(lift_C)
    if ratio == 0:
        raise InputError("form = 'mass' scales by solutal buoyancy, and N = 0 has none; use form = 'heat'")
    k = a_C or b_C * ratio
    return Equations(lift_T / ratio, lift_C / ratio, a_T / k, b_T * ratio / k, a_C / k, b_C * ratio / k)


def scale_estimates(equations: Equations) -> tuple[float, float]:
    """The orders of magnitude of nu and sh (Tables 3, 5, 7 and 9, whose sixteen rows are this one rule).

    The field with the stronger buoyancy sets the speed w, and has the wall gradient (w / K)^(1/2). With L
    its diffusivity over the other field's, the other gradient is L^(1/2) times as steep if that layer lies
    inside the flow (L > 1), and L times if it reaches beyond.
    """
    speed = max(abs(equations.lift_T), abs(equations.lift_C))
    K_T, K_C = equations.diffusivities(speed)

    def gradients(driving: float, carried: float) -> tuple[float, float]:
        gradient, L = math.sqrt(speed / driving), driving / carried
        return gradient, gradient * min(L, math.sqrt(L))

    return gradients(K_T, K_C) if abs(equations.lift_T) == speed else gradients(K_C, K_T)[::-1]
