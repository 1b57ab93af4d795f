"""The parallel sampler: many solver runs through joblib, on this machine or on a Dask cluster."""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self

import cloudpickle
from joblib import Parallel, cpu_count, delayed

from hifi.adapters.function import as_model
from hifi.contract import Model, Value
from hifi.errors import InputError
from surrogate.runs.attempt import attempt
from surrogate.runs.cheap import Pair
from surrogate.runs.cluster import Cluster
from surrogate.runs.record import Run
from surrogate.runs.worker import Workers

_ROOM_TO_GROW = 256
"""The runs that one call keeps ready for workers that may yet join a cluster."""
_CENSUS = 1.0
"""Seconds between counts of a cluster's workers."""


class Sampler:
    """Runs a model, or any callable that takes keyword arguments, at many sets of inputs.

    At most `jobs` runs are under way, each in a process of its own; -1 gives one per core. They share the
    cores, unless `OMP_NUM_THREADS` is set. An exception, a NaN, a crash or a run longer than `timeout`
    seconds costs that run alone. With a `scheduler` address the processes are on a Dask cluster, and `jobs`
    defaults to its size, and grows with it. With `isolate=False` the model runs in this process, where a
    debugger can reach it and nothing can time it out. A `cheap` model shares the workers, and is given the
    runs whose `fidelity` is "cheap".

    Use it in a `with` block, so that the workers end.
    """

    def __init__(
        self,
        model: Model | Callable[..., Any],
        *,
        jobs: int | None = None,
        timeout: float | None = None,
        scheduler: str | None = None,
        isolate: bool = True,
        cheap: Model | Callable[..., Any] | None = None,
    ) -> None:
        if jobs is not None and jobs < 1 and jobs != -1:
            raise InputError(f"jobs = {jobs} must be at least 1, or -1 for one per core")
        if timeout is not None and not 0 < timeout < threading.TIMEOUT_MAX:
            raise InputError(f"timeout = {timeout:g} s must be positive and finite")
        if not isolate and (timeout or scheduler):
            raise InputError("a timeout or a scheduler needs isolate=True")
        self.model = as_model(model)
        self.cheap = None if cheap is None else as_model(cheap)
        self._solver = Pair(self.model, self.cheap) if self.cheap else self.model
        self.timeout = timeout
        self.idle: Callable[[Mapping[str, Value]], Mapping[str, Any]] = lambda inputs: {}
        """Which inputs do nothing in a run. A model that can do without one is not given it."""
        self.jobs = cpu_count() if jobs == -1 else jobs or 1
        self._turn, self._closed = threading.RLock(), threading.Event()
        self._elastic = bool(scheduler) and jobs in (None, -1)
        self._workers: Workers | Cluster | None = None
        if scheduler:
            self._workers = cluster = Cluster(scheduler, _pickled(self._solver), timeout)
            if self._elastic:
                self.jobs = max(cluster.size(), 1)
                threading.Thread(target=self._grow_with, args=[cluster], daemon=True).start()
        elif isolate:
            self._workers = Workers(_pickled(self._solver), timeout, threads=max(cpu_count() // self.jobs, 1))
        self._places = threading.Semaphore(self.jobs)

    def run(
        self,
        inputs: Sequence[Mapping[str, Value]],
        on_finish: Callable[[int, Run], object] = lambda index, run: None,
    ) -> list[Run]:
        """The runs, in the order of `inputs`. Several threads may call this at once, and share the `jobs`.

        `on_finish(index, run)` is called in this process as each run ends, one call at a time.
        If it raises, no further run is started. A fault of the machine, such as a full disk, is raised too.
        """
        runs: dict[int, Run] = {}
        failed = threading.Event()

        def solve(index: int) -> None:
            with self._places:
                if failed.is_set():
                    return
                try:
                    run = replace(self._solve(self._needed(inputs[index])), inputs=inputs[index])
                    with self._turn:
                        runs[index] = run
                        on_finish(index, run)
                except BaseException:
                    failed.set()
                    raise

        threads = min(max(self.jobs, _ROOM_TO_GROW * self._elastic), len(inputs))
        try:
            Parallel(max(threads, 1), backend="threading")(map(delayed(solve), range(len(inputs))))
        finally:
            failed.set()  # Ctrl-C reaches this thread alone
        return [runs[index] for index in range(len(inputs))]

    def close(self) -> None:
        """End the workers. A call of `run` that another thread is in raises `HeatoptError`."""
        self._closed.set()
        if self._workers:
            self._workers.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _needed(self, inputs: Mapping[str, Value]) -> Mapping[str, Value]:
        models = list(filter(None, (self.model, self.cheap)))
        spare = {
            name
            for name, is_idle in self.idle(inputs).items()
            if is_idle and all(item.may_omit(name) for item in models)
        }
        return {name: value for name, value in inputs.items() if name not in spare}

    def _solve(self, inputs: Mapping[str, Value]) -> Run:
        return self._workers.run(inputs) if self._workers else attempt(self._solver, inputs)

    def _grow_with(self, cluster: Cluster) -> None:
        while not self._closed.wait(_CENSUS):
            with suppress(Exception):  # the runs themselves report a cluster that has gone
                if (joined := cluster.size() - self.jobs) > 0:
                    self.jobs += joined
                    self._places.release(joined)


def _pickled(model: Model) -> bytes:
    try:
        return bytes(cloudpickle.dumps(model))
    except Exception as error:
        raise InputError(
            f"{model.name} cannot be sent to a worker ({error}); define it in a file, or pass isolate=False"
        ) from error
