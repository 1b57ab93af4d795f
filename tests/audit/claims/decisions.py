"""Claims about what follows a search: the prices of its limits, and the answers of `solve_for`."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

import surrogate
from hifi.errors import InputError
from tests.audit import tolerances
from tests.audit.claims.evidence import Evidence
from tests.audit.truth.problem import EXACT_DRAWS, rows_of

STEP = 0.003
"""By how much a limit is moved either way: as a share of it, or of a chance's tail, times `TAIL`."""
TAIL = 50
QUESTIONS = 3


def prices(evidence: Evidence):
    """A price's interval reaches what the truth gains or loses when its limit is moved, to either side."""
    problem, best = evidence.problem, evidence.result.best
    if not (best and problem.constraints) or evidence.is_flagged(best):
        return
    if stated := best.prices.get(problem.constraints[0].text):
        truths = true_prices(problem, evidence.design(best))
        lower, upper = (
            stated["value"] + tolerances.STATED_DOUBT * (stated[end] - stated["value"])
            for end in ("lower", "upper")
        )
        slack = tolerances.TOLERABLE * max(truths, default=0)
        if truths and (upper < min(truths) - slack or lower > max(truths) + slack):
            yield f"the price of {problem.constraints[0].text} is {stated}, but truly {truths}"


def true_prices(problem, design) -> list[float]:
    """On tightening and on easing. There are none at a jump, or where the solver fails."""
    (constraint,), statistic = problem.constraints, problem.constraints[0].statistic
    if constraint.written == "chance":
        step = TAIL * STEP * min(statistic.level, 1 - statistic.level)
        levels = statistic.level - constraint.sign * step * np.array([-1, 0, 1])
        moved = [replace(constraint, statistic=replace(statistic, level=level)) for level in levels]
    else:
        step = STEP * constraint.limit
        moved = [replace(constraint, limit=constraint.limit + constraint.sign * step * k) for k in (-1, 0, 1)]
    losses = [_least_loss(problem, item, design) for item in moved]
    return [] if None in losses else (-np.diff(losses) / step).tolist()


def inverse(evidence: Evidence):
    """Where the output's interval holds the truth, `solve_for` leads back to the input that gave it."""
    problem, free = (
        evidence.problem,
        [item.name for item in evidence.problem.device.inputs if not item.levels],
    )
    if not (free and evidence.result.surrogate) or "merit" not in evidence.saved.outputs:
        return
    for design in rows_of(problem.survey)[:QUESTIONS]:
        row = evidence.saved.predict(design).iloc[0]
        if np.isnan(row[free[0]]):
            continue
        target = problem.truth("standard")({key: row[key] for key in evidence.saved.inputs})["merit"].item()
        if row["trust"] != "ok" or not row["merit_lower"] <= target <= row["merit_upper"]:
            continue
        truth = design.pop(free[0])
        try:
            found = surrogate.solve_for(evidence.saved, free[0], design | {"merit": target}).iloc[0]
        except InputError as error:
            if "it reaches from" not in str(error):
                raise
            continue
        lower, upper = found[f"{free[0]}_lower"], found[f"{free[0]}_upper"]
        if abs(found["merit"] / target - 1) > tolerances.NEGLIGIBLE:
            yield f"{free[0]} = {found[free[0]]} gives merit = {found['merit']}, and not {target}"
        is_alone = found["trust"] == "ok" and not found["other_solutions"]
        if is_alone and not lower * (1 - tolerances.NEGLIGIBLE) <= truth <= upper * (
            1 + tolerances.NEGLIGIBLE
        ):
            yield f"merit = {target} comes from {free[0]} = {truth}, but the answer is {lower} to {upper}"


def _least_loss(problem, constraint, design) -> float | None:
    """The true objective, signed, at the optimum next to a design, with its sizes and choices."""
    free, (objective,) = [item for item in problem.device.inputs if not item.levels], problem.objectives

    def placed(x):
        return problem.designs(
            [design | {item.name: item.values(share) for item, share in zip(free, x, strict=True)}]
        )

    def loss(x):
        return objective.loss(problem.truth(), placed(x), EXACT_DRAWS).item()

    def slack(x):
        return -constraint.miss(problem.truth(), placed(x), EXACT_DRAWS).item()

    shares = np.linspace(0, 1, 1001)
    start = [np.interp(design[item.name], item.values(shares), shares) for item in free]
    found = minimize(
        loss,
        start,
        method="SLSQP",
        bounds=[(0, 1)] * len(free),
        constraints={"type": "ineq", "fun": slack},
        tol=1e-10,
    )
    if not found.success or problem.device.fails(placed(found.x)).any():
        return None
    return objective.sign * objective.statistic(problem.truth(), placed(found.x), EXACT_DRAWS).item()
