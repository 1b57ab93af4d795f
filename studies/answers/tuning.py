"""The best values of some inputs at each point of a map, by the surrogate's mean."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from hifi.profiles import Array
from surrogate.design.formula import Formula
from surrogate.design.space import Choice, Columns
from surrogate.model import Surrogate

_SCAN, _ZOOM, _ZOOMS = 49, 9, 6
_JOINT_SCAN, _JOINT_ZOOM, _JOINT_ZOOMS = 100, 20, 24
"""With several inputs: trials for each input in the scan and in each zoom, and the number of zooms."""


@dataclass(frozen=True)
class Tuning:
    """`names` take the values that `objective` prefers among those predicted feasible.

    A scan of the whole range is followed by finer ones round the best trial: robust at kinks and edges.
    """

    model: Surrogate
    names: Sequence[str]
    objective: tuple[Formula, bool]

    @property
    def trials(self) -> int:
        """The most that are made at once for one point."""
        return _SCAN if len(self.names) == 1 else _JOINT_SCAN * len(self.names)

    def best(self, columns: Columns, spare: Collection[str]) -> Columns:
        """The `spare` inputs, and failing those the tuned ones, move to keep the model's ties."""
        variables = [self.model.space.variables[name] for name in self.names]
        choices = np.array([isinstance(item, Choice) for item in variables])
        rng, count = np.random.default_rng(0), len(variables)
        if count == 1:
            scan = variables[0].to_unit(variables[0].levels(_SCAN))[:, None]
            reaches = np.diff(scan[:, 0]).max() * (2 / (_ZOOM - 1)) ** np.arange(_ZOOMS * (not choices[0]))
            zooms = [reach * np.linspace(-1, 1, _ZOOM)[:, None] for reach in reaches]
        else:
            scan = np.clip(rng.uniform(-0.1, 1.1, (self.trials, count)), 0, 1)
            # Some trials leave an input alone, and a choice may jump however fine the zoom.
            shape = _JOINT_ZOOM * count, count
            zooms = [
                np.where(choices, 1, reach) * rng.normal(size=shape) * (rng.random(shape) < 0.7)
                for reach in np.geomspace(0.2, 1e-4, _JOINT_ZOOMS)
            ]
        best = self._best_of(columns, spare, np.tile(scan, (len(columns[self.names[0]]), 1, 1)))
        for offsets in zooms:
            centre = np.column_stack(
                [item.to_unit(best[name]) for name, item in zip(self.names, variables, strict=True)]
            )
            best = self._best_of(columns, spare, centre[:, None] + np.vstack([np.zeros(count), offsets]))
        return best

    def _best_of(self, columns: Columns, spare: Collection[str], trials: Array) -> Columns:
        """Of each point's trials, the best feasible one, or else that which breaks the constraints least."""
        model, (formula, maximize), shape = self.model, self.objective, trials.shape[:2]
        tried = {key: np.repeat(values, shape[1]) for key, values in columns.items()}
        for axis, name in enumerate(self.names):
            tried[name] = model.space.variables[name].from_unit(np.clip(trials[..., axis].ravel(), 0, 1))
        tried = model.ties.settled(model.ties.settled(tried, spare), [*spare, *self.names])
        constraints = model.requirements or model.rules
        used = formula.names.union(*(item.names for item in constraints))
        known = model.means(tried, [name for name in (*model.predictors, *model.statistics) if name in used])

        def table(values: Array) -> Array:
            return np.nan_to_num(np.broadcast_to(values, shape[0] * shape[1]), nan=1e300).reshape(shape)

        excess = np.zeros(shape)
        for constraint in constraints:
            violation = table(constraint.violation(known))
            typical = np.median(np.abs(violation), axis=1, keepdims=True)
            excess += np.maximum(violation, 0) / (typical + 1e-300)
        loss = table(-formula(known) if maximize else formula(known))
        chosen = np.arange(shape[0]) * shape[1] + np.lexsort((loss, excess))[:, 0]
        return {key: values[chosen] for key, values in tried.items()}
