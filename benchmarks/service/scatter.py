"""Designs under scatter, judged by Monte Carlo on the solver: `python -m benchmarks.service.scatter`."""

import argparse
import logging
import tempfile
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.stats import norm, qmc
from threadpoolctl import threadpool_limits

import studies
from benchmarks.measure import print_table
from hifi.packed_bed import heater

THREE_SIGMA = float(norm.cdf(3))


def youn_choi(x1: Any, x2: Any) -> dict[str, Any]:
    """Youn and Choi (2004), Computers and Structures 82, 241. Each output must stay positive."""
    return {
        "g1": x1**2 * x2 / 20 - 1,
        "g2": (x1 + x2 - 5) ** 2 / 30 + (x1 - x2 - 12) ** 2 / 120 - 1,
        "g3": 80 / (x1**2 + 8 * x2 + 5) - 1,
    }


def cantilever(w: Any, t: Any, across: Any, down: Any, strength: Any, modulus: Any) -> dict[str, Any]:
    """The beam of Wu et al. (2001), AIAA paper 2001-1522, in inches and pounds."""
    return {
        "load": (600 * down / (w * t**2) + 600 * across / (w**2 * t)) / strength,
        "sag": 4e6 / (modulus * w * t) * np.hypot(down / t**2, across / w**2),
    }


def two_peaks(a: Any, b: Any) -> dict[str, Any]:
    """The higher peak is too narrow for the scatter."""
    narrow, broad = np.hypot(a - 0.25, b - 0.3) / 0.1, np.hypot(a - 0.7, b - 0.65) / 0.35
    return {"y": 1.3 * np.exp(-(narrow**2)) + np.exp(-(broad**2))}


def normal_draws(count: int, size: int) -> np.ndarray:
    return norm.ppf(qmc.Sobol(size, rng=1).random(count)).T


def heater_truth(design: Mapping[str, float]) -> list[float]:
    scatter = dict(zip("Hdu", 1 + np.array([[0.02], [0.03], [0.03]]) * normal_draws(2**13, 3), strict=True))
    parts = [dict(design) | {name: design[name] * scatter[name][i] for name in scatter} for i in range(2**13)]
    duty, power = np.array(
        [(found.Q, found.pumping_power) for found in (heater.run(part) for part in parts)]
    ).T
    return [duty.mean(), np.mean(power <= 0.1), np.mean([part["d"] / part["H"] <= 0.2 for part in parts])]


def youn_choi_truth(design: Mapping[str, float], count: int = 2**22) -> list[float]:
    x1, x2 = np.array([[design["x1"]], [design["x2"]]]) + 0.3 * normal_draws(count, 2)
    return [np.mean(values >= 0) for values in youn_choi(x1, x2).values()]


def youn_choi_optimum() -> float:
    """The least x1 + x2 at which the true quantiles of 4 million draws reach zero."""
    z = 0.3 * normal_draws(2**22, 2)

    def edges(x: np.ndarray) -> list[float]:
        return [np.quantile(values, 1 - THREE_SIGMA) for values in youn_choi(*(x[:, None] + z)).values()]

    constraints, options = {"type": "ineq", "fun": edges}, {"eps": 1e-3, "ftol": 1e-5}
    return minimize(np.sum, [4.0, 4.0], method="SLSQP", constraints=constraints, options=options).fun


LOADS = {"across": (500, 100), "down": (1000, 100), "strength": (40e3, 2e3), "modulus": (29e6, 1.45e6)}


def cantilever_truth(design: Mapping[str, float]) -> list[float]:
    draws = zip(LOADS.items(), normal_draws(2**21, 4), strict=True)
    found = cantilever(design["w"], design["t"], **{name: mean + std * z for (name, (mean, std)), z in draws})
    return [np.mean(found["load"] <= 1), np.mean(found["sag"] <= 2.2535)]


def two_peaks_truth(design: Mapping[str, float]) -> list[float]:
    a, b = np.array([[design["a"]], [design["b"]]]) + 0.08 * normal_draws(2**18, 2)
    return [np.quantile(two_peaks(a, b)["y"], 0.1)]


class Problem(NamedTuple):
    study: Any
    truth: Callable[[Mapping[str, float]], list[float]]
    """The study's statistics, in their order."""


PROBLEMS = {
    "bed-heater-robust": Problem("bed-heater-robust", heater_truth),
    "youn-choi": Problem(
        {
            "model": youn_choi,
            "inputs": {name: {"low": 0, "high": 10, "std": 0.3} for name in ("x1", "x2")},
            "goal": {
                "minimize": "x1 + x2",
                "subject_to": [f"chance(g{index} >= 0) >= {THREE_SIGMA}" for index in (1, 2, 3)],
            },
            "search": {"budget": 25},
        },
        youn_choi_truth,
    ),
    "cantilever": Problem(
        {
            "model": cantilever,
            "inputs": {name: {"low": 1, "high": 5} for name in "wt"}
            | {name: {"value": mean, "std": std} for name, (mean, std) in LOADS.items()},
            "goal": {
                "minimize": "w * t",
                "subject_to": [f"chance({text}) >= {THREE_SIGMA}" for text in ("load <= 1", "sag <= 2.2535")],
            },
            "search": {"budget": 50},
        },
        cantilever_truth,
    ),
    "two-peaks": Problem(
        {
            "model": two_peaks,
            "inputs": {name: {"low": 0, "high": 1, "std": 0.08} for name in "ab"},
            "goal": {"maximize": "quantile(y, 0.1)"},
            "search": {"budget": 40},
        },
        two_peaks_truth,
    ),
}


def row(name: str, seed: int, jobs: int) -> tuple[object, ...]:
    with tempfile.TemporaryDirectory() as folder:
        result = studies.run(PROBLEMS[name].study, out=folder, seed=seed, jobs=jobs)
    if result.best is None:
        return name, seed, result.solves, "none", "", ""
    truths, bands = PROBLEMS[name].truth(result.best.inputs), result.best.statistics.values()
    (objective,) = result.best.objectives.values()
    estimates = ", ".join("{value:.6g} ({lower:.6g} to {upper:.6g})".format(**band) for band in bands)
    return name, seed, result.solves, f"{objective:.6g}", estimates, ", ".join(f"{x:.6g}" for x in truths)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", nargs="+", default=list(PROBLEMS), choices=PROBLEMS)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--jobs", type=int, default=1)
    chosen = parser.parse_args()
    logging.disable(logging.WARNING)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        rows = (row(name, seed, chosen.jobs) for name in chosen.problems for seed in range(chosen.seeds))
        print_table(["problem", "seed", "runs", "objective", "statistics", "by Monte Carlo"], rows)
        if "youn-choi" in chosen.problems:
            print(f"The optimum of youn-choi, by Monte Carlo: {youn_choi_optimum():.4f}")


if __name__ == "__main__":
    main()
