"""Integers, stock sizes and choices among a calibration's unknowns, beside a fit for each of their values."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import curve_fit
from scipy.stats import t as student

from tests.studies.test_calibration import NOISE, TIMES, UNKNOWNS, decay, fitted, history, save

LAWS = {
    "linear": lambda x: 1 - x / 4,
    "exponential": lambda x: np.exp(-x),
    "hyperbolic": lambda x: 1 / (1 + x),
    "nearly exponential": lambda x: np.exp(-(x**1.01)),
}


def whole(low, high):
    return {"low": low, "high": high, "integer": True}


def curve(formula):
    """A model of the formula's own keywords."""
    return lambda **unknowns: {"t": TIMES, "y": formula(TIMES, **unknowns)}


def by_law(t, a, k, law):
    return a * LAWS[law](k * t)


def refitted(formula, y, start, values):
    """For each value of the formula's last argument: the sum of squares, and the fit of the others."""
    found = {}
    for value in values:
        fit = curve_fit(lambda t, *rest, value=value: formula(t, *rest, value), TIMES, y, start)[0]
        found[value] = np.sum((formula(TIMES, *fit, value) - y) ** 2), fit
    return found


def not_ruled_out(profile, unknowns):
    least, freedom = min(squares for squares, _ in profile.values()), len(TIMES) - unknowns
    limit = least * (1 + student.ppf(0.975, freedom) ** 2 / freedom)
    return [value for value, (squares, _) in profile.items() if squares <= limit]


@pytest.mark.parametrize(
    ("size", "values", "rate", "how"),
    [
        (whole(1, 6), range(1, 7), lambda n: 0.35 * n, {}),
        (whole(1, 200), range(1, 201), lambda n: n / 200 + 0.1, {}),
        (whole(1, 200), range(1, 201), lambda n: n / 200 + 0.1, {"jobs": 3}),
        ({"values": [0.1, 0.25, 0.68, 0.71, 1, 3]}, [0.1, 0.25, 0.68, 0.71, 1, 3], lambda n: n, {}),
        (whole(1, 9), range(1, 10), lambda n: 0.1 * n + 0.04 * (-1) ** n, {}),
    ],
)
def test_a_size_and_its_span_are_those_of_a_fit_for_each_value(here, size, values, rate, how):
    def formula(t, a, n):
        return decay(t, a, rate(n))

    save(t=TIMES, y=(y := decay(TIMES, 4, 0.7) + NOISE))
    outcome, experiment = fitted(model=curve(formula), inputs={"a": UNKNOWNS["a"], "n": size}, **how)
    profile, found = refitted(formula, y, [4], values), outcome.calibration.uncertainty
    left = not_ruled_out(profile, 2)
    assert (outcome.stopped, outcome.calibration.settled) == ("converged", True)
    assert outcome.best.inputs["n"] == min(profile, key=lambda value: profile[value][0])
    assert [found["n"].lower, found["n"].upper] == pytest.approx([left[0], left[-1]], rel=0.011)
    assert all(found["a"].lower < profile[value][1][0] < found["a"].upper for value in left)
    assert found["a"].upper - found["a"].lower < 0.5
    assert {run.inputs["n"] for run in experiment.samples} <= set(values)
    assert experiment.solves <= 30 * how.get("jobs", 1)


def test_integers_alone_are_found_along_a_diagonal_valley(here):
    def formula(t, m, n):
        return decay(t, m / 5, n / 40)

    save(t=TIMES, y=(y := decay(TIMES, 4.1, 0.7) + NOISE))
    outcome, experiment = fitted(model=curve(formula), inputs={"m": whole(1, 60), "n": whole(1, 60)})
    designs = itertools.product(range(1, 61), repeat=2)
    best = min(designs, key=lambda design: np.sum((formula(TIMES, *design) - y) ** 2))
    assert (outcome.stopped, tuple(outcome.best.inputs.values())) == ("converged", best)
    assert experiment.solves <= 40


def test_a_limit_ties_two_integers(here):
    save(t=TIMES, y=decay(TIMES, 4, 0.7) + NOISE)
    outcome, experiment = fitted(
        model=curve(lambda t, m, n: decay(t, m, n / 10)),
        inputs={"m": whole(1, 10), "n": whole(1, 10)},
        goal={"fit_to": "rig.csv", "subject_to": "m + n == 11"},
    )
    assert (outcome.stopped, outcome.best.inputs) == ("converged", {"m": 4, "n": 7})
    assert all(sum(run.inputs.values()) == 11 for run in experiment.samples)


def test_an_integer_without_effect_keeps_its_whole_range(here):
    save(t=TIMES, y=decay(TIMES, 4, 0.7) + NOISE)
    outcome, _ = fitted(model=lambda a, k, n: history(a, k), inputs=UNKNOWNS | {"n": whole(1, 12)})
    assert outcome.calibration.uncertainty["n"][1:] == (1, 12)
    assert (outcome.stopped, outcome.on_bound) == ("converged", {})
    assert "do not determine n" in " ".join(outcome.notes)


@pytest.mark.parametrize(("high", "bounds"), [(7, {}), (5, {"n": "high"})])
def test_the_last_size_is_on_its_bound_only_if_a_further_one_would_fit_better(here, high, bounds):
    save(t=TIMES, y=decay(TIMES, 4, 0.7) + NOISE)
    inputs = {"a": UNKNOWNS["a"], "n": whole(1, high)}
    outcome, _ = fitted(model=lambda a, n: history(a, n / 10), inputs=inputs)
    assert (outcome.best.inputs["n"], outcome.on_bound) == (high, bounds)


@pytest.mark.parametrize("how", [{}, {"jobs": 2, "search": {"asynchronous": True}}])
def test_each_choice_is_fitted_and_those_that_fit_alike_are_named(here, how):
    save(t=TIMES, y=(y := decay(TIMES, 4, 0.7) + NOISE))
    outcome, _ = fitted(model=curve(by_law), inputs=UNKNOWNS | {"law": {"choices": [*LAWS]}}, **how)
    profile, found = refitted(by_law, y, [4, 0.7], LAWS), outcome.calibration
    left = sorted(not_ruled_out(profile, 2), key=lambda law: profile[law][0])
    assert (outcome.stopped, found.settled, len(left)) == ("converged", True, 2)
    assert (outcome.best.inputs["law"], found.choices) == (left[0], {"law": left})
    assert f"cannot tell law = {left[0]} and {left[1]} apart" in outcome.notes[0]


def test_an_interval_covers_the_fit_of_every_choice_in_doubt(here):
    save(t=TIMES, y=decay(TIMES, 4, 0.7) + NOISE)
    inputs = UNKNOWNS | {"sides": {"choices": ["one", "two"]}}
    outcome, _ = fitted(model=lambda a, k, sides: history(a * (2 if sides == "two" else 1), k), inputs=inputs)
    assert outcome.calibration.uncertainty["a"].lower < 2 < 4 < outcome.calibration.uncertainty["a"].upper


def test_choices_alone_are_each_run_once_and_a_failing_one_is_named(write):
    def model(t, law):
        if law == "linear":
            raise ValueError("diverged")
        return {"y": by_law(t, 4, 0.7, law)}

    write("rig.csv", "t,y\n1,2.36\n2,1.66\n3,1.3\n")
    outcome, experiment = fitted(model=model, inputs={"law": {"choices": [*LAWS]}}, along=None)
    assert (outcome.stopped, outcome.calibration.choices) == ("converged", {"law": ["hyperbolic"]})
    assert experiment.solves == 3 * 3 + 1
    assert "left out: law = linear" in outcome.notes[0]


def test_a_fit_is_confirmed_only_once_the_other_values_are_tried(here, heatopt, write):
    save(t=TIMES, y=decay(TIMES, 4, 0.7) + NOISE)
    write(
        "model.py",
        """
        import numpy as np

        def f(a, n, law):
            t = np.linspace(0.2, 5, 16)
            return {"t": t, "y": a * (np.exp(-n * t / 10) if law == "fast" else 1 / (1 + n * t / 10))}
        """,
    )
    write(
        "rig.toml",
        """
        model = "model.py:f"
        outputs.y = { along = "t", noise = 0.05 }
        goal.fit_to = "rig.csv"
        [inputs]
        a = { low = 1, high = 10, baseline = 4 }
        n = { low = 1, high = 12, integer = true, baseline = 7 }
        law = { choices = ["slow", "fast"], baseline = "fast" }
        """,
    )
    assert "not yet ruled out" in " ".join(heatopt("run rig.toml --budget 6").out.split())
    best = json.loads(Path("runs/rig/best.json").read_text())
    assert (best["confirmed"], best["uncertainty"]["law"]["values"]) == (False, ["fast", "slow"])
    assert "fast or slow" in Path("runs/rig/report.html").read_text(encoding="utf-8")
    assert "The fit converged" in heatopt("run rig.toml").out
    best = json.loads(Path("runs/rig/best.json").read_text())
    assert best["confirmed"]
    assert best["uncertainty"]["n"] == {"std": 0, "lower": 7, "upper": 7}
    assert best["uncertainty"]["law"] == {"std": None, "lower": None, "upper": None, "values": ["fast"]}
