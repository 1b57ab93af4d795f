"""Maps with several optimised inputs, with inputs that are tied together, and of great size."""

import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surrogate
from studies.answers.maps import parse_axes
from surrogate import Range


@pytest.fixture
def table(heatopt):
    a, b, c = np.random.default_rng(0).random((3, 60))
    y = -((b - a) ** 2) - (b + c - 1) ** 2
    pd.DataFrame({"T_x=0": a, "b": b, "c": c, "y": y}).to_csv("t.csv", index=False)
    assert heatopt("fit t.csv --inputs T_x=0,b,c --outputs y --out t").status == 0


def test_two_inputs_are_optimised_together_along_one_whose_name_has_an_equals_sign(heatopt, table):
    heatopt("map t --vary T_x=0=0.2:0.8 --points 3 --optimize b --optimize c --maximize y --out m.csv")
    found = pd.read_csv("m.csv")
    assert found.b.tolist() == pytest.approx([0.2, 0.5, 0.8], abs=0.01)
    assert found.c.tolist() == pytest.approx([0.8, 0.5, 0.2], abs=0.01)
    assert heatopt("query t T_x=0=0.5 b=0.5 c=0.5 --json").json["y"] == pytest.approx(0, abs=1e-3)
    assert "T_x=0" in pd.read_csv("t/map.csv")
    assert "T_x=0" in Path("t/report.html").read_text(encoding="utf-8")


def test_a_long_axis_is_never_held_whole(heatopt, table):
    model = surrogate.load("t")
    tracemalloc.start()
    axis = parse_axes(model, ["b=0:1"], 10**8)["b"]
    assert "the limit is" in heatopt("map t --vary b --vary c --points 100000000").err
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7
    assert axis[np.array([0, 10**7, 10**8 - 1])] == pytest.approx([0, 0.1, 1])
    whole = type(axis)(Range(1, 2 * 10**6, integer=True, log=True), 2 * 10**6)
    assert whole[np.array([0, 6, 2 * 10**6 - 1])].tolist() == [1, 7, 2 * 10**6]


def test_inputs_that_are_left_out_move_to_keep_a_mixture(heatopt, blend):
    row = heatopt("query --json", blend.folder, "a=0.6").json
    assert (row["a"], row["trust"], row["feasible"]) == (0.6, "ok", True)
    assert row["a"] + row["b"] + row["c"] == pytest.approx(1, abs=1e-9)

    off = heatopt("query --json", blend.folder, "a=0.2", "b=0.2", "c=0.2").json
    assert (off["trust"], off["feasible"]) == ("uncertain", False)
    assert "The design does not keep a + b + c == 1." in off["doubts"]
    assert heatopt("query --json", blend.folder, *(f"{name}=0.333333" for name in "abc")).json["feasible"]

    heatopt("map --vary a --vary b --points 5 --out m.csv", blend.folder)
    found = pd.read_csv("m.csv")
    possible = found.a + found.b <= 1
    assert found.feasible.tolist() == possible.tolist()
    assert (found.a + found.b + found.c)[possible].tolist() == pytest.approx([1] * 15, abs=1e-9)
    assert set(found.trust[~possible]) == {"uncertain"}


@pytest.mark.parametrize("words", ["--optimize b", "--optimize b --optimize c"])
def test_an_optimised_input_keeps_a_mixture(heatopt, blend, words):
    heatopt(f"map --vary a=0:0.4 --points 3 {words} --out m.csv", blend.folder)
    found = pd.read_csv("m.csv")
    assert found.b.tolist() == pytest.approx([0.3] * 3, abs=0.01)
    assert (found.a + found.b + found.c).tolist() == pytest.approx([1] * 3, abs=1e-9)


@pytest.mark.parametrize("names", ["b", "b,c"])
def test_an_optimised_map_is_never_worse_than_a_row_that_lies_on_it(heatopt, names):
    """The peak is far narrower than a scan's step."""
    b = np.r_[np.linspace(0, 1, 30), 0.3137 + np.linspace(-0.004, 0.004, 9)]
    rows = pd.DataFrame({"tube": ["plain", "finned"]}).merge(pd.DataFrame({"b": b}), how="cross")
    rows["c"] = np.random.default_rng(0).random(len(rows))
    rows["y"] = rows["b"] + 3 * np.exp(-(((rows["b"] - 0.3137) / 0.003) ** 2)) + (rows["tube"] == "finned")
    rows.to_csv("t.csv", index=False)
    heatopt(f"fit t.csv --inputs tube,{names} --outputs y --out t --keep-outliers")
    heatopt(f"map t --vary tube --optimize {names} --maximize y --out m.csv")
    fitted = surrogate.load("t").predict(rows).groupby("tube")["y"].max()
    assert (pd.read_csv("m.csv").set_index("tube")["y"].sort_index() >= 0.99 * fitted).all()
