"""What an earlier release stored still opens, answers as it did, and resumes."""

import json
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

STORED = Path(__file__).with_name("stored")
QUESTIONS = {"sink": "pins=9 length=2cm metal=steel", "bed-heater": "L=0.8 d=1.5mm"}


@pytest.mark.parametrize("name", QUESTIONS)
@pytest.mark.parametrize("version", sorted(path.name for path in STORED.glob("format-*")))
def test_a_stored_run_folder_opens_answers_and_resumes(heatopt, here, version, name):
    shutil.copytree(STORED / version, here, dirs_exist_ok=True)
    answer = json.loads(Path(f"{name}.json").read_text())
    today = heatopt(f"query {name} {QUESTIONS[name]} --json").json
    pd.testing.assert_frame_equal(pd.DataFrame([today])[[*answer]], pd.DataFrame([answer]), rtol=1e-5)
    assert heatopt(f"report {name}").status == 0

    before = pd.read_csv(f"{name}/evaluations.csv")
    best = json.loads(Path(name, "best.json").read_text())
    resumed = heatopt(f"run ./{name} --budget {len(before) + 6} --json").json
    after = pd.read_csv(f"{name}/evaluations.csv")
    pd.testing.assert_frame_equal(after[: len(before)][before.columns], before, check_dtype=False)
    assert len(before) < len(after) == resumed["solves"]
    assert after.in_study.all()
    assert [*resumed["best"]["objectives"].values()] >= [*best["objectives"].values()]


def test_a_stored_laboratory_keeps_its_pending_and_failed_experiments(heatopt, here):
    shutil.copytree(STORED / "format-2", here, dirs_exist_ok=True)
    answer = json.loads(Path("rig.json").read_text())
    today = heatopt("query rig a=0.3 --json").json
    pd.testing.assert_frame_equal(pd.DataFrame([today])[[*answer]], pd.DataFrame([answer]), rtol=1e-5)
    status = heatopt("status rig --json").json
    assert (status["failed"], status["pending"]) == (1, 1)
    assert heatopt("tell rig run=8 y=3.3").status == 0
    assert heatopt("status rig --json").json["pending"] == 0


def test_a_stored_curve_answers_as_it_did_and_its_runs_teach_it_again(heatopt, here):
    shutil.copytree(STORED / "format-2", here, dirs_exist_ok=True)
    stored, question = json.loads(Path("quench.json").read_text()), "query quench size=2.5 --curve T --json"
    today = heatopt(question).json
    assert (today["trust"], today["units"]) == (stored["trust"], stored["units"])
    for name in ("time", "T", "T_lower", "T_upper"):
        assert today[name] == pytest.approx(stored[name], rel=1e-6)
    assert heatopt("report quench").status == 0

    Path("quench/surrogate.npz").unlink()
    resumed = heatopt("sample ./quench -n 10 --json").json
    assert resumed["solves"] == 10
    assert resumed["notes"] == [
        "1 of the runs gave no usable curve T. In run 5: T has 2 values, but time has 9"
    ]
    assert heatopt(question).json["T"] == pytest.approx(stored["T"], rel=1e-3)


@pytest.mark.skipif(os.name != "posix", reason="needs sh and awk")
def test_a_stored_programs_runs_are_read_again_from_their_folders(heatopt, here):
    """Its fingerprint covered the readings. That release took the kPa that the program prints for Pa."""
    shutil.copytree(STORED / "format-2", here, dirs_exist_ok=True, copy_function=shutil.copyfile)
    for name in ("checked", "other"):
        shutil.copytree("duct", name)
    before, folders = pd.read_csv("duct/evaluations.csv"), sorted(Path("duct/work").iterdir())
    assert "not stored" not in heatopt("query checked gap=2 --check").err
    assert pd.read_csv("checked/evaluations.csv").in_study.tolist() == [True] * 5

    study = Path("duct.toml").read_text().replace("[goal]", 'lift = { after = "lift =" }\n[goal]')
    Path("duct.toml").write_text(study)
    assert "solver has changed" not in heatopt("sample duct.toml -n 4 --out duct").err
    assert "whose other 4 were here already" in heatopt("merge duct other").out
    after = pd.read_csv("duct/evaluations.csv")
    assert after.heat.tolist() == before.heat.tolist()
    assert after.lift.tolist() == pytest.approx(3 * after.gap)
    assert after.dp.tolist() == pytest.approx(1000 * before.dp)
    assert (
        sorted(Path("duct", name) for name in after.folder) == folders == sorted(Path("duct/work").iterdir())
    )


def test_a_folder_of_the_first_format_is_converted_to_another_unit(heatopt, here):
    shutil.copytree(STORED / "format-1", here, dirs_exist_ok=True)
    before = pd.read_csv("sink/evaluations.csv")
    Path("sink.toml").write_text(
        Path("sink.toml").read_text().replace('0.1, log = true, unit = "m"', '100, unit = "mm"')
    )
    assert heatopt(f"sample sink.toml -n {len(before)} --out sink").status == 0
    after = pd.read_csv("sink/evaluations.csv")
    assert after.length.tolist() == pytest.approx(1000 * before.length)
    assert after.in_study.all()
