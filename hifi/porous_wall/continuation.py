"""Layers in which heat and solute oppose each other too strongly for the plain iteration.

That iteration fails both where there is no solution and where the problem is merely stiff. Following the
solution as the opposing buoyancy grows from zero tells the two apart.
"""

import numpy as np

from hifi.errors import SolverError
from hifi.porous_wall.equations import Equations
from hifi.porous_wall.iteration import CONVERGED, NO_ENTRAINMENT, STREAM, TOLERANCE, VELOCITY, iterate
from hifi.profiles import Array

SMALLEST_STEP = 2e-3
"""Relative to the share of the opposing buoyancy that has been reached."""
RETURN_FLOW = 0.05
"""Near a fold the reversed outer flow takes back far more than this share of what the wall drives."""


def follow(equations: Equations, nodes: Array) -> bool:
    """Bring the velocity of `nodes` to the solution, and say whether that worked on this grid.

    Raises `SolverError` if the solutions end at a fold first.
    """
    if iterate(_weakened(equations, 0.0), nodes, 0.2, 3000)[0] != CONVERGED:
        return False
    w, slope = nodes[VELOCITY].copy(), np.zeros(nodes.shape[1])
    share, step = 0.0, 0.25
    while share < 1 and step > SMALLEST_STEP * max(share, 1e-6):
        trial = min(share + step, 1.0)
        step = trial - share
        found = _newton(_weakened(equations, trial), nodes, w + step * slope)
        if found is None:
            step /= 2
        else:
            w, slope, share, step = found, (found - w) / step, trial, 1.5 * step
    nodes[VELOCITY] = w
    iterate(_weakened(equations, share), nodes, 0.0, 1)
    if share < 1 and nodes[STREAM, -1] < (1 - RETURN_FLOW) * nodes[STREAM].max():
        opposing = "solutal" if equations.lift_C < 0 else "thermal"
        raise SolverError(
            f"no solution exists: {opposing} buoyancy opposes the flow at the wall and reverses the outer "
            f"flow, and steady layers end at a fold at {100 * share:.3g}% of this {opposing} buoyancy; "
            "move the buoyancy ratio N away from -1"
        )
    return share == 1


def _weakened(equations: Equations, share: float) -> Equations:
    if equations.lift_C < 0:
        return equations._replace(lift_C=share * equations.lift_C)
    return equations._replace(lift_T=share * equations.lift_T)


def _newton(equations: Equations, nodes: Array, guess: Array) -> Array | None:
    """The velocity that one sweep leaves unchanged, if Newton's method finds it from `guess`."""
    from scipy.optimize import NoConvergence, newton_krylov

    def change(w: Array) -> Array:
        nodes[VELOCITY] = w
        if iterate(equations, nodes, 1.0, 1)[0] == NO_ENTRAINMENT:
            raise NoConvergence
        return (nodes[VELOCITY] - w) / equations.wall_velocity

    try:
        with np.errstate(all="ignore"):
            return newton_krylov(
                change, guess, method="gmres", inner_maxiter=30, maxiter=12, f_tol=TOLERANCE, line_search=None
            )
    except (NoConvergence, ValueError):  # SciPy reports a singular or non-finite step as a ValueError.
        return None
