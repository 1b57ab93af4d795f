"""A long job is not blind."""

import json
import time
from pathlib import Path

import pandas as pd

from studies.jobs import watch
from studies.progress.meter import progress_bar


def eventually(condition, process):
    deadline = time.monotonic() + 240
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_the_folder_and_the_status_follow_a_job_while_it_waits_for_its_solver(heatopt, launch, bowl):
    bowl.study(goal='minimize = ["z"]')
    held = "Path('calls.txt').exists() and len(Path('calls.txt').read_text().split()) == 6"
    bowl.solver(before=f"while {held} and not Path('go').exists(): time.sleep(0.05)")
    job = launch("run bowl.toml --budget 8")
    best = Path("runs/bowl/best.json")
    eventually(lambda: best.exists() and json.loads(best.read_text())["solves"] == 6, job)
    eventually(Path("runs/bowl/report.html").exists, job)
    status = heatopt("status runs/bowl --json").json
    assert [status[key] for key in ("running", "finished", "failed", "pending")] == [True, 6, 0, 0]
    table = pd.read_csv("runs/bowl/evaluations.csv")
    assert abs(status["best"]["outputs"]["z"] - table.z.min()) < 1e-12
    assert "6 of 8" in heatopt("status runs/bowl").out
    assert "had not ended" in Path("runs/bowl/report.html").read_text()

    Path("go").touch()
    assert "best z = " in job.communicate()[1]
    status = heatopt("status runs/bowl --json").json
    assert (status["running"], status["finished"]) == (False, 8)
    assert "had not ended" not in Path("runs/bowl/report.html").read_text()


def test_a_killed_job_is_not_running(heatopt, launch, bowl):
    bowl.solver(before="time.sleep(0.2)")
    job = launch("run bowl.toml")
    bowl.wait_for(2, job)
    job.kill()
    job.wait()
    assert heatopt("status runs/bowl --json").json["running"] is False


def test_a_refresh_waits_for_new_runs_and_for_the_solver_to_earn_its_cost(monkeypatch):
    class Runs:
        def snapshot(self):
            return self

    clock, done = iter(range(99)), []
    monkeypatch.setattr(watch.time, "thread_time", lambda: next(clock))
    chore = watch.Chore(done.append, pause=5)
    counts = []
    for runs, solving in [(50, 1), (51, 5), (52, 24), (51, 99), (52, 99)]:
        chore.attend(Runs(), runs, solving)
        counts.append(len(done))
    assert counts == [0, 1, 1, 1, 2]


def test_without_a_terminal_a_line_now_and_then_gives_the_time_left(monkeypatch, caplog):
    now = [0.0]
    monkeypatch.setattr("time.monotonic", lambda: now[0])
    caplog.set_level("INFO", "heatopt")
    with progress_bar("Solver runs", 60, start=10) as meter:
        for done in range(11, 23):
            now[0] += 5
            meter(done, "best q = 3 W")
    assert caplog.messages == [
        "Solver runs: 16 of 60; best q = 3 W; up to 4 min left",
        "Solver runs: 22 of 60; best q = 3 W; up to 3 min left",
    ]


def test_a_job_that_fails_from_the_start_leaves_the_last_best_design(heatopt, bowl):
    heatopt("run bowl.toml --budget 6")
    before = Path("runs/bowl/best.json").read_text()
    bowl.solver(before="1 / 0")
    assert heatopt("run bowl.toml --budget 12").status == 1
    assert Path("runs/bowl/best.json").read_text() == before
    assert "failed" in set(pd.read_csv("runs/bowl/evaluations.csv").status)
