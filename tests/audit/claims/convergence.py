"""The claim `converged`: the saved surrogate knows of no clearly better feasible design.

It knows of one if even the worse end of its intervals makes that design better and feasible, and the truth
agrees. Where the solver can fail, its answer must be `ok` too.
"""

import numpy as np

from tests.audit import tolerances
from tests.audit.claims.evidence import Evidence
from tests.audit.truth.problem import ROUGH_DRAWS, rows_of, select, working_designs

SEARCHED_DESIGNS = 4096
MOST_RIVALS = 96
"""Of those that are truly better, the ones that are put to the surrogate."""


def converged(evidence: Evidence):
    problem, result = evidence.problem, evidence.result
    if result.stopped not in ("converged", "exhausted") or not (result.best and result.surrogate):
        return
    best = problem.designs([result.best.inputs])
    is_better = _fits_better if problem.measurements else _is_better
    searched = working_designs(
        problem.device, problem.service, SEARCHED_DESIGNS, problem.features.random("rivals")
    )
    truly = np.flatnonzero(is_better(evidence, searched, best, known=False))
    if not len(truly):
        return
    rivals = select(searched, truly[:MOST_RIVALS])
    known = is_better(evidence, rivals, best, known=True)
    if problem.features.failure:
        known &= evidence.trusted(rivals)
    for rival in rows_of(select(rivals, known))[:1]:
        yield f"{result.stopped} at {evidence.design(result.best)}, but {rival} is known to be better"


def _is_better(evidence: Evidence, rivals, best, *, known: bool):
    """Whether each rival is clearly feasible, and clearly better in every objective."""
    problem, margin = evidence.problem, tolerances.tolerable(evidence.problem.solver)
    expected = worst = problem.truth()
    if known:
        expected = evidence.predicted()
        worst = evidence.predicted(
            {item.output: item.sign for item in (*problem.objectives, *problem.constraints)}
        )
    better = problem.miss(worst, rivals, ROUGH_DRAWS) < -margin
    for item in problem.objectives:
        better &= item.loss(worst, rivals, ROUGH_DRAWS) < item.loss(expected, best, ROUGH_DRAWS) - margin
    return better


def _fits_better(evidence: Evidence, rivals, best, *, known: bool):
    """On the grid on which the fit was made."""
    measured = evidence.problem.measurements
    truth = evidence.problem.truth(evidence.result.best.fidelity or "fine")
    ends = [evidence.predicted({"merit": shift}) for shift in (-1, 1)] if known else [truth]
    worst = np.max([measured.residuals(response, rivals) ** 2 for response in ends], axis=0).sum(axis=1)
    misfit = np.sum(measured.residuals(truth, best) ** 2)
    return worst < (1 - tolerances.TOLERABLE) * misfit - tolerances.CLEAR_MISFIT
