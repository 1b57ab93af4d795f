"""What a study has found, read from its runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from hifi.contract import Value
from hifi.profiles import Array
from optimize.forecast.credence import SET_POINT_MISS, believed
from optimize.forecast.history import History, lessons
from optimize.forecast.outlook import Forecast
from optimize.forecast.problem import Problem
from optimize.goal import Goal
from optimize.measurements import Measurement
from surrogate.design.formula import Constraint
from surrogate.design.space import Columns, Range, Space
from surrogate.runs.experiment import Experiment
from surrogate.runs.record import Prediction, Run

Stop: TypeAlias = Literal["budget", "converged", "exhausted"]

_ACTIVE = 0.01
"""A constraint is active within this share of its limit, or of its usual slack if that is less."""
_ON_BOUND = 1e-3


class InService(NamedTuple):
    """A design under scatter or in operating cases."""

    runs: dict[str, Run]
    """At its nominal inputs, by case."""
    statistics: dict[str, Prediction]
    estimated: list[str]
    """The statistics that are the surrogate's. The runs give the others exactly."""


class Uncertainty(NamedTuple):
    """Of a calibrated unknown: its standard deviation and 95% interval."""

    std: float
    lower: float
    upper: float


class Residual(NamedTuple):
    measurement: Measurement
    computed: float
    std: float
    """As stated, or as estimated."""


class Calibration(NamedTuple):
    uncertainty: dict[str, Uncertainty]
    correlation: dict[str, dict[str, float]]
    residuals: list[Residual]
    settled: bool
    """Whether no better fit is expected, near by or from another start."""
    choices: dict[str, list[Value]]
    """For each unknown that is a choice, the values that the measurements do not rule out, best first."""


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The result of a search. Every run in it is the solver's own."""

    best: Run | None = None
    """The best feasible run, on the fine grid if there is one. Of a front, the best compromise."""
    nearest_miss: Run | None = None
    """If no run is feasible, the one that breaks the constraints least."""
    front: list[Run] = field(default_factory=list)
    """With several objectives, the feasible runs that no other beats, best in the first objective first."""
    stopped: Stop | None = None
    reason: str = ""
    """Why the search stopped, as a sentence."""
    grid_error: dict[str, float] = field(default_factory=dict)
    """For each output of the best design, its value on the fine grid less that on the study's grid."""
    active: list[Constraint] = field(default_factory=list)
    """The constraints at whose edge the best design lies."""
    on_bound: dict[str, Literal["low", "high"]] = field(default_factory=dict)
    """The inputs of the best design that lie on a bound, and which."""
    notes: list[str] = field(default_factory=list)
    expected: dict[str, Prediction] = field(default_factory=dict)
    """If the solver scatters: each of the goal's outputs at the best design, without the scatter."""
    baseline: Run | None = None
    """The run of the space's baseline."""
    in_service: dict[int, InService] = field(default_factory=dict)
    """For a goal with statistics, the whole design of each run above, by the run's number."""
    calibration: Calibration | None = None


def best_of_runs(experiment: Experiment, goal: Goal) -> Outcome:
    """For a goal by which each run is a design of its own."""
    runs = [run for run in experiment.samples if run.origin != "table"]
    problem = Problem.of(experiment.space, goal)
    measured = History.of(History.of(problem, lessons(problem, experiment.samples)).problem, runs)
    if not measured.usable.any():
        return Outcome(notes=["No run gave a value for everything that the goal uses."] * bool(runs))
    history, wild, forecast = believed(measured)
    if forecast and np.any(history.feasible & measured.feasible):
        history = replace(history, eligible=history.eligible & measured.feasible)
    if len(goal.objectives) > 1 and len(history.front):
        outcome = _front(experiment, history, runs)
    else:
        outcome = _optimum(experiment, history, runs)
    notes, expected = list(outcome.notes), {}
    if wild.any():
        numbers = ", ".join(str(runs[row].number) for row in np.flatnonzero(wild))
        notes.append(f"These runs are not borne out by those beside them, and cannot be the best: {numbers}.")
    if forecast and outcome.best:
        expected = _expected(
            forecast, outcome.best, on_fine_grid=outcome.best.fidelity != experiment.fidelity
        )
        notes.append("The solver scatters, so each design is judged by what is expected of it.")
    elif forecast:
        notes.append("The solver scatters, and no design is sure to keep the constraints; raise the budget.")
    return replace(outcome, notes=notes, expected=expected, baseline=_baseline(measured, runs))


def _baseline(history: History, runs: list[Run]) -> Run | None:
    """The nearest run, since a laboratory never hits its set points."""
    space = history.problem.space
    if space.baseline is None:
        return None
    misses = np.abs(history.points - space.to_unit(space.columns([space.baseline]))).max(axis=1)
    return runs[np.argmin(misses)] if misses.min() <= SET_POINT_MISS else None


def _optimum(experiment: Experiment, history: History, runs: list[Run]) -> Outcome:
    problem, (best, miss, notes) = history.problem, _verdict(experiment, history, runs)
    if best is None:
        return Outcome(nearest_miss=miss, notes=notes)
    on_bound, columns = on_bounds(problem.space, best), History.of(problem, [best]).columns
    constraints = (*problem.goal.constraints, *problem.space.limits)
    return Outcome(
        best=best,
        grid_error=grid_error(experiment, best),
        active=[constraint for constraint in constraints if _is_active(constraint, columns, history)],
        on_bound=on_bound,
        notes=notes + bound_notes(on_bound),
    )


def bound_notes(sides: Mapping[str, str]) -> list[str]:
    return [
        f"The best {name} sits on its {'lower' if side == 'low' else 'upper'} bound; try a wider range."
        for name, side in sides.items()
    ]


def _front(experiment: Experiment, history: History, runs: list[Run]) -> Outcome:
    """A design that the fine grid has solved appears with that run, or not at all if it proved infeasible."""
    front, rows, broken = [], [], 0
    for row in history.front:
        check = experiment.find(runs[row].inputs, experiment.finer) if experiment.finer else None
        if check and check.ok and not History.of(history.problem, [check]).feasible[0]:
            broken += 1
        else:
            front.append(check if check and check.ok else runs[row])
            rows.append(row)
    if not front:
        return Outcome(nearest_miss=check, notes=["The whole front breaks a constraint on the fine grid."])
    fine = sum(run.fidelity != experiment.fidelity for run in front)
    notes = [
        f"{fine} of the front's {len(front)} designs are confirmed on the fine grid, as the column "
        "`fidelity` shows; a larger budget confirms more."
    ] * bool(experiment.finer and fine < len(front))
    notes += [f"{broken} more broke a constraint on the fine grid, and are left out."] * bool(broken)
    best = front[compromise(history.losses[rows])]
    return Outcome(best=best, front=front, grid_error=grid_error(experiment, best), notes=notes)


def _expected(forecast: Forecast, best: Run, *, on_fine_grid: bool) -> dict[str, Prediction]:
    """A fine run beyond what the scatter explains is all that is known of its grid, scatter and all."""
    point = forecast.problem.space.to_unit(forecast.problem.space.columns([best.inputs]))[0]
    expected = forecast.expectation(point)
    for name, band in forecast.prediction(point).items():
        if on_fine_grid and (value := best.outputs[name]) is not None and not band.covers(value):
            expected[name] = Prediction(*(end + value - band.mean for end in band))
    return expected


def fine_runs(experiment: Experiment) -> list[Run]:
    finer = experiment.finer
    return [run for run in experiment.runs if finer and run.fidelity == finer and run.origin != "table"]


def _verdict(
    experiment: Experiment, history: History, runs: list[Run]
) -> tuple[Run | None, Run | None, list[str]]:
    """The best run or else the nearest miss, and what the user should know of its grid."""
    leader = runs[history.ranking[0]]
    checks = fine_runs(experiment)
    fine = History.of(history.problem, checks)
    if len(fine.front):
        best = checks[fine.front[0]]
        last_check = max(run.number for run in checks)
        # A search that was cut short may have found better since; the fine grid has yet to see that design.
        unchecked = len(history.front) and leader.number > last_check and leader.origin != "confirmation"
        note = f"Run {leader.number} may be better, but the fine grid has not confirmed it."
        return best, None, [note] * bool(unchecked)
    if not len(history.front):
        return None, leader, []
    for row in history.ranking[: history.feasible.sum()]:
        check = experiment.find(runs[row].inputs, experiment.finer) if experiment.finer else None
        if check is None or not check.ok:
            note = f"The best design is confirmed on the {experiment.fidelity} grid only: "
            why = (
                f"the fine grid failed ({check.message})." if check else "raise the budget for the fine grid."
            )
            return runs[row], None, [note + why] if experiment.finer else []
    note = "Every design that was feasible breaks a constraint on the fine grid."
    return None, checks[fine.ranking[0]], [note]


def compromise(front: Array) -> int:
    """The point nearest to the ideal, once each objective is scaled to the front's extent."""
    extent = np.ptp(front, axis=0)
    return int(
        np.argmin(np.linalg.norm((front - front.min(axis=0)) / np.where(extent > 0, extent, 1), axis=1))
    )


def grid_error(experiment: Experiment, best: Run) -> dict[str, float]:
    twin = experiment.find(best.inputs)
    if twin is None or twin is best:
        return {}
    pairs = {name: (value, twin.outputs.get(name)) for name, value in best.outputs.items()}
    return {
        name: fine - usual for name, (fine, usual) in pairs.items() if fine is not None and usual is not None
    }


def _is_active(constraint: Constraint, columns: Columns, history: History) -> bool:
    violations = np.broadcast_to(constraint.violation(history.columns), len(history))
    usual = np.quantile(np.abs(violations[history.usable]), 0.9)
    size = min(np.abs(side(columns)).item() for side in (constraint.lesser, constraint.greater))
    return bool(-constraint.violation(columns).item() <= _ACTIVE * min(size or usual, usual))


def on_bounds(space: Space, run: Run) -> dict[str, Literal["low", "high"]]:
    sides: dict[str, Literal["low", "high"]] = {}
    for name, variable in space.variables.items():
        if isinstance(variable, Range):
            here, low, high = variable.to_unit(np.array([run.inputs[name], variable.low, variable.high]))
            if min(here - low, high - here) <= _ON_BOUND:
                sides[name] = "low" if here - low < high - here else "high"
    return sides
