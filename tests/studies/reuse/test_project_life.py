"""One CalculiX study through the changes that a real project brings."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import studies
from tests.docs import programs

DECK = Path(__file__).parents[3] / "docs" / "examples" / "calculix" / "fin.inp"
FIRST = """
[model]
template = "fin.inp"
command  = ["ccx", "fin"]
require  = "Job finished"

[inputs]
length = { low = "20 mm", high = "120 mm", unit = "m" }
root   = { low = "0.3 mm", high = "3 mm", unit = "m" }
tip    = { value = "0.3 mm", unit = "m" }

[goal]
maximize   = ["half_heat"]
subject_to = ["2700 * 0.1 * length * (root + tip) / 2 <= 0.010"]

[outputs]
half_heat = { file = "fin.dat", after = "total heat generation for set ROOT", number = 2, unit = "W" }
"""
T_TIP = 't_tip = { file = "fin.dat", after = "temperatures for set TIP", number = 3, unit = "degC" }\n'


def solved(*folders):
    """The inputs of every call of CalculiX, each of which leaves a folder."""
    files = (path for folder in folders for path in Path(folder).glob("work/*/inputs.json"))
    return [tuple(sorted(json.loads(path.read_text()).items())) for path in files]


def test_no_design_is_solved_twice_and_the_end_is_that_of_a_fresh_study(here):
    programs.require("tapered-fin.toml")
    shutil.copy(DECK, here)
    study = Path("fin.toml")

    def edit(old, new):
        assert old in study.read_text()
        study.write_text(study.read_text().replace(old, new))

    def run(more):
        before = len(solved("ours"))
        result = studies.run(study, out="ours", budget=before + more)
        assert len(solved("ours")) <= before + more
        assert pd.read_csv("ours/evaluations.csv").in_study.all()
        return result.best

    study.write_text(FIRST)
    first = run(9)

    study.write_text(FIRST + T_TIP)
    assert 20 < (again := run(0)).outputs["t_tip"] < 80
    assert again.inputs == first.inputs

    edit('value = "0.3 mm"', 'low = "0.05 mm", high = "1 mm"')
    freed = run(5)
    studies.sample(study, 4, out="theirs", seed=7)

    edit('"120 mm", unit = "m"', '"120 mm", unit = "mm"')
    edit("0.1 * length", "0.1 * length / 1000")
    edit('unit = "degC"', 'unit = "K"')
    converted = run(0)
    assert converted.inputs["length"] == pytest.approx(1000 * freed.inputs["length"])
    assert converted.outputs["t_tip"] == pytest.approx(freed.outputs["t_tip"] + 273.15)

    edit('<= 0.010"', '<= 0.008", "t_tip >= 45 degC"')
    run(3)
    designs = solved("ours", "theirs")
    assert studies.merge("ours", "theirs").solves == len(designs)
    last = run(12)
    assert len(solved("ours")) == len(set(solved("ours")))
    assert set(designs) <= set(solved("ours"))

    edit('unit = "mm"', 'unit = "mm", solver_unit = "m"')
    edit('unit = "K"', 'unit = "K", solver_unit = "degC"')
    fresh = studies.run(study, out="fresh", budget=22).best
    assert last.confirmed
    assert last.outputs == pytest.approx(fresh.outputs, rel=0.005)
    assert last.inputs["length"] == pytest.approx(fresh.inputs["length"], rel=0.1)
