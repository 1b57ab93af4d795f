"""A column `<output>_std` gives each row its own error, in `fit`, `table` and `tell`."""

import numpy as np
import pandas as pd
import pytest

import studies
import surrogate
from hifi import InputError

X = np.linspace(0, 1, 24)
ROUGH = np.arange(24) % 3 == 1
STD = np.where(ROUGH, 40.0, 0.2)
STUDY = {
    "inputs": {"x": {"low": 0.0, "high": 1.0}},
    "outputs": {"Q": {"unit": "W"}},
    "goal": {"maximize": "Q"},
}


def heat(x):
    return 500 + 100 * np.sin(3 * x)


ROWS = pd.DataFrame({"x": X, "Q": heat(X) + STD * np.random.default_rng(0).normal(size=24), "Q_std": STD})


def error(model):
    return np.abs(model.predict({"x": X}).Q - heat(X)).max()


def test_rough_rows_count_for_less_and_are_not_called_wild():
    stated = surrogate.fit(ROWS, inputs=["x"], outputs=["Q"])
    assert error(stated) < 0.5
    assert not stated.outliers["Q"].any()
    assert error(surrogate.fit(ROWS[["x", "Q"]], inputs=["x"], outputs=["Q"], keep_outliers=True)) > 5


@pytest.mark.parametrize(
    ("heading", "values"), [("Q_std [kW]", STD / 1000), ("Q_std [%]", 100 * STD / ROWS.Q)]
)
def test_a_file_states_them_in_any_unit(tmp_path, heading, values):
    pd.DataFrame({"x": X, "Q [W]": ROWS.Q, heading: values}).to_csv(path := tmp_path / "rig.csv", index=False)
    assert error(studies.fit(path, inputs=["x"], outputs=["Q"], out=tmp_path / "fit").surrogate) < 0.5
    result = studies.run(STUDY | {"table": str(path)}, out=tmp_path / "study")
    assert result.surrogate.outputs == ["Q"]
    assert error(result.surrogate) < 0.5
    assert result.runs_frame().Q_std.tolist() == pytest.approx(STD)


@pytest.mark.parametrize("as_file", [False, True])
def test_told_errors_are_stored_and_steer_the_next_designs(tmp_path, as_file):
    studies.ask(STUDY, 1, out=(folder := tmp_path / "lab"))
    ROWS.to_csv(tmp_path / "sheet.csv", index=False)
    result = studies.tell(folder, tmp_path / "sheet.csv" if as_file else ROWS)
    assert result.surrogate.outputs == ["Q"]
    assert result.best.inputs["x"] == pytest.approx(np.pi / 6, abs=0.01)
    assert "24 told before" in studies.tell(folder, folder / "evaluations.csv").reason
    studies.ask(folder, 1)
    asked = pd.read_csv(folder / "next.csv")
    assert asked.Q_predicted.item() == pytest.approx(heat(asked.x.item()), abs=1)


def test_an_error_is_told_with_a_unit_or_as_a_share_and_can_be_corrected(tmp_path):
    studies.ask(STUDY, 2, out=tmp_path)
    studies.tell(tmp_path, [{"run": 1, "Q": 200, "Q_std": "2%"}, {"run": 2, "Q": 300, "Q_std": "0.01 kW"}])
    assert studies.tell(tmp_path, {"run": 1, "Q": 200, "Q_std": 5}).runs_frame().Q_std.tolist() == [5, 10]


def test_an_output_of_such_a_name_stays_an_output(tmp_path):
    assert surrogate.fit(ROWS, inputs=["x"], outputs=["Q", "Q_std"]).outputs == ["Q", "Q_std"]
    ROWS.to_csv(path := tmp_path / "rig.csv", index=False)
    study = STUDY | {"table": str(path), "goal": {"maximize": "Q", "subject_to": "Q_std < 50"}}
    assert studies.run(study, out=tmp_path / "study").surrogate.outputs == ["Q", "Q_std"]


def test_a_negative_error_is_refused_with_its_row(tmp_path):
    ROWS.assign(Q_std=np.where(X[4] == X, -1, STD)).to_csv(path := tmp_path / "rig.csv", index=False)
    with pytest.raises(InputError, match="row 6: the standard deviation of Q is -1"):
        studies.fit(path, inputs=["x"], outputs=["Q"], out=tmp_path / "fit")
