"""Adaptive sampling: more runs where the surrogate is least sure, until it is good everywhere."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from hifi.errors import log, unknown_name
from hifi.profiles import Array
from surrogate.cheap_sampling import more_cheap, pair_up, sample_both
from surrogate.design.plans import plan
from surrogate.design.space import Design, Space
from surrogate.gp.fitting.thorough import MIN_ROWS
from surrogate.learning import fit_experiment
from surrogate.model import Surrogate
from surrogate.runs.experiment import Experiment
from surrogate.runs.record import Origin, Prediction, Run

_CANDIDATES = 2048
_GROWTH = 0.15
"""Each round adds this share of the runs so far, which keeps the refits few."""


class Accuracy(NamedTuple):
    """The worst output, and its estimated root-mean-square error over its standard deviation."""

    output: str
    error: float

    def verdict(self, target: float) -> str:
        side = "within" if self.error <= target else "still above"
        return f"The estimated error is {self.error:.2%} in {self.output}, {side} {100 * target:g}%."


def sample_until(
    experiment: Experiment, target: float, most: int, *, outputs: Collection[str] | None = None, seed: int = 0
) -> Accuracy | None:
    """Add runs until every output's error is under `target`, or there are `most` runs.

    An output's error is the larger of its cross-validated error and that which its intervals imply over
    the whole space. The answer is None if too few runs succeeded for a surrogate.
    """
    space = experiment.space
    size = min(first_round(space), most)
    if experiment.cheap:
        sample_both(experiment, size, outputs=outputs or (), seed=seed)
    else:
        experiment.complete(plan(space, size, seed=seed))
    while sum(run.ok for run in experiment.samples) < MIN_ROWS:
        if size >= min(most, space.count):
            return None
        size = min(2 * size, most)
        experiment.complete(plan(space, size, seed=seed))
    known = dict.fromkeys(name for run in experiment.samples for name in run.outputs)
    if strangers := set(outputs or ()) - known.keys():
        raise unknown_name("output", min(strangers), known)

    while True:
        model, done = fit_experiment(experiment, outputs=outputs, seed=seed), len(experiment.samples)
        candidates = plan(space, _CANDIDATES, seed=seed + done + len(experiment.cheap_samples))
        x = space.encode(space.columns(candidates))
        doubts = {name: _doubt(np.array(item.interval(x))) for name, item in model.predictors.items()}
        unit = space.to_unit(space.columns(candidates))
        solvable = ~model.support.is_beside_failure(unit)
        errors = {
            name: max(model.quality[name].error, math.sqrt(np.mean((doubt * solvable) ** 2)))
            for name, doubt in doubts.items()
        }
        worst = Accuracy(*max(errors.items(), key=lambda item: item[1]))
        log.info(f"{done} runs: the estimated error is {worst.error:.2%}, in {worst.output}.")
        if worst.error <= target:
            return worst
        if more_cheap(experiment, model.predictors[worst.output], candidates, most):
            continue
        if (room := int(most - done - experiment.cheap_spent + 1e-9)) < 1:
            return worst
        unsure = [doubts[name] for name, error in errors.items() if error > target]
        score = np.max(unsure, axis=0) * np.where(solvable, 1, 1e-3)
        count = min(next_round(experiment, done), room)
        if not solve_least_sure(experiment, model, candidates, score, count, "adaptive"):
            return worst
        if any(predictor.cheap for predictor in model.predictors.values()):
            pair_up(experiment, most)


def first_round(space: Space) -> int:
    """How many runs there must be before a fit is worth following."""
    return max(5 * space.dimension, 10)


def next_round(experiment: Experiment, done: int) -> int:
    return max(math.ceil(_GROWTH * done), experiment.jobs)


def solve_least_sure(
    experiment: Experiment,
    model: Surrogate,
    candidates: list[Design],
    score: Array,
    count: int,
    origin: Origin,
) -> list[Run]:
    """Up to `count` new runs among the candidates, where the `score` is high, and apart from each other."""
    if not (chosen := [candidates[i] for i in _spread_out(experiment, model, candidates, score, count)]):
        return []
    x = model.space.encode(model.space.columns(chosen))
    bands = {name: np.transpose(item.interval(x)).tolist() for name, item in model.predictors.items()}
    predicted = [{name: Prediction(*band[row]) for name, band in bands.items()} for row in range(len(x))]
    return experiment.solve(chosen, origin=origin, predicted=predicted)


def _doubt(band: Array) -> Array:
    """The standard deviation of each prediction, as a share of that of all the predictions."""
    mean, lower, upper = band
    scale = max(float(mean.std()), 1e-9 * float(np.abs(mean).max()), 1e-300)
    return (upper - lower) / (2 * 1.96 * scale)


def _spread_out(
    experiment: Experiment, model: Surrogate, candidates: list[Design], score: Array, count: int
) -> list[int]:
    """The best new candidates, each lowering the score of those nearer to it than to an earlier run."""
    if not candidates:
        return []
    unit = model.space.to_unit(model.space.columns(candidates))
    gap = model.support.distance(unit, model.support.successes)
    unsolved = np.array([experiment.find(design) is None for design in candidates])
    # Where noise makes all intervals alike, the small power of the gap sends runs to the emptiest places.
    score = score * gap**0.25
    chosen: list[int] = []
    for _ in range(min(count, unsolved.sum())):
        chosen.append(int(np.argmax(np.where(unsolved, score, -1))))
        unsolved[chosen[-1]] = False
        apart = model.support.distance(unit, unit[chosen[-1:]])
        score = score * np.minimum(apart / (2 * gap + 1e-12), 1) ** 2
    return chosen
