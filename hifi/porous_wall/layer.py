"""One solved boundary layer, and what can be read from it."""

import math
from typing import NamedTuple

import numpy as np

from hifi.porous_wall.equations import Equations
from hifi.porous_wall.iteration import VELOCITY
from hifi.profiles import Array

REVERSAL = -1e-6
DOUBTFUL_IMBALANCE = 5e-4
FAINT = 1e-3
"""A drawn profile ends where both fields have fallen below this."""


class Layer(NamedTuple):
    """A solution. The nodes of `eta` pile up at a front, and do not pass it."""

    equations: Equations
    q_T: float
    q_C: float
    imbalance: float
    """The relative miss of the heat or the solute balance: a measure of the grid error."""
    nodes: Array
    """Rows of eta, F, w, theta and c."""

    @property
    def intervals(self) -> int:
        return self.nodes.shape[1] - 1

    @property
    def F_inf(self) -> float:
        """F at the last node, plus the flow in whatever is left of a diffusing field beyond it."""
        _, F, _, theta, c = self.nodes[:, -1].tolist()
        lift_T, lift_C, a_T, _, a_C, _ = self.equations
        return F + 2 * (lift_T * a_T * theta + lift_C * a_C * c) / F

    @property
    def w_min(self) -> float:
        """The least velocity. It is zero, far from the wall, unless the flow reverses."""
        return min(float(self.nodes[VELOCITY].min()), 0.0) if self.equations.opposed else 0.0

    @property
    def warnings(self) -> tuple[str, ...]:
        found = []
        if (w_min := self.w_min) < REVERSAL:
            found.append(
                f"the outer flow reverses (w falls to {w_min:.3g}), so the boundary-layer model is doubtful"
            )
        if self.imbalance > DOUBTFUL_IMBALANCE:
            found.append(
                f"the grid is too coarse for this layer: its balances close only to {self.imbalance:.2%}; "
                "raise n or the fidelity"
            )
        return tuple(found)

    def visible_nodes(self) -> Array:
        """The nodes worth drawing, with the exponential tails that lie beyond the last of them."""
        nodes = np.hstack([self.nodes, self._tail()])
        eta, _, _, theta, c = nodes
        end = np.flatnonzero(np.maximum(theta, c) > FAINT)[-1] + 2
        distinct = np.diff(eta[:end], prepend=-1.0) > 1e-9 * eta[:end]
        return nodes[:, :end][:, distinct]

    def _tail(self) -> Array:
        """Where F has reached F_inf, a field that diffuses falls as exp(-F_inf eta / (2 a))."""
        eta, F, _, theta, c = self.nodes[:, -1]
        lift_T, lift_C, a_T, _, a_C, _ = self.equations
        distance = np.linspace(0, -2.2 * math.log(FAINT) * max(a_T, a_C) / F, 81)[1:]
        theta, c = (
            last * np.exp(-F * distance / (2 * a)) if a else np.zeros_like(distance)
            for last, a in ((theta, a_T), (c, a_C))
        )
        stream = self.F_inf - 2 * (lift_T * a_T * theta + lift_C * a_C * c) / F
        return np.array([eta + distance, stream, lift_T * theta + lift_C * c, theta, c])
