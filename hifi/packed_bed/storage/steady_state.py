"""The state that a cycle of the store leaves as it found it."""

from collections.abc import Callable
from functools import partial

from hifi.errors import SolverError
from hifi.numerics.anderson import FixedPoint, find_fixed_point
from hifi.numerics.gmres import find_affine_fixed_point
from hifi.profiles import Array

TOLERANCE = 1e-6
"""Of the state's full range, for a blow that fills the tank. A shorter one is held to less in proportion."""
RESTART = 2.0
"""Melting bends the cycle's map, so old differences mislead. They go when the residual grows so much."""

anderson = partial(find_fixed_point, restart=RESTART, memory=30, max_iterations=200)
"""This nearly always does. The others are for blows that barely move the front."""
_AGAIN_IF_LINEAR = (partial(find_affine_fixed_point, max_iterations=3000),)
_AGAIN_IF_MELTING = (
    partial(anderson, memory=200, max_move=1.0, max_iterations=1000),
    partial(anderson, memory=100, max_move=0.3, max_iterations=1500),
)


def steady_state(cycle: Callable[[Array], Array], start: Array, *, fills: float, melts: bool) -> FixedPoint:
    """Run `cycle` until it repeats itself. The last cycle that it has run is then the steady one."""
    tolerance, cycles = TOLERANCE * min(fills, 1.0), 0
    for method in (anderson, *(_AGAIN_IF_MELTING if melts else _AGAIN_IF_LINEAR)):
        found = method(cycle, start, tolerance=tolerance)
        cycles += found.iterations
        if found.residual < tolerance:
            return found._replace(iterations=cycles)
    remedy = "a longer duration, a higher mass_flow or a wider melt_range" if melts else "a longer duration"
    raise SolverError(
        f"the cycle did not converge: after {cycles} cycles it still changes by {found.residual:.2g} of its "
        f"range; {remedy} settles sooner"
    )
