"""The few features that cannot go together, each with its reason. Every other combination works."""

from collections.abc import Iterable
from typing import Literal, TypeAlias

from hifi.errors import InputError
from optimize.goal import Goal
from optimize.settings import Settings
from surrogate.design.space import Space

Feature: TypeAlias = Literal["objective", "service", "output constraint", "sampler", "laboratory"]

_BESIDE_FIT_TO: dict[Feature, str] = {
    "objective": "fit_to is a goal by itself, and goes with no objective: calibrate first, and then optimise",
    "service": (
        "fit_to is a goal by itself, and goes with no [cases], std, tolerance or statistic: its cases are "
        "the rows of its table, and the scatter that counts is that of their measurements"
    ),
    "output constraint": (
        "with fit_to, a constraint may use inputs alone: the outputs are the measurements' to decide"
    ),
    "sampler": (
        "fit_to goes with no other `sampler`: that would see only the sum of squares, and the intervals "
        "need the slope of every residual"
    ),
    "laboratory": "a calibration runs its model itself: use `run`, and add new rows to its `fit_to` table",
}


def check_beside_fit_to(features: Iterable[Feature]) -> None:
    for feature in features:
        raise InputError(_BESIDE_FIT_TO[feature])


def check_features(space: Space, goal: Goal, settings: Settings, *, has_solver: bool) -> None:
    """Raise if a search could not do what is asked. `has_solver` means one that it runs itself."""
    if goal.measurements:
        asked: dict[Feature, bool] = {"laboratory": not has_solver, "sampler": settings.sampler != "heatopt"}
        check_beside_fit_to(filter(asked.get, asked))
    if has_solver and goal.spans_runs and settings.budget < (count := len(space.service.points)):
        kind = f"set of conditions in {goal.measurements.source}" if goal.measurements else "case"
        raise InputError(
            f"the budget is too small: each design takes {count} runs to confirm, one for each {kind}, "
            f"and the budget is {settings.budget}"
        )
