"""Correlations of made-up rows, whose true formula is known."""

from dataclasses import replace

import numpy as np
import pytest

import studies
import surrogate
from hifi import InputError
from surrogate.correlation.least_squares import Fit, Rows
from surrogate.correlation.own_form import read_form
from surrogate.design.formula import Formula
from surrogate.support import Support

DITTUS_BOELTER = "a * Re^m * Pr^n", {"Re": (1e4, 1e6), "Pr": (0.7, 160)}, [0.023, 0.8, 0.4]
RANZ_MARSHALL = "c + a * Re^m * Pr^n", {"Re": (1, 200), "Pr": (0.6, 10)}, [2, 0.6, 0.5, 1 / 3]
CLASSICS = pytest.mark.parametrize(
    ("text", "ranges", "truth"), [DITTUS_BOELTER, RANZ_MARSHALL], ids=["Dittus-Boelter", "Ranz-Marshall"]
)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def spread(rng, ranges, count=30):
    return {name: np.exp(rng.uniform(*np.log(ends), count)) for name, ends in ranges.items()}


def noisy(rng, values, share=0.01):
    return values * (1 + share * rng.normal(size=len(values)))


def fitted(inputs, y, **options):
    return surrogate.fit(inputs | {"y": y}, inputs=list(inputs), outputs=["y"], **options)


def rows_of(rng, text, ranges, truth, count, noise):
    inputs, form = spread(rng, ranges, count), read_form(text, "y", ranges)
    y = form.formula(inputs | dict(zip(form.constants, truth, strict=True)))
    return form, Rows(inputs, noisy(rng, y, noise), np.arange(count), relative=True)


@pytest.fixture(scope="module")
def tube():
    inputs = spread(np.random.default_rng(1), DITTUS_BOELTER[1])
    return fitted(inputs, 0.023 * inputs["Re"] ** 0.8 * inputs["Pr"] ** 0.4)


@CLASSICS
def test_published_constants_are_recovered_with_and_without_their_form(rng, text, ranges, truth):
    _, rows = rows_of(rng, text, ranges, truth, 40, 0.01)
    model = fitted(dict(rows.columns), rows.y)
    _, fresh = rows_of(rng, text, ranges, truth, 2000, 0.01)
    for form in (text, None):
        found = studies.correlate(model, "y", form=form)
        for constant, true in zip(found.constants.values(), truth, strict=True):
            assert constant.lower < true < constant.upper
            assert constant.upper - constant.lower < 0.2 * true
        misses = Formula(found.formula)(fresh.columns) / fresh.y - 1
        assert found.cross_validated_error == pytest.approx(np.sqrt(np.mean(misses**2)), rel=0.3)
        assert (found.serves, found.relative, found.notes) == (True, True, [])


@CLASSICS
def test_intervals_cover_with_few_rows_and_uneven_noise(rng, text, ranges, truth):
    covered = []
    for _ in range(60):
        form, rows = rows_of(rng, text, ranges, truth, 15, np.linspace(0.01, 0.08, 15))
        fit = Fit.best_of(form, rows, [np.array(truth)])
        covered += [
            low < true < high for index, true in enumerate(truth) for low, high in [fit.interval(index)]
        ]
    assert 0.92 < np.mean(covered) < 1


@pytest.mark.parametrize(
    ("truth", "low", "high", "units", "kind"),
    [
        ("5.67e-8 * (x + 273.15)^4", -20, 80, {"x": "degC"}, "power law"),
        ("3 * x^1.8", 0, 200, {}, "power law"),
        ("-3 * exp(0.5 * x)", -2, 2, {}, "power law"),
        ("20 + 0.3 * x^0.75", 0, 900, {"y": "degC"}, "constant plus a power law"),
        ("(3.66^3 + (1.6 * x^0.4)^3)^(1 / 3)", 0.1, 100, {}, "blend of two power laws"),
        ("(x - 304)^2 - 4", 300, 310, {}, "quadratic"),
    ],
)
def test_each_kind_of_form_is_found_through_zeros_signs_and_offsets(truth, low, high, units, kind):
    x, between = np.linspace(low, high, 20), {"x": np.linspace(low, high, 77)}
    found = studies.correlate(
        fitted({"x": x}, Formula(truth)({"x": x}), units=units, keep_outliers=True), "y"
    )
    assert found.kind == kind
    assert Formula(found.formula)(between) == pytest.approx(Formula(truth)(between), rel=1e-4, abs=1e-4)
    assert (found.inputs["x"].low, found.inputs["x"].high) == (low, high)


def test_the_error_of_a_temperature_is_no_percentage(rng):
    q = rng.uniform(100, 900, 20)
    found = studies.correlate(fitted({"q": q}, 300 + 0.05 * q + rng.normal(size=20), units={"y": "K"}), "y")
    assert not found.relative
    assert found.cross_validated_error == pytest.approx(1, rel=0.4)


def test_inputs_that_do_nothing_are_left_out_whatever_their_names(rng):
    inputs = spread(rng, {"flow {0} rate": (1, 100), "a": (1, 9), "pi": (1, 2)})
    inputs["paint"] = rng.choice(["red", "blue"], 30)
    found = studies.correlate(fitted(inputs, noisy(rng, inputs["flow {0} rate"] ** 0.5 / inputs["a"])), "y")
    assert found.form == "a_ * `flow {0} rate`^m1 * a^m2"
    assert (found.where, found.runs) == ({}, 30)
    assert found.notes == ["Left out, since the formula is no better for them: pi."]


def test_a_mixture_needs_no_more_terms_than_it_has_freedom(rng):
    a, b = rng.uniform(0.1, 0.4, (2, 25))
    found = studies.correlate(fitted({"u": a, "v": b, "w": 1 - a - b}, 1 + 2 * a + 5 * b), "y")
    assert found.formula == "1 + 2 * u + 5 * v"
    assert any("move together" in note for note in found.notes)


def test_a_choice_that_matters_gets_a_formula_for_each_value(rng):
    re, kind = 10 ** rng.uniform(4, 6, 30), np.array(["plain"] * 18 + ["finned"] * 12)
    model = fitted(
        {"Re": re, "tube": kind}, noisy(rng, np.where(kind == "plain", 0.023 * re**0.8, 0.1 * re**0.7))
    )
    usual, other = studies.correlate(model, "y"), studies.correlate(model, "y", where={"tube": "finned"})
    assert (usual.where, usual.runs, other.runs) == ({"tube": "plain"}, 18, 12)
    assert "tube=finned" in usual.notes[0]
    assert [item.constants["m"].value for item in (usual, other)] == pytest.approx([0.8, 0.7], abs=0.01)


def test_a_choice_is_noticed_among_few_runs():
    x, kind = np.array([1.0, 2, 3, 4, 6, 1.5, 5]), np.array(["plain"] * 5 + ["finned"] * 2)
    model = fitted({"x": x, "tube": kind}, np.where(kind == "plain", 3, 5) * x**0.5, keep_outliers=True)
    found = studies.correlate(model, "y")
    assert (found.formula, found.where) == ("3 * x^0.5", {"tube": "plain"})


def test_it_says_when_no_form_serves_and_a_narrower_range_does():
    re = np.geomspace(300, 1e5, 30)
    model = fitted({"Re": re}, np.where(re < 2300, 64 / re, 0.316 * re**-0.25), keep_outliers=True)
    whole = studies.correlate(model, "y")
    assert not whole.serves
    assert whole.notes[0].startswith("No simple form serves")
    assert studies.correlate(model, "y", where={"Re": ":2300"}).formula == "64 * Re^-1"


def test_wild_and_missing_rows_are_left_out_and_counted(rng):
    x = np.geomspace(1, 100, 25)
    y = noisy(rng, 2 * x**0.5)
    y[5], y[9] = 3 * y[5], np.nan
    model = surrogate.fit({"x": x, "y": y, "z": x}, inputs=["x"], outputs=["y", "z"])
    found, kept = (
        studies.correlate(model, "y", form="a * x^m", keep_outliers=keep) for keep in (False, True)
    )
    assert (found.runs, kept.runs, len(found.notes)) == (23, 24, 2)
    assert found.cross_validated_error < 0.02 < kept.cross_validated_error


def test_a_crowd_of_runs_does_not_flatter_the_error(rng, tube):
    def truth(inputs):
        return inputs["Re"] ** 0.8 * (1 + np.log(inputs["Pr"]) ** 2)

    ranges = DITTUS_BOELTER[1]
    apart, crowd = spread(rng, ranges, 15), spread(rng, {"Re": (1e5, 1.1e5), "Pr": (10, 11)}, 85)
    inputs = {name: np.concatenate([apart[name], crowd[name]]) for name in ranges}
    support = Support(tube.space, tube.space.to_unit(inputs), tube.support.failures)
    held_out = replace(tube.predictors["y"].validation, predicted=truth(inputs))
    predictors = {"y": replace(tube.predictors["y"], validation=held_out)}
    model = replace(tube, support=support, observed={"y": truth(inputs)}, predictors=predictors)
    found = studies.correlate(model, "y", form="a * Re^m * Pr^n", keep_outliers=True)
    fresh = spread(rng, ranges, 2000)
    misses = Formula(found.formula)(fresh) / truth(fresh) - 1
    assert found.cross_validated_error > 0.7 * np.sqrt(np.mean(misses**2))
    assert any("close together" in note for note in found.notes)


def test_constants_far_from_one_are_found(rng):
    t = rng.uniform(300, 400, 20)
    found = studies.correlate(fitted({"T": t}, 3e-5 * np.exp(-4200 / t)), "y", form="y = D0 * exp(-E / T)")
    assert [item.value for item in found.constants.values()] == pytest.approx([3e-5, 4200])


def test_a_constant_that_the_rows_leave_open_has_an_open_interval(rng):
    x = np.linspace(1, 2, 20)
    found = studies.correlate(
        fitted({"x": x}, noisy(rng, x / (1 + x / 60), 0.02)), "y", form="a * x / (b + x)"
    )
    assert found.constants["b"].upper == np.inf
    assert any("do not determine" in note for note in found.notes)


def test_a_form_without_constants_is_only_compared(tube):
    found = studies.correlate(tube, "y", form="0.0253 * Re^0.8 * Pr^0.4")
    assert (found.cross_validated_error, found.largest_error) == pytest.approx((0.1, 0.1))
    assert (found.constants, found.serves) == ({}, False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"form": "a * Rey^m"}, "unknown name 'Rey'; did you mean 'Re'"),
        ({"form": "a * b * Re^m"}, "cannot tell the constants a and b apart"),
        ({"form": "a * Re^m * P^n"}, "a, P and n apart.*misspelt input"),
        ({"form": "a * Re^m + 0 * b"}, "b has no effect"),
        ({"form": "a * y"}, "which it is to give"),
        ({"form": "a * x^m"}, "needs a number that varies.*Re, Pr"),
        ({"form": "a * sqrt(-Re)"}, "no value at Re ="),
        ({"form": "a * Re", "inputs": ["Re"]}, "either the form or the inputs"),
        ({"inputs": ["Prr"]}, "did you mean 'Pr'"),
        ({"where": {"Re": "1e7:1e8"}}, "no run has Re"),
        ({"where": {"Re": "1:2:3"}}, "LOW:HIGH"),
        ({"where": {"Re": (None, 1.5e4)}}, "at least 5 runs"),
    ],
)
def test_bad_input_is_refused_with_its_cause(tube, options, message):
    with pytest.raises(InputError, match=message):
        studies.correlate(tube, "y", **options)
