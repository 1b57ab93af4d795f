"""`map --until`: solver runs on a map's own slice, until it is good."""

import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import studies

MAP = "map r --vary a --vary b --points 15 --out m.csv"


def truth(a, b, c):
    return 3 + np.sin(4 * a) * np.cos(3 * b) + (c - 0.4) ** 2


@pytest.fixture
def searched(heatopt, write):
    write(
        "waves.py",
        """
        import math, os, time

        def waves(a, b, c, load=1.0):
            time.sleep(float(os.environ.get("PAUSE", 0)))
            with open(os.path.join(os.path.dirname(__file__), "calls.txt"), "a") as calls:
                calls.write(f"{a},{b},{c},{load}\\n")
            return {"z": load * (3 + math.sin(4 * a) * math.cos(3 * b) + (c - 0.4) ** 2)}
        """,
    )

    def search(goal='minimize = ["z"]', more=""):
        inputs = "".join(f"{name} = {{ low = 0, high = 1 }}\n" for name in "abc")
        write("w.toml", f'model = "waves.py:waves"\n[inputs]\n{inputs}{more}\n[goal]\n{goal}\n')
        return heatopt("run w.toml --out r --budget 12 --json").json["best"]

    return search


def calls():
    return Path("calls.txt").read_text().split()


def test_runs_lie_on_the_slice_cost_no_budget_and_make_the_map_good_for_later_calls(heatopt, searched):
    held, spent = searched()["inputs"]["c"], len(calls())
    assert "--until" in heatopt(MAP).err
    until = heatopt(f"{MAP} --until 2% --json").json["until"]
    rows, runs = pd.read_csv("m.csv"), pd.read_csv("r/evaluations.csv").query("origin == 'check'")
    assert until["reached"]
    assert until["runs"] == len(runs) == len(calls()) - spent
    assert runs["c"].to_numpy() == pytest.approx(held)
    assert list(rows)[:3] == ["a", "b", "c"]
    assert (rows["trust"] == "ok").mean() >= 0.9
    assert np.quantile(np.abs(rows["z"] / truth(rows["a"], rows["b"], held) - 1), 0.9) < 0.02
    assert studies.load("r").solves == spent

    assert heatopt(f"{MAP} --until 2% --json").json["until"]["runs"] == 0
    assert "--until" not in heatopt(MAP).err
    pd.testing.assert_frame_equal(pd.read_csv("m.csv"), rows)


def test_the_fit_of_a_slice_is_dropped_once_the_solver_has_changed(heatopt, searched):
    searched()
    heatopt(f"{MAP} c=0.5 --until 5%")
    Path("waves.py").write_text(Path("waves.py").read_text().replace("(3 +", "(30 +"))
    searched()
    heatopt(f"{MAP} c=0.5")
    assert pd.read_csv("m.csv")["z"].min() > 20


def test_a_stopped_job_resumes_and_spends_no_more_than_it_was_allowed(heatopt, searched, launch, monkeypatch):
    searched()
    spent, words = len(calls()), f"{MAP} c=0.9 --until 0.001% -n 14 --jobs 2"
    with monkeypatch.context() as patch:
        patch.setenv("PAUSE", "0.5")
        job = launch(words)
    while len(calls()) < spent + 3:
        assert job.poll() is None, job.communicate()
    job.send_signal(signal.SIGINT)
    assert "the same command resumes" in job.communicate()[1]
    assert "raise -n" in heatopt(words).err
    assert heatopt(f"{words} --json").json["until"]["runs"] == 0
    assert (pd.read_csv("r/evaluations.csv")["origin"] == "check").sum() == 14


def test_a_statistic_is_learnt_in_every_case(heatopt, searched):
    searched('minimize = ["mean(z)"]', "[cases]\nlow = { load = 0.5 }\nhigh = { load = 1.5 }")
    assert heatopt("map r --vary a b=0.2 c=0.8 --points 15 --until 2% --out m.csv --json").json["until"][
        "reached"
    ]
    rows = pd.read_csv("m.csv")
    assert rows["mean(z)"].to_numpy() == pytest.approx(truth(rows["a"], 0.2, 0.8), rel=0.02)


def test_an_optimised_map_is_refined_where_its_optima_lie(heatopt, searched):
    searched()
    assert heatopt("map r --vary a --optimize b,c --points 5 --until 3% --out m.csv --json").json["until"][
        "reached"
    ]
    rows = pd.read_csv("m.csv")
    assert rows["z"].to_numpy() == pytest.approx(truth(rows["a"], rows["b"], rows["c"]), rel=0.03)


def test_bad_requests_are_refused(heatopt, cylinder):
    pd.DataFrame({"x": range(8), "y": np.arange(8) ** 2}).to_csv("t.csv", index=False)
    heatopt("fit t.csv --inputs x --outputs y --out t")
    for folder, words, cause in (
        ("t", "--vary x --until 5%", "has no solver"),
        (cylinder, "--vary biot --until 5", "between 0 and 1"),
        (cylinder, "--vary biot -n 5", "go with --until"),
        (cylinder, "--vary biot --until 5% -n 0", "at least 1"),
    ):
        status, _, error = heatopt("map", folder, *words.split())
        assert (status, cause in error) == (2, True), error
