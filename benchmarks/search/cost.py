"""The CPU time of one proposal beside GPSampler's: `python -m benchmarks.search.cost`."""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import optuna
from optuna.samplers import BaseSampler, GPSampler
from optuna.trial import FrozenTrial
from threadpoolctl import threadpool_limits

from benchmarks.measure import print_table
from benchmarks.search.problems import Benchmark, benchmark
from optimize import SurrogateSampler
from optimize.study.journal import quiet_optuna
from optimize.study.trials import distributions_of

RUNS = {"branin": (50, 500), "gramacy": (50, 500), "hartmann-6": (50, 500), "pressure-vessel": (50,)}
PROPOSALS = 12


def advance(study: optuna.Study, problem: Benchmark, trials: int) -> float:
    """Run more trials, and give the mean CPU time of asking for one."""
    assert callable(problem.model)
    distributions, seconds = distributions_of(problem.space), 0.0
    for _ in range(trials):
        start = time.process_time()
        trial = study.ask(distributions)
        seconds += time.process_time() - start
        result = problem.model(**trial.params)
        outputs = result if isinstance(result, dict) else {"value": result}
        for constraint in problem.goal.constraints:
            trial.set_constraint(constraint.text, float(constraint.violation(outputs)))
        study.tell(trial, outputs["value"])
    return seconds / trials


def carried_on(sampler: Callable[[], BaseSampler], problem: Benchmark, history: list[FrozenTrial]) -> float:
    """The sampler is new to the history, so its first fit is a cold one."""
    study = optuna.create_study(sampler=sampler())
    study.add_trials(history)
    return advance(study, problem, PROPOSALS)


def rows(name: str) -> Iterator[list[object]]:
    """Both samplers carry on from the same runs: those of a real search, crowded about its optimum."""
    problem, study = benchmark(name), optuna.create_study(sampler=SurrogateSampler(seed=0))
    for runs in RUNS[name]:
        advance(study, problem, runs - len(study.trials))
        ours, theirs = (
            carried_on(partial(sampler, seed=0), problem, study.trials)
            for sampler in (SurrogateSampler, GPSampler)
        )
        yield [name, runs, round(1000 * ours), round(1000 * theirs), f"{ours / theirs:.2f}"]


def main() -> None:
    with quiet_optuna(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # GPSampler imports torch at its first fit.
        advance(optuna.create_study(sampler=GPSampler(seed=0)), benchmark("branin"), 12)
        with threadpool_limits(1):
            header = ["Problem", "Runs so far", "heatopt, ms", "GPSampler, ms", "Ratio"]
            print_table(header, (row for name in RUNS for row in rows(name)))


if __name__ == "__main__":
    main()
