"""Stored runs count when an input is freed or fixed, and are converted when a unit changes."""

import json
from pathlib import Path

import pandas as pd
import pytest

import studies
from hifi import InputError

CM = '{ low = 0.1, high = 0.5, unit = "cm" }'


def best_of(folder="runs/rig"):
    return json.loads(Path(folder, "best.json").read_text())


def test_a_freed_input_keeps_the_runs_and_a_fixed_one_those_at_its_value(heatopt, duct):
    heatopt("sample duct.toml -n 5")
    duct.study(flow="{ low = 1, high = 3 }")
    heatopt("sample duct.toml -n 8")
    assert duct.runs().in_study.all()
    assert len(duct.calls) == 8
    duct.study()
    assert "have other values of flow," in heatopt("sample duct.toml -n 5").err
    assert duct.runs().in_study.tolist() == [True] * 5 + [False] * 3
    assert len(duct.calls) == 8


def test_an_input_that_the_study_never_named_had_the_models_default(heatopt, bowl, write):
    heatopt("sample bowl.toml -n 5")
    write(
        "bowl.toml", Path("bowl.toml").read_text().replace("[goal]", "floor = { low = 0, high = 1 }\n[goal]")
    )
    heatopt("sample bowl.toml -n 7")
    runs = pd.read_csv("runs/bowl/evaluations.csv")
    assert runs.in_study.all()
    assert runs.floor[:5].tolist() == [0] * 5
    assert len(bowl.calls) == 7


def test_a_laboratory_may_free_an_input_but_not_forget_one(heatopt, rig):
    rig.study(more="ambient = 20")
    heatopt("ask rig.toml")
    heatopt("tell runs/rig results.csv")
    rig.study(more="ambient = { low = 10, high = 30 }")
    assert heatopt("ask rig.toml").status == 0
    assert rig.runs().in_study.all()
    rig.study()
    assert "holds another study" in heatopt("ask rig.toml").err


def test_results_and_pending_designs_are_converted(heatopt, rig):
    heatopt("ask rig.toml")
    heatopt("tell runs/rig results.csv")
    heatopt("ask rig.toml")
    before = rig.runs()
    rig.study(gap=CM, heat='{ unit = "kW" }')
    assert "gap was in mm and is now in cm" in heatopt("ask rig.toml").err
    runs = rig.runs()[: len(before)]
    assert runs.gap.tolist() == pytest.approx(before.gap / 10)
    assert runs.heat.tolist() == pytest.approx(before.heat / 1000, nan_ok=True)
    assert runs.heat_predicted.tolist() == pytest.approx(before.heat_predicted / 1000, nan_ok=True)
    assert best_of()["inputs"]["gap"] == pytest.approx(0.3, abs=0.02)
    assert heatopt("status runs/rig --json").json["best"]["outputs"]["heat"] == pytest.approx(0.1, rel=0.03)
    assert "12 told before" in heatopt("tell runs/rig results.csv").out
    assert not heatopt("tell runs/rig gap=3mm flow=22 heat=100W --json").json["outliers"]


def test_an_offset_moves_values_but_not_their_errors_and_a_fixed_input_stays_exact(heatopt, rig):
    rig.study(heat='{ unit = "degC" }', more='room = { value = 20.1, unit = "degC" }')
    heatopt("ask rig.toml")
    heatopt("tell runs/rig gap=1 flow=10 heat=50 heat_std=2")
    rig.study(heat='{ unit = "degF" }', more='room = { value = "20.1 degC", unit = "K" }')
    heatopt("ask rig.toml")
    runs = rig.runs()
    assert runs.in_study.all()
    assert runs.dropna(subset="heat")[["heat", "heat_std", "room"]].values[0] == pytest.approx(
        [122, 3.6, 293.25]
    )


def test_a_measurement_is_never_relabelled_as_another_quantity_unless_its_unit_is_withdrawn(heatopt, rig):
    heatopt("ask rig.toml")
    heatopt("tell runs/rig gap=1 flow=10 heat=50")
    rig.study(heat='{ unit = "J" }')
    status, _, err = heatopt("ask rig.toml")
    assert status == 2
    assert "heat was in W and is now in J" in err
    for unit in ("", "J"):
        rig.study(heat=f'{{ unit = "{unit}" }}')
        assert heatopt("ask rig.toml").status == 0
    assert rig.runs().heat.max() == 50


def test_the_first_unit_that_is_told_holds_where_the_study_states_none(heatopt, rig, write):
    rig.study(gap="{ low = 1, high = 5 }", heat="{}")
    heatopt("ask rig.toml")
    write("first.csv", "gap [mm],flow,heat [W],loss [W]\n1,10,60,5\n")
    write("second.csv", "gap [cm],flow,heat [kW],loss [mW]\n0.2,10,0.09,7000\n")
    heatopt("tell runs/rig first.csv")
    heatopt("ask rig.toml")
    heatopt("tell runs/rig second.csv")
    told = rig.runs().dropna(subset="heat").sort_values("gap")
    assert told[["gap", "heat", "loss"]].values.ravel() == pytest.approx([1, 60, 5, 2, 90, 7])
    assert best_of()["units"]["heat"] == "W"


def test_several_tables_are_pooled_in_the_unit_of_the_first(heatopt, rig, write):
    write("theirs.csv", "flow [l/h],gap [cm],heat [kW]\n1320,0.3,0.1\n")
    rig.study(heat="{}", top='table = ["results.csv", { path = "theirs.csv" }]')
    assert heatopt("run rig.toml --suggest 1").status == 0
    runs = rig.runs()
    assert len(runs) == 13
    assert runs.iloc[-1][["gap", "flow", "heat"]].tolist() == pytest.approx([3, 22, 100])


def test_a_solver_that_has_not_changed_keeps_working_in_its_old_units(heatopt, duct):
    duct.study("heat", "dp")
    heatopt("sample duct.toml -n 5")
    kilo = (
        'heat = { file = "out.csv", column = "heat", unit = "kW" }',
        'dp = { after = "dp =", unit = "kPa" }',
    )
    duct.study(*kilo, gap=CM)
    assert 'Say so with solver_unit = "mm"' in heatopt("sample duct.toml -n 6").err
    for command in ("sample duct.toml -n 7", "sample runs/duct -n 8"):
        heatopt(command)
    runs = duct.runs()
    assert len(duct.calls) == len(runs) == runs.in_study.sum() == 8
    assert runs.dp.tolist() == pytest.approx(0.2 * runs.gap)
    assert runs.heat.tolist() == pytest.approx((102 - 5 * (10 * runs.gap - 3) ** 2) / 1000)


def test_a_solver_unit_converts_in_a_new_folder_and_corrects_a_label_in_an_old_one(here):
    def study(size, **output):
        inputs = {"size": {"low": 10, "high": 50, "integer": True, "unit": "mm", "solver_unit": "m"} | size}
        return {"model": lambda size: {"t": 1000 * size}, "inputs": inputs, "outputs": {"t": output}}

    def temperatures(**output):
        studies.sample(study({}, **output), 4, out="out")
        runs = pd.read_csv("out/evaluations.csv")
        assert len(runs) == 4
        return (runs.t - runs["size"]).tolist()

    assert temperatures(unit="K") == pytest.approx([0] * 4)
    assert temperatures(unit="K", solver_unit="degC") == pytest.approx([273.15] * 4)
    assert temperatures(unit="degC", solver_unit="degC") == pytest.approx([0] * 4)
    with pytest.raises(InputError, match="solver_unit: size is in mm, so it cannot be given in kg"):
        studies.sample(study({"solver_unit": "kg"}), 4, out="out")


def test_asking_with_a_tighter_limit_brings_the_best_design_up_to_date(heatopt, rig):
    heatopt("ask rig.toml")
    heatopt("tell runs/rig results.csv")
    rig.study(limit="gap <= 2")
    heatopt("ask rig.toml")
    assert best_of()["inputs"]["gap"] <= 2
    assert heatopt("status runs/rig --json").json["best"]["inputs"] == best_of()["inputs"]


def test_asking_after_the_solver_has_changed_withdraws_the_best_design(heatopt, duct):
    heatopt("run duct.toml --budget 4")
    duct.solver(before="true")
    assert heatopt("ask duct.toml").status == 0
    assert not Path("runs/duct/best.json").exists()


def test_a_sentinel_does_not_become_a_result_by_being_converted(here):
    def study(unit):
        model = lambda x: {"dp": -999.0 if x > 0.7 else 100 / (1 + x)}  # noqa: E731
        outputs = {"dp": {"unit": unit}}
        return {
            "model": model,
            "inputs": {"x": {"low": 0, "high": 1}},
            "outputs": outputs,
            "goal": {"minimize": "dp"},
        }

    studies.sample(study("Pa"), 4, out="out")
    studies.sample(study("kPa"), 8, out="out")
    runs = pd.read_csv("out/evaluations.csv")
    assert (runs.status == "failed").tolist() == (runs.x > 0.7).tolist()
    assert (runs.x[:4] > 0.7).any() and (runs.x[4:] > 0.7).any()  # noqa: PT018


def test_results_at_several_values_of_an_input_are_not_pooled_once_it_is_dropped(heatopt, rig):
    for ambient in (20, 30):
        rig.study(more=f"ambient = {ambient}")
        heatopt("ask rig.toml")
        heatopt(f"tell runs/rig gap=1 flow=10 heat={ambient}")
    rig.study()
    assert "the stored results differ in ambient" in heatopt("ask rig.toml").err


def test_an_input_that_has_had_one_value_in_every_run_is_known_only_there(here):
    def study(**inputs):
        model = lambda x, k=0.2: 1 + (x - 0.3) ** 2 + 2 * (k - 0.8) ** 2  # noqa: E731
        return {"model": model, "inputs": {"x": {"low": 0, "high": 1}, **inputs}}

    studies.sample(study(), 10, out="out")
    freed = studies.sample(study(k={"low": 0, "high": 1}), 10, out="out").surrogate
    assert freed.predict({"x": 0.3, "k": [0.2, 0.22]}).trust.tolist() == ["ok", "uncertain"]
