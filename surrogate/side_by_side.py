"""Fitting several outputs at once, where that repays starting the processes."""

import time
from collections.abc import Callable, Mapping
from typing import TypeVar

from joblib import Parallel, cpu_count, delayed, parallel_config
from threadpoolctl import threadpool_info

T = TypeVar("T")

_STARTING = 1.5
"""The seconds that a new process takes to import the libraries."""
_IDLE = 2
"""A process ends after so many seconds without work, so that none outlives a job that was killed."""


def usable_cores() -> int:
    """All, unless the user has limited the linear algebra to fewer, as with `OMP_NUM_THREADS`."""
    return min([int(cpu_count()), *(pool["num_threads"] for pool in threadpool_info())])


def side_by_side(tasks: Mapping[str, Callable[[], T]], cores: int) -> dict[str, T]:
    """The result of each task. They are done here, until the latest shows that the rest would take long."""
    results: dict[str, T] = {}
    waiting, latest = dict(tasks), 0.0
    while waiting:
        processes = min(cores, len(waiting))
        if latest * len(waiting) * (1 - 1 / processes) > _STARTING:
            with parallel_config("loky", inner_max_num_threads=1, idle_worker_timeout=_IDLE):
                found = Parallel(processes)(delayed(task)() for task in waiting.values())
            return results | dict(zip(waiting, found, strict=True))
        name, start = next(iter(waiting)), time.thread_time()
        results[name], latest = waiting.pop(name)(), time.thread_time() - start
    return results
