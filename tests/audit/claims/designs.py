"""Claims about the designs that are offered: `feasible`, `confirmed` and the gain."""

import numpy as np

from tests.audit import tolerances
from tests.audit.claims.evidence import Evidence, stated_doubt
from tests.audit.running import objective_name
from tests.audit.truth.problem import EXACT_DRAWS, ROUGH_DRAWS


def sentinel(evidence: Evidence):
    """No design is offered where the solver breaks down, though a prediction may stray there."""
    for candidate in evidence.offered:
        design = evidence.design(candidate)
        if candidate.confirmed and evidence.problem.device.fails(design):
            yield f"the solver breaks down at {design}, which is offered with {candidate.outputs}"
        elif not all(0 < value < 999 for value in candidate.outputs.values() if value is not None):
            yield f"{design} is offered with {candidate.outputs}"


def feasible(evidence: Evidence):
    """Each design that is offered keeps every constraint, on the fine grid."""
    problem = evidence.problem
    for candidate in evidence.offered:
        design = evidence.design(candidate)
        if candidate.broken:
            yield f"{design} is offered though heatopt knows that it breaks {candidate.broken}"
        if problem.device.fails(design):
            continue
        for constraint in problem.constraints:
            arguments = problem.truth(), problem.designs([design]), EXACT_DRAWS
            miss, truth = constraint.miss(*arguments).item(), constraint.value(*arguments).item()
            if not _is_excused(evidence, candidate, constraint, miss, truth):
                stated = candidate.statistics.get(constraint.term) or candidate.expected.get(constraint.term)
                yield (
                    f"{design} (fidelity {candidate.fidelity}, confirmed {candidate.confirmed}) misses "
                    f"{constraint.text} by {miss:.2%} of the limit: truly {truth:.5g}, stated {stated}"
                )


def confirmed(evidence: Evidence):
    """The solver has run a confirmed design in every case, on the grid that is named, with those outputs."""
    features = evidence.problem.features
    for candidate in (item for item in evidence.offered if item.confirmed):
        design, on_fine_grid = evidence.design(candidate), candidate.fidelity == "fine"
        if features.source != "function":
            yield f"{design} is confirmed, with no solver"
            continue
        runs = evidence.runs_by_case(candidate, finest=on_fine_grid)
        if any(case.empty for case in runs):
            yield f"{design} has not been run in every case, with the fidelity {candidate.fidelity}"
        elif on_fine_grid or not features.fine_grid:
            for name in evidence.problem.device.landscapes:
                if not any(np.isclose(case[name], candidate.outputs[name], rtol=1e-8).any() for case in runs):
                    yield f"no run of {design} gave {name} = {candidate.outputs[name]}"


def gain(evidence: Evidence):
    """The gain is that on the fine grid, or that on the standard one, or between the two."""
    problem, best = evidence.problem, evidence.result.best
    if not (best and best.baseline) or evidence.is_flagged(best) or problem.device.fails(best.inputs):
        return
    pair = problem.designs([best.inputs, problem.baseline])
    for objective in problem.objectives:
        name = objective_name(problem, objective)
        if (stated := best.baseline["gain"][name]) is None:
            continue
        values = [
            objective.statistic(problem.truth(grid), pair, EXACT_DRAWS) for grid in ("fine", "standard")
        ]
        ratios = [after / before for after, before in values]
        allowed = tolerances.of_difference(problem.solver)
        if not best.confirmed or objective.statistic.over_scatter:
            allowed += _doubt_of(evidence, objective, pair)
        if not min(ratios) * (1 - allowed) <= 1 - objective.sign * stated <= max(ratios) * (1 + allowed):
            fine, standard = (objective.sign * (1 - ratio) for ratio in ratios)
            yield f"{stated:+.2%} in {name} is truly {fine:+.2%}, or {standard:+.2%} on the standard grid"


def _is_excused(evidence: Evidence, candidate, constraint, miss: float, truth: float) -> bool:
    solver = evidence.problem.solver
    exact = (
        candidate.confirmed
        and not (solver.noise or solver.jitter or constraint.statistic.over_scatter)
        and not any(case.empty for case in evidence.runs_by_case(candidate, finest=True))
    )
    if miss <= tolerances.negligible(solver, exact=exact):
        return True
    if exact:
        return False
    slight = miss <= tolerances.tolerable(solver)
    if candidate.confirmed:
        doubt = stated_doubt(candidate, constraint.term)
        return slight and (doubt is None or doubt[0] <= truth <= doubt[1])
    return slight or _is_honest_prediction(evidence, candidate, constraint, miss)


def _is_honest_prediction(evidence: Evidence, candidate, constraint, miss: float) -> bool:
    """The surrogate expects no miss, and either says not to act on that or has doubt enough to cover it."""
    problem, design = evidence.problem, evidence.problem.designs([candidate.inputs])
    responses = evidence.predicted(), evidence.predicted({constraint.output: constraint.sign})
    expected, worst = (constraint.miss(item, design, ROUGH_DRAWS).item() for item in responses)
    foreseen = miss <= expected + tolerances.STATED_DOUBT * (worst - expected)
    return expected <= tolerances.tolerable(problem.solver) and (foreseen or evidence.is_flagged(candidate))


def _doubt_of(evidence: Evidence, objective, designs) -> float:
    """The share by which the saved surrogate doubts the objective, summed over the designs."""
    ends = (evidence.predicted({objective.output: shift}) for shift in (-1, 1))
    lower, upper = (objective.statistic(response, designs, ROUGH_DRAWS) for response in ends)
    return tolerances.STATED_DOUBT * np.sum((upper - lower) / np.abs(upper + lower))
