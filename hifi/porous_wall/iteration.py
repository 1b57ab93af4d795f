"""Kernels: the similarity equations solved by integrating factors, with no linear algebra and no far edge.

For a known flow each field has a closed form. With E the flux over the wall flux q,

    E = exp(-1/2 int_0^eta F d(eta) / K),        field = q int_eta^inf E d(eta) / K,

so the solver alternates between the flow and the two fields. Where K vanishes with w, a profile ends in a
sharp front. The coordinate t, with d(eta) = K_T K_C / (K_T + K_C) dt, moves every front to infinity, and
t = t0 sinh z spans layers of very different thickness. Integrands are per step of z.
"""

import math

import numpy as np

from hifi.numerics.jit import kernel
from hifi.porous_wall.equations import Equations
from hifi.profiles import Array

CONVERGED, NO_ENTRAINMENT, UNSETTLED = range(3)
ETA, STREAM, VELOCITY, THETA, CONCENTRATION, STEP = range(6)
"""The rows of an array of nodes. `STEP` holds dt."""

TOLERANCE = 1e-9
SLOWEST = 1e-100
"""A floor under |w| that keeps K_T / K_C defined beyond a front."""
LAST_EXPONENT = 60.0

# Enough freedom to vectorise, while a diverged iteration can still be told by its NaN.
_FUSED = {"contract", "reassoc", "arcp", "nsz"}


@kernel(fastmath=_FUSED)
def _intervals(y: Array, parts: Array) -> None:
    """parts[i] is the integral of y from node i - 1 to node i, by the cubic through four nodes."""
    n = y.size - 1
    parts[0] = 0.0
    parts[1] = (9 * y[0] + 19 * y[1] - 5 * y[2] + y[3]) / 24
    for i in range(n - 2):
        parts[i + 2] = (13 * (y[i + 1] + y[i + 2]) - y[i] - y[i + 3]) / 24
    parts[n] = (y[n - 1] + y[n]) / 2


@kernel
def _integrate_from_wall(y: Array, integral: Array) -> None:
    _intervals(y, integral)
    total = 0.0
    for i in range(y.size):
        total += integral[i]
        integral[i] = total


@kernel
def _integrate_to_edge(y: Array, integral: Array) -> None:
    """Summed from the far end, so that the tail of a profile keeps its relative accuracy."""
    _intervals(y, integral)
    total = 0.0
    for i in range(y.size - 1, -1, -1):
        integral[i], total = total, total + integral[i]


@kernel(fastmath=_FUSED)
def _decay(x: float) -> float:
    """exp(-x) as (Taylor series of exp(-x / 256))^256, which vectorises where `math.exp` does not."""
    u = -x / 256
    value = 1 + u * (1 + u * (1 / 2 + u * (1 / 6 + u * (1 / 24 + u * (1 / 120 + u / 720)))))
    for _ in range(8):
        value *= value
    return value if x < LAST_EXPONENT else 0.0


@kernel(fastmath=_FUSED)
def _transport(F: Array, resistance: Array, field: Array, integrand: Array, integral: Array) -> float:
    """Fill `field` for the stream function F, and return its wall flux. `resistance` is d(eta) / K.

    The part of int E d(eta) / K that peaks sharply, and all of it beyond the last node, is exact:

        int_eta^inf E d(eta) / K = int_eta^inf E (1 - F / F_inf) d(eta) / K + 2 E / F_inf
    """
    n = F.size - 1
    F_inf = F[n]
    for i in range(n + 1):
        integrand[i] = F[i] * resistance[i] / 2
    _integrate_from_wall(integrand, integral)
    for i in range(n + 1):
        field[i] = _decay(integral[i])
    for i in range(n + 1):
        integrand[i] = field[i] * resistance[i] * (1 - F[i] / F_inf)
    _integrate_to_edge(integrand, integral)
    flux = 1 / (integral[0] + 2 / F_inf)
    for i in range(n + 1):
        field[i] = max(flux * (integral[i] + 2 * field[i] / F_inf), 0.0)
    return flux


@kernel(fastmath=_FUSED)
def _resistances(equations: Equations, w: Array, dt: Array, heat: Array, solute: Array, d_eta: Array) -> None:
    """Fill d(eta) / K_T, d(eta) / K_C and d(eta) for the velocity w."""
    for i in range(w.size):
        speed = max(abs(w[i]), SLOWEST)
        K_T = equations.a_T + equations.b_T * speed
        K_C = equations.a_C + equations.b_C * speed
        share = dt[i] / (K_T + K_C)
        heat[i], solute[i], d_eta[i] = share * K_C, share * K_T, share * K_T * K_C


@kernel(fastmath=_FUSED)
def _relax(equations: Equations, theta: Array, c: Array, relaxation: float, w: Array) -> float:
    """Move w toward the buoyancy of the new fields. Returns the root mean square of the gap."""
    squares = 0.0
    for i in range(w.size):
        gap = equations.lift_T * theta[i] + equations.lift_C * c[i] - w[i]
        w[i] += relaxation * gap
        squares += gap * gap
    return math.sqrt(squares / w.size)


@kernel
def _imbalance(flux: float, w: Array, field: Array, d_eta: Array, integrand: Array, integral: Array) -> float:
    """The relative miss of q = 1/2 int w field d(eta), which the iteration does not enforce."""
    for i in range(w.size):
        integrand[i] = w[i] * field[i] * d_eta[i] / 2
    _integrate_from_wall(integrand, integral)
    return abs(integral[-1] / flux - 1)


@kernel
def _mapping(equations: Equations) -> tuple[float, float]:
    """t0 and the last z, so that the grid resolves the thinner layer and spans the thicker.

    In t, each field decays at a rate proportional to the other's share of K_T + K_C. A share that vanishes
    with w leaves an algebraic tail, which is followed until the share has fallen a thousandfold.
    """
    lift_T, lift_C, a_T, b_T, a_C, b_C = equations
    speed = max(lift_T, lift_C, lift_T + lift_C)
    K_T, K_C = a_T + b_T * speed, a_C + b_C * speed
    near_T, near_C = K_T / (K_T + K_C), K_C / (K_T + K_C)
    slowest = min(near_T, near_C)
    still = a_T + a_C
    if still > 0:
        slowest = min(slowest, max(a_T / still, near_T / 1000), max(a_C / still, near_C / 1000))
    return 1 / math.sqrt(speed * K_T * near_C), math.log(100 * speed / (slowest * (lift_T + lift_C)))


@kernel
def start(equations: Equations, intervals: int) -> Array:
    """An array of nodes that holds the grid and a first guess at the velocity."""
    nodes = np.empty((6, intervals + 1))
    t0, reach = _mapping(equations)
    step = reach / intervals
    growth, exp_z = math.exp(step), 1.0
    for i in range(intervals + 1):
        nodes[STEP, i] = t0 * step * (exp_z + 1 / exp_z) / 2
        nodes[VELOCITY, i] = (equations.lift_T + equations.lift_C) * _decay((exp_z - 1 / exp_z) / 4)
        exp_z *= growth
    return nodes


@kernel
def iterate(
    equations: Equations, nodes: Array, relaxation: float, sweeps: int
) -> tuple[int, float, float, float]:
    """Improve `nodes` from its velocity. Returns a status, q_T, q_C and the worse of the two imbalances."""
    eta, F, w, dt = nodes[ETA], nodes[STREAM], nodes[VELOCITY], nodes[STEP]
    theta, c = nodes[THETA], nodes[CONCENTRATION]
    work = np.empty((5, w.size))
    heat, solute, d_eta, integrand, integral = work[0], work[1], work[2], work[3], work[4]
    wall_velocity = equations.lift_T + equations.lift_C
    q_T = q_C = 0.0
    for _ in range(sweeps):
        _resistances(equations, w, dt, heat, solute, d_eta)
        for i in range(w.size):
            integrand[i] = w[i] * d_eta[i]
        _integrate_from_wall(integrand, F)
        if not F[-1] > 0:
            return NO_ENTRAINMENT, q_T, q_C, math.nan
        last_T, q_T = q_T, _transport(F, heat, theta, integrand, integral)
        last_C, q_C = q_C, _transport(F, solute, c, integrand, integral)
        gap = _relax(equations, theta, c, relaxation, w) / wall_velocity
        if gap + abs(last_T / q_T - 1) + abs(last_C / q_C - 1) < TOLERANCE:
            _integrate_from_wall(d_eta, eta)
            miss_T = _imbalance(q_T, w, theta, d_eta, integrand, integral)
            miss_C = _imbalance(q_C, w, c, d_eta, integrand, integral)
            return CONVERGED, q_T, q_C, max(miss_T, miss_C)
    return UNSETTLED, q_T, q_C, math.nan
