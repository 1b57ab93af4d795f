"""The cases of `heatopt verify`."""

import pytest

from hifi.registry import SYSTEMS
from hifi.verification import Check, cases_of

CASES = [
    pytest.param(case, id=f"{system}-{case.name}", marks=[pytest.mark.slow] if case.slow else [])
    for system in SYSTEMS
    for case in cases_of(system)
]


@pytest.mark.parametrize("case", CASES)
def test_published_and_exact_values_are_reproduced(case):
    checks = list(case.run())
    assert checks
    assert [check for check in checks if check.verdict == "miss"] == []
    assert [check for check in checks if check.erratum and check.agrees] == []


def test_a_wrong_published_value_is_never_a_pass():
    assert Check("a book", "x", 1.0, 1.0, erratum="misprint").verdict == "source wrong"


def test_nan_is_a_miss():
    assert Check("a book", "x", 1.0, float("nan"), relative=0.1).verdict == "miss"
