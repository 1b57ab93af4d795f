"""One blow: the fluid crosses the bed from cell 0 onwards.

The state is the fluid's temperature and the spheres' enthalpy e. Against their temperature, e has three
straight branches: solid, melting and liquid. A stage is linear once each cell's branch is known. So it is
solved on the last stage's branches, each cell that has left its branch moves to the next, and so on until
none has. Between such moves the stages share one elimination.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hifi.column.stage import Cells, Coefficients, Scratch, solve_stage
from hifi.numerics.jit import kernel
from hifi.numerics.lean import LEAN, LEAN_INNER
from hifi.profiles import Array

_ATTEMPTS_PER_CELL = 4
"""A front may cross the whole bed in one stage, and take two attempts for each cell."""


class Branches(NamedTuple):
    """T = origin + e / heat on branch j, which reaches from lowest[j] to highest[j] in T.

    Neighbours overlap by a rounding error, so that a cell at a corner is content with either.
    """

    heat: Array
    origin: Array
    lowest: Array
    highest: Array


class Stages(NamedTuple):
    """A step has two."""

    duration: Array
    stretch: Array


class Record(NamedTuple):
    """What a blow leaves behind."""

    outlet: Array
    """The fluid's temperature there, by stage."""
    exposure: Array
    """The integral over time of the fluid's temperature in each cell."""


@kernel(**LEAN_INNER)
def _put_on(branches: Branches, j: int, enthalpy: float, i: int, work: Scratch) -> None:
    """Describe cell i by branch j, drawn on as far as `enthalpy`."""
    work.heat[i] = branches.heat[j]
    work.temperature[i] = branches.origin[j] + enthalpy / branches.heat[j]


@kernel(**LEAN_INNER)
def _enthalpy(branches: Branches, j: int, temperature: float) -> float:
    return branches.heat[j] * (temperature - branches.origin[j])


@kernel(**LEAN_INNER)
def _move_strays(branch: NDArray[np.intp], branches: Branches, work: Scratch) -> int:
    """Move each cell that the stage has taken off its branch. Returns how many precede the first."""
    unchanged = branch.size
    for i in range(branch.size):
        j, temperature = branch[i], work.solved[1, i]
        if temperature < branches.lowest[j] or temperature > branches.highest[j]:
            branch[i] = j - 1 if temperature < branches.lowest[j] else j + 1
            unchanged = min(unchanged, i)
            _put_on(branches, branch[i], _enthalpy(branches, j, work.temperature[i]), i, work)
    return unchanged


@kernel(**LEAN)
def blow(
    fluid: Array,
    enthalpy: Array,
    branch: NDArray[np.intp],
    inlet: float,
    t_ambient: float,
    cells: Cells,
    bed: Coefficients,
    branches: Branches,
    stages: Stages,
    work: Scratch,
    factors: Array,
    record: Record,
) -> bool:
    """Advance `fluid`, `enthalpy` and `branch`. Returns False if a stage finds no consistent branches."""
    n_cells, melts = fluid.size, branches.heat.size > 1
    for i in range(n_cells):
        _put_on(branches, branch[i], enthalpy[i], i, work)
        record.exposure[i] = 0.0
    for k in range(stages.duration.size):
        duration, stretch = stages.duration[k], stages.stretch[k]
        unchanged = n_cells if k > 0 and duration == stages.duration[k - 1] else 0
        for _ in range(_ATTEMPTS_PER_CELL * n_cells):
            solve_stage(fluid, inlet, t_ambient, duration, cells, bed, work, factors, unchanged)
            unchanged = _move_strays(branch, branches, work) if melts else n_cells
            if unchanged == n_cells:
                break
        else:
            return False
        record.outlet[k] = work.solved[0, n_cells - 1]
        for i in range(n_cells):
            fluid[i] += stretch * (work.solved[0, i] - fluid[i])
            work.temperature[i] += stretch * (work.solved[1, i] - work.temperature[i])
            record.exposure[i] += stretch * duration * work.solved[0, i]
    for i in range(n_cells):
        enthalpy[i] = _enthalpy(branches, branch[i], work.temperature[i])
    return True
