"""Scatter and cases with each source of runs, and the few pairs of features that are refused."""

import json

import numpy as np
import pandas as pd
import pytest

import studies
from hifi.errors import InputError

RIG = """
[inputs]
flow = { low = 1, high = 5 }

[cases]
winter = { outside = 0.0, weight = 3 }
summer = { outside = 20.0 }

[goal]
maximize = "mean(heat)"
"""
CASES = {"winter": 0.0, "summer": 20.0}


def heat(flow, outside):
    """Its mean over the cases is greatest at a flow of 2.5, where it is 49.25."""
    return {"heat": 50 - (flow - 2 - outside / 10) ** 2}


def rough_heat(flow, outside):
    return {"heat": 0.9 * heat(flow + 0.1, outside)["heat"]}


@pytest.fixture
def rig(tmp_path):
    (path := tmp_path / "rig.toml").write_text(RIG)
    return path


def test_a_laboratory_is_asked_for_cases_and_finds_the_best_mean(rig, tmp_path):
    for _ in range(6):
        for design in studies.ask(rig, 2, out=tmp_path / "out"):
            assert design["outside"] == CASES[design["case"]]
            told = {"run": design["run"]} | heat(design["flow"], design["outside"])
            result = studies.tell(tmp_path / "out", told)
    assert result.best.inputs["flow"] == pytest.approx(2.5, abs=0.1)
    assert not result.best.confirmed


def test_a_case_is_told_by_its_name(rig, heatopt):
    studies.ask(rig, out="out")
    heatopt("tell out case=summer flow=1 heat=41")
    assert pd.read_csv("out/evaluations.csv").set_index("heat").loc[41, "outside"] == 20
    assert "winter" in heatopt("tell out case=spring flow=1 heat=42").err


@pytest.mark.parametrize("label", ["winter", "test 7"])
def test_a_sheet_that_gives_every_input_may_have_labels_of_its_own(rig, tmp_path, label):
    studies.ask(rig, out=(out := tmp_path / "out"))
    studies.tell(out, pd.DataFrame([{"case": label, "flow": 1, "outside": 3.0, "heat": 41}]))
    assert pd.read_csv(out / "evaluations.csv").set_index("heat").loc[41, "outside"] == 3


def test_a_table_names_its_cases(rig, tmp_path):
    rows = [
        {"case": case, "flow": flow} | heat(flow, outside)
        for case, outside in CASES.items()
        for flow in np.linspace(1, 5, 8)
    ]
    pd.DataFrame(rows).to_csv(tmp_path / "log.csv", index=False)
    rig.write_text(f'table = "log.csv"\n{rig.read_text()}')
    studies.run(rig, out=tmp_path / "out")
    best = json.loads((tmp_path / "out" / "best.json").read_text())
    assert best["inputs"]["flow"] == pytest.approx(2.5, abs=0.05)
    assert best["statistics"]["mean(heat)"]["value"] == pytest.approx(49.25, abs=0.02)
    assert not best["confirmed"]


@pytest.mark.parametrize(
    "service",
    [
        {"cases": {"winter": {"outside": 0.0, "weight": 3}, "summer": {"outside": 20.0}}},
        {"inputs": {"flow": {"low": 1, "high": 5}, "outside": {"value": 5.0, "std": 3.0}}},
    ],
    ids=["cases", "scatter"],
)
def test_a_cheap_model_explores_for_a_statistic_and_the_full_one_confirms(service, tmp_path):
    study = {
        "model": heat,
        "cheap": {"python": f"{__file__}:rough_heat", "cost": 0.05},
        "inputs": {"flow": {"low": 1, "high": 5}},
        "goal": {"maximize": "mean(heat)"},
    }
    best = studies.run(study | service, out=tmp_path / "out", budget=12).best
    assert best.confirmed
    assert best.inputs["flow"] == pytest.approx(2.5, abs=0.1)
    assert best.outputs == heat(best.inputs["flow"], best.inputs["outside"])
    assert (pd.read_csv(tmp_path / "out" / "evaluations.csv")["fidelity"] == "cheap").sum() > 3


@pytest.mark.parametrize(
    ("goal", "search", "reason"),
    [
        ({"maximize": "heat"}, {}, "calibrate first"),
        ({"subject_to": ["heat <= 60"]}, {}, "inputs alone"),
        ({}, {"sampler": "tpe"}, "slope of every residual"),
    ],
)
def test_what_cannot_go_with_a_calibration_is_refused_with_the_reason(goal, search, reason, tmp_path):
    rows = [{"outside": outside} | heat(2.0, outside) for outside in (0.0, 5.0, 10.0)]
    pd.DataFrame(rows).to_csv(table := tmp_path / "rig.csv", index=False)
    study = {
        "model": heat,
        "inputs": {"flow": {"low": 1, "high": 5}},
        "goal": {"fit_to": str(table)} | goal,
        "search": search,
    }
    with pytest.raises(InputError, match=reason):
        studies.run(study, out=tmp_path / "out")
