"""Results as tables, DataFrames and pictures."""

import io
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import hifi
import studies
from hifi import periodic_cylinder
from hifi.errors import InputError

STORED = sorted(path.parent for path in Path(__file__).parents[1].glob("stored/*/*/runs.sqlite"))
ODD = "$x^{$ <b>"


@pytest.fixture(scope="module")
def pareto(tmp_path_factory):
    def model(x, y, kind):
        if x > 0.8:
            raise ValueError("=no")
        return {"cost": x + y + (kind == "007"), "loss": (1 - x) ** 2 + 0.1 * y}

    study = {
        "title": ODD,
        "model": model,
        "inputs": {
            "x": {"low": 0, "high": 1, "unit": "m"},
            "y": {"low": 0, "high": 1},
            "kind": {"choices": ["007", "None"]},
        },
        "goal": {"minimize": ["cost", "2 * loss"]},
    }
    return studies.run(study, out=tmp_path_factory.mktemp("runs") / "pareto", budget=14)


@pytest.fixture
def ax():
    return Figure().add_subplot()


def tables(shown):
    return pd.read_html(io.StringIO(shown._repr_html_()), flavor="lxml")


def drawn(axes):
    axes.figure.savefig(io.BytesIO())
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def test_a_result_shows_what_the_command_prints(pareto):
    html = pareto._repr_html_()
    assert "&lt;b&gt;" in html
    assert ODD not in html
    assert "Best compromise, confirmed by the solver" in html
    inputs = next(table for table in tables(pareto) if "input" in table).set_index("input")
    assert float(inputs.at["x", "value"].removesuffix(" m")) == pytest.approx(
        pareto.best.inputs["x"], rel=1e-4
    )


def test_surrogates_models_and_solves_show_as_tables(pareto):
    inputs, outputs = tables(pareto.surrogate)
    assert inputs["data"].tolist() == ["0 to 1", "0 to 1", "007, None"]
    assert outputs["output"].tolist() == ["cost", "loss"]
    assert "biot" in tables(hifi.get_model("periodic_cylinder"))[0]["input"].tolist()
    solved = periodic_cylinder.solve()
    assert tables(solved)[0].set_index("output").at["efficiency", "value"] == pytest.approx(
        solved.efficiency, 1e-5
    )


def test_runs_and_front_are_data_frames(pareto):
    runs, front = pareto.runs_frame(), pareto.front_frame()
    assert (len(runs), sum(runs["status"] == "failed")) == (pareto.solves, pareto.failures)
    assert set(runs["kind"]) == {"007", "None"}
    assert runs.attrs["units"]["x"] == "m"
    assert front["2 * loss"].tolist() == pytest.approx([item.objectives["2 * loss"] for item in pareto.front])


def test_convergence_has_the_best_so_far_and_the_failures(pareto, ax):
    assert pareto.plot_convergence("2 * loss", ax=ax) is ax
    lines, runs = drawn(ax), pareto.runs_frame()
    assert lines["best so far"][-1, 1] == pytest.approx(2 * runs["loss"].min())
    assert len(lines["failed"]) == pareto.failures > 0


def test_the_front_has_the_axes_that_are_asked_for(pareto, ax):
    pareto.plot_front("2 * loss", ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("2 * loss", "cost")
    assert drawn(ax)["front"] == pytest.approx(pareto.front_frame()[["2 * loss", "cost"]].to_numpy())


def test_a_map_of_one_input_is_the_surrogates_curve(pareto, ax):
    pareto.plot_map("x=0.1:0.5", output="loss", at={"y": 0.5}, points=5, ax=ax)
    x, loss = ax.lines[0].get_data()
    assert loss == pytest.approx(pareto.surrogate.predict({"x": x, "y": 0.5})["loss"].to_numpy())
    assert "y = 0.5" in ax.get_title()


def test_a_fitted_table_with_odd_names_has_its_rows_and_pictures(here):
    a, b = np.random.default_rng(0).random((2, 20))
    table = pd.DataFrame({ODD: a, "b": b, "$y^{$": 3 * a + b})
    table.to_csv("t.csv", index=False)
    result = studies.fit("t.csv", inputs=[ODD, "b"], outputs=["$y^{$"])
    pd.testing.assert_frame_equal(result.runs_frame(), table.assign(outlier=False))
    assert result.front_frame().empty
    bars, parity, surface = result.plot_sensitivity(), result.plot_validation(), result.plot_map()
    assert [bar.get_width() for bar in bars.patches[:2]] == pytest.approx([0.1, 0.9], abs=0.03)
    assert [label.get_text() for label in bars.get_yticklabels()] == ["b", ODD]
    assert np.sort(drawn(parity)["within its interval"][:, 0]) == pytest.approx(np.sort(3 * a + b))
    assert surface.get_xlabel().startswith(ODD)
    for axes in (bars, surface):
        drawn(axes)
    pyplot.close("all")
    with pytest.raises(InputError, match="no search"):
        result.plot_convergence()
    with pytest.raises(InputError, match="no Pareto front"):
        result.plot_front()


@pytest.mark.parametrize(
    "method", ["plot_convergence", "plot_front", "plot_map", "plot_sensitivity", "plot_validation"]
)
def test_a_wrong_name_is_refused_before_a_figure_is_made(pareto, method):
    with pytest.raises(InputError, match="unknown"):
        getattr(pareto, method)("cots")
    assert not pyplot.get_fignums()


def test_a_folder_gives_its_result_again(pareto, tmp_path):
    again = studies.load(pareto.folder)
    assert (again.as_json(), again.units) == (pareto.as_json(), pareto.units)
    with pytest.raises(InputError, match="not a run folder"):
        studies.load(tmp_path)


@pytest.mark.parametrize("folder", STORED, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_a_stored_folder_shows_itself(folder, tmp_path):
    result = studies.load(shutil.copytree(folder, tmp_path / "copy"))
    assert tables(result)
    assert len(result.runs_frame()) >= len(result.surrogate.support.successes)


def test_a_front_of_statistics_is_drawn_either_way_round(tmp_path, ax):
    study = {
        "model": lambda x, t: {"q": x * t, "p": x**2 * t},
        "inputs": {"x": {"low": 0.1, "high": 1}},
        "cases": {"summer": {"t": 1.0}, "winter": {"t": 2.0}},
        "goal": {"maximize": "mean(q)", "minimize": "highest(p)"},
    }
    result = studies.run(study, out=tmp_path / "cases", budget=10)
    p, q = drawn(result.plot_front("highest(p)", ax=ax))["front"].T
    assert p == pytest.approx(2 * (q / 1.5) ** 2)
    with pytest.raises(InputError, match="no value at a single run"):
        result.plot_convergence()
