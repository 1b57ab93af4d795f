"""The prices of a best design's limits, its rival for each choice, and its alternatives."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import studies

UNIT_SQUARE = {name: {"low": 0, "high": 1} for name in "xy"}


def run(here, model, inputs, goal, budget=25, **more):
    study = {"model": model, "inputs": inputs, "goal": goal, **more}
    return studies.run(study, out=here / "run", budget=budget).best


def holds(price, truth, within=0.05):
    return price["lower"] <= truth <= price["upper"] and price["value"] == pytest.approx(truth, rel=within)


def test_a_constraint_and_a_bound_are_priced_and_stored(here):
    """With x^2 y <= p and y at its least, heat = sqrt(p / y) + y / 2."""
    best = run(
        here,
        lambda x, y: {"heat": x + y / 2, "pumping": x**2 * y, "mass": x + y},
        {"x": {"low": 0.5, "high": 4}, "y": {"low": 0.5, "high": 1.5}},
        {"maximize": "heat", "subject_to": ["pumping <= 2 W", "mass <= 9"]},
        outputs={"pumping": {"unit": "W"}},
    )
    assert best.prices.keys() == {"pumping <= 2 W", "y >= 0.5"}
    assert holds(best.prices["pumping <= 2 W"], 0.5)
    assert holds(best.prices["y >= 0.5"], 1.5)
    assert best.prices["pumping <= 2 W"]["unit"] == "W"
    assert json.loads(Path("run/best.json").read_text())["prices"] == best.prices


@pytest.mark.parametrize(("limit", "truth"), [("x + y <= 1", 0.6), ("total == 1.8", -0.2)])
def test_a_limit_on_inputs_and_an_equality_are_priced(here, limit, truth):
    """On x + y = s the least depth is (s - 1.6)^2 / 2. An equality is eased by raising its target."""
    best = run(
        here,
        lambda x, y: {"depth": 1 + (x - 0.8) ** 2 + (y - 0.8) ** 2, "total": x + y},
        UNIT_SQUARE,
        {"minimize": "depth", "subject_to": limit},
    )
    assert holds(best.prices[limit], truth)


def test_a_chance_is_priced_by_the_chance_and_not_by_its_quantile(here):
    """x (1 + 0.1 z) <= 1 with probability p gives x = 1 / (1 + 0.1 z_p)."""
    best = run(
        here,
        lambda x, load: {"heat": x, "stress": x * load},
        {"x": {"low": 0.5, "high": 1.5}, "load": {"value": 1.0, "std": 0.1}},
        {"maximize": "mean(heat)", "subject_to": "chance(stress <= 1) >= 90%"},
        budget=16,
    )
    z = norm.ppf(0.9)
    assert holds(best.prices["chance(stress <= 1) >= 90%"], 0.1 / (1 + 0.1 * z) ** 2 / norm.pdf(z), 0.1)


def test_each_choice_gets_its_best_design_or_none(here):
    def tube(x, metal):
        return {
            "cost": {"steel": 1, "copper": 2, "lead": 3}[metal] + x,
            "duty": x * {"steel": 2, "copper": 4, "lead": 0.1}[metal],
        }

    inputs = {"x": {"low": 0.1, "high": 1}, "metal": {"choices": ["steel", "copper", "lead"]}}
    best = run(here, tube, inputs, {"minimize": "cost", "subject_to": "duty >= 1"}, budget=30)
    found = best.by_choice["metal"]
    assert found["steel"]["inputs"] == best.inputs
    assert found["copper"]["outputs"]["cost"] == pytest.approx(2.25, rel=0.02)
    assert found["lead"] is None
    runs = pd.read_csv("run/evaluations.csv")
    assert (
        found["copper"]["confirmed"] == np.isclose(runs["x"], found["copper"]["inputs"]["x"], 1e-9, 0).any()
    )


def test_alternatives_are_solved_feasible_nearly_as_good_and_apart(here):
    def valley(x, y):
        return {"cost": 10 + 0.3 * x + 20 * (y - 0.5) ** 2, "size": x}

    goal = {"minimize": "cost", "subject_to": "size <= 0.7"}
    study = {"model": valley, "inputs": UNIT_SQUARE, "goal": goal}
    studies.sample(study, 30, out="run")
    best = studies.run(study, out="run", budget=38).best
    designs = np.array([[item["inputs"][name] for name in "xy"] for item in best.alternatives])
    assert 1 <= len(designs) <= 3
    assert (designs[:, 0] <= 0.7).all()
    assert np.diff(np.sort([best.inputs["x"], *designs[:, 0]])).min() > 0.1
    for item in best.alternatives:
        assert item["confirmed"]
        assert item["outputs"] == valley(**item["inputs"])
        assert 0 < item["loss"] == pytest.approx(item["outputs"]["cost"] / best.outputs["cost"] - 1)
        assert item["loss"] <= 0.05


@pytest.mark.slow
def test_both_tubes_of_the_cooler_are_ranked_as_by_enumeration(heatopt):
    study = Path(__file__).parents[1] / "audit" / "cooler" / "cooler.toml"
    tubes = heatopt("run --out c --json", study).json["best"]["by_choice"]["tube"]
    heatopt("map c --vary tube --optimize od,length,n_tubes,passes,baffle,fin_density --out m.csv")
    mapped = pd.read_csv("m.csv").set_index("tube")["cost"]
    for tube, least in {"lowfin": 3853.5, "plain": 4177.3}.items():
        assert [tubes[tube]["outputs"]["cost"], mapped[tube]] == pytest.approx([least] * 2, rel=0.02)
