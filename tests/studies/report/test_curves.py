import io

import numpy as np
import pandas as pd
import pytest

import studies
from studies.report import twin, write_report


def store(speed, rise):
    if speed > 0.74:
        raise ValueError("the front has left the store")
    x, time = np.linspace(0, 1, 101), np.array([0, 1, 2]) / speed
    return {"x": x, "T": rise * np.tanh((speed - x) / 0.05), "time": time, "heat": [0, rise, 1.5 * rise]}


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    study = {
        "model": store,
        "inputs": {"speed": {"low": 0.2, "high": 0.8}, "rise": {"low": 20, "high": 60}},
        "outputs": {"T": {"along": "x", "unit": "K"}, "heat": {"along": "time", "positive": True}},
    }
    return studies.sample(study, 16, out=tmp_path_factory.mktemp("store"))


def downloaded(reader):
    table = pd.read_csv(io.BytesIO(reader.saved(reader.page.get_by_title("Download this curve"))))
    assert ("T [K]" in table) == ("T_lower [K]" in table) == ("x" in table)
    return table.rename(columns=lambda heading: heading.removesuffix(" [K]"))


def test_the_curve_moves_with_the_controls_and_is_that_of_query(read, sampled):
    reader, seen = read(sampled.folder), set()
    line = reader.page.locator("#profile .chart .band")
    before = line.get_attribute("d")
    reader.slider(0).fill("30")
    assert line.get_attribute("d") != before

    for position, name in enumerate(("T", "heat")):
        reader.page.locator("#profile select").select_option(index=position)
        for speed in (0.33, 0.5, 0.79, 0.9):
            reader.box(0).fill(str(speed))
            wanted = sampled.surrogate.curve(name, {"speed": speed}, doubts=True)
            if wanted.trust[0] != "outside":
                pd.testing.assert_frame_equal(
                    downloaded(reader), wanted.iloc[:, :5], atol=1e-2, check_dtype=False
                )
            assert reader.text("#profile .remarks").endswith(wanted.doubts[0])
            seen.add((wanted.trust[0], reader.text("#profile .badge")))
    assert seen == {("ok", "Trust: ok"), ("uncertain", "Uncertain"), ("outside", "Outside the data")}
    assert not read(sampled.folder, width=360).overflows()


def test_curves_too_large_to_move_are_shown_at_the_reference(read, sampled, tmp_path, monkeypatch):
    monkeypatch.setattr(
        twin, "MAX_CUBED_ROWS", sum(item.support**3 for item in twin._posteriors(sampled.surrogate))
    )
    write_report(tmp_path / "report.html", sampled.surrogate, sampled, [])
    reader = read(tmp_path)
    reader.slider(0).fill("30")
    assert "too large to move" in reader.text("#profile")
    pd.testing.assert_frame_equal(downloaded(reader), sampled.surrogate.curve("T"))
