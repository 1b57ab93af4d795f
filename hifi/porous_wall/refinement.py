"""The choice of grid and of method for one layer."""

from typing import Annotated

from hifi.contract import Input
from hifi.errors import SolverError
from hifi.porous_wall.continuation import follow
from hifi.porous_wall.equations import Equations
from hifi.porous_wall.iteration import CONVERGED, STEP, iterate, start
from hifi.porous_wall.layer import Layer

Intervals = Annotated[int | None, Input("", "intervals across the layer", at_least=20, at_most=500_000)]

FIDELITIES = {"coarse": (100, 3e-4), "standard": (400, 1e-5), "fine": (800, 1e-6)}
"""The first grid, which is doubled until the balances close to the tolerance beside it."""
MOST_INTERVALS = 102_400
MOST_OPPOSED_INTERVALS = 6400
"""Lower, because an opposed layer may need continuation on every grid."""
WORST_IMBALANCE = 1e-2
ATTEMPTS = ((0.7, 200), (0.2, 3000))
"""Relaxation factors and their limits on sweeps. The second is for layers on which the first oscillates."""


def solve_layer(equations: Equations, fidelity: str, n: int | None) -> Layer:
    """Solve on `n` intervals, or else on as many as the fidelity needs."""
    intervals, tolerance = FIDELITIES[fidelity]
    limit = MOST_OPPOSED_INTERVALS if equations.opposed else MOST_INTERVALS
    if n is not None:
        intervals = limit = n
    layer = _solve_on_grid(equations, intervals)
    while intervals < limit and not (layer and layer.imbalance <= tolerance):
        intervals *= 2
        layer = _solve_on_grid(equations, intervals)
    if not (layer and layer.imbalance <= WORST_IMBALANCE):
        raise SolverError(
            f"the boundary layer did not converge on {intervals} intervals, so it is not known whether it "
            "has a solution; raise n, or make the two layers less unequal in thickness"
        )
    return layer


def _solve_on_grid(equations: Equations, intervals: int) -> Layer | None:
    for relaxation, sweeps in ATTEMPTS:
        nodes = start(equations, intervals)
        status, q_T, q_C, imbalance = iterate(equations, nodes, relaxation, sweeps)
        if status == CONVERGED:
            break
    else:
        nodes = start(equations, intervals)
        if equations.opposed and follow(equations, nodes):
            status, q_T, q_C, imbalance = iterate(equations, nodes, 0.0, 2)
    return Layer(equations, q_T, q_C, imbalance, nodes[:STEP]) if status == CONVERGED else None
