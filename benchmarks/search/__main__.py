"""Race heatopt, GPSampler, TPE, COBYQA and Egor to known optima.

The sets `tuning` and `frozen` are judged by where each race ends, and the rest by the solver runs it takes.
"""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.search.problems import (
    FAMILIES,
    FROZEN,
    FUNCTIONS,
    FURTHER_FUNCTIONS,
    ICE_OPTIMA,
    STUDY_OPTIMA,
    TUNING,
)
from benchmarks.search.races import Races, plot, print_endings, print_runs, print_seconds
from benchmarks.search.searchers import SEARCHERS
from optimize.study.journal import quiet_optuna

SETS = {
    "main": [*FUNCTIONS, *STUDY_OPTIMA],
    "further": [*FURTHER_FUNCTIONS],
    "families": [*FAMILIES],
    "ice": [*ICE_OPTIMA],
    "tuning": [*TUNING],
    "frozen": [*FROZEN],
}


def main() -> None:
    known = [*SETS, *(name for names in SETS.values() for name in names)]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.search", description=__doc__)
    parser.add_argument(
        "--problems", nargs="+", default=["main"], choices=known, help="sets, or their members"
    )
    parser.add_argument("--searchers", nargs="+", default=[*SEARCHERS], choices=[*SEARCHERS])
    parser.add_argument("--seeds", type=int, default=10, help="how many")
    parser.add_argument("--results", type=Path, help="a file in which finished races are kept, and reused")
    parser.add_argument("--again", nargs="+", default=[], choices=[*SEARCHERS], help="reuse none of theirs")
    parser.add_argument("--plot", type=Path, default=Path("search.png"))
    options = parser.parse_args()

    names = [name for given in options.problems for name in SETS.get(given, [given])]
    races = Races(options.searchers, options.seeds, options.results, options.again)
    with quiet_optuna(), threadpool_limits(1):
        if counted := [name for name in names if name not in TUNING | FROZEN]:
            print_runs(races, counted)
        if ended := [name for name in names if name in TUNING | FROZEN]:
            print_endings(races, ended)
    print_seconds(races, names)
    plot(races, names, options.plot)


if __name__ == "__main__":
    main()
