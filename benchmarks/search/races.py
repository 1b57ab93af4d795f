"""Every searcher on every problem: the races, their table and their plot."""

import json
import math
import statistics
import sys
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.measure import print_table
from benchmarks.search.problems import Benchmark, benchmark
from benchmarks.search.searchers import Trace, race

FAIRLY_NEAR = 0.05


class Races:
    """Runs a race when it is first asked for. With a `path`, finished races are kept there and reused."""

    def __init__(self, searchers: Sequence[str], seeds: int, path: Path | None, again: Iterable[str]) -> None:
        self.searchers, self.seeds, self._path = searchers, seeds, path
        lines = path.read_text().splitlines() if path and path.exists() else []
        kept = [row for row in map(json.loads, lines) if row["race"][0] not in again]
        self._traces = {tuple(row["race"]): Trace(**row["trace"]) for row in kept}

    def traces(self, searcher: str, name: str) -> list[Trace]:
        for seed in range(self.seeds):
            if (key := (searcher, name, seed)) not in self._traces:
                trace = self._traces[key] = race(searcher, benchmark(name), seed)
                print(*key, f"{len(trace.gaps)} runs, {trace.seconds:.1f} s", file=sys.stderr)
                if self._path:
                    with self._path.open("a") as file:
                        print(json.dumps({"race": key, "trace": asdict(trace)}), file=file)
        return [self._traces[searcher, name, seed] for seed in range(self.seeds)]


def print_runs(races: Races, names: Sequence[str]) -> None:
    """A search that fails counts as its budget, which flatters whoever fails."""
    rows, medians = [], []
    for name in names:
        budget, by_searcher = benchmark(name).budget, [races.traces(item, name) for item in races.searchers]
        rows.append([name, budget, *(_cell(traces, budget) for traces in by_searcher)])
        medians.append([min(_median_runs(traces), budget) for traces in by_searcher])
    means = np.exp(np.log(medians).mean(axis=0))
    rows.append(["Geometric mean", "", *(f"{mean:.1f}" for mean in means)])
    rows.append([f"{races.searchers[0]} over each", "", *(f"{means[0] / mean:.2f}" for mean in means)])
    print(f"Median solver runs to reach the optimum (seeds of {races.seeds} that reach it)\n")
    print_table(["Problem", "Budget", *races.searchers], rows)


def print_endings(races: Races, names: Sequence[str]) -> None:
    """A race ends at its best feasible run, which is judged without its jitter."""

    def counts(ends: Sequence[tuple[float, float]]) -> str:
        return f"{sum(gap <= near for gap, near in ends)} / {sum(gap <= FAIRLY_NEAR for gap, _ in ends)}"

    rows, totals = [], {searcher: [] for searcher in races.searchers}
    for name in names:
        problem, cells = benchmark(name), []
        for searcher in races.searchers:
            gaps = [trace.gaps[-1] for trace in races.traces(searcher, name)]
            ends = [(gap, problem.tolerance) for gap in gaps]
            totals[searcher] += ends
            median = statistics.median(gaps)
            cells.append(f"{counts(ends)} ({f'{median:.1%}' if median < math.inf else 'infeasible'})")
        rows.append([name, problem.budget, f"{100 * problem.tolerance:g}%", *cells])
    rows.append([f"All {races.seeds * len(names)} races", "", "", *map(counts, totals.values())])
    print(f"Races of {races.seeds} that end within the target / within {FAIRLY_NEAR:.0%} (median gap)\n")
    print_table(["Problem", "Budget", "Target", *races.searchers], rows)


def print_seconds(races: Races, names: Sequence[str]) -> None:
    def cell(traces: list[Trace]) -> str:
        seconds = statistics.median(trace.seconds if trace.succeeded else math.inf for trace in traces)
        return f"{seconds:.2f}" if seconds < math.inf else "-"

    print("Median CPU seconds to reach the optimum, the solver's included\n")
    rows = [[name, *(cell(races.traces(item, name)) for item in races.searchers)] for name in names]
    print_table(["Problem", *races.searchers], rows)


def plot(races: Races, names: Sequence[str], path: Path) -> None:
    """The median over the seeds, with a band between the quartiles."""
    columns = min(len(names), 5)
    rows = len(names) // columns + 1
    figure = Figure(figsize=(2.6 * columns, 2.3 * rows), layout="constrained")
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes, name in zip(panels, names, strict=False):
        problem = benchmark(name)
        runs = np.arange(1, problem.budget + 1)
        for order, searcher in enumerate(races.searchers):
            gaps = [_curve(trace, problem) for trace in races.traces(searcher, name)]
            low, middle, high = 100 * np.quantile(gaps, [0.25, 0.5, 0.75], axis=0)
            axes.plot(runs, middle, label=searcher, linewidth=1.2 if order else 2.2, zorder=10 - order)
            axes.fill_between(runs, low, high, alpha=0.15, linewidth=0)
        axes.axhline(100 * problem.tolerance, color="grey", linestyle=":", label="target")
        axes.set(title=name, yscale="log", ylim=(0.07, 200), xlim=(0, problem.budget))
    for axes in panels[len(names) :]:
        axes.set_axis_off()
    panels[len(names)].legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    figure.supxlabel("Solver runs")
    figure.supylabel("Best feasible value, % from the optimum")
    figure.savefig(path, dpi=100)


def _median_runs(traces: list[Trace]) -> float:
    return statistics.median(len(trace.gaps) if trace.succeeded else math.inf for trace in traces)


def _cell(traces: list[Trace], budget: int) -> str:
    median = _median_runs(traces)
    runs = f"{median:g}" if median <= budget else f"> {budget}"
    return f"{runs} ({sum(trace.succeeded for trace in traces)})"


def _curve(trace: Trace, problem: Benchmark) -> list[float]:
    """A race ends at the target, so its curve does too. Before any feasible run it is off the chart."""
    gaps = np.pad(trace.gaps, (0, problem.budget - len(trace.gaps)), mode="edge")
    return np.clip(gaps, problem.tolerance, 1e3).tolist()
