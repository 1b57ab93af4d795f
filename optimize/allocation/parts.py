"""Which case, and which part within the scatter, would do most to settle a design's statistics."""

from typing import Any

import numpy as np

from hifi.contract import Value
from hifi.profiles import Array
from optimize.model.marginals import SURE
from optimize.model.posterior import variance_shares
from optimize.objectives.robust import RobustPosterior
from optimize.policy.candidates import Candidates
from surrogate.design.space import Design, Range, Variable

_PARTS = 40
"""For each statistic, how many of its most telling parts are considered."""
_LEAST_SLOPE = 0.1
"""Moving a design across the whole space is taken to cost at least this share of its merit."""
_STEP = 1e-3
_EDGE_KNOWN = 0.005
"""How closely to place the edge beyond which the solver fails, in the unit cube."""


def costs_of_doubt(posterior: RobustPosterior, point: Array, scales: Array) -> dict[str, float]:
    """What a standard deviation of each statistic may cost, as a share of the losses' `scales`.

    Doubt in a constraint that may be active or broken costs the loss that it takes to keep clear of it.
    """
    problem, steps = posterior.problem, _STEP * np.eye(len(point))[posterior.problem.space.continuous]
    marginals = posterior.at(np.clip(np.vstack([point, point + steps, point - steps]), 0, 1))
    found, rate = dict.fromkeys(posterior.objective.statistics, 0.0), _LEAST_SLOPE
    for index, criterion in enumerate([*problem.losses, *problem.excesses]):
        values, shifts = marginals.slopes(criterion)
        slope = float(np.linalg.norm(np.subtract(*np.split(values[1:], 2)))) / (2 * _STEP)
        deviation = np.linalg.norm(shifts[:, 0]) + 1e-100
        if index < len(scales):
            price, rate = 1 / scales[index], np.fmax(rate, slope / scales[index])
        else:
            price = rate / max(slope, deviation) * np.exp(-((min(values[0], 0) / deviation / SURE) ** 2) / 2)
        for name, shift in zip(criterion.outputs, shifts[:, 0], strict=True):
            found[name] += float(np.nan_to_num(price * abs(shift)))
    return found


def telling_part(
    posterior: RobustPosterior, point: Array, costs: dict[str, float], runs: Candidates
) -> Design | None:
    """The part of this design, in any case, whose run would remove most of the doubt that costs.

    `runs` knows which have been made. None if every such part has.
    """
    space, inputs = posterior.runs.problem.space, posterior.problem.inputs(point[None])
    parts, weights, uses = [], [], []
    for name, statistic in posterior.objective.statistics.items():
        cloud = posterior.cloud(statistic, inputs)
        influence = cloud.influence()
        for index in np.argsort(-influence)[:_PARTS]:
            values = {key: cloud.inputs[key][0, [index]].tolist()[0] for key in space.variables}
            parts.append({key: _within(item, values[key]) for key, item in space.variables.items()})
            weights.append(influence[index] * costs[name])
            uses.append([output in statistic.formula.names for output in posterior.runs.processes])
    if not parts:
        return None
    columns, gains = space.columns(parts), np.zeros(len(parts))
    x, points = space.encode(columns), space.to_unit(columns)
    for used, process in zip(np.transpose(uses), posterior.runs.processes.values(), strict=True):
        gains += np.nan_to_num((used * weights) @ variance_shares(process, x))
    is_new = runs.admits(points)
    return parts[np.lexsort((gains, posterior.runs.works(points), is_new))[-1]] if is_new.any() else None


def riskiest_part(posterior: RobustPosterior, point: Array, runs: Candidates) -> Design | None:
    """The part of this design on which the solver is likeliest to fail, if that is in doubt."""
    parts = np.clip(posterior.extremes(point[None])[:, 0], 0, 1)
    if not (safety := posterior.runs.safety(parts)):
        return None
    margins = safety.mean / safety.deviation
    worst = parts[[np.argmin(margins)]]
    is_in_doubt = margins.min() < 1 and runs.gap(worst)[0] > _EDGE_KNOWN
    return posterior.runs.problem.space.designs(worst)[0] if is_in_doubt else None


def _within(variable: Variable, value: Any) -> Value:
    return min(max(value, variable.low), variable.high) if isinstance(variable, Range) else value
