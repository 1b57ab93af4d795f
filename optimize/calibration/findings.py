"""What a calibration's summary warns of: faults of the fit, of the measurements and of the model."""

from collections.abc import Iterator, Mapping
from itertools import combinations, compress

import numpy as np
from scipy import stats
from scipy.interpolate import PchipInterpolator

from hifi.contract import Value
from hifi.profiles import Array
from optimize.calibration.descent import Descent
from optimize.calibration.estimate import Estimate
from optimize.calibration.evidence import Evidence
from optimize.calibration.misfit import Misfit
from optimize.calibration.profile import Profile
from optimize.calibration.settings import SETTINGS
from optimize.objectives.cases import Trial
from surrogate.design.formula import Constraint


def hopeless(evidence: Evidence) -> Iterator[str]:
    for name, runs in evidence.hopeless.items():
        yield (
            f"The solver failed in all {len(runs)} runs at the conditions of {name} of "
            f"{evidence.measurements.source}, so the fit was given up. Mend the model, remove that row, or "
            f"narrow the unknowns' ranges. The last failure: {runs[-1].message}"
        )


def bounded(bounds: Mapping[str, str], active: list[Constraint]) -> Iterator[str]:
    for limit in active:
        if not limit.equal:
            yield f"The best fit would break {limit.text}, so the intervals are only a guide."
    for name, side in bounds.items():
        yield (
            f"{name} sits on its {'lower' if side == 'low' else 'upper'} bound, so the best fit lies beyond "
            "its range, and the intervals are only a guide; widen the range, or look for a fault in the "
            "model."
        )


def unsettled(descent: Descent, estimate: Estimate) -> Iterator[str]:
    move, doubt = np.sqrt(max(estimate.step[1], 0)), estimate.doubt[0]
    remedy = "raise the budget"
    if len(descent.failures):
        remedy += ", or mend the solver where it failed"
    if estimate.jitter > max(move, SETTINGS.negligible) ** 2 or estimate.is_settled:
        remedy = "the solver's own noise, or a kink in the model, stands in the way"
    if move > SETTINGS.negligible:
        yield f"The fit is {move:.2g} or more standard deviations short of the best; {remedy}."
    elif doubt > 2 * SETTINGS.slope_doubt:
        yield f"The intervals may be wrong by {min(doubt, 1):.0%} or more; {remedy}."
    if move < 1 and descent.wants_another_start:
        yield (
            "The model does not fit at these values, and no second start has led to them, so they may be a "
            "local minimum. Do not rely on them or their intervals: raise the budget, give a `baseline`, "
            "narrow the ranges, or look for a fault in the model."
        )


def undecided(profile: Profile) -> Iterator[str]:
    if not profile.is_complete:
        space = profile.evidence.space
        names = ", ".join(compress(space.variables, ~space.continuous))
        yield (
            f"Other values of {names} are not yet ruled out, and may fit better. The intervals of continuous "
            "unknowns are conditional on the values that have been fitted; raise the budget."
        )


def unsolved(profile: Profile) -> Iterator[str]:
    """Sizes and choices that could not be compared."""
    space, failed = profile.evidence.space, []
    for rival in profile.rivals:
        if rival.is_impossible and len(failures := rival.descent.failures):
            held = compress(space.designs(failures)[0].items(), ~rival.descent.movable)
            failed.append(" and ".join(f"{name} = {value}" for name, value in held))
    if failed:
        listed = _listed(list(dict.fromkeys(failed)))
        yield f"The solver failed whenever it was given these values, so they are left out: {listed}."


def alike_choices(choices: Mapping[str, list[Value]]) -> Iterator[str]:
    for name, values in choices.items():
        if len(values) > 1:
            yield (
                f"The measurements cannot tell {name} = {' and '.join(map(str, values))} apart, so the "
                "other intervals hold for any of them. Fix it, or measure under other conditions."
            )


def confounded(names: list[str], reaches: Array, matrix: Array) -> Iterator[str]:
    """An unknown that is left wholly open takes with it any other that follows it, however narrow."""
    is_open, named = reaches > 2 * SETTINGS.wide, set()
    for first, second in combinations(range(len(names)), 2):
        pair = reaches[[first, second]]
        if abs(matrix[first, second]) > SETTINGS.alike and (pair.min() > SETTINGS.wide or pair.max() > 1):
            named |= {first, second}
            yield (
                f"The measurements cannot tell {names[first]} and {names[second]} apart: their correlation "
                f"is {matrix[first, second]:+.3f}. Fix one, or measure under other conditions."
            )
    if left := [names[index] for index in np.flatnonzero(is_open) if index not in named]:
        # With the others held, the variance falls by this factor.
        alone = reaches / np.sqrt(np.abs(np.linalg.pinv(matrix, 1e-15, True).diagonal()))
        tied = [name for name in left if alone[names.index(name)] < SETTINGS.wide]
        if len(tied) > 1:
            yield (
                f"The measurements cannot tell {', '.join(tied[:-1])} and {tied[-1]} apart: only "
                "combinations of them are determined. Fix some, or measure under other conditions."
            )
        if left := [name for name in left if len(tied) < 2 or name not in tied]:
            note = f"The measurements do not determine {', '.join(left)}: much of the range fits as well."
            if not is_open.all():
                note += " The other intervals hold near the fitted values, and may be too narrow elsewhere."
            yield note


def too_large(excess: float) -> Iterator[str]:
    if excess > 1:
        yield (
            f"The model does not fit: the residuals are {excess:.3g} times the stated scatter. The intervals "
            "are widened as much, but the unknowns may be making up for what the model lacks."
        )


def unexplained(misfit: Misfit, computed: Array) -> Iterator[str]:
    shares = misfit.unexplained(computed)
    if names := [
        name for name, rows in misfit.estimated.items() if shares[name] > SETTINGS.useless and rows.sum() > 2
    ]:
        yield (
            f"The fit follows {', '.join(names)} little better than a constant would: either the rows differ "
            "mostly by their scatter, or the model does not fit. A stated `noise` would tell which."
        )


def coarse_curves(misfit: Misfit, trial: Trial, deviations: Array) -> Iterator[str]:
    """Straight lines join a curve's points. A cubic through the same points shows what that costs."""
    places: dict[tuple[str, str], list[int]] = {}
    for index, item in enumerate(misfit.items):
        if item.place is not None:
            places.setdefault((item.output, item.case), []).append(index)
    errors, computed = dict.fromkeys((output for output, _ in places), 0.0), misfit.computed(trial)
    for (output, case), rows in places.items():
        curve = trial[case].curves[output]
        assert curve
        x, first = np.unique(curve.abscissa, return_index=True)
        if len(x) > 2 and np.isfinite(y := np.asarray(curve.values)[first]).all():
            cubic = PchipInterpolator(x, y)([misfit.items[index].place for index in rows])
            errors[output] += np.sum(((cubic - computed[rows]) / deviations[rows]) ** 2)
    for output, squares in errors.items():
        if squares > 1:
            yield (
                f"The solver gives {output} at too few points: reading between them may move the fit by "
                f"{np.sqrt(squares):.2g} standard deviations. Give the curve more."
            )


def patterns(evidence: Evidence, residuals: Array, spare: Array, deviations: Array) -> Iterator[str]:
    """Residuals that follow a condition (Bartels 1982), and single rows that stand out."""
    items, cases = evidence.misfit.items, evidence.cases.space.service.points
    conditions = {
        name: [cases[item.case].inputs[name] for item in items]
        for name in evidence.cases.space.service.circumstances
    }
    conditions["the curve"] = [item.place for item in items]
    for output in dict.fromkeys(item.output for item in items):
        rows = np.array([item.output == output for item in items])
        own, count = residuals[rows], rows.sum()
        if np.std(own * deviations[rows]) <= SETTINGS.far_beyond * evidence.misfit.least(rows):
            continue
        for name, values in conditions.items() if count > 2 else ():
            places = np.array(values, object)[rows].tolist()
            if len(set(places)) < 2:
                continue
            # Ties are shuffled, so that the order of the table's rows shows no trend of another condition.
            order = sorted(np.random.default_rng(0).permutation(count), key=places.__getitem__)
            ranks = stats.rankdata(own)
            ratio = np.sum(np.diff(ranks[order]) ** 2) / (2 * count * np.var(ranks))
            if stats.norm.cdf((ratio - 1) / np.sqrt((count - 2) / (count**2 - 1))) < SETTINGS.false_alarm:
                yield (
                    f"The model does not fit: the residuals of {output} follow a pattern along {name}. "
                    "The intervals take them to be independent, and so may be too narrow."
                )
                break
        worst = np.argmax(squares := own**2 / np.maximum(spare[rows], SETTINGS.precision**2))
        if (freedom := spare[rows].sum() - 1) >= 2:
            others = np.sqrt(max(np.sum(own**2) - squares[worst], 1e-300) / freedom)
            if 2 * count * stats.t.sf(
                np.sqrt(squares[worst]) / others, freedom
            ) < SETTINGS.false_alarm and squares[worst] > stats.chi2.ppf(SETTINGS.confidence, 1):
                row = items[np.flatnonzero(rows)[worst]].row
                yield f"{output} in row {row} lies much further from the fit than the others; check it."


def left_out(evidence: Evidence) -> Iterator[str]:
    live = set(evidence.misfit.items)
    for output in dict.fromkeys(item.output for item in evidence.measurements.items if item not in live):
        own = [item for item in evidence.measurements.items if item.output == output]
        rows = [str(item.row) for item in own if item not in live]
        if len(rows) == len(own):
            yield f"The column {output} is left out, since the solver gives no value for it."
        else:
            yield f"The solver gives no {output} for these rows, which are left out: {_listed(rows)}."


def _listed(items: list[str]) -> str:
    return ", ".join(items if len(items) <= SETTINGS.most_listed else [*items[: SETTINGS.most_listed], "..."])
