"""`--check`: the solver's answer beside the surrogate's, kept for later."""

import json
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock

import studies

DIP = "floor -= 0.5 * (abs(x - 0.9) + abs(y - 0.1) < 0.02)"


def evaluations():
    return pd.read_csv("runs/bowl/evaluations.csv")


def test_a_check_is_stored_and_learnt_from_but_not_charged_to_the_budget(heatopt, bowl):
    heatopt("run bowl.toml --budget 5")
    first = heatopt("query runs/bowl x=0.95 y=0.05 --check --json").json
    assert evaluations().iloc[-1][["origin", "z", "z_predicted"]].tolist() == pytest.approx(
        ["check", first["z_solver"], first["z"]]
    )
    again = heatopt("query runs/bowl x=0.95 y=0.05 --check --json").json
    assert abs(again["z_error"]) < abs(first["z_error"]) / 2
    assert len(evaluations()) == 6
    assert heatopt("run bowl.toml --budget 7 --json").json["solves"] == 7
    assert len(evaluations()) == len(set(bowl.calls)) == 8


def test_a_check_outside_its_interval_is_not_ok_then_or_later(heatopt, bowl):
    bowl.solver(before=DIP)
    heatopt("sample bowl.toml -n 20")
    assert heatopt("query runs/bowl x=0.9 y=0.1 --json").json["trust"] == "ok"
    checked = heatopt("query runs/bowl x=0.9 y=0.1 --check --outputs z")
    assert "trust: uncertain\n  The solver's value lies outside the interval of z." in checked.out
    assert heatopt("query runs/bowl x=0.9 y=0.1 --json").json["trust"] == "uncertain"


def test_a_check_that_beats_the_best_design_takes_its_place(heatopt, bowl):
    heatopt("run bowl.toml --budget 4")
    assert "changed the best design" in heatopt("query runs/bowl x=0.4 y=0.6 --check").err
    assert json.loads(Path("runs/bowl/best.json").read_text())["inputs"] == {"x": 0.4, "y": 0.6}
    assert heatopt("query runs/bowl --json").json["x"] == 0.4


def test_a_map_marks_the_answers_that_its_checks_refute(heatopt, bowl):
    bowl.solver(before=DIP)
    heatopt("sample bowl.toml -n 20")
    done = heatopt("map runs/bowl --vary x=0.5:0.9 y=0.1 --points 2 --outputs z --check 2 --out m.csv")
    assert "1 of 2 checks fell outside" in done.err
    assert pd.read_csv("m.csv").trust.tolist() == ["ok", "uncertain"]
    assert evaluations().origin.tolist().count("check") == 2
    assert not Path("runs/bowl/best.json").exists()


def test_a_check_that_cannot_be_stored_still_answers_and_says_so(heatopt, bowl):
    heatopt("sample bowl.toml -n 6")
    before = Path("runs/bowl/surrogate.npz").read_bytes()
    with FileLock("runs/bowl/.lock"):
        busy = heatopt("query runs/bowl x=0.3 y=0.6 --check --json")
    assert busy.json["z_solver"] == 0
    assert "not stored: another heatopt process" in busy.err
    assert "stored but not used" in heatopt("query runs/bowl x=1.5 --check").err
    bowl.solver(shift=1.0)
    assert "not stored: the solver has changed" in heatopt("query runs/bowl --check").err
    assert evaluations().in_study.tolist() == [True] * 6 + [False]
    assert Path("runs/bowl/surrogate.npz").read_bytes() == before


def test_a_check_at_a_stored_design_solves_again_and_notices_a_file_that_depends_lacks(heatopt, bowl, write):
    write("floor.txt", "0")
    bowl.solver(before="floor = float(Path(__file__).with_name('floor.txt').read_text())")
    heatopt("run bowl.toml --budget 5")
    assert "solver has changed" not in heatopt("query runs/bowl --check").err
    write("floor.txt", "1")
    done = heatopt("query runs/bowl --check --json")
    assert done.json["z_error"] == pytest.approx(-1, abs=0.01)
    assert done.json["trust"] != "ok"
    assert "The solver has changed, or is noisy" in done.err
    assert len(evaluations()) == 5


def test_a_check_that_was_stored_just_before_a_kill_counts_when_it_is_repeated(heatopt, bowl, monkeypatch):
    def killed(*arguments):
        raise KeyboardInterrupt

    heatopt("sample bowl.toml -n 5")
    with monkeypatch.context() as patch:
        patch.setattr("studies.folder.publishing.fit_surrogate", killed)
        assert heatopt("query runs/bowl x=0.95 y=0.05 --check").status == 130
    heatopt("query runs/bowl x=0.95 y=0.05 --check")
    assert len(studies.load("runs/bowl").surrogate.support.successes) == len(evaluations()) == 6
