"""Clocks, a memory gauge and a table printer for the benchmarks."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence

from threadpoolctl import threadpool_limits


def cpu_seconds(work: Callable[[], object], *, repeats: int = 7, warm_up: bool = True) -> float:
    """Median CPU time of `work` on one thread. The warm-up call keeps compilation out of it."""
    with threadpool_limits(1):
        if warm_up:
            work()
        times = []
        for _ in range(repeats):
            start = time.process_time()
            work()
            times.append(time.process_time() - start)
    return statistics.median(times)


def peak_megabytes(code: str) -> float:
    """Peak resident memory of a new Python process that runs `code` (Linux)."""
    gauge = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run(
        [sys.executable, "-c", f"{code}\n{gauge}"], capture_output=True, text=True, check=True
    )
    return int(done.stdout.split()[-1]) / 1024


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, ready for the docs."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
    print()
