"""The surrogate as plain data, for `scripts/surrogate.js` to evaluate.

Whatever a user has named goes in a list and never in a key: JavaScript would reorder keys such as "2",
and gives a meaning to `__proto__`.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from studies.answers.maps import DEFAULT_POINTS, Map, default_map, parse_axes
from studies.report.quantities import label_of, ranked, unit_of
from surrogate import trust
from surrogate.design.formula import EQUAL_WITHIN, Constraint
from surrogate.design.space import Choice, Columns, Space
from surrogate.gp.posterior import Posterior
from surrogate.gp.predictor import Predictor
from surrogate.model import Surrogate
from surrogate.support import BESIDE_FAILURE, BEYOND_BOUNDS

MAX_CUBED_ROWS = 20 * 1000**3
"""The browser factorises each output's covariance when the page opens, at a cost of the rows cubed."""
MAX_NUMBERS = 10**6
"""Each takes 11 bytes of the file."""

_DELICATE_NOISE, _FACTOR_NUMBERS = 1e-8, 120_000
_RUNS_ON_A_STORED_MAP = 2000
_NOT_FOR_PREDICTING = ("error", "coverage", "predicted", "lower", "upper", "description", "outliers", "aside")


def is_live(model: Surrogate) -> bool:
    """Whether the page evaluates the surrogate. If not, it shows answers that were worked out beforehand."""
    posteriors = _posteriors(model)
    numbers = model.support.successes.size + sum(
        item.features.size + item.weights.size for item in posteriors
    )
    return numbers <= MAX_NUMBERS and sum(item.support**3 for item in posteriors) <= MAX_CUBED_ROWS


def twin(model: Surrogate, exported: list[str]) -> dict[str, Any]:
    """`exported` are the outputs of a downloaded map."""
    live, support = is_live(model), model.judge.support
    stride = 1 if live else -(-len(support.successes) // _RUNS_ON_A_STORED_MAP)
    return {
        "space": _space(model),
        "outputs": [_output(model, name, stride) for name in ranked(model)],
        "exported": exported,
        "derived": [(name, formula.tree) for name, formula in model.derived.items()],
        "constraints": [_constraint(item) for item in model.rules],
        "ties": [_constraint(item) for item in model.ties.space.limits],
        "trust": {
            "successes": support.successes[::stride],
            "failures": support.failures,
            "setAside": model.judge.set_aside,
            "reach": support.reach,
            "slabs": [slab._asdict() for slab in support.slabs],
            "equalities": [_constraint(item) for item in model.judge.equalities],
            "judged": model.judge.judged,
            "yardsticks": [(name, item._asdict()) for name, item in model.judge.yardsticks.items()],
            "beyondBounds": BEYOND_BOUNDS,
            "besideFailure": BESIDE_FAILURE,
            "sameDistance": trust.SAME_DISTANCE,
            "best": model.judge.best,
            "near": trust.NEAR,
            "wideOfValueElsewhere": trust.WIDE_OF_VALUE_ELSEWHERE,
            "wideOfSpread": trust.WIDE_OF_SPREAD,
            "wideOfValue": trust.WIDE_OF_VALUE,
        },
        "points": DEFAULT_POINTS,
        "mapAxes": list(default_map(model).axes),
        "predictors": _predictors(model) if live else [],
        "stored": None if live else _stored_answers(model),
    }


def _constraint(item: Constraint) -> dict[str, Any]:
    excess = ("-", item.lesser.tree, item.greater.tree)
    leeway = item.tolerance or ("*", EQUAL_WITHIN, ("abs", item.greater.tree))
    violation = ("-", ("abs", excess), leeway) if item.equal else excess
    return {
        "text": item.text,
        "strict": item.strict,
        "equal": item.equal,
        "excess": excess,
        "violation": violation,
    }


def _named(model: Surrogate, name: str) -> dict[str, Any]:
    return {"name": name, "unit": unit_of(model, name), "label": label_of(model, name)}


def _output(model: Surrogate, name: str, stride: int) -> dict[str, Any]:
    """With a single input there is no map to draw the runs on, so its curve shows their values."""
    output = _named(model, name) | {"sources": model.sources([name])}
    if model.space.dimension == 1:
        kept = ~np.any([*model.outliers.values()], axis=0)
        output["observed"] = model.at_runs[name][kept][::stride]
    return output


def _variable(space: Space, name: str) -> dict[str, Any]:
    variable = space.variables[name]
    if isinstance(variable, Choice):
        return {"choices": variable.choices, "names": [str(choice) for choice in variable.choices]}
    extent = {key: getattr(variable, key) for key in ("low", "high", "log", "sizes")}
    return extent | {"integer": space.is_whole(name)}


def _space(model: Surrogate) -> dict[str, Any]:
    space = model.space
    formulas = [*space.formulas.values(), *model.derived.values()]
    used = {name for item in formulas for name in item.names}.union(
        *(item.names for item in model.constraints)
    )
    defaults = {name: value for name, value in space.defaults.items() if name in used}
    return {
        "names": space.names,
        "variables": [_named(model, name) | _variable(space, name) for name in space.variables],
        "constants": list({**defaults, **space.fixed}.items()),
        "formulas": [(name, formula.tree) for name, formula in space.formulas.items()],
        "reference": [(name, model.reference[name]) for name in space.variables],
    }


def _predictors(model: Surrogate) -> list[tuple[str, dict[str, Any]]]:
    """Each predictor's arrays, and the leading rows of its Cholesky factor.

    With almost no noise, the factor's rounding moves an interval by up to 1e-5 of the output's spread.
    Such an output brings as many rows as there is room for, and the page works out the rest.
    """
    delicate = [item for item in _posteriors(model) if item.kernel.noise < _DELICATE_NOISE]

    def parameters(predictor: Predictor) -> dict[str, Any]:
        posterior, rows = predictor.posterior, []
        if posterior in delicate:
            count = min(posterior.support, math.isqrt(2 * _FACTOR_NUMBERS // len(delicate)))
            rows = [posterior.factor[i, : i + 1] for i in range(count)]
        needed = {
            key: a if a.ndim else a.item()
            for key, a in predictor.to_arrays().items()
            if key not in _NOT_FOR_PREDICTING and not key.startswith("cheap/")
        }
        return needed | {"cholesky": rows, "cheap": predictor.cheap and parameters(predictor.cheap.process)}

    return [(name, parameters(predictor)) for name, predictor in model.predictors.items()]


def _posteriors(model: Surrogate) -> list[Posterior]:
    return [item for predictor in model.predictors.values() for item in predictor.posteriors]


def _stored_answers(model: Surrogate) -> list[dict[str, Any]]:
    """At the reference design, along each input through it, and over the default map."""
    grids = [Map(model, parse_axes(model, [name], DEFAULT_POINTS)) for name in model.space.variables]
    grids += [default_map(model)] * (len(grids) > 1)

    def stored(axes: Iterable[str], inputs: Columns) -> dict[str, Any]:
        answer = model.answer(inputs)
        answer["trust"] = answer["trust"].tolist()
        columns = [(name, values) for name, values in answer.items() if name not in model.space.names]
        return {"axes": list(axes), "columns": columns, "doubts": [] if axes else model.doubts(inputs)[0]}

    swept = [stored(grid.axes, grid.inputs_at(np.arange(grid.size))) for grid in grids]
    return [stored([], model.complete({})), *swept]
