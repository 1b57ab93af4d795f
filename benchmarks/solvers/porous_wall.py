"""`porous_wall.solve` beside `scipy.integrate.solve_bvp`, at equal accuracy.

For each problem and each accuracy, both solvers get the cheapest of their settings that brings nu and sh
within that accuracy. `solve_bvp` also gets its analytic Jacobians, and a first mesh and guess that follow the
thinner layer. A problem that it cannot solve to an accuracy is counted, and left out of both times.
Cases 2 to 4 are absent because their equations are singular in eta.
"""

import math
import statistics
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_bvp
from scipy.stats import qmc

from benchmarks.measure import cpu_seconds, print_table
from hifi import SolverError
from hifi.porous_wall import solve
from hifi.profiles import Array

ACCURACIES = (1e-4, 1e-6, 1e-8)
INTERVALS = (35, 50, 70, 100, 140, 200, 280, 400, 560, 800, 1120, 1600)
TOLERANCES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7)
DOMAINS = (5, 10, 20, 40, 80, 160)
PROBLEMS = 16


class Problem(NamedTuple):
    N: float
    Le: float
    Ra_gamma: float = 0.0
    Ra_xi: float = 0.0


class Trial(NamedTuple):
    error: float
    seconds: float
    work: Callable[[], object]


def ours(problem: Problem, n: int | None) -> tuple[float, float]:
    N, Le, Ra_gamma, Ra_xi = problem
    try:
        result = solve.run({"case": "full", "N": N, "Le": Le, "Ra_gamma": Ra_gamma, "Ra_xi": Ra_xi, "n": n})
    except SolverError:
        return math.inf, math.inf
    return result.nu, result.sh


def collocation(problem: Problem, tolerance: float, eta_max: float) -> tuple[float, float]:
    """The unknowns are F, theta, c and the two fluxes K theta' and K c'."""
    N, Le, b_C, Ra_xi = problem
    b_T = Ra_xi / Le

    def slopes(_: Array, y: Array) -> Array:
        w = y[1] + N * y[2]
        d_theta, d_c = y[3] / (1 + b_T * abs(w)), y[4] / (1 / Le + b_C * abs(w))
        return np.array([w, d_theta, d_c, -y[0] * d_theta / 2, -y[0] * d_c / 2])

    def jacobian(_: Array, y: Array) -> Array:
        w = y[1] + N * y[2]
        J = np.zeros((5, 5, w.size))
        J[0, 1], J[0, 2] = 1, N
        for row, a, b in ((1, 1, b_T), (2, 1 / Le, b_C)):
            K = a + b * abs(w)
            J[row, 1] = -y[row + 2] * b * np.sign(w) / K**2
            J[row, 2], J[row, row + 2] = N * J[row, 1], 1 / K
            J[row + 2] = -y[0] * J[row] / 2
            J[row + 2, 0] = -y[row + 2] / (2 * K)
        return J

    def ends(wall: Array, far: Array) -> Array:
        return np.array([wall[0], wall[1] - 1, wall[2] - 1, far[1], far[2]])

    at_wall, at_far = np.diag([1.0, 1, 1, 0, 0]), np.zeros((5, 5))
    at_far[3, 1] = at_far[4, 2] = 1
    K_T, K_C = 1 + b_T * (1 + N), 1 / Le + b_C * (1 + N)
    d_T, d_C = 2 * math.sqrt(K_T / (1 + N)), 2 * math.sqrt(K_C / (1 + N))
    eta = min(d_T, d_C) * np.sinh(np.linspace(0, math.asinh(eta_max / min(d_T, d_C)), 30))
    theta, c = np.exp(-eta / d_T), np.exp(-eta / d_C)
    guess = np.array([d_T * (1 - theta) + N * d_C * (1 - c), theta, c, -K_T * theta / d_T, -K_C * c / d_C])
    with np.errstate(all="ignore"):
        found = solve_bvp(
            slopes, ends, eta, guess, fun_jac=jacobian, bc_jac=lambda *_: (at_wall, at_far), tol=tolerance
        )
    return (-found.y[3, 0] / K_T, -found.y[4, 0] / K_C) if found.success else (math.inf, math.inf)


def attempt(work: Callable[[], tuple[float, float]], exact: tuple[float, float]) -> Trial:
    answers: list[tuple[float, float]] = []
    seconds = cpu_seconds(lambda: answers.append(work()), repeats=1, warm_up=False)
    error = max(abs(value / truth - 1) for value, truth in zip(answers[0], exact, strict=True))
    return Trial(error, seconds, work)


def compare(problem: Problem) -> dict[float, tuple[float, float]]:
    """Our CPU time and the peer's, for each accuracy that both reach."""
    exact = ours(problem, 12_800)
    mine = [attempt(partial(ours, problem, n), exact) for n in INTERVALS]
    peer = [attempt(partial(collocation, problem, *each), exact) for each in product(TOLERANCES, DOMAINS)]
    times = {}
    for accuracy in ACCURACIES:
        first = next(trial for trial in mine if trial.error <= accuracy)
        if enough := [trial for trial in peer if trial.error <= accuracy]:
            cheapest = min(enough, key=lambda trial: trial.seconds)
            times[accuracy] = cpu_seconds(first.work, repeats=101), cpu_seconds(cheapest.work, repeats=5)
    return times


def main() -> None:
    points = qmc.Sobol(4, rng=0).random(PROBLEMS).tolist()
    families = {
        "case 1": [Problem(4 * u[0], 0.1 * 1000 ** u[1]) for u in points],
        "full": [Problem(4 * u[0], 1000 ** u[1], 1e-3 * 1e4 ** u[2], 0.01 * 15e3 ** u[3]) for u in points],
    }
    rows, defaults = [], []
    for name, problems in families.items():
        comparisons = [compare(problem) for problem in problems]
        for accuracy in ACCURACIES:
            mine, peer = np.array([times[accuracy] for times in comparisons if accuracy in times]).T
            medians = (1e3 * np.median(mine), 1e3 * np.median(peer), np.median(peer / mine))
            rows.append((name, accuracy, *medians, min(peer / mine), f"{PROBLEMS - mine.size} of {PROBLEMS}"))
        seconds = statistics.median(cpu_seconds(partial(ours, each, None), repeats=51) for each in problems)
        worst = max(attempt(partial(ours, each, None), ours(each, 12_800)).error for each in problems)
        defaults.append((name, 1e3 * seconds, worst))
    header = (
        "model",
        "accuracy",
        "heatopt, ms",
        "solve_bvp, ms",
        "median ratio",
        "least ratio",
        "peer missed",
    )
    print_table(header, rows)
    print_table(("model", "standard grid, ms", "worst error"), defaults)


if __name__ == "__main__":
    main()
