"""`query --solve-for`: the input that gives an output."""

import numpy as np
import pandas as pd
import pytest

import studies
import surrogate


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    """Its best design has h = 30, and `bend` has two solutions for most targets."""
    study = {
        "model": lambda h, fins, metal: {"T": 300 + 3000 / (h * fins), "bend": (h - 30) ** 2 + fins},
        "inputs": {
            "h": {"low": 10, "high": 60},
            "fins": {"low": 2, "high": 6, "integer": True},
            "metal": {"choices": ["steel", "brass"]},
        },
        "outputs": {"T": {"unit": "K"}},
    }
    return studies.sample(study, 40, out=tmp_path_factory.mktemp("runs") / "plate").folder


def test_the_input_comes_with_its_interval_in_the_usual_row(heatopt, plate):
    row = heatopt("query", plate, "T=60degC", "fins=3", "--solve-for", "h", "--json").json
    assert row["h"] == pytest.approx(1000 / 33.15, rel=2e-3)
    assert row["h_lower"] <= 1000 / 33.15 <= row["h_upper"]
    assert (row["T"], row["trust"], row["other_solutions"]) == (pytest.approx(333.15), "ok", [])
    assert (
        surrogate.solve_for(surrogate.load(plate), "h", {"T": "60 degC", "fins": 3})["h"].item() == row["h"]
    )


def test_of_two_solutions_the_nearer_is_taken_and_the_other_named(heatopt, plate):
    row = heatopt("query", plate, "bend=103", "fins=3", "--solve-for", "h", "--json").json
    assert [row["h"], *row["other_solutions"]] == pytest.approx([40, 20], rel=0.01)
    assert "other solutions" in heatopt("query", plate, "bend=103", "fins=3", "--solve-for", "h").out


def test_a_whole_number_is_the_closest_and_its_interval_spans_the_target(heatopt, plate):
    row = heatopt("query", plate, "T=326", "h=30", "--solve-for", "fins", "--json").json
    assert (row["fins"], row["fins_lower"], row["fins_upper"]) == (4, 3, 4)


def test_a_response_too_flat_for_its_noise_gives_no_ok_answer():
    x = np.linspace(1, 2, 40)
    y = 10 + 0.3 * x + np.random.default_rng(0).normal(0, 0.05, 40)
    model = surrogate.fit(pd.DataFrame({"x": x, "y": y}), inputs=["x"], outputs=["y"])
    row = surrogate.solve_for(model, "x", {"y": 10.45}).iloc[0]
    assert row["x_lower"] < 1.4 < 1.6 < row["x_upper"]
    assert row["trust"] == "uncertain"


def test_a_target_within_a_jump_has_no_ok_solution():
    x = np.linspace(0, 1, 41)
    model = surrogate.fit(pd.DataFrame({"x": x, "y": x + 3 * (x > 0.51)}), inputs=["x"], outputs=["y"])
    with pytest.raises(ValueError, match="jumps over that value"):
        surrogate.solve_for(model, "x", {"y": 2})


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("T=250 fins=3 --solve-for h", "gives T = 250 K: it reaches from 316."),
        ("fins=3 --solve-for h", "give exactly one output"),
        ("T=330 bend=5 --solve-for h", "give exactly one output"),
        ("Tt=330 --solve-for h", "unknown output 'Tt'"),
        ("T=330 h=20 --solve-for h", "cannot be given too"),
        ("T=330 --solve-for metal", "is a choice"),
        ("T=330 --solve-for hh", "did you mean 'h'"),
        ("T=3kg --solve-for h", "kg"),
    ],
)
def test_a_bad_question_is_refused_with_its_cause(heatopt, plate, words, cause):
    status, _, error = heatopt("query", plate, *words.split())
    assert status == 2
    assert cause in error
