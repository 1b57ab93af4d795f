"""Other folders' runs come in once, as this study needs them, and replace nothing."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import studies


def test_runs_come_in_once_with_their_folders_and_are_read_as_this_study_asks(heatopt, duct, snapshot):
    heatopt("sample duct.toml -n 4 --seed 1 --out theirs")
    duct.study("heat", "dp")
    heatopt("sample duct.toml -n 4")
    before, theirs = duct.runs(), snapshot("theirs")
    assert "Merged 4 runs from theirs." in heatopt("merge runs/duct theirs").out
    assert "Merged 0 runs from theirs, whose other 4 were here" in heatopt("merge runs/duct theirs").out
    assert snapshot("theirs") == theirs
    assert "Merged 4 runs" in heatopt("merge theirs runs/duct").out
    shutil.rmtree("theirs")
    duct.study("heat", "dp", "peak")
    heatopt("sample duct.toml -n 8")
    runs = duct.runs()
    assert len(duct.calls) == 8
    assert runs.folder.tolist() == [f"work/{number}" for number in range(1, 9)]
    assert runs.gap[:4].tolist() == before.gap.tolist()
    assert runs.dp.tolist() == pytest.approx(20 * runs.gap)
    assert runs.peak.tolist() == pytest.approx(runs.heat + runs.gap)


def test_runs_of_another_solver_are_kept_and_not_reused_and_another_study_is_refused(heatopt, duct, bowl):
    heatopt("sample duct.toml -n 3 --out theirs")
    duct.solver(before="true")
    heatopt("sample duct.toml -n 3")
    assert "What has changed in the solver: solve.sh." in heatopt("merge runs/duct theirs").err
    assert duct.runs().in_study.tolist() == [True] * 3 + [False] * 3
    heatopt("sample bowl.toml -n 3")
    for other, message in (("runs/bowl", "holds another study"), ("nowhere", "not a run folder")):
        status, _, err = heatopt(f"merge runs/duct {other}")
        assert (status, message in err) == (2, True)


def test_a_model_that_is_a_callable_is_merged_with_its_study(here):
    study = {"model": lambda x: x**2, "inputs": {"x": {"low": 0, "high": 1}}}
    for seed in (0, 1):
        studies.sample(study, 3, out=f"seed-{seed}", seed=seed)
    assert studies.merge("seed-0", "seed-1", study=study).solves == 6


@pytest.fixture
def two_rigs(heatopt, rig):
    """Both have been asked for the same two designs, and each has measured the first."""
    for folder, heat in (("runs/rig", 60), ("theirs", 61)):
        heatopt(f"ask rig.toml -n 2 --out {folder}")
        heatopt(f"tell {folder} run=1 heat={heat}")


def test_measurements_are_converted_and_a_repeat_elsewhere_is_a_new_experiment(heatopt, rig, two_rigs):
    rig.study(gap='{ low = 0.1, high = 0.5, unit = "cm" }', heat='{ unit = "kW" }')
    heatopt("ask rig.toml --out theirs")
    for _ in range(2):
        heatopt("merge runs/rig theirs")
    runs = rig.runs()
    assert runs.heat.tolist() == pytest.approx([60, float("nan"), 61], nan_ok=True)
    assert runs.gap[2] == pytest.approx(runs.gap[0])
    heatopt("tell theirs run=1 heat=62W")
    assert "one has been corrected since" in heatopt("merge runs/rig theirs").err
    assert len(rig.runs()) == 3


@pytest.mark.parametrize("way", ["in place", "copied", "frame"])
def test_the_told_table_of_another_folder_corrects_nothing(heatopt, rig, two_rigs, way):
    heatopt("tell theirs run=2 heat=70")
    table = Path("theirs/evaluations.csv")
    given = {
        "in place": table,
        "copied": shutil.copy(table, "runs/rig/theirs.csv"),
        "frame": pd.read_csv(table),
    }
    for _ in range(2):
        studies.tell("runs/rig", given[way])
    assert rig.runs().heat.tolist() == pytest.approx([60, float("nan"), 61, 70], nan_ok=True)


def test_a_folders_own_table_still_corrects_it(heatopt, rig, two_rigs):
    rig.runs().replace({"heat": {60: 65}}).to_csv("runs/rig/evaluations.csv", index=False)
    heatopt("tell runs/rig runs/rig/evaluations.csv")
    assert rig.runs().heat.dropna().tolist() == [65]
