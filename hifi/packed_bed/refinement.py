"""The choice of grid: start from the fidelity's, and refine it until the profiles are resolved.

Boundary layers are as thin as the inputs make them, so no one grid serves every position and flow rate.
"""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

from hifi.errors import SolverError


class Solution(Protocol):
    @property
    def roughness(self) -> float:
        """How far the grid is from resolving this solution. A standard grid leaves at most 1."""


Grid = TypeVar("Grid")
Solved = TypeVar("Solved", bound=Solution)

TOO_ROUGH = 10.0
_ROUGHNESS = {"coarse": TOO_ROUGH, "standard": 1.0, "fine": 0.25}
_DEGREES = (24, 32, 48, 64, 96, 144, 216)
_FIRST_DEGREE = {"coarse": 24, "standard": 32, "fine": 64}
_REMEDY = "a boundary layer is too thin for it, as happens very near the inlet and at extreme flow rates"


def degrees(fidelity: str, n: int | None) -> Sequence[int]:
    """The polynomial degrees to try in turn. An explicit one is never changed."""
    return (n,) if n else _DEGREES[_DEGREES.index(_FIRST_DEGREE[fidelity]) :]


def resolve(
    solve: Callable[[Grid], Solved], grids: Sequence[Grid], fidelity: str
) -> tuple[Solved, tuple[str, ...]]:
    """The solution on the first of `grids` that resolves it, and a warning if a lone grid does not."""
    for grid in grids:
        solution = solve(grid)
        if solution.roughness <= _ROUGHNESS[fidelity]:
            break
    if solution.roughness <= TOO_ROUGH:
        return solution, ()
    if len(grids) > 1:
        raise SolverError(f"the finest automatic grid is not enough: {_REMEDY}; a larger n may do")
    return solution, (f"the grid is too coarse: {_REMEDY}; raise n or leave it out",)
