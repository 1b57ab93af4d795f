"""A best design's prices, its rival for each choice and its alternatives, in the user's terms."""

from dataclasses import replace
from typing import Any

from optimize.decisions.options import Decisions, Option
from optimize.verdict import ranking_of
from studies.definition.study import Study
from studies.findings.data import Candidate, Summary, finite_or_none
from studies.findings.summary import candidate
from surrogate.design.formula import Constraint
from surrogate.model import Surrogate
from surrogate.runs.experiment import Experiment


def with_decisions(study: Study, experiment: Experiment, summary: Summary, model: Surrogate) -> Summary:
    """A front is its own set of alternatives, and a calibration has no decision to make."""
    goal, best = study.goal, summary.best
    if not (goal and best) or goal.measurements or len(goal.objectives) > 1:
        return summary
    inputs = study.space.at_rest(best.inputs)
    design = {name: inputs[name] for name in study.space.nominal.variables}
    decisions, (objective,) = Decisions(ranking_of(experiment, goal), model, design), goal.objectives

    def described(option: Option) -> dict[str, Any]:
        run = option.run
        shown = _essentials(candidate(study, run.inputs, run.outputs, confirmed=False))
        doubts = (
            {} if run.number > 0 else {"trust": str(model.answer(model.complete(run.inputs))["trust"][0])}
        )
        return (
            shown
            | doubts
            | {
                "objectives": {objective.formula.text: -option.loss if objective.maximize else option.loss},
                "confirmed": best.confirmed and run.number > 0,
            }
        )

    by_choice = {
        name: {str(design[name]): _essentials(best)}
        | {str(choice): option and described(option) for choice, option in options.items()}
        for name, options in decisions.rivals().items()
    }
    prices = {
        limit.constraint.text: dict(zip(("value", "lower", "upper"), map(finite_or_none, band), strict=True))
        | {"unit": _unit_of(limit.constraint, study)}
        for limit, band in decisions.prices(best.active)
    }
    alternatives = [described(option) | {"loss": loss} for option, loss in decisions.alternatives()]
    return replace(summary, best=replace(best, prices=prices, by_choice=by_choice, alternatives=alternatives))


def _essentials(design: Candidate) -> dict[str, Any]:
    return {key: getattr(design, key) for key in ("inputs", "outputs", "objectives", "confirmed")}


def _unit_of(constraint: Constraint, study: Study) -> str:
    """That of a side which is a single name. A formula has none that is known."""
    sides = (side.text.strip("`") for side in (constraint.lesser, constraint.greater))
    return next((study.units[name] for name in sides if name in study.units), "")
