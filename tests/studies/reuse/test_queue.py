"""Cases go out to a queue that outlives heatopt, and are collected as they finish."""

import json
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

HOME = Path("runs/duct")


def submit(number):
    """As Slurm does, this runs a copy of the script, in the case's folder."""
    script = shutil.copy(HOME / f"work/{number}/heatopt-job.sh", Path("spooled").absolute())
    return subprocess.run([script], cwd=HOME / f"work/{number}", check=False).returncode


def test_cases_that_have_finished_are_collected_and_the_rest_stay_pending(heatopt, duct):
    duct.solver(
        before='case $PWD in */2) echo "no licence" >&2; exit 3;; */3) echo DIVERGED;; */4) exit 143;; esac'
    )
    duct.study("heat", "dp", model='require = "done"\nforbid = "DIVERGED"')
    heatopt("ask duct.toml -n 6 --write-cases")
    asked = pd.read_csv(HOME / "next.csv")
    assert asked.folder.tolist() == [f"work/{number}" for number in asked.run]
    assert not duct.calls
    assert "0 finished, 0 failed; 6 still pending" in heatopt("tell runs/duct --collect").out
    assert [submit(number) for number in range(1, 6)] == [0, 3, 0, 143, 0]
    (HOME / "work/5/.exit-status").write_text("")
    done = heatopt("tell runs/duct --collect")
    assert "Run 4 stays pending: it was stopped" in done.err
    runs = duct.runs()
    assert runs.status.tolist() == ["ok", "failed", "failed", "pending", "pending", "pending"]
    assert "status 3: no licence" in runs.message[1]
    assert "forbidden 'DIVERGED'" in runs.message[2]
    assert runs.dp[0] == pytest.approx(20 * asked.gap[0])
    assert json.loads((HOME / "best.json").read_text())["confirmed"]

    subprocess.run(["sh", HOME / "work/6/heatopt-job.sh"], check=True)
    duct.study("heat", "dp", "peak", model='require = "done"\nforbid = "DIVERGED"')
    heatopt("ask duct.toml")
    assert "1 finished, 0 failed; 2 still pending" in heatopt("tell runs/duct --collect").out
    assert duct.runs().peak.notna().tolist() == [True, False, False, False, False, True, False]


def test_a_case_that_is_run_by_other_means_has_finished_once_it_shows_what_is_required(heatopt, duct):
    duct.study(model='require = "done"')
    heatopt("ask duct.toml --write-cases")
    printed = subprocess.run(["sh", "solve.sh"], cwd=HOME / "work/1", check=True, capture_output=True).stdout
    assert "stays pending: stdout.txt lacks the required 'done'" in heatopt("tell runs/duct --collect").err
    (HOME / "work/1/stdout.txt").write_bytes(printed)
    assert "1 finished" in heatopt("tell runs/duct --collect").out


def test_a_case_that_was_read_too_early_is_read_again(heatopt, duct):
    heatopt("ask duct.toml --write-cases")
    (HOME / "work/1/out.csv").write_text("step,heat\n1,500\n")
    assert "Nothing shows that 1 of these runs have ended" in heatopt("tell runs/duct --collect").err
    (HOME / "work/1/out.csv").write_text("step,heat\n1,500\n2,90\n")
    heatopt("tell runs/duct --collect")
    assert duct.runs().heat.tolist() == [90]


def test_a_case_of_an_earlier_solver_does_not_pass_for_todays(heatopt, duct):
    heatopt("ask duct.toml --write-cases")
    duct.solver(before="true")
    submit(1)
    assert "The solver has changed: 1 earlier runs" in heatopt("tell runs/duct --collect").err
    assert not (HOME / "best.json").exists()


def test_the_job_script_passes_text_as_it_is(heatopt, write, duct, monkeypatch):
    text = "a b; $(touch hit) 'c' \\ `d`"
    write("show.sh", 'printf "%s\\n" "$1" "$WORDS" > seen.txt; echo 1')
    write(
        "text.toml",
        f"""
        model = {{ command = ["sh", "show.sh", "{{label}}"], env = {{ WORDS = "{{label}}:$WORDS" }} }}
        [inputs]
        x = {{ low = 0, high = 1 }}
        label = {json.dumps(text)}
        """,
    )
    heatopt("ask text.toml --write-cases --out runs/duct")
    monkeypatch.setenv("WORDS", "old")
    assert submit(1) == 0
    assert (HOME / "work/1/seen.txt").read_text().splitlines() == [text, f"{text}:old"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("ask rig.toml --write-cases", "only a program has case folders"),
        ("tell runs/duct", "either results to tell, or --collect"),
        ("tell runs/duct run=1 heat=2 --collect", "either results to tell, or --collect"),
        ("tell runs/duct --collect", "has no cases to collect"),
        ("ask duct.toml flow=3", "flow does not vary in the study"),
        ("ask duct.toml gap=6", "the nearest is 5"),
        ("ask duct.toml gpa=3", "did you mean 'gap'"),
    ],
)
def test_a_slip_is_refused(heatopt, duct, rig, command, message):
    heatopt("ask duct.toml")
    status, _, err = heatopt(command)
    assert (status, message in err) == (2, True), err


def test_a_held_input_keeps_its_value_while_the_others_are_chosen_for_it(heatopt, write):
    """The best flow is the ambient temperature, less 10 for the finned tube."""
    write(
        "day.toml",
        """
        [inputs]
        ambient = { low = 10, high = 40, unit = "degC" }
        flow = { low = 0, high = 40 }
        tube = { choices = ["plain", "finned"] }
        [goal]
        minimize = "loss"
        """,
    )
    first = heatopt("ask day.toml ambient=30 -n 3 --json").json["designs"]
    assert [row["ambient"] for row in first] == [30] * 3
    assert len({row["flow"] for row in first}) == 3
    rows = [
        f"{ambient},{flow},{tube},{(flow - ambient + shift) ** 2 + 5 * ambient + 9 * shift}"
        for ambient in (10, 25, 40)
        for flow in (0, 13, 27, 40)
        for tube, shift in (("plain", 0), ("finned", 10))
    ]
    write("results.csv", "\n".join(["ambient,flow,tube,loss", *rows]))
    heatopt("tell runs/day results.csv")
    later = heatopt("ask day.toml ambient=306.15K tube=finned -n 2 --json").json["designs"]
    assert [(row["ambient"], row["tube"]) for row in later] == [(pytest.approx(33), "finned")] * 2
    assert later[0]["flow"] == pytest.approx(23, abs=3)
