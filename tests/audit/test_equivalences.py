"""Studies that mean the same give the same answer, though not by the same runs."""

import pickle
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import studies
from tests.audit.features import Features
from tests.audit.running import carry_out, study_of
from tests.audit.tolerances import NEGLIGIBLE, TOLERABLE
from tests.audit.truth.problem import draw_problem, rows_of, select

BUDGET = 22
STUDIES = [
    Features(seed=0, aim="constrained", inputs=("range", "log"), merit="valley", stress="power law"),
    Features(seed=1, aim="constrained", inputs=("range",), merit="humps", stress="power law", fine_grid=True),
    Features(seed=2, aim="constrained", inputs=("range", "stock"), merit="power law", stress="power law"),
    Features(seed=3, aim="constrained", inputs=("log", "choice"), merit="valley", stress="power law"),
]
"""Each has one optimum, or few enough that the budget must find the best."""
SEEDS = [
    pytest.param(item, id=str(item.seed), marks=[pytest.mark.slow] if item.seed else []) for item in STUDIES
]


@pytest.fixture(scope="module", params=SEEDS)
def problem(request):
    return replace(draw_problem(request.param), budget=BUDGET)


@pytest.fixture(scope="module")
def plain(problem, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    return studies.run(study_of(problem, folder), out=folder).best


@pytest.fixture
def study(problem, tmp_path):
    return study_of(problem, tmp_path)


def assert_same_answer(problem, first, second):
    """Both designs keep the constraint, and they are truly as good as each other."""
    designs = problem.designs([first, second])
    assert problem.miss(problem.truth(), designs, draws=0).max() <= NEGLIGIBLE, (first, second)
    merits = problem.device.outputs(designs)["merit"]
    assert merits[0] == pytest.approx(merits[1], rel=TOLERABLE), (first, second)


def with_goal(study, objective, constraint):
    sense = "maximize" if "maximize" in study["goal"] else "minimize"
    return study | {"goal": {sense: objective, "subject_to": constraint}}


def test_negligible_scatter_is_the_plain_goal(problem, plain, study, tmp_path):
    study["inputs"]["a"]["std"] = "0.0001%"
    study = with_goal(study, "mean(merit)", f"chance({problem.constraints[0].text}) >= 99%")
    assert_same_answer(problem, studies.run(study, out=tmp_path).best.inputs, plain.inputs)


def test_one_case_is_the_plain_goal(problem, plain, study, tmp_path):
    study = with_goal(study, "mean(merit)", problem.constraints[0].text) | {"cases": {"only": {"load": 1.0}}}
    assert_same_answer(problem, studies.run(study, out=tmp_path).best.inputs, plain.inputs)


def test_other_units_give_the_same_design(problem, plain, study, tmp_path):
    """The solver takes millimetres for metres, and gives kW for W and Pa for bar."""
    solve, declared = study["model"], study["inputs"]["a"]

    def converted(given):
        return {"merit": given["merit"] / 1e3, "stress": given["stress"] * 1e5}

    def on_one_grid(a, **others):
        return converted(solve(a=a / 1e3, **others))

    def on_any_grid(a, fidelity="standard", **others):
        return converted(solve(a=a / 1e3, fidelity=fidelity, **others))

    declared |= {"low": f"{declared['low']} m", "high": f"{declared['high']} m", "unit": "mm"}
    study["model"] = on_any_grid if problem.features.fine_grid else on_one_grid
    study["outputs"] = {"merit": {"unit": "kW"}, "stress": {"unit": "Pa"}}
    best = studies.run(with_goal(study, "merit", f"{problem.constraints[0].text} bar"), out=tmp_path).best
    assert_same_answer(problem, best.inputs | {"a": best.inputs["a"] / 1e3}, plain.inputs)


@pytest.mark.slow
@pytest.mark.parametrize("history", ["unit", "freed", "limit", "merged"])
def test_a_study_that_has_changed_ends_where_a_fresh_one_does(problem, plain, history, tmp_path):
    if history == "freed" and len(problem.device.inputs) == 1:
        pytest.skip("one input must vary")
    changed = replace(problem, features=replace(problem.features, history=history), budget=3 * BUDGET // 2)
    assert_same_answer(problem, carry_out(changed, tmp_path).best.inputs, plain.inputs)


PROGRAM = """
import json, pickle, sys
sys.path.insert(0, sys.argv[2])
with open(sys.argv[1], "rb") as solver, open("inputs.json") as inputs:
    outputs = pickle.load(solver)(**json.load(inputs))
for name, value in outputs.items():
    print(name, "=", value)
"""


@pytest.mark.slow
def test_an_output_that_is_read_later_is_one_that_was_read_at_once(problem, plain, study, tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "solver.pickle").write_bytes(pickle.dumps(study["model"]))
    grids = {"standard": {}, "fine": {}} if problem.features.fine_grid else {}
    command = [sys.executable, "program.py", "solver.pickle", str(Path(__file__).parents[2])]
    study |= {"folder": str(tmp_path), "model": {"command": command, "fidelity": grids}}
    outputs = {name: {"after": f"{name} ="} for name in ("merit", "stress")}
    earlier = with_goal(study, "merit", []) | {"outputs": {"merit": outputs["merit"]}}
    studies.run(earlier, out=tmp_path / "run", budget=BUDGET // 3)
    result = studies.run(study | {"outputs": outputs}, out=tmp_path / "run")
    assert len(list(tmp_path.glob("run/work/*"))) == result.solves
    assert_same_answer(problem, result.best.inputs, plain.inputs)


@pytest.fixture(scope="module")
def breaking_down(problem, tmp_path_factory):
    """Solves with a solver that breaks down in a given way, in a corner where the baseline lies."""
    device = replace(problem.device, failing_corner=np.ones(len(problem.device.inputs)))
    baseline = rows_of(select(problem.survey, device.fails(problem.survey)))[0]

    @cache
    def answer(failure):
        solver = replace(problem.solver, device=device, failure=failure)
        folder = tmp_path_factory.mktemp("run")
        best = studies.run(
            study_of(replace(problem, solver=solver, baseline=baseline), folder), out=folder
        ).best
        assert not device.fails(best.inputs), best.outputs
        return best.inputs

    return answer


@pytest.mark.parametrize("sentinel", [-999.0, 9999.0, pytest.param(1e30, marks=pytest.mark.slow)])
def test_a_sentinel_is_an_exception(problem, breaking_down, sentinel):
    assert_same_answer(problem, breaking_down(sentinel), breaking_down("exception"))
