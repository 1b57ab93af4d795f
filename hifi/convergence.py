"""Grid convergence of any gridded solver."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from hifi.errors import InputError, SolverError
from hifi.numerics.richardson import GridEstimate, estimate
from hifi.solver import Result, Solver


class GridStudy(NamedTuple):
    """Three results, each on a grid twice as fine as the last, and what they say of each output."""

    results: tuple[Result, ...]
    estimates: dict[str, GridEstimate]


def converge(model: Solver[..., Any], values: Mapping[str, object]) -> GridStudy:
    """Solve on the grid that `values` select, on half of it and on twice it.

    Where half the grid is too coarse to solve on, four times the grid is used instead.
    """
    chosen = model.run(values)
    if not chosen.grid:
        raise InputError(f"{model.name} uses no grid at these inputs, so it has no grid error")
    half = {name: math.ceil(size / 2) for name, size in chosen.grid.items()}

    def solve(factor: int) -> Result:
        grid = {name: factor * size for name, size in half.items()}
        return chosen if grid == chosen.grid else model.run({**values, **grid})

    try:
        coarsest = [solve(1)]
    except (InputError, SolverError):
        coarsest = []
    results = (*coarsest, solve(2), solve(4), *([] if coarsest else [solve(8)]))
    ladders = {name: [getattr(result, name) for result in results] for name in model.outputs}
    return GridStudy(
        results,
        {
            name: estimate(*ladder)
            for name, ladder in ladders.items()
            if isinstance(ladder[0], float) and None not in ladder
        },
    )
