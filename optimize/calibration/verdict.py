"""The calibrated unknowns with their intervals."""

from collections.abc import Sequence
from dataclasses import replace

from optimize.calibration import findings
from optimize.calibration.evidence import Evidence
from optimize.calibration.intervals import Intervals
from optimize.calibration.profile import Profile
from optimize.measurements import Measurements
from optimize.objectives.cases import Cases, first_of
from optimize.outcome import Calibration, Outcome, Residual, on_bounds
from surrogate.design.space import Space
from surrogate.runs.record import Run


def assess(space: Space, measurements: Measurements, runs: Sequence[Run]) -> Outcome:
    """From the full model's runs, as the solver gave them. The cases of `space` are the conditions."""
    evidence = Evidence(Cases(space), measurements, [measurements.read(run, space) for run in runs])
    if not evidence.trials:
        notes = [*findings.hopeless(evidence)]
        if runs and not notes:
            notes = [
                "No set of unknowns has been run under all of the conditions, and given every measurement."
            ]
        return Outcome(notes=notes)
    profile, misfit, trial = Profile(evidence), evidence.misfit, evidence.trials[0]
    best = replace(
        next(run for run in runs if run.number == first_of(trial).number),
        warnings=tuple(dict.fromkeys(text for run in trial.values() for text in run.warnings)),
    )
    computed, estimate, notes = profile.best.computed, profile.best.estimate, [*findings.left_out(evidence)]
    bounds = on_bounds(evidence.space, best)

    def rows(deviations: Sequence[float]) -> list[Residual]:
        return [Residual(*row) for row in zip(misfit.items, computed.tolist(), deviations, strict=True)]

    if estimate is None:
        notes.append("There are too few runs for a fit or for intervals; raise the budget.")
        found = Calibration({}, {}, rows(misfit.deviations(computed).tolist()), settled=False, choices={})
        return Outcome(best=best, on_bound=bounds, notes=notes, calibration=found)

    intervals = Intervals(profile, estimate)
    deviations, active = intervals.deviations, intervals.active
    bounds = {name: side for name, side in bounds.items() if intervals.is_held_back(name)}
    doubts = [*findings.unsettled(profile.best, estimate), *findings.undecided(profile)]
    notes += [*findings.bounded(bounds, active), *doubts, *findings.unsolved(profile)]
    found = Calibration({}, {}, rows(deviations.tolist()), settled=not doubts, choices={})
    if intervals.unshown:
        notes.append(
            f"No intervals can be given: the fit uses up the measurements of {', '.join(intervals.unshown)}, "
            "and leaves none to show their scatter. State it as `noise`, or add rows."
        )
    else:
        names, matrix = intervals.names, intervals.correlation
        correlation = {
            name: dict(zip(names, row, strict=True)) for name, row in zip(names, matrix.tolist(), strict=True)
        }
        uncertainty = intervals.of_numbers(best.inputs)
        found = found._replace(uncertainty=uncertainty, correlation=correlation, choices=intervals.of_choices)
        if profile.is_complete:
            notes += findings.alike_choices(found.choices)
            notes += findings.confounded(names, intervals.reaches, matrix)
    notes += findings.coarse_curves(misfit, trial, deviations)
    # The residuals of a fit that is far from its end say nothing of the model.
    if estimate.step[1] < 1 and not profile.best.wants_another_start and profile.is_complete:
        residuals = (computed - misfit.values) / deviations / intervals.excess
        failings = [*findings.too_large(intervals.excess), *findings.unexplained(misfit, computed)]
        notes += [*failings, *findings.patterns(evidence, residuals, intervals.spare, deviations)]
        found = found._replace(fits=not failings)
    return Outcome(best=best, active=active, on_bound=bounds, notes=notes, calibration=found)
