"""`heatopt correlate`, on run folders."""

from pathlib import Path

import numpy as np
import pytest

import studies
from hifi import periodic_cylinder
from hifi.periodic_cylinder.correlations import published_fourier
from surrogate.design.formula import Formula


def test_the_solvers_runs_give_a_better_formula_than_oliveiras(heatopt, cylinder):
    found = heatopt("correlate --output fourier_opt --json --plot fo.png --size 90x70mm", cylinder).json
    biot = np.geomspace(max(found["inputs"]["biot"]["low"], 0.05), found["inputs"]["biot"]["high"], 25)
    exact = np.array([periodic_cylinder.solve(biot=value).fourier_opt for value in biot])
    ours = np.abs(Formula(found["formula"])({"biot": biot}) / exact - 1).max()
    assert ours < 0.1 * np.abs(np.array([published_fourier(value) for value in biot]) / exact - 1).max()
    assert ours < 2 * found["largest_error"]
    assert Path("fo.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture(scope="module")
def pipe(tmp_path_factory):
    study = {
        "model": lambda speed, bore, Re: {"h": 0.6 / bore * 0.05 * Re**0.8},
        "inputs": {
            "speed": {"low": 1, "high": 5},
            "bore": {"low": "5 mm", "high": "50 mm", "unit": "m"},
            "Re": {"formula": "speed * bore / 1e-6"},
        },
        "outputs": {"Nu": "h * bore / 0.6", "h": {"unit": "W/(m^2 K)"}},
    }
    return study, studies.sample(study, 14, out=tmp_path_factory.mktemp("runs") / "pipe").folder


def test_a_form_may_name_derived_quantities_and_a_study_accepts_the_result(heatopt, pipe):
    study, folder = pipe
    for words in (["--form", "a * Re^m"], ["--inputs", "Re"]):
        found = heatopt("correlate --output Nu --json", folder, *words).json
        assert found["formula"] == "0.05 * Re^0.8"
    again = study | {"outputs": study["outputs"] | {"fitted": found["formula"]}}
    row = studies.sample(again, 4, out="again").runs_frame().iloc[0]
    assert row["fitted"] == pytest.approx(row["Nu"])


def test_the_formula_is_in_the_models_units_and_the_picture_in_the_readers(heatopt, pipe):
    status, out, _ = heatopt("correlate --output h --plot h.svg --unit h=kW/m2K", pipe[1], "bore=10mm:")
    assert status == 0
    assert out.startswith("h = 1892.87 * speed^0.8 * bore^-0.2\n")
    assert "in W/(m^2 K)" in out
    assert "h [kW/m2K]" in Path("h.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--output Nuu", "did you mean 'Nu'"),
        ("--output Nu --size 90x70mm", "go with --plot"),
        ("--output Nu --plot a.bmp", ".png"),
        ("--output h --plot a.png --unit h=mm", "cannot be given in mm"),
    ],
)
def test_bad_input_ends_with_status_2(heatopt, pipe, words, message):
    status, _, err = heatopt(f"correlate {words}", pipe[1])
    assert (status, message in err) == (2, True)
