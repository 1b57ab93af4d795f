"""What either numerical scheme reports of the cyclic steady state, with theta = (T - T_C) / (T_H - T_C)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hifi.errors import SolverError
from hifi.numerics.anderson import FixedPoint
from hifi.numerics.gmres import find_affine_fixed_point
from hifi.profiles import Array

MAX_ITERATIONS = 3000


@dataclass(frozen=True, kw_only=True)
class Record:
    """Histories have one entry per time step of a period that begins with the hot blow."""

    time: Array
    plate_mean: Array
    swing: float
    """The largest `plate_mean` less the smallest."""
    carried: Array
    """The integral of max(w, 0) over x and the step [m^2]: what leaves at the cold end."""
    leaked: Array
    """The same, weighted by theta at the cold end."""
    hot_steps: int
    """How many steps have a positive mean velocity."""
    fluid_dissipation: float
    solid_dissipation: float
    """The mean over the period and the length of the integral of k |grad theta|^2 over x [W/(m^2 K)]."""
    dissipation_history: Callable[[], Array]
    """[medium, step]: the same in the fluid and in the plate, before the mean. It may cost one more blow."""
    x: Array
    theta: Array
    """[x, z] at the end of the hot blow."""
    averages: Array
    """Two rows of weights over x, for the means of the fluid and of the plate."""
    iterations: int

    @property
    def leak_share(self) -> float:
        """One less the effectiveness."""
        return float(self.leaked.sum() / self.carried.sum())

    @property
    def outlet(self) -> Array:
        """The mixed theta that leaves at the cold end, in each step of the hot blow."""
        carried = self.carried[: self.hot_steps]
        return np.divide(
            self.leaked[: self.hot_steps], carried, out=np.zeros_like(carried), where=carried > 0
        )


def repeating_state(advance: Callable[[Array], Array], start: Array, tolerance: float) -> FixedPoint:
    """The state that `advance`, which is affine, leaves unchanged."""
    found = find_affine_fixed_point(advance, start, tolerance=tolerance, max_iterations=MAX_ITERATIONS)
    if not found.residual < tolerance:
        raise SolverError(
            f"the cycle did not converge: its residual is {found.residual:.2g} after {found.iterations} "
            "iterations; a longer stroke or a smaller nz settles sooner"
        )
    return found
