"""The compiled mean beside scikit-learn's `predict`, and the cost of a large fit."""

import time
import timeit
from collections.abc import Callable
from functools import partial
from itertools import product

import numba
import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern
from threadpoolctl import threadpool_limits

import surrogate
from benchmarks.measure import peak_megabytes, print_table
from benchmarks.surrogates.problems import FUNCTIONS, friedman
from surrogate.gp.kernel import Array
from surrogate.gp.regressor import as_sklearn

RESPONSES: dict[str, Callable[[Array], Array]] = {
    "smooth": friedman,
    "kinked": lambda x: np.abs(x[:, 0] - 1.5) * x[:, 1] + np.abs(x[:, 2] - 1.3) + x[:, 3] * x[:, 4],
}


def predictions() -> None:
    """With 5 inputs. The times are beside a bare Matern 5/2, which has less to do than our model."""
    numba.config.NUMBA_NUM_THREADS = 1
    rng, names, rows = np.random.default_rng(0), list("abcde"), []
    designs, points = 1 + rng.random((200, 5)), 1 + rng.random((100_000, 5))
    for count, (label, response) in product((200, 15), RESPONSES.items()):
        x = designs[:count]
        y = response(x)
        model = surrogate.fit(dict(zip(names, x.T, strict=True)) | {"y": y}, inputs=names, outputs=["y"])
        bare = GaussianProcessRegressor(ConstantKernel() * Matern(np.ones(5), nu=2.5), optimizer=None).fit(
            x, y
        )
        ours, same = model.function("y"), as_sklearn(model.predictors["y"]).fit(x, y)
        gap = np.abs(ours(points[:5000]) - same.predict(points[:5000])).max() / y.std()
        one, many = (_seconds([ours, bare.predict], block) for block in (points[:1], points))
        title = f"{label}, {count} rows, forms: {len(model.predictors['y'].members)}"
        rows.append((title, 1e6 * one[0], one[1] / one[0], 1e3 * many[0], many[1] / many[0], gap))
    header = [
        "response",
        "one point, µs",
        "speed-up",
        "100,000 points, ms",
        "speed-up",
        "gap to the same model",
    ]
    print_table(header, rows)


def _seconds(rivals: list[Callable[[Array], Array]], points: Array) -> Array:
    """The median CPU time of a call to each, taken in turns so that both meet the same load."""
    calls, rounds = (200, 51) if len(points) == 1 else (1, 11)
    timers = [timeit.Timer(partial(predict, points), timer=time.process_time) for predict in rivals]
    with threadpool_limits(1):
        return np.median([[timer.timeit(calls) for timer in timers] for _ in range(rounds)], axis=0) / calls


def fit_piston(count: int) -> None:
    piston, low, high = FUNCTIONS["piston"]
    x = np.random.default_rng(0).uniform(low, high, (count, len(low)))
    surrogate.Regressor().fit(x, piston(x))


def large_fits() -> None:
    rows = []
    for count in (100, 1000, 10_000):
        start = time.perf_counter()
        peak = peak_megabytes(f"from benchmarks.surrogates.speed import fit_piston; fit_piston({count})")
        rows.append((count, time.perf_counter() - start, round(peak)))
    print_table(["rows of the piston function", "seconds, imports included", "peak MB"], rows)
