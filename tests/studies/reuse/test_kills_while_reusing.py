"""A merge, a re-reading or a collection that is killed at random, and repeated, loses nothing."""

import random
import shutil
import signal
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from tests.killing import run_until

KILO = 'heat = { file = "out.csv", column = "heat", unit = "kW" }'


def merge(heatopt, duct):
    heatopt("sample duct.toml -n 3 --seed 1 --out theirs")
    duct.study(KILO, "dp")
    heatopt("sample duct.toml -n 2")
    return "merge runs/duct theirs"


def rereading(heatopt, duct):
    heatopt("sample duct.toml -n 4")
    duct.study(KILO, "dp", gap='{ low = 0.1, high = 0.5, unit = "cm" }', flow="{ low = 1, high = 3 }")
    return "sample duct.toml -n 4"


def collection(heatopt, duct):
    heatopt("ask duct.toml -n 5 --write-cases")
    for number in range(1, 5):
        subprocess.run([f"runs/duct/work/{number}/heatopt-job.sh"], check=True)
    return "tell runs/duct --collect"


@pytest.mark.parametrize("kills", [2, pytest.param(30, marks=pytest.mark.slow)])
@pytest.mark.parametrize("prepare", [merge, rereading, collection])
def test_nothing_is_lost_repeated_or_converted_twice(heatopt, duct, prepare, kills):
    command = prepare(heatopt, duct)
    shutil.copytree("runs", "before")
    calls, (status, steps) = duct.calls, run_until(command.split(), 0)
    assert status == 0
    expected, moments = duct.runs(), random.Random(kills)
    for part in range(kills):
        shutil.rmtree("runs")
        shutil.copytree("before", "runs")
        step = 1 + int((part + moments.random()) / kills * 0.98 * steps)
        assert run_until(command.split(), step)[0] == -signal.SIGKILL
        assert heatopt("status runs/duct").status == heatopt(command).status == 0
        pd.testing.assert_frame_equal(duct.runs(), expected, obj=f"after a kill at step {step}")
        assert all(Path("runs/duct", name, "deck").exists() for name in expected.folder)
        assert Path("runs/duct/report.html").exists()
    assert duct.calls == calls
