"""The claims of `ok` and of an interval, at designs and conditions all over the space.

The truth is that of the grid on which the study was run, without noise. Jitter is added to each interval.
"""

from typing import NamedTuple

import numpy as np

from tests.audit import tolerances
from tests.audit.claims.evidence import Evidence
from tests.audit.truth.problem import rows_of, select, spread_designs

QUESTIONS = 256


class Tally(NamedTuple):
    """Of the answers that are `ok`."""

    count: int = 0
    covered: int = 0
    wrong: int = 0


def tally(evidence: Evidence) -> Tally:
    if not evidence.result.surrogate:
        return Tally()
    problem, questions = evidence.problem, _questions(evidence)
    answers, truths = evidence.answers(questions), _truth(evidence)(questions)
    ok, covered, wrong = answers["trust"] == "ok", True, False
    for name in evidence.saved.watched:
        truth, slack = truths[name], tolerances.negligible(problem.solver, exact=True) * truths[name]
        covered &= (answers[f"{name}_lower"] - slack <= truth) & (truth <= answers[f"{name}_upper"] + slack)
        wrong |= np.abs(answers[name] - truth) > tolerances.WRONG * truth
    return Tally(int(ok.sum()), int(np.sum(ok & covered)), int(np.sum(ok & wrong)))


def covered(evidence: Evidence):
    found = evidence.remembered(tally)
    if found.count >= tolerances.FEWEST_OK and found.covered < tolerances.LEAST_COVERED * found.count:
        yield f"only {found.covered} of {found.count} answers that are ok lie in their intervals"


def within_limits(evidence: Evidence):
    if evidence.result.surrogate:
        answers = evidence.answers(_questions(evidence))
        for name, (low, high) in evidence.problem.limits.items():
            if name in answers and (
                answers[f"{name}_lower"].min() < low or answers[f"{name}_upper"].max() > high
            ):
                yield f"an interval of {name} leaves its limits, {low:g} to {high:g}"


def not_ok_where_warned(evidence: Evidence):
    problem, runs = evidence.problem, evidence.runs
    if problem.features.warns and evidence.result.surrogate:
        runs = runs[runs["fidelity"] != "fine"] if problem.features.fine_grid else runs
        inputs = {name: runs[name].to_numpy() for name in evidence.saved.inputs}
        if np.any(problem.solver.warns(inputs) & (evidence.answers(inputs)["trust"] == "ok")):
            yield "an answer is ok at a run where the solver warned"


def after_calibration(evidence: Evidence):
    """At the fitted values, an answer's interval holds what the true ones give."""
    problem, best = evidence.problem, evidence.result.best
    if not (problem.measurements and best and best.confirmed and evidence.result.surrogate):
        return
    loads = problem.measurements.loads
    answers = evidence.saved.predict({"load": loads})
    truth = problem.truth()(rows_of(problem.survey)[-1] | {"load": loads})["merit"]
    lower, upper = (
        answers["merit"] + tolerances.STATED_DOUBT * (answers[f"merit_{end}"] - answers["merit"])
        for end in ("lower", "upper")
    )
    for row in np.flatnonzero((answers["trust"] == "ok") & ~((lower <= truth) & (truth <= upper))):
        yield f"at load = {loads[row]}, merit is {truth[row]:g}, far outside {dict(answers.iloc[row])}"


def _truth(evidence: Evidence):
    return evidence.problem.truth("standard" if evidence.problem.features.fine_grid else "fine")


def _questions(evidence: Evidence):
    """Half are in an operating case, and the rest anywhere between the cases. The solver works at all."""
    problem, random = evidence.problem, evidence.problem.features.random("questions")
    questions = spread_designs(problem.device, QUESTIONS, random)
    cases = [case.inputs for case in evidence.saved.space.service.points.values()]
    for name in evidence.saved.space.service.circumstances:
        variable, stated = evidence.saved.space.variables[name], [case[name] for case in cases]
        anywhere = random.uniform(variable.low, variable.high, QUESTIONS)
        questions[name] = np.where(
            np.arange(QUESTIONS) < QUESTIONS / 2, np.resize(stated, QUESTIONS), anywhere
        )
    return select(questions, ~problem.device.fails(questions))
