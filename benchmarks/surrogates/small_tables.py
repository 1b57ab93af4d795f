"""Small tables, clean and noisy, beside the mean of four stock processes.

Run as a script, with another copy of heatopt in PYTHONPATH, it measures that copy.
"""

import argparse
import importlib
from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

from benchmarks.measure import print_table
from benchmarks.surrogates.accuracy import marked
from benchmarks.surrogates.peers import fit_four_processes
from benchmarks.surrogates.response import Response
from benchmarks.surrogates.rough import fitted

SETS = {"tuning": "correlations", "frozen": "frozen"}
ROWS_PER_INPUT, NOISES = (3, 5, 10), (0.0, 0.02)


def marks(response: Response, rows: int, noise: float, seed: int, *, peer: bool) -> dict[str, float]:
    (x, y), (points, truth) = response.table(rows, noise, seed), response.truth
    answer, _ = fitted(x, y, points)
    own = marked(truth, [answer.y, answer.y_lower, answer.y_upper], 0.0)
    found = {"rows": rows, "noise": noise, "error": own.error, "coverage": own.coverage}
    found["peer"] = marked(truth, [fit_four_processes(x, y)(points)] * 3, 0.0).error if peer else np.nan
    return found


def compare(name: str, seeds: Sequence[int], *, peer: bool = True) -> None:
    """Errors are geometric means."""
    responses = importlib.import_module(f"benchmarks.surrogates.{SETS[name]}").RESPONSES
    with threadpool_limits(1):
        cases = product(responses, ROWS_PER_INPUT, NOISES, seeds)
        table = pd.DataFrame([marks(*case, peer=peer) for case in cases])
    groups = [*table.groupby(["noise", "rows"]), *table.groupby(["noise", ["all"] * len(table)])]
    rows = [
        (*key, gmean(part.error), gmean(part.peer), part.coverage.mean(), part.coverage.min())
        for key, part in (*groups, (("all", "all"), table))
    ]
    print_table(["noise", "rows for each input", "error", "the peer's", "coverage", "least"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("--no-peer", action="store_true")
    options = parser.parse_args()
    compare(options.set, range(5, 10), peer=not options.no_peer)
