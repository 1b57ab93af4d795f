"""What is true of a drawn device: its outputs on each grid, and where its solver breaks down."""

from dataclasses import dataclass

import numpy as np

from tests.audit.truth.inputs import Input
from tests.audit.truth.landscapes import GridError, Landscape

GRID_ERRORS = {"fine": 0, "standard": 1, "coarse": 2.5}
"""Each grid's error, as a multiple of the standard one's."""


@dataclass(frozen=True)
class Device:
    """`columns` map the design inputs, and `load` and `fouling` if they vary, to arrays that broadcast."""

    inputs: tuple[Input, ...]
    landscapes: dict[str, Landscape]
    grid_errors: dict[str, GridError]
    """Empty if the solver has only one grid."""
    failing_corner: np.ndarray | None
    conditional: bool = False

    def outputs(self, columns, grid="fine"):
        u, load = self.positions(columns), _effective_load(columns)
        outputs = {name: landscape(u, load) for name, landscape in self.landscapes.items()}
        for name, error in self.grid_errors.items():
            outputs[name] = outputs[name] / (1 + error(u)) ** GRID_ERRORS[grid]
        return outputs

    def correlation(self, columns):
        """A cheap model that lacks the relief."""
        u, load = self.positions(columns), _effective_load(columns)
        return {name: 0.9 * landscape.power_law(u, load) for name, landscape in self.landscapes.items()}

    def fails(self, columns):
        """It does so in a corner that holds about a sixth of the designs."""
        u = self.positions(columns)
        if self.failing_corner is None:
            return np.zeros(u.shape[:-1], bool)
        reach = {1: 0.17, 2: 0.29, 3: 0.33}[len(self.inputs)]
        return np.abs(u - self.failing_corner).mean(axis=-1) < reach

    def at_rest(self, columns):
        """A conditional input is at its least wherever it is idle, be it given or not."""
        if not self.conditional:
            return columns
        first, last = self.inputs[0], self.inputs[-1]
        is_idle, least = np.asarray(columns[first.name]) == first.levels[0], last.values(np.zeros(1))[0]
        values = np.where(is_idle, np.array(least.item(), object), np.array(columns.get(last.name), object))
        return {**columns, last.name: np.array(values.tolist())}

    def positions(self, columns):
        columns = self.at_rest(columns)
        return np.stack(np.broadcast_arrays(*(item.position(columns[item.name]) for item in self.inputs)), -1)


def _effective_load(columns):
    return columns.get("load", 1.0) * (1 + columns.get("fouling", 0.0))
