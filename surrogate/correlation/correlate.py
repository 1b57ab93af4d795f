"""From a surrogate's runs to a correlation: which runs, which form, and what can be claimed for it."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hifi import units
from hifi.errors import InputError, unknown_name
from hifi.profiles import Array
from surrogate.correlation.least_squares import UNDEFINED, Fit, Form, Rows, held_out
from surrogate.correlation.own_form import fit_form, read_form
from surrogate.correlation.result import Alternative, Constant, Correlation, Span, show_error
from surrogate.correlation.sample import Sample, absolute_zero
from surrogate.correlation.selection import (
    EXACT,
    SPARE_ROWS,
    TOLERABLE,
    Selection,
    cost,
    differs_by,
    is_close,
)
from surrogate.correlation.writing import written
from surrogate.model import Surrogate

_TOLERABLE_OF_SPREAD = 0.2
"""A formula serves if its error is `TOLERABLE`, and within this share of the output's spread."""
_LIKE_THE_SURROGATE, _NOISY_OF_SPREAD = 1.25, 0.4
"""It also serves within the first multiple of the surrogate's error, and the second share of the spread."""
_FAR_BETTER = 4
_FOLDS = 40
_CROWDED = 0.6
"""A note says so if there are fewer groups than this share of the runs."""


class Outcome(NamedTuple):
    fit: Fit
    held_out: Callable[[], Array]
    alternatives: Sequence[Fit] = ()


def correlate(
    model: Surrogate,
    output: str,
    *,
    form: str | None = None,
    inputs: Sequence[str] = (),
    where: Mapping[str, Any],
    keep_outliers: bool = False,
) -> Correlation:
    """As `studies.correlate`."""
    model.sources([output])
    if output in model.robust.quantities:
        raise InputError(
            f"{output} is a statistic, which no single run has; write it with `map --out`, `fit` that table, "
            "and correlate the result"
        )
    if form is not None and inputs:
        raise InputError("a form names its own inputs; give either the form or the inputs")
    sample = Sample.of(model)
    for name, given in where.items():
        sample = sample.confined(name, given)
    own = None if form is None else read_form(form, output, sample.columns)
    names = _variables(sample, output, own, inputs)
    sample, notes = _sound_runs(sample, [output, *names], keep_outliers)

    fitting = partial(_fitted, output=output, form=own, names=names)
    outcome = fitting(sample)
    choices = [name for name in model.space.variables if sample.is_choice(name) and name not in names]
    # A weak choice may show only once a strong one is settled, so each is looked at twice.
    for choice in [*choices, *choices[:-1]]:
        sample, outcome, note = _for_one_choice(sample, outcome, choice, fitting)
        notes += [note] if note and note not in notes else []
    return _described(sample, output, outcome, own, names, notes)


def _variables(sample: Sample, output: str, form: Form | None, inputs: Sequence[str]) -> list[str]:
    """The quantities that the formula may use."""
    if form:
        names = [name for name in sample.columns if name in form.formula.names]
    else:
        varied = [name for name in sample.model.space.variables if not sample.is_choice(name)]
        names = list(dict.fromkeys(inputs or varied))
    for name in names:
        if name not in sample.columns:
            raise unknown_name("input", name, [*sample.model.space.names, *sample.model.outputs])
        if name == output:
            raise InputError(f"{output} cannot be an input of its own correlation")
        if not sample.is_number(name):
            raise InputError(
                f"a formula cannot use {name}, which is not a number; choose runs with {name}=VALUE"
            )
    if len(sample) > 1 and not any(map(sample.varies, names)):
        varied = [
            name for name in sample.model.space.variables if sample.is_number(name) and sample.varies(name)
        ]
        remedy = f"use {', '.join(varied)}" if varied else "these runs have none"
        raise InputError(f"a correlation needs a number that varies from run to run; {remedy}")
    return names


def _sound_runs(sample: Sample, names: Collection[str], keep_outliers: bool) -> tuple[Sample, list[str]]:
    notes = []
    for name in names:
        defined = sample.keeping(np.isfinite(sample.columns[name].astype(float)))
        if missing := len(sample) - len(defined):
            notes.append(f"Left out: {_runs(missing)} in which {name} is undefined.")
        sample = defined
    tame = sample if keep_outliers else sample.keeping(~sample.wild(names))
    if wild := len(sample) - len(tame):
        notes.append(
            f"Left out: {_runs(wild)} that the fit set aside as wild. --keep-outliers keeps such runs."
        )
    return tame, notes


def _fitted(sample: Sample, output: str, form: Form | None, names: Sequence[str]) -> Outcome:
    if form is None:
        names = [name for name in names if sample.varies(name)] or names
    needed = SPARE_ROWS + (len(form.constants) if form else len(names) + 1)
    if (count := len(sample) and sample.groups.max() + 1) < needed:
        remedy = "give a form with fewer constants" if form else "name fewer inputs with --inputs"
        raise InputError(
            f"this correlation needs at least {needed} runs that lie apart, but there are {count}; "
            f"add runs, or {remedy}"
        )
    if not sample.varies(output):
        raise InputError(f"{output} is {sample.values(output)[0]:g} in every run, so there is nothing to fit")
    if not any(map(sample.varies, names)):
        raise InputError(f"these runs do not differ in {', '.join(names)}")
    scalings = sample.scalings(output, names)
    if form:
        fit = _checked(min((fit_form(form, rows) for rows in scalings), key=_worth), sample)
        return Outcome(fit, lambda: held_out(fit.rows, fit.refitted, _FOLDS))
    zeros = {name: absolute_zero(sample.model.units.get(name, "")) for name in names}
    selection = Selection(scalings, zeros, sample.columns)
    if not (fits := selection.fits):
        raise InputError(
            f"no form can be fitted to {output}; name fewer inputs with --inputs, or give a --form"
        )
    return Outcome(fits[0], selection.held_out, fits[1:])


def _worth(fit: Fit) -> tuple[bool, bool, float]:
    return not is_close(fit), not fit.is_defined, cost(fit)


def _checked(fit: Fit, sample: Sample) -> Fit:
    """A user's own form, unless it cannot be fitted."""
    if not fit.is_defined:
        row = np.argmax(np.abs(fit.misfit))
        place = ", ".join(f"{name} = {x[row]:g}" for name, x in fit.rows.columns.items())
        raise InputError(
            f"the form has no value at {place}; change it, or leave such runs out with NAME=LOW:HIGH"
        )
    if len(names := fit.confounded) == 1:
        raise InputError(f"the constant {names[0]} has no effect on the form at these runs; take it out")
    if names:
        fixed = [name for name in fit.rows.columns if not sample.varies(name)]
        cause = f", perhaps since {' and '.join(fixed)} never changes" if fixed else ""
        raise InputError(
            f"the runs cannot tell the constants {', '.join(names[:-1])} and {names[-1]} apart{cause}; "
            "write a number in place of one, and check that none is a misspelt input"
        )
    return fit


def _for_one_choice(
    sample: Sample, pooled: Outcome, choice: str, fitting: Callable[[Sample], Outcome]
) -> tuple[Sample, Outcome, str]:
    """If the choice matters, the runs at its reference value, their fit and a note. Otherwise all as it was.

    It matters if a test says so. With few runs that test is weak, so a far better fit counts too.
    """
    labels = list(dict.fromkeys(sample.values(choice).tolist()))
    differs = differs_by(pooled.fit, sample.values(choice))
    if len(labels) == 1 or (is_close(pooled.fit) and not differs):
        return sample, pooled, ""
    label = usual if (usual := sample.model.reference[choice]) in labels else labels[0]
    try:
        alone = fitting(narrower := sample.confined(choice, label))
    except InputError as error:
        note = f"{choice} matters, but is ignored. For {choice} = {label} alone, {error}."
        return sample, pooled, note if differs else ""
    if not differs and (pooled.fit.press < EXACT or _FAR_BETTER * alone.fit.press > pooled.fit.press):
        return sample, pooled, ""
    others = " or ".join(f"{choice}={other}" for other in labels if other != label)
    note = f"This is for {choice} = {label} alone, since {choice} matters. Ask for {others} too."
    return narrower, alone, note


def _described(
    sample: Sample, output: str, outcome: Outcome, own: Form | None, names: Sequence[str], notes: list[str]
) -> Correlation:
    fit, unit_of = outcome.fit, sample.model.units
    rows, formula, unit = fit.rows, written(fit), unit_of.get(output, "")
    used = {name: x for name, x in rows.columns.items() if name in formula.names}
    error, largest = _errors(fit, outcome.held_out())
    constants = {
        name: Constant(float(fit.values[index]), *map(float, fit.interval(index)))
        for index, name in enumerate(fit.form.constants)
    }
    serves, verdict = _verdict(sample, output, rows, error, is_own=own is not None)
    if unused := [name for name in names if name not in used and sample.varies(name)]:
        notes.append(f"Left out, since the formula is no better for them: {', '.join(unused)}.")
    if open_ended := [name for name, item in constants.items() if np.isinf(item.upper - item.lower)]:
        notes.append(f"The runs do not determine {', '.join(open_ended)}; a simpler form may do as well.")
    return Correlation(
        output=output,
        unit=unit,
        formula=formula.text,
        form=fit.form.formula.text,
        kind=fit.form.kind,
        serves=serves,
        constants=constants,
        relative=rows.relative,
        cross_validated_error=error,
        largest_error=largest,
        inputs={
            name: Span(float(x.min()), float(x.max()), unit_of.get(name, "")) for name, x in used.items()
        },
        where=sample.where,
        runs=len(sample),
        alternatives=[_alternative(item) for item in outcome.alternatives],
        notes=[*verdict, *notes, *_cautions(sample, output, used)],
        data=used | {output: rows.y},
    )


def _alternative(fit: Fit) -> Alternative:
    error, _ = _errors(fit, held_out(fit.rows, fit.refitted, _FOLDS // 4))
    return Alternative(fit.form.kind, written(fit).text, error)


def _errors(fit: Fit, predicted: Array) -> tuple[float, float]:
    """The rms and the largest error: held out, or of the formula as it is written if that is worse."""
    misses = np.array([_misses(fit.rows, item) for item in (predicted, written(fit)(fit.rows.columns))])
    return float(fit.rows.rms(misses).max()), float(misses.max())


def _misses(rows: Rows, predicted: Array) -> Array:
    with np.errstate(all="ignore"):
        misses = np.abs(predicted - rows.y) / (np.abs(rows.y) if rows.relative else 1)
    return np.where(misses < UNDEFINED, misses, np.inf)


def _verdict(
    sample: Sample, output: str, rows: Rows, error: float, *, is_own: bool
) -> tuple[bool, list[str]]:
    """Whether a formula with this error serves, and what must be said of that."""
    values = np.log(np.abs(rows.y)) if rows.relative else rows.y
    spread = float(rows.rms(values - np.average(values, weights=rows.root_weights**2)))
    is_one_signed = (rows.y > 0).all() or (rows.y < 0).all()
    size = 1.0 if rows.relative else float(np.abs(rows.y).mean() if is_one_signed else np.ptp(rows.y))
    if error <= min(TOLERABLE * size, _TOLERABLE_OF_SPREAD * spread):
        return True, []
    rival = float(rows.rms(_misses(rows, sample.held_out(output))))
    own, other, varied = (
        show_error(item, rows.relative, sample.model.units.get(output, "")) for item in (error, rival, spread)
    )
    is_matched = error <= _LIKE_THE_SURROGATE * rival < np.inf
    if is_matched and error <= _NOISY_OF_SPREAD * spread:
        return True, [f"The surrogate misses by {other} too, so the runs are noisy or few."]
    opening = "This form does not serve: it" if is_own else "No simple form serves: the best"
    remedy = (
        "The surrogate does no better, so the runs are noisy or few."
        if is_matched
        else f"The surrogate misses by {other}; use `export`, or take a narrower range with NAME=LOW:HIGH."
    )
    return False, [f"{opening} misses by {own}, where {output} varies by {varied}. {remedy}"]


def _cautions(sample: Sample, output: str, used: Mapping[str, Array]) -> Iterator[str]:
    model = sample.model
    for name in (name for name in used if not sample.varies(name)):
        value = units.show(used[name][0], model.units.get(name, ""))
        yield f"{name} is not fitted: it is the study's own, and {value} in all these runs."
    if (count := sample.groups.max() + 1) < _CROWDED * len(sample):
        yield f"Many runs lie close together, so the {len(sample)} count as {count}. `sample` spreads them."
    if model.support.slabs:
        yield "The inputs move together in these runs, so the formula holds only where they keep doing so."
    if warned := np.isin(np.flatnonzero(sample.kept), list(model.caveats.warnings)).sum():
        yield f"The solver warned in {_runs(warned)} of these; see evaluations.csv."
    if any(model.predictors[name].cheap for name in model.sources([output])):
        yield "The cheap model's runs are not used."


def _runs(count: int) -> str:
    return "1 run" if count == 1 else f"{count} runs"
