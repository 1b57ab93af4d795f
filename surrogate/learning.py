"""Fitting a surrogate, to a table of results or to the runs of an experiment."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from hifi.contract import Output
from hifi.errors import InputError, log, unknown_name
from hifi.profiles import Array
from surrogate.caveats import Caveats
from surrogate.design.formula import define
from surrogate.design.space import Choice, Columns, Design, Range, Space, Variable
from surrogate.frames import as_arrays, cheap_columns, chosen_columns
from surrogate.gp.fitting.thorough import MAX_ROWS, MIN_ROWS, fit_predictor, kept_limits
from surrogate.gp.noise import STD, UNSTATED, Noise
from surrogate.gp.predictor import UNLIMITED
from surrogate.model import Surrogate
from surrogate.runs.record import Run
from surrogate.side_by_side import side_by_side, usable_cores
from surrogate.support import Support
from surrogate.trust import NEAR

if TYPE_CHECKING:
    import pandas as pd

    from surrogate.runs.experiment import Experiment

MAX_CHOICES = 50
_DECADES_FOR_A_LOG_SCALE = 1.5
_MOST_ROWS_AT_ONCE = 4000
"""A larger fit takes much memory, and uses every core by itself."""


def fit(
    frame: "pd.DataFrame | Mapping[str, Any]",
    *,
    inputs: Sequence[str],
    outputs: Sequence[str],
    cheap: "pd.DataFrame | Mapping[str, Any] | None" = None,
    categorical: Collection[str] = (),
    units: Mapping[str, str] | None = None,
    limits: Mapping[str, tuple[float, float]] | None = None,
    keep_outliers: bool = False,
    seed: int = 0,
) -> Surrogate:
    """A surrogate of the columns `outputs` as functions of the columns `inputs`.

    Columns of text are categories; name any numbers that are mere labels in `categorical`. A row that lacks
    an input is left out, and one that lacks an output is left out for that output; both are logged. So are
    wild rows, which are set aside unless `keep_outliers`. A column `<output>_std` gives each row's own error.
    No answer leaves an output's `limits`, such as `{"effectiveness": (0, 1)}`, unless the rows do.

    `cheap` holds the results of a cheaper model, such as a coarse mesh, at any designs. Each output that it
    has is built on them if they help.
    """
    table = chosen_columns(frame, inputs, outputs, categorical)
    if strangers := (limits or {}).keys() - set(outputs):
        raise unknown_name("output with limits:", min(strangers), outputs)
    complete = table[table[list(inputs)].notna().all(axis=1) & table[list(outputs)].notna().any(axis=1)]
    if left_out := len(table) - len(complete):
        log.warning(f"{left_out} of {len(table)} rows lack an input or every output, and are left out.")
    for name in outputs:
        if (count := complete[name].count()) < MIN_ROWS:
            raise InputError(f"a fit needs at least {MIN_ROWS} complete rows, but {name} has {count}")
        if count < len(complete):
            log.warning(f"{name} is missing in {len(complete) - count} rows, which are left out of its fit.")

    columns = as_arrays(complete)
    errors = columns.keys() - {*inputs, *outputs}
    stated = {name: columns[key] for name in outputs if (key := f"{name}{STD}") in errors}
    constant = {name: columns[name].tolist()[0] for name in inputs if complete[name].nunique() == 1}
    if len(constant) == len(inputs):
        raise InputError("every input has the same value in all rows, so there is nothing to fit")
    for name, value in constant.items():
        log.warning(f"{name} is {value} in every row, so it is ignored.")

    def learnt(rough: Columns) -> Surrogate:
        spanned = {
            name: np.concatenate([part[name] for part in (columns, rough) if part])
            for name in inputs
            if name not in constant
        }
        return _learn(
            Space({name: _variable(name, values) for name, values in spanned.items()}, fixed=constant),
            columns,
            {name: Output(limits=(limits or {}).get(name, UNLIMITED)).limits for name in outputs},
            cheap=rough,
            failures=[],
            std={name: UNSTATED.of_rows(columns[name], stated.get(name)) for name in outputs},
            tabled=True,
            keep_outliers=keep_outliers,
            seed=seed,
        )

    model = learnt({} if cheap is None else cheap_columns(cheap, complete[[*inputs, *outputs]], inputs))
    if cheap is not None and not any(item.cheap for item in model.predictors.values()):
        plain = learnt({})  # what is left aside must not widen the ranges either
        told = {
            name: replace(item, aside=model.predictors[name].aside) for name, item in plain.predictors.items()
        }
        model = replace(plain, predictors=told)
    for note in cheap_notes(model):
        log.warning(note)
    for name, predictor in model.predictors.items():
        if wild := complete[name].dropna().index[predictor.outliers].tolist():
            log.warning(
                f"{name} is far from what the other rows imply at index {', '.join(map(str, wild))}. "
                "Such rows are set aside; keep_outliers=True keeps them."
            )
    return replace(model, inputs=tuple(inputs), units=dict(units or {}))


def fit_experiment(
    experiment: "Experiment",
    *,
    space: Space | None = None,
    outputs: Collection[str] | None = None,
    leave_out: Collection[str] = (),
    focus: Design | None = None,
    noise: Mapping[str, Noise] | None = None,
    limits: Mapping[str, tuple[float, float]] | None = None,
    keep_outliers: bool = False,
    seed: int = 0,
) -> Surrogate:
    """A surrogate of `outputs`, or of all that describe the device, from the runs so far.

    `focus` is the best design, round which the answers matter most; outputs that no formula uses then
    get a briefer fit. `noise` is the least of some outputs,
    and `limits` take the place of those that the model declares. With a `space` that holds some of the
    experiment's inputs, only the runs on that slice count.
    """
    space = space or experiment.space
    held = {name: space.fixed[name] for name in experiment.space.variables.keys() - space.variables.keys()}
    samples = [run for run in experiment.samples if held.items() <= run.inputs.items()]
    runs = [run for run in samples if run.ok]
    if len(runs) < MIN_ROWS:
        raise InputError(f"a surrogate needs at least {MIN_ROWS} successful runs, but there are {len(runs)}")
    if len(runs) > MAX_ROWS:
        log.warning(
            f"The surrogate is fitted to the first {MAX_ROWS} of {len(runs)} runs, which is the limit."
        )
        runs = runs[:MAX_ROWS]
    columns = experiment.columns(runs)
    declared = experiment.sampler.model.outputs if experiment.sampler else {}
    found = {
        name: declared.get(name, Output()) for run in runs for name in run.outputs if name not in leave_out
    }
    wanted = {
        name: (limits or {}).get(name, item.limits)
        for name, item in found.items()
        if (name in outputs if outputs else not item.diagnostic or name in experiment.needs)
        and np.isfinite(columns[name]).sum() >= MIN_ROWS
    }
    if not outputs and not experiment.needs <= wanted.keys():
        raise InputError(
            f"a surrogate needs at least {MIN_ROWS} runs in which each output of the goal is defined"
        )
    failures = [run for run in samples if not run.ok]
    cheap = [run for run in experiment.cheap_samples if run.ok and held.items() <= run.inputs.items()][
        :MAX_ROWS
    ]
    stated = {name: np.array([run.std.get(name) for run in runs], float) for name in wanted}
    model = _learn(
        space,
        columns,
        wanted,
        cheap=experiment.columns(cheap) if cheap else {},
        failures=failures,
        std={name: (noise or {}).get(name, UNSTATED).of_rows(columns[name], stated[name]) for name in wanted},
        focus=focus,
        brief=wanted.keys() - experiment.needs if focus and experiment.needs else (),
        tabled=experiment.sampler is None,
        keep_outliers=keep_outliers,
        seed=seed,
    )
    inputs = experiment.sampler.model.inputs if experiment.sampler else {}
    return replace(model, caveats=Caveats.of(runs, space, inputs))


def with_derived_limits(model: Surrogate, limits: Mapping[str, tuple[float, float]]) -> Surrogate:
    """Each formula is held within those of its limits that the runs keep, and so in every export too."""
    texts, kept = {name: formula.text for name, formula in model.derived.items()}, {}
    for name in texts.keys() & limits.keys():
        if (known := np.isfinite(values := model.at_runs[name])).any():
            kept[name] = kept_limits(limits[name], values[known])
            for function, limit in zip(("max", "min"), kept[name], strict=True):
                texts[name] = f"{function}({texts[name]}, {limit!r})" if np.isfinite(limit) else texts[name]
    return replace(model, derived=define(texts), derived_limits=kept) if kept else model


def cheap_notes(model: Surrogate) -> list[str]:
    """For which outputs a cheap model's runs were left aside, and why."""
    outputs: dict[str, list[str]] = {}
    for name, predictor in model.predictors.items():
        outputs.setdefault(predictor.aside, []).append(name)
    return [
        f"The cheap model is left aside for {', '.join(names)}: {why}."
        for why, names in outputs.items()
        if why
    ]


def _learn(
    space: Space,
    columns: Columns,
    outputs: Mapping[str, tuple[float, float]],
    *,
    cheap: Columns,
    failures: Sequence[Run],
    std: Mapping[str, Array | None],
    focus: Design | None = None,
    brief: Collection[str] = (),
    tabled: bool,
    keep_outliers: bool,
    seed: int,
) -> Surrogate:
    """`outputs` gives the limits of each.

    In `tabled` rows, an input may be logarithmic though it includes zero, which no range can declare.
    """
    x = space.encode(columns)
    options: dict[str, Any] = {
        "log": space.logarithmic | np.array([tabled and c.min() == 0 and _log_spaced(c) for c in x.T]),
        "categorical": space.categorical,
        "bounds": space.ends.T,
        "focus": _box(space, focus) if focus else None,
        "keep_outliers": keep_outliers,
    }
    fits = {}
    for name, limits in sorted(outputs.items(), key=lambda item: item[0] in brief):
        known, rough = np.isfinite(columns[name]), None
        if name in cheap:
            solved = np.isfinite(cheap[name])
            rough = space.encode(cheap)[solved], cheap[name][solved]
        fits[name] = partial(
            fit_predictor,
            x[known],
            columns[name][known],
            limits=limits,
            std=None if (errors := std[name]) is None else errors[known],
            cheap=rough,
            brief=name in brief,
            seed=seed,
            **options,
        )
    predictors = side_by_side(fits, usable_cores() if len(x) <= _MOST_ROWS_AT_ONCE else 1)
    support = Support(
        space, space.to_unit(columns), space.to_unit(space.columns(run.inputs for run in failures))
    )
    return Surrogate(
        space=space,
        inputs=tuple(space.variables),
        predictors={name: predictors[name] for name in outputs},
        observed={name: columns[name] for name in outputs},
        support=support,
        reference=_middle(support),
    )


def _box(space: Space, centre: Design) -> Array:
    """Two opposite corners of the region round a design, with its own choices, encoded."""
    reach = np.outer([-NEAR, NEAR], ~space.categorical)
    corners = np.clip(space.to_unit(space.columns([centre])) + reach, 0, 1)
    return space.unconditional.encode(space.unconditional.from_unit(corners))


def _middle(support: Support) -> Design:
    """The middle of each range, and the commonest of each choice."""
    centre = np.full(support.space.dimension, 0.5)
    for index in np.flatnonzero(support.space.categorical):
        values, counts = np.unique(support.successes[:, index], return_counts=True)
        centre[index] = values[counts.argmax()]
    return support.space.unconditional.designs(centre[None])[0]


def _log_spaced(values: Array) -> bool:
    """Zeros aside. The median of evenly spread values is near the ends' arithmetic mean, not geometric."""
    if values.min() < 0 or not len(positive := values[values > 0]):
        return False
    low, high = positive.min(), positive.max()
    wide = high >= low * 10**_DECADES_FOR_A_LOG_SCALE
    return bool(wide and np.median(positive) < (np.sqrt(low * high) + (low + high) / 2) / 2)


def _variable(name: str, values: Any) -> Variable:
    if values.dtype != object:
        return Range(
            float(values.min()), float(values.max()), log=bool(values.min() > 0) and _log_spaced(values)
        )
    choices = sorted({item if isinstance(item, str | int | float) else str(item) for item in values}, key=str)
    if len(choices) > MAX_CHOICES:
        raise InputError(
            f"{name} has {len(choices)} different labels; the limit for a category is {MAX_CHOICES}"
        )
    return Choice(tuple(choices))
