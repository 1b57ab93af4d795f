"""Laminar flow between plates under a harmonic pressure gradient (Oliveira 2008, Eqs. 4.16 to 4.33).

    dw/dt = (12 nu U / gap^2) cos(omega t) + nu d2w/dx2

U sets the pressure amplitude. It is the amplitude of the mean velocity only when inertia is negligible.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hifi.channel.half_cell import HalfCell
from hifi.numerics.lobatto import lobatto_rule
from hifi.profiles import Array

SERIES_WOMERSLEY = 0.03
QUADRATURE_DEGREE = 47


@dataclass(frozen=True)
class Flow:
    cell: HalfCell
    period: float
    velocity: float
    """The nominal amplitude U [m/s]."""

    @cached_property
    def womersley(self) -> float:
        return math.sqrt(self.cell.re_omega(1 / self.period)) / 4

    @cached_property
    def response(self) -> complex:
        """F = (3 / s^2) (1 - tanh(s) / s), s = Wo sqrt(i). The mean velocity is Re[U F exp(i omega t)]."""
        s = self._s
        if self.womersley < SERIES_WOMERSLEY:
            return 1 - 2 * s**2 / 5 + 17 * s**4 / 105 - 62 * s**6 / 945
        return 3 / s**2 * (1 - cmath.tanh(s) / s)

    def amplitudes(self, share: Array) -> NDArray[np.complex128]:
        """(3 U / s^2) (1 - cosh(s x/a) / cosh s) at x/a = `share`, rearranged so that it cannot overflow."""
        s = self._s
        profile = np.expm1(-s * (1 + share)) * np.expm1(-s * (1 - share)) / (1 + cmath.exp(-2 * s))
        return 3 * self.velocity / s**2 * profile

    def velocities(self, share: Array, phases: Array) -> Array:
        """w [m/s] by phase and position. The phase counts from the moment the mean flow turns positive."""
        turns = np.exp(1j * (phases + self.phase_lag - math.pi / 2))
        return np.outer(turns, self.amplitudes(share)).real.copy()

    @property
    def mean_amplitude(self) -> float:
        return self.velocity * abs(self.response)

    @property
    def phase_lag(self) -> float:
        """Of the mean velocity behind the pressure gradient [rad]."""
        return -cmath.phase(self.response)

    @property
    def stroke_ratio(self) -> float:
        """The volume displaced in one blow over the volume of the channel."""
        return self.mean_amplitude * self.period / (math.pi * self.cell.length)

    @property
    def blow_volume(self) -> float:
        """The integral of max(w, 0) over the half gap and a period [m^2]. Each layer counts by itself."""
        rule = lobatto_rule(QUADRATURE_DEGREE)
        return (
            self.cell.half_gap
            * self.period
            / math.pi
            * float(rule.weights @ abs(self.amplitudes(rule.nodes)))
        )

    @property
    def friction_reynolds(self) -> float:
        """Darcy's f Re from the amplitudes of wall shear and mean velocity: 96 |tanh(s) / (s F)|."""
        return 96 * abs(cmath.tanh(self._s) / (self._s * self.response))

    @property
    def pumping_power(self) -> float:
        """The cycle mean [W/m], per height of the half cell."""
        pressure = self.cell.pressure_drop(self.velocity)
        return pressure * self.velocity * self.response.real * self.cell.half_gap / 2

    def mass_flow(self, flow_area: float) -> float:
        """The mean over one blow [kg/s]."""
        return 2 / math.pi * self.cell.fluid.density * flow_area * self.mean_amplitude

    @property
    def _s(self) -> complex:
        return self.womersley * cmath.sqrt(1j)
