"""Sampling with a cheap model beside the full one: how many runs each gets."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from hifi.errors import InputError
from surrogate.design.plans import Method, farthest, plan
from surrogate.design.space import Design, Space
from surrogate.gp.fitting.hyperparameters import Prior
from surrogate.gp.fitting.link import likeliest_link
from surrogate.gp.fitting.rows import Rows
from surrogate.gp.fitting.selection import STAGES
from surrogate.gp.fitting.thorough import MIN_ROWS
from surrogate.gp.predictor import UNLIMITED, Predictor
from surrogate.gp.scaling import scaling_for
from surrogate.learning import fit_experiment
from surrogate.runs.experiment import Experiment

_CHEAP_PER_INPUT, _CHEAP_PER_FULL = 50, 5
"""However little they cost, the cheap runs stop at the greater of these. More would mainly slow the fit."""
_MOST_CHEAP = 2000
_FIRST_PER_INPUT, _FIRST_SHARE = 10, 0.25
"""The first batch of cheap runs, unless that costs more than this share of the whole."""
_GROWTH, _PROBES = 0.3, 256


def sample_both(
    experiment: Experiment, n: int, *, method: Method = "sobol", outputs: Collection[str] = (), seed: int = 0
) -> None:
    """Spend up to `n` full runs' worth on runs that fill the space.

    Both models first solve a few designs. Unless those speak against the cheap one for all the `outputs`,
    it gets a first batch, and a fit then shows how to share out the rest.
    """
    space, order = experiment.space, _ordered(experiment.space, n, method, seed)

    def spend_on_full(amount: float) -> None:
        experiment.complete(order[: _full_runs(experiment) + int(np.clip(amount, 0, _room(experiment, n)))])

    def raise_cheap_to(count: float) -> None:
        done = len(experiment.cheap_samples)
        if (most := int(min(count, _most_cheap(experiment), done + _affordable(experiment, n)))) > done:
            experiment.complete(_ordered(space, max(most, n), method, seed)[:most], cheap=True)

    if n < space.count:
        experiment.complete(order[: max(min(max(n // 3, space.dimension + 2), n // 2), MIN_ROWS)])
        for _ in range(2):  # the second time, the cost has been measured
            pair_up(experiment, n)
        if _affordable(experiment, n) and _is_promising(experiment, outputs):
            cost = experiment.cheap_cost or 1
            raise_cheap_to(min(_FIRST_PER_INPUT * space.dimension, _FIRST_SHARE * n / cost))
            if min(_most_cheap(experiment) * cost - experiment.cheap_spent, _room(experiment, n)) >= 1:
                spend_on_full(round(n * _share_of_full(experiment, outputs, seed)) - _full_runs(experiment))
            raise_cheap_to(math.inf)
    spend_on_full(n)


def pair_up(experiment: Experiment, n: int) -> None:
    """Run the cheap model at the full runs' designs, or its surrogate's error there would blur the link."""
    assert experiment.cheap
    space, fidelity = experiment.space, experiment.cheap.fidelity
    solved = (run.inputs for run in experiment.samples[: STAGES[0]] if run.ok and not run.is_check)
    designs = ({name: inputs[name] for name in space.variables} for inputs in solved)
    inside = (item for item in designs if space.includes(space.inputs(item), ["fidelity"]))
    untried = [item for item in inside if not experiment.find(item, fidelity)]
    experiment.solve(untried[: _affordable(experiment, n)], fidelity=fidelity)


def more_cheap(experiment: Experiment, predictor: Predictor, candidates: list[Design], n: int) -> bool:
    """Add cheap runs in the widest gaps, if that model has had less than its due; say whether so."""
    cost, done = experiment.cheap_cost, experiment.cheap_samples
    if not (predictor.cheap and experiment.cheap and cost):
        return False
    if _due_to_full(experiment, predictor, candidates) > 1 / (1 + cost * len(done) / len(experiment.samples)):
        return False
    count = min(
        math.ceil(_GROWTH * len(done)), _affordable(experiment, n), _MOST_CHEAP - len(done), len(candidates)
    )
    points, taken = (
        experiment.space.to_unit(experiment.space.columns(items))
        for items in (candidates, [run.inputs for run in done])
    )
    chosen = farthest(points, taken, max(count, 0))
    experiment.solve([candidates[i] for i in chosen], origin="adaptive", fidelity=experiment.cheap.fidelity)
    return len(experiment.cheap_samples) > len(done)


def _share_of_full(experiment: Experiment, outputs: Collection[str], seed: int) -> float:
    """Of all that is spent, what the outputs would on average have the full model get."""
    try:
        predictors = fit_experiment(experiment, outputs=outputs, seed=seed).predictors.values()
    except InputError:  # too few full runs have worked
        return 1.0
    designs = plan(experiment.space, _PROBES, seed=seed + 1)
    return float(np.mean([_due_to_full(experiment, item, designs) for item in predictors] or 1.0))


def _due_to_full(experiment: Experiment, predictor: Predictor, designs: list[Design]) -> float:
    """The full model's share of the spending that leaves the least variance at these designs.

    Each model's part of the variance is taken to fall in step with what is spent on it.
    """
    if not predictor.cheap:
        return 1.0
    x = experiment.space.encode(experiment.space.columns(designs))
    doubt = predictor.cheap.spanned(predictor.cheap.process.interval(x))[1]
    _, lower, upper = replace(predictor, cheap=None, limits=UNLIMITED).interval(x)
    full = np.sqrt(np.mean((upper - lower) ** 2) / 4 * len(experiment.samples))
    cheap = np.sqrt(np.mean(doubt**2) * len(experiment.cheap_samples) * (experiment.cheap_cost or 1))
    return float(full / (full + cheap + 1e-300))


def _room(experiment: Experiment, n: int) -> float:
    """What is left of `n` full runs' worth."""
    return max(n - _full_runs(experiment) - experiment.cheap_spent + 1e-9, 0)


def _full_runs(experiment: Experiment) -> int:
    return sum(not run.is_check for run in experiment.samples)


def _affordable(experiment: Experiment, n: int) -> int:
    """How many more cheap runs to allow. Until their cost is known, each counts as a full one."""
    return 0 if experiment.cheap_fault else int(_room(experiment, n) / (experiment.cheap_cost or 1))


def _most_cheap(experiment: Experiment) -> int:
    most = max(_CHEAP_PER_INPUT * experiment.space.dimension, _CHEAP_PER_FULL * len(experiment.samples))
    return min(most, _MOST_CHEAP)


def _ordered(space: Space, n: int, method: Method, seed: int) -> list[Design]:
    """A plan, in an order of which every beginning fills the space, as a Sobol sequence's does."""
    designs = plan(space, n, method=method, seed=seed)
    if method == "sobol":
        return designs
    points = space.to_unit(space.columns(designs))
    return [designs[0], *(designs[index] for index in farthest(points, points[:1], len(points) - 1))]


def _is_promising(experiment: Experiment, outputs: Collection[str]) -> bool:
    """Whether, where both models have run, any output is likelier than not to follow the cheap one."""
    assert experiment.cheap
    pairs = [
        (run, twin)
        for run in experiment.samples
        if run.ok and (twin := experiment.find(run.inputs, experiment.cheap.fidelity)) and twin.ok
    ][: STAGES[0]]
    if len(pairs) < MIN_ROWS:
        return any(run.ok for run in experiment.cheap_samples)
    space, (full, cheap) = experiment.space, map(experiment.columns, zip(*pairs, strict=True))
    scaling, levels, declared = scaling_for(space.ends, space.logarithmic, space.categorical)
    unit = scaling.unit(space.encode(full))
    for name in (name for name in outputs or pairs[0][0].outputs if name in full and name in cheap):
        if (known := np.isfinite(full[name] + cheap[name])).sum() >= MIN_ROWS:
            rows, rough = Rows(unit[known], full[name][known], levels, declared), cheap[name][known]
            if (link := likeliest_link(rows, rough, rough, Prior())) and link.evidence > 0:
                return True
    return False
