"""Error, coverage, interval score and time to fit, beside the peers."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

from benchmarks.measure import print_table
from benchmarks.surrogates.peers import PEERS
from benchmarks.surrogates.problems import Sample, sample
from surrogate import Range
from surrogate.gp.fitting.thorough import fit_predictor
from surrogate.gp.kernel import Array
from surrogate.gp.predictor import UNLIMITED


class Marks(NamedTuple):
    """The error and the interval score (Gneiting and Raftery 2007) are over the truth's deviation."""

    error: float
    coverage: float
    interval_score: float
    seconds: float


def marked(truth: Array, band: Sequence[Array], seconds: float) -> Marks:
    mean, lower, upper = band
    beyond = np.maximum(np.maximum(lower - truth, truth - upper), 0)
    error, score = np.sqrt(np.mean((mean - truth) ** 2)), np.mean(upper - lower + 2 / 0.05 * beyond)
    return Marks(error / truth.std(), np.mean(beyond == 0), score / truth.std(), seconds)


def ours(train: Sample, test: Sample) -> Marks:
    ranges = [item for item in train.space.variables.values() if isinstance(item, Range)]
    log, bounds = [item.log for item in ranges], [(item.low, item.high) for item in ranges]
    start = time.process_time()
    predictor = fit_predictor(
        train.x, train.y, log=log, bounds=bounds, limits=(0, np.inf) if train.positive else UNLIMITED
    )
    seconds = time.process_time() - start
    return marked(test.y, predictor.interval(test.x), seconds)


def peer(name: str, train: Sample, test: Sample) -> Marks:
    start = time.process_time()
    moments = PEERS[name](train.unit, train.y)
    seconds = time.process_time() - start
    mean, deviation = moments(test.unit)
    return marked(test.y, [mean, mean - 1.96 * deviation, mean + 1.96 * deviation], seconds)


def compare(problems: Sequence[str], seeds: Sequence[int]) -> None:
    """Each figure is a mean over the seeds; each ratio is to whichever peer is best by that figure."""
    rows, ratios = [], []
    for problem in problems:
        test, trains = sample(problem, None), [sample(problem, seed) for seed in seeds]
        with threadpool_limits(1):
            own = Marks(*np.mean([ours(train, test) for train in trains], axis=0))
            peers = {
                name: Marks(*np.mean([peer(name, train, test) for train in trains], axis=0)) for name in PEERS
            }
        best, covered = Marks(*np.min([*peers.values()], axis=0)), [item.coverage for item in peers.values()]
        ratios.append((own.error / best.error, own.interval_score / best.interval_score))
        coverages = f"{own.coverage:.1%}", f"{min(covered):.0%} to {max(covered):.0%}"
        rows.append((problem, own.error, *ratios[-1], *coverages, peers["SMT"].seconds / own.seconds))
    rows.append(("geometric mean", "", *gmean(ratios), "", "", ""))
    header = [
        "response",
        "error",
        "error ratio",
        "score ratio",
        "coverage",
        "peers' coverage",
        "speed-up on SMT",
    ]
    print_table(header, rows)
