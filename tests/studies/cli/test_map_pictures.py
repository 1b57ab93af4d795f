"""What a picture of a design map shows, in which units and at what size."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from PIL import Image

import studies
import surrogate
from hifi import InputError
from hifi.display_units import DisplayUnits
from studies.answers.maps import Map, parse_axes
from studies.answers.plots import draw_map

BEST = {"gap": 3e-4, "wall": 320.0, "tube": "plain"}


@pytest.fixture(scope="module")
def channel(tmp_path_factory):
    """Its limit is the straight line gap [mm] + wall [°C] / 100 = 1."""
    study = {
        "model": lambda gap, wall, tube: {
            "dp": 1e7 * gap + 100 * (wall - 273.15),
            "heat": 1e5 * gap + wall / 10 + (tube == "finned") * (wall - 320) / 10,
        },
        "inputs": {
            "gap": {"low": "0.1 mm", "high": "0.9 mm", "unit": "m"},
            "wall": {"low": "20 degC", "high": "80 degC", "unit": "K"},
            "tube": {"choices": ["plain", "finned"]},
        },
        "outputs": {"dp": {"unit": "Pa"}, "heat": {"unit": "W"}},
        "goal": {"maximize": "heat", "subject_to": "dp <= 10 kPa"},
    }
    result = studies.sample(study, 20, out=tmp_path_factory.mktemp("runs") / "channel")
    return replace(result, surrogate=replace(surrogate.load(result.folder), reference=BEST, at_best=True))


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def marks(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def test_a_stored_surrogate_knows_the_units_that_the_study_was_written_in(channel):
    assert channel.surrogate.written_units == {"gap": "mm", "wall": "degC", "dp": "kPa"}


def test_a_map_is_in_those_units_and_explains_its_marks(channel, ax):
    channel.plot_map("gap", "wall", output="dp", points=7, ax=ax)
    labels = ax.get_xlabel(), ax.get_ylabel(), ax.figure.axes[1].get_ylabel()
    assert labels == ("gap [mm]", "wall [°C]", "dp [kPa]")
    assert (*ax.get_xlim(), *ax.get_ylim()) == pytest.approx((0.1, 0.9, 20, 80))
    assert marks(ax)["best design"] == pytest.approx(np.array([[0.3, 46.85]]))
    assert len(marks(ax)["runs"]) == np.sum(channel.runs_frame()["tube"] == "plain")
    explained = {text.get_text() for text in ax.get_legend().get_texts()}
    assert explained >= {"runs", "runs off this plane", "best design", "infeasible"}
    assert len(ax.texts) >= 3
    for text in ax.texts:
        gap, wall = text.get_position()
        assert float(text.get_text()) == pytest.approx(10 * gap + wall / 10, abs=0.05)


def test_the_edge_of_feasibility_lies_between_the_points_of_the_grid(channel, ax):
    channel.plot_map("gap", "wall", points=5, ax=ax)
    (edge,) = (item for item in ax.collections if isinstance(item, ContourSet) and list(item.levels) == [0])
    gap, wall = edge.get_paths()[0].vertices.T
    assert gap + wall / 100 == pytest.approx(1, abs=0.005)


def test_so_does_its_end_along_one_input(channel, ax):
    channel.plot_map("gap", points=5, units={"gap": "um"}, ax=ax)
    assert ax.get_xlabel() == "gap [µm]"
    assert ax.patches[0].get_window_extent().transformed(ax.transData.inverted()).x0 == pytest.approx(
        531.5, abs=5
    )
    assert "46.85 °C" in ax.get_title()


def test_the_best_design_is_not_claimed_for_another_plane(channel, ax):
    channel.plot_map("gap", "wall", at={"tube": "finned"}, points=5, ax=ax)
    assert "best design, off this plane" in marks(ax)
    assert "best design" not in marks(ax)


def test_runs_are_drawn_at_their_own_choice(channel, ax):
    draw_map(ax, Map(channel.surrogate, parse_axes(channel.surrogate, ["tube", "gap"], 5)))
    assert [label.get_text() for label in ax.get_xticklabels()] == ["plain", "finned"]
    assert set(marks(ax)["runs off this plane"][:, 0]) == {0, 1}


def test_the_command_takes_a_size_and_units(heatopt, channel):
    words = (
        "map --vary gap --vary wall --optimize tube --outputs heat --points 5 --size 180x70mm --unit heat=kW"
    )
    assert heatopt(f"{words} --plot m.png", channel.folder).status == 0
    with Image.open("m.png") as picture:
        assert np.array(picture.size) / picture.info["dpi"] * 25.4 == pytest.approx([180, 70], abs=0.2)
    assert heatopt(f"{words} --plot m.svg", channel.folder).status == 0
    assert "heat [kW]" in Path("m.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--plot m.png --size 90x70", "give the unit, as in 90x70mm"),
        ("--plot m.png --size big", "a width and a height"),
        ("--plot m.png --unit gapp=mm", "did you mean 'gap'"),
        ("--plot m.png --unit gap=kg", "cannot be given in kg"),
        ("--out m.csv --unit gap=mm", "go with --plot"),
    ],
)
def test_a_bad_size_or_unit_is_refused(heatopt, channel, words, message):
    status, _, err = heatopt(f"map --vary gap {words}", channel.folder)
    assert (status, message in err) == (2, True)
    assert not list(Path().iterdir())


def test_a_difference_of_temperatures_gets_no_offset_and_decibels_are_refused():
    display = DisplayUnits({"rise": "delta_K", "power": "W"})
    assert display.choosing({"rise": "degF"}, ["rise"]).value("rise", 10.0) == pytest.approx(18)
    with pytest.raises(InputError, match="cannot be shown in dBm"):
        display.choosing({"power": "dBm"}, ["power"])
