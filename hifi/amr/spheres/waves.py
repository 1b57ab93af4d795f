"""The flow and the applied field through a cycle, and time steps that respect their corners.

Theta runs from 0 to 1 in each half cycle. The first half has the high field, and flows from cold to hot.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hifi.numerics import sdirk
from hifi.profiles import Array

STEP_UNIT = 16
"""With `n_t` at this, each eighth of a half cycle, or part of one between two corners, takes one step."""
DIGITS = 9
"""Corners that agree to so many decimals are one."""


class Waves(NamedTuple):
    flow_wave: str
    blow_fraction: float
    field_wave: str
    ramp: float

    @property
    def peak_flow(self) -> float:
        """Over the mean of a blow."""
        return math.pi / 2 if self.flow_wave == "sine" else 1.0

    @property
    def _changing(self) -> float:
        """The part of the cycle in which the field changes, rounded as its corners are."""
        return 2 * round(self.ramp / 2, DIGITS) if self.field_wave == "ramp" else 1.0

    def steps(self, n_t: int) -> Array:
        """Theta at the start and the end of every step. Doubling `n_t` halves each.

        After a quick change of field the spheres and the fluid even out at once, and the work depends on how.
        So between two corners the steps are even in (theta + ramp)^(1/3).
        """
        ramp = self._changing
        corners = (0.0, (1 - self.blow_fraction) / 2, ramp / 2)
        cuts = sorted({round(theta, DIGITS) for corner in corners for theta in (corner, 1 - corner)})
        pieces = []
        for start, end in pairwise(cuts):
            count = math.ceil(n_t / STEP_UNIT * math.ceil(round(8 * (end - start), DIGITS)))
            roots = np.linspace(math.cbrt(start + ramp), math.cbrt(end + ramp), count, endpoint=False)
            pieces.append(start + (roots**3 - roots[0] ** 3))
        return np.concatenate([*pieces, [1.0]])

    def flow(self, steps: Array) -> Array:
        """The flow over its mean, by step and stage, scaled so that the stages move a blow's exact mass."""
        flowing = np.abs((steps[1:] + steps[:-1]) / 2 - 0.5) < self.blow_fraction / 2
        phase = np.pi * (sdirk.stage_times(steps) - 0.5) / self.blow_fraction
        shape = np.abs(np.cos(phase)) if self.flow_wave == "sine" else np.ones_like(phase)
        shape[~flowing] = 0.0
        return shape * self.blow_fraction / (np.diff(steps) @ shape @ sdirk.WEIGHTS)

    def field(self, theta: Array) -> tuple[Array, Array]:
        """The applied field in each half cycle, from 0 at its low value to 1 at its high one."""
        if self.field_wave == "cosine":
            angle = np.pi * (theta - 0.5) / 2
            return np.cos(angle), np.abs(np.sin(angle))
        if self._changing == 0:
            return np.ones_like(theta), np.zeros_like(theta)
        high = np.minimum(0.5 + np.minimum(theta, 1 - theta) / self._changing, 1.0)
        return high, 1 - high
