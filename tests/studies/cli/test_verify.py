"""How `verify` counts."""

import pytest

from hifi import verification
from hifi.verification import EXACT, Case, Check, measured, not_compared


@pytest.fixture
def ice_checks(monkeypatch):
    tube = [
        Check(measured("a rig"), "x", 1.0, 1.0),
        Check("a book", "y", 1.0, 1.0, counts_as="arithmetic"),
        Check("a book", "z", 1.0, 1.0, counts_as="disagreement"),
        not_compared("another rig", "its front", "the source found it alike"),
        Check(EXACT, "cost", 1.0, 1.0, model="ice_cylinder.store"),
    ]
    cases = [Case(lambda: tube), Case(lambda: [Check(EXACT, "x", 1.0, 1.0)] * 2, model="ice_cylinder.planar")]
    monkeypatch.setattr(verification, "cases_of", lambda system: cases)


def test_the_table_counts_by_model_and_names_those_without_a_check(heatopt, ice_checks):
    status, out, _ = heatopt("verify ice_cylinder")
    assert status == 0
    assert {
        "model reference pass miss not reproduced source wrong finding arithmetic disagreement not compared",
        "ice_cylinder measured 1 0 0 0 0 0 0 1",
        "ice_cylinder published 0 0 0 0 0 1 1 0",
        "ice_cylinder.planar exact 2 0 0 0 0 0 0 0",
        "ice_cylinder.store exact 1 0 0 0 0 0 0 0",
        "ice_cylinder.correlation none 0 0 0 0 0 0 0 0",
        "[1] the source found it alike",
    } <= {" ".join(line.split()) for line in out.splitlines()}
    assert "pass: 4, miss: 0" in out


def test_the_json_names_each_checks_model(heatopt, ice_checks):
    document = heatopt("verify ice_cylinder --json").json
    assert [item["model"] for item in document["ice_cylinder"]].count("ice_cylinder") == 4
    assert list(document) == ["ice_cylinder"]
