"""Developed flow over the cross-section, by Galerkin's method on Lobatto nodes."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from hifi.errors import SolverError
from hifi.numerics.lobatto import LobattoRule, lobatto_rule
from hifi.packed_bed.bed import Bed
from hifi.profiles import Array

# Legendre tails this small beside their profiles leave the outputs good to about 1e-4 or better.
# A wall flux needs more of its profile than a bulk mean needs of the velocity.
_VELOCITY_TAIL = 1e-3
_PROFILE_TAIL = 3e-4


class Drive(NamedTuple):
    """What moves the fluid: the flow rate `Re` if there is one, or else the pressure gradient `B`."""

    B: float = 0.0
    Re: float | None = None


class Position(NamedTuple):
    """A place along the bed: the Graetz coordinate `xi` if there is one, or else `X`."""

    X: float
    xi: float | None = None

    def graetz(self, Re: float) -> float:
        return self.X / Re if self.xi is None else self.xi


class Section(NamedTuple):
    """The nodes of the half gap, and the velocity V = u H / nu on them."""

    bed: Bed
    rule: LobattoRule
    Y: Array
    weights: Array
    gradient: Array
    porosity: Array
    V: Array
    B: float
    Re: float

    @property
    def flow_shares(self) -> Array:
        """The weights of a bulk mean. They sum to 1."""
        return self.weights * self.V / self.Re

    def operator(self, conductivity: Array, exchange: Array | float = 0.0) -> Array:
        """The weak form of -(kappa f')' + S f, with no flux through either end."""
        matrix = (self.gradient.T * (self.weights * conductivity)) @ self.gradient
        return plus_diagonal(matrix, self.weights * exchange)

    @property
    def roughness(self) -> float:
        """How badly the nodes resolve V, judged by its last Legendre coefficients."""
        return self._tail(self.V) / _VELOCITY_TAIL

    def roughness_with(self, *profiles: Array) -> float:
        """The same, for V and for the `profiles` that it carries."""
        return max(self.roughness, max(map(self._tail, profiles)) / _PROFILE_TAIL)

    def _tail(self, values: Array) -> float:
        return float(np.abs(self.rule.spectrum[-3:] @ values).max() / np.abs(values).max())


def plus_diagonal(matrix: Array, diagonal: Array) -> Array:
    total = matrix.copy()
    total.reshape(-1)[:: diagonal.size + 1] += diagonal
    return total


def solve_positive(matrix: Array, loads: Array) -> Array:
    """Solve a symmetric positive definite system. At this size SciPy's checks would cost more than LAPACK."""
    _, solution, failure = dposv(matrix, loads)
    if failure:
        raise SolverError("the equations of the bed are singular; bring the inputs nearer to a real bed's")
    return solution


def developed_flow(bed: Bed, drive: Drive, degree: int) -> Section:
    """Solve the Brinkman-Forchheimer equation (Seben 1990, Eqs. 3.2 to 3.5) by Newton's method.

        V'' / eps + B - a V - b V^2 = 0,    V(0) = 0,    V'(1) = 0

    Where the flow rate is given, B is one more unknown and int V dY = Re one more equation.
    """
    rule = lobatto_rule(degree)
    Y, slope = bed.stretch(rule.nodes)
    weights, gradient = rule.weights * slope, rule.derivative / slope[:, np.newaxis]
    porosity = bed.porosity(Y)

    # No slip: the wall node is left out of the unknowns.
    stiffness = (gradient[:, 1:].T * weights) @ gradient[:, 1:]
    volume = (weights * porosity)[1:]
    a, b = bed.drag(porosity[1:])
    B = drive.B if drive.Re is None else drive.Re * (3.0 + a[-1] + b[-1] * drive.Re)
    V = 2.0 * B / (a + np.sqrt(a**2 + 4.0 * b * B) + bed.D**-2)

    viscous, inertial = plus_diagonal(stiffness, volume * a), volume * b
    for _ in range(60):
        # About the last iterate, b V^2 is 2 b V_last V - b V_last^2, so the new V is linear in B.
        tangent = inertial * np.abs(V)
        responses = solve_positive(plus_diagonal(viscous, 2.0 * tangent), np.array((tangent * V, volume)).T)
        if drive.Re is not None:
            free, per_unit = weights[1:] @ responses
            B = (drive.Re - free) / per_unit
        last, V = V, responses[:, 0] + B * responses[:, 1]
        # Convergence is quadratic: what remains after a step this small is of the order of its square.
        if np.abs(V / last - 1.0).max() < 1e-6 and V.min() > 0.0:
            V = np.concatenate(([0.0], V))
            return Section(bed, rule, Y, weights, gradient, porosity, V, float(B), float(weights @ V))
    raise SolverError(f"the flow did not converge at degree {degree}; try a larger n")
