"""The cases of `heatopt verify`."""

import re

import pytest

from hifi.ice_cylinder.verification import freezing
from hifi.registry import SYSTEMS
from hifi.verification import (
    EXACT,
    SECOND,
    Check,
    cases_of,
    computed_from,
    exact,
    last_digit,
    measured,
    read_off,
)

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
    assert [check for check in checks if check.note and check.agrees] == []
    published = {check.source for check in checks if check.kind == "published"}
    assert [source for source in published if not re.search(r"\b(19|20)\d\d\b|Nebra", source)] == []


@pytest.mark.parametrize(
    ("note", "verdict"),
    [("erratum", "source wrong"), ("unexplained", "not reproduced"), ("finding", "finding")],
)
def test_a_check_with_a_note_is_never_a_pass(note, verdict):
    assert Check("a book", "x", 1.0, 1.0, **{note: "why"}).verdict == verdict


@pytest.mark.parametrize("agreement", ["arithmetic", "disagreement"])
def test_a_check_that_tests_no_solver_is_never_a_pass_but_can_miss(agreement):
    verdicts = [Check("a book", "x", 1.0, value, counts_as=agreement).verdict for value in (1.0, 2.0)]
    assert verdicts == [agreement, "miss"]


def test_a_case_tests_the_model_that_it_names_or_that_its_package_holds():
    assert {case.model for case in cases_of("amr")} == {"amr", "amr.bed"}
    models = {case.name: case.model for case in cases_of("ice_cylinder")}
    assert (models["plane_wall"], models["melting"]) == ("ice_cylinder.planar", "ice_cylinder")


@pytest.mark.parametrize("note", [{}, {"unexplained": "why"}, {"finding": "why"}])
def test_nan_is_a_miss(note):
    assert Check("a book", "x", 1.0, float("nan"), relative=0.1, **note).verdict == "miss"


def test_a_printed_number_is_held_to_its_last_digit():
    assert list(map(last_digit, ["0.850", "24", "2.1", "5.540e-5"])) == pytest.approx([1e-3, 1, 0.1, 1e-8])


def test_all_eight_of_souzas_rayleigh_numbers_are_listed_as_printed():
    listed = [check for check in freezing.run() if "Ra_c" in check.quantity]
    assert sorted(check.expected for check in listed) == [23, 30.3, 63, 106, 4356, 15128, 15975, 21234]
    assert {check.verdict for check in listed} == {"not reproduced"}


def test_only_a_plain_citation_counts_as_published():
    sources = ["a book", computed_from("a book"), read_off("a book"), EXACT, exact("Graetz"), SECOND]
    kinds = [Check(source, "x", 1.0, 1.0).kind for source in sources]
    assert kinds == ["published", "derived", "derived", "exact", "exact", "second implementation"]
    assert Check(measured("a book"), "x", 1.0, 1.0).kind == "measured"
