"""Results that come in bulk, at once, or marked as not this study's."""

import threading
from pathlib import Path

import pytest
from filelock import FileLock

import studies
from studies.laboratory import exchange
from surrogate.runs.store import Store

MARKED = (
    "gap,flow,heat,fidelity,in_study\n1,10,60,standard,True\n2,10,93,cheap,True\n3,10,888,standard,False\n"
)


def test_rows_of_a_cheap_model_or_of_another_solver_are_not_sound_full_runs(heatopt, rig, write):
    heatopt("ask rig.toml")
    write("marked.csv", MARKED)
    heatopt("tell runs/rig marked.csv")
    for mark in ("fidelity=cheap", "in_study=False"):
        assert heatopt(f"tell runs/rig gap=4 flow=10 heat=777 {mark}").status == 2
    assert rig.runs().heat.dropna().tolist() == [60]


def test_told_rows_of_the_studys_cheap_model_only_support_the_others(heatopt, rig, write):
    rig.study(top='cheap = { fidelity = "cheap" }')
    heatopt("ask rig.toml")
    write("marked.csv", MARKED)
    for _ in range(2):
        result = studies.tell("runs/rig", "marked.csv")
    told = rig.runs().dropna(subset="heat")
    assert told[["heat", "in_study"]].values.tolist() == [[60, True], [93, True]]
    assert told.fidelity.tolist()[1] == "cheap"
    assert (result.best.outputs["heat"], result.solves) == (60, 1)


def test_several_tells_at_once_wait_their_turn(heatopt, rig):
    heatopt("ask rig.toml -n 3")
    tellers = [
        threading.Thread(target=studies.tell, args=["runs/rig", {"run": run, "heat": 50 + run}])
        for run in (1, 2, 3)
    ]
    with FileLock("runs/rig/.lock"):
        for teller in tellers:
            teller.start()
        tellers[0].join(0.3)
    for teller in tellers:
        teller.join()
    assert rig.runs().heat.tolist() == [51, 52, 53]


def test_a_tell_that_waited_keeps_to_the_study_as_another_job_left_it(heatopt, rig, monkeypatch):
    heatopt("ask rig.toml")
    rig.study(limit="heat <= 70")
    stale = [exchange.study_in(Path("runs/rig"))]
    heatopt("ask rig.toml")
    current = exchange.study_in
    monkeypatch.setattr(exchange, "study_in", lambda folder: stale.pop() if stale else current(folder))
    assert studies.tell("runs/rig", {"run": 1, "heat": 80}).best is None
    assert "heat <= 70" in Path("runs/rig/study.toml").read_text()


def test_a_long_table_is_one_commit(heatopt, rig, monkeypatch):
    heatopt("ask rig.toml")
    commits, write = [], Store._write

    def counted(store, statements, **options):
        commits.extend(len(rows) for text, rows in statements.items() if "INTO runs" in text and rows)
        write(store, statements, **options)

    monkeypatch.setattr(Store, "_write", counted)
    monkeypatch.setattr("studies.laboratory.exchange.update", lambda *arguments: None)
    rows = [{"gap": 1 + step / 500, "flow": 20, "heat": step} for step in range(2000)]
    for _ in range(2):
        studies.tell("runs/rig", rows)
    assert commits == [2000]


def test_a_sheet_that_was_written_in_the_old_units_is_converted(heatopt, rig):
    (first,) = studies.ask("rig.toml")
    sheet = Path("runs/rig/next.csv")
    sheet.write_text(sheet.read_text().rstrip("\n") + "80\n")
    rig.study(gap='{ low = 0.1, high = 0.5, unit = "cm" }', heat='{ unit = "kW" }')
    heatopt("ask rig.toml")
    heatopt("tell runs/rig runs/rig/next-before-run-2.csv")
    assert rig.runs().loc[0, ["gap", "heat"]].tolist() == pytest.approx([first["gap"] / 10, 0.08])


def test_too_large_a_sample_is_refused(heatopt, bowl):
    status, _, err = heatopt("sample bowl.toml -n 1000000000")
    assert (status, "the limit is 1,000,000" in err) == (2, True)
