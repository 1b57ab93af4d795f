"""The earlier questions of a study that has changed. Its claims must hold whatever they left behind."""

from copy import deepcopy

from tests.audit.truth.problem import Problem, rows_of

FACTOR = 1000
"""The first input was once in mm and is now in m, and `merit` was in mW and is now in W."""


def in_todays_units(study: dict) -> dict:
    inputs = study["inputs"] | {"a": study["inputs"]["a"] | {"unit": "m"}}
    merit = study["outputs"].get("merit", {}) | {"unit": "W"}
    return study | {"inputs": inputs, "outputs": study["outputs"] | {"merit": merit}}


def earlier_study(problem: Problem, study: dict) -> dict:
    """It shares today's model."""
    earlier = study | {key: deepcopy(study[key]) for key in ("inputs", "outputs", "goal", "search")}
    match problem.features.history:
        case "unit":
            _in_smaller_units(earlier, has_solver="model" in study)
        case "freed":
            earlier["inputs"]["a"] = rows_of(problem.survey)[0]["a"]
        case "limit":
            earlier["goal"]["subject_to"] = []
        case "merged":
            earlier["search"]["seed"] += 1
    return earlier


def _in_smaller_units(study: dict, *, has_solver: bool) -> None:
    first, merit = study["inputs"]["a"], study["outputs"]["merit"]
    for key in first.keys() & {"low", "high", "baseline"}:
        first[key] *= FACTOR
    if "values" in first:
        first["values"] = [FACTOR * value for value in first["values"]]
    first |= {"unit": "mm", "solver_unit": "m" if has_solver else None}
    merit |= {"unit": "mW", "solver_unit": "W" if has_solver else None, "limits": None}
