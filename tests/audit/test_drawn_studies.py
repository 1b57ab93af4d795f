"""Studies drawn at random hold no false claim, and are not simply left without an answer."""

from functools import cache

import pytest

from tests.audit.tolerances import LEAST_SHARE_ANSWERED, MOST_WRONG
from tests.audit.verdict import audit, share_answered, share_wrong

QUICK, ALL = 10, 300

verdict_of = cache(audit)


@pytest.mark.parametrize(
    "seed", [*range(QUICK), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(QUICK, ALL))]
)
def test_no_claim_is_false(seed):
    if (verdict := verdict_of(seed)).faults:
        pytest.fail(verdict.report(), pytrace=False)


@pytest.mark.parametrize("count", [QUICK, pytest.param(ALL, marks=pytest.mark.slow)])
def test_most_studies_that_have_a_feasible_design_are_given_one(count):
    verdicts = [verdict_of(seed) for seed in range(count)]
    unanswered = "\n".join(item.line() for item in verdicts if item.answered is False)
    assert share_answered(verdicts) >= LEAST_SHARE_ANSWERED, unanswered


@pytest.mark.slow
def test_the_whole_batch_holds_every_claim_and_enough_convergence_to_judge():
    verdicts = [verdict_of(seed) for seed in range(ALL)]
    assert not [item.line() for item in verdicts if item.faults]
    assert share_wrong(verdicts) <= MOST_WRONG
    assert sum(item.stopped == "converged" for item in verdicts) >= ALL // 30
