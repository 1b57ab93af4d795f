"""A real Dask scheduler and two worker processes on loopback."""

import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture
def cluster(tmp_path):
    home = tmp_path / "cluster"
    home.mkdir()
    card = home / "scheduler.json"

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        options = ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", card]
        return subprocess.Popen([*command, *options], cwd=home, stderr=subprocess.DEVNULL)

    processes = [start("scheduler", "--port", "0")]
    processes += [
        start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", home) for _ in range(2)
    ]
    try:
        deadline = time.monotonic() + 120
        while not (card.exists() and card.read_text().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        address = json.loads(card.read_text())["address"]
        from distributed import Client

        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_study_survives_the_death_of_a_worker_that_never_had_its_file(
    cluster, launch, write, heatopt, here
):
    address, workers = cluster
    write(
        "project/slow.py",
        f"""
        import os, time

        def square(x):
            time.sleep(0.15)
            with open({str(here / "calls.txt")!r}, "a") as calls:
                calls.write(f"{{os.getppid()}} {{__file__}}\\n")
            return x * x
        """,
    )
    write(
        "project/slow.toml",
        'model = "slow.py:square"\n[inputs]\nx = { low = -1, high = 1 }\n[goal]\nminimize = "value"',
    )
    for worker in workers:
        worker.send_signal(signal.SIGSTOP)  # held still until the file has gone
    job = launch(f"sample project/slow.toml -n 30 --scheduler {address}")
    wait_until(Path("runs/slow/study.toml").exists, job)
    shutil.move("project", "moved")
    for worker in workers:
        worker.send_signal(signal.SIGCONT)
    calls = Path("calls.txt")
    wait_until(
        lambda: calls.exists() and all(str(worker.pid) in calls.read_text() for worker in workers), job
    )
    workers[0].kill()
    _, err = job.communicate(timeout=120)
    assert job.returncode == 0, err

    table = pd.read_csv("runs/slow/evaluations.csv")
    assert (table.status == "ok").all()
    assert table.x.nunique() == len(table) == 30
    assert table.value.tolist() == pytest.approx(table.x**2)
    assert "project" not in calls.read_text()
    summary = heatopt(f"run moved/slow.toml --out runs/slow --budget 33 --scheduler {address} --json").json
    assert summary["best"]["outputs"]["value"] < 1e-4


def wait_until(condition, job):
    deadline = time.monotonic() + 120
    while not condition():
        assert job.poll() is None, job.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.02)
