"""A whole `heatopt query` process beside the import of scikit-learn, and the memory of a large map."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import studies
import surrogate
from benchmarks.measure import peak_megabytes, print_table


def wall_seconds(*commands: list[str | Path], repeats: int = 15) -> list[float]:
    """The median of each command, taken in turns so that all meet the same load."""
    times: list[list[float]] = [[] for _ in commands]
    for _ in range(repeats):
        for command, record in zip(commands, times, strict=True):
            start = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
            record.append(time.perf_counter() - start)
    return [statistics.median(record) for record in times]


def query(folder: Path) -> None:
    studies.run("amr-design", out=folder)
    command: list[str | Path] = [Path(sys.executable).with_name("heatopt"), "query", folder, "gap=0.08mm"]
    ours, peer = wall_seconds(command, [sys.executable, "-c", "import sklearn.gaussian_process"])
    rows = [
        ("`heatopt query` on `amr-design`", ours, ours / peer),
        ("`import sklearn.gaussian_process`", peer, 1.0),
    ]
    print_table(["process", "seconds", "ratio"], rows)


def large_map(folder: Path) -> None:
    a, b = np.random.default_rng(0).random((2, 1000))
    surrogate.fit(
        {"a": a, "b": b, "y": np.sin(9 * a) * np.abs(b - 0.4)}, inputs=["a", "b"], outputs=["y"]
    ).save(folder)
    rows = []
    for points in (500, 1000):
        words = f"map {folder} --vary a --vary b --points {points} --out {folder / 'large.csv'}".split()
        start = time.perf_counter()
        peak = peak_megabytes(f"from studies.cli import app; app({words}, standalone_mode=False)")
        rows.append((f"{points} x {points}", time.perf_counter() - start, peak))
    print_table(["map from 1,000 rows", "seconds", "peak MB"], rows)


def main() -> None:
    for measure in (query, large_map):
        with tempfile.TemporaryDirectory() as folder:
            measure(Path(folder))


if __name__ == "__main__":
    main()
