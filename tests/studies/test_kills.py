"""Jobs killed at random moments, again and again. `HEATOPT_KILLS` is the number of kills in all."""

import multiprocessing
import os
import random
import signal
import time
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

from studies.cli import main
from surrogate.runs.store import Store
from tests.processes import has_ended, wait_until

KILLS = int(os.environ.get("HEATOPT_KILLS", 200))
RUNS = 30
JOBS = {
    "one job": (f"run bowl.toml --budget {RUNS}", 1, ""),
    "several": (f"run bowl.toml --budget {RUNS}", 2, ""),
    "asynchronous": (f"run bowl.toml --budget {RUNS}", 2, "asynchronous = true"),
    "sampling": (f"sample bowl.toml -n {RUNS}", 3, ""),
}


def stored(folder):
    if not (folder / "runs.sqlite").exists():
        return []
    with closing(Store(folder / "runs.sqlite")) as store:
        runs = store.runs()
    assert all(run.ok for run in runs), runs
    return ["{x!r},{y!r}".format(**run.inputs) for run in runs]


def start(arguments):
    """Forked from a process that has the libraries loaded, which would otherwise take most of the time."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["pytest", "studies.cli", "studies.jobs.searching", "optimize.loop", "studies.report.page"]
    )
    (job := context.Process(target=main, args=[arguments])).start()
    return job


def kill(job, moments):
    """SIGKILL or SIGTERM, to the job alone or to all of its processes in any order. Gives the signal."""
    number, family = moments.choice([signal.SIGKILL, signal.SIGTERM]), []
    with suppress(psutil.NoSuchProcess):
        family = [leader := psutil.Process(job.pid), *leader.children(recursive=True)]
    targets = moments.sample(family, len(family)) if moments.random() < 0.5 else family[:1]
    for process in targets:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)
    job.join(120)
    wait_until(lambda: all(has_ended(process.pid) for process in family))
    return number


@pytest.mark.slow
@pytest.mark.parametrize("name", JOBS)
def test_no_finished_run_is_lost_or_repeated(heatopt, bowl, name):
    command, jobs, setting = JOBS[name]
    bowl.solver("time.sleep(0.02 + 0.04 * x)")
    bowl.study(goal=f'minimize = ["z"]\n[search]\ntolerance = 0\n{setting}')
    moments, endings = random.Random(name), Counter()
    while endings.total() < KILLS / len(JOBS):
        folder = Path(f"after-{endings.total()}-kills")
        arguments = f"{command} --jobs {jobs} --seed {endings.total()} --out {folder}"
        kept, complete = [], False
        while not complete and endings.total() < KILLS / len(JOBS):
            before, complete = len(bowl.calls), len(kept) == RUNS  # the last kill falls among the exports
            job, calls = start(arguments.split()), before + min(moments.randrange(4), RUNS - len(kept))
            wait_until(lambda: len(bowl.calls) >= calls or not job.is_alive())  # noqa: B023
            time.sleep(moments.uniform(0, 0.05 if calls > before else 0.5))
            number = kill(job, moments)
            assert job.exitcode in ((0, -number, 130) if number == signal.SIGTERM else (0, -number))
            endings[job.exitcode] += job.exitcode != 0
            made, now = bowl.calls[before:], stored(folder)
            assert set(kept) <= set(now)
            assert not set(kept) & set(made)
            assert len(set(now)) == len(now)
            assert len(set(made) - set(now)) <= jobs  # only those that were on their way to the store
            kept, complete = now, complete or job.exitcode == 0
        before = len(bowl.calls)
        assert heatopt(arguments).status == 0
        assert sorted(kept + bowl.calls[before:]) == sorted(stored(folder))
        assert len(set(stored(folder))) == len(pd.read_csv(folder / "evaluations.csv")) == RUNS
    print(f"{name}: exit statuses {dict(endings)}")
