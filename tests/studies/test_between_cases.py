"""Questions at values that no case gives."""

import pytest

import studies

CASES = {"winter": {"Ta": 5, "pumps": 1}, "summer": {"Ta": 35, "pumps": 3}}


def plant(size, Ta, pumps):
    assert isinstance(pumps, int)
    assert isinstance(Ta, int)
    return {"T": Ta + 10 * size + pumps}


def test_whole_values_in_the_cases_do_not_make_an_input_whole(heatopt):
    document = {"model": plant, "inputs": {"size": {"low": 1, "high": 2}}, "cases": CASES}
    assert studies.sample(document, 16, out="run").failures == 0
    found = heatopt("query run size=1.5 Ta=12.5 pumps=1 --json").json
    assert found["Ta"] == 12.5
    assert found["T"] == pytest.approx(28.5, abs=3)
    assert heatopt("map run --vary size Ta=12.5 --points 3").out.count(",12.5,") == 3
    assert heatopt("query run --tolerance Ta=1").status == 0


def test_an_input_that_the_model_declares_whole_stays_so(heatopt):
    inputs, cases = {"L": {"low": 0.1, "high": 3}}, {"few": {"n": 20}, "many": {"n": 30}}
    studies.sample({"model": "packed_bed.heater", "inputs": inputs, "cases": cases}, 6, out="run")
    assert "n = 22.5 must be a whole number" in heatopt("query run n=22.5").err
