"""Conduction across the half cell by two spectral elements, fluid and plate, that share the wall node.

Temperature is even about the middle of each medium, so each element is half of a Lobatto rule. Sharing the
wall node makes temperature continuous there, and the weak form then balances the heat fluxes.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hifi.channel.half_cell import HalfCell
from hifi.numerics.lobatto import lobatto_rule
from hifi.profiles import Array


class _Element(NamedTuple):
    """On 0 < x <= 1, for even polynomials. The weights sum to one."""

    nodes: Array
    weights: Array
    derivative: Array


def _even_element(count: int) -> _Element:
    rule = lobatto_rule(2 * count - 1)
    folded = rule.derivative[count:, count:] + rule.derivative[count:, count - 1 :: -1]
    return _Element(2 * rule.nodes[count:] - 1, 2 * rule.weights[count:], folded / 2)


@dataclass(frozen=True, kw_only=True)
class Section:
    x: Array
    averages: Array
    """Two rows of weights, for the means of the fluid and of the plate."""
    capacity: Array
    """The diagonal mass matrix M [J/(m^2 K)]."""
    axial_conductance: Array
    """Two rows, for the fluid and the plate: each node's conductivity times its share of the width [W/K]."""
    fluid_gradient: Array
    solid_gradient: Array
    """G, such that |G theta|^2 is the integral of k (d theta/dx)^2 over the medium."""

    def propagator(self, duration: float) -> Array:
        """exp(-M^-1 K t), with the stiffness matrix K = G'G, from the singular values of G M^-1/2."""
        root = np.sqrt(self.capacity)
        _, singular, modes = np.linalg.svd(np.vstack((self.fluid_gradient, self.solid_gradient)) / root)
        return (modes.T * np.exp(-(singular**2) * duration)) @ modes * root / root[:, np.newaxis]


def spectral_section(cell: HalfCell, n_fluid: int, n_solid: int) -> Section:
    fluid, solid = _even_element(n_fluid), _even_element(n_solid)
    a, b = cell.half_gap, cell.half_plate
    nodes = np.eye(n_fluid + n_solid - 1)
    in_fluid, in_solid = nodes[:n_fluid], nodes[::-1][:n_solid]
    averages = np.array([fluid.weights @ in_fluid, solid.weights @ in_solid])
    return Section(
        x=np.concatenate((a * fluid.nodes, a + b * (1 - solid.nodes[-2::-1]))),
        averages=averages,
        capacity=np.array([cell.fluid.capacity * a, cell.solid.capacity * b]) @ averages,
        axial_conductance=np.array([[cell.fluid.conductivity * a], [cell.solid.conductivity * b]]) * averages,
        fluid_gradient=_gradient(fluid, cell.fluid.conductivity / a) @ in_fluid,
        solid_gradient=_gradient(solid, cell.solid.conductivity / b) @ in_solid,
    )


def _gradient(element: _Element, conductance: float) -> Array:
    return np.sqrt(conductance * element.weights)[:, np.newaxis] * element.derivative
