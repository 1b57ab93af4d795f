"""A whole `drying.solve` beside `scipy.integrate.solve_ivp` on the same history, from mild to stiff."""

import math
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.measure import cpu_seconds, print_table
from hifi import drying
from hifi.profiles import Array

P, Q, R, JA, END = 0.1, 0.1, 0.2, 0.04, 5.0
METHODS = ("LSODA", "RK45", "Radau")


def integrate(rate: float, taus: Array, method: str) -> Array:
    def slope(tau: float, theta: Array) -> Array:
        return -rate * (theta + Q) + (1 - P) * math.exp(-tau) * (1 + JA * theta) / R

    return solve_ivp(slope, (0, END), [1.0], method, t_eval=taus, rtol=1e-8, atol=1e-10).y[0]


def main() -> None:
    rows = []
    for rate in (0.1, 10.0, 300.0, 3000.0):
        work = partial(drying.solve, P=P, Q=Q, V=rate * R, R=R, Ja=JA, tau=END)
        result, seconds = work(), cpu_seconds(work, repeats=201)
        peers = [cpu_seconds(partial(integrate, rate, result.taus, name), repeats=3) for name in METHODS]
        gap = np.abs(integrate(rate, result.taus, "LSODA") - result.theta_history).max()
        rows.append((f"{rate:g}", 1e3 * seconds, *(peer / seconds for peer in peers), gap))
    print_table(("V / R", "heatopt, ms", *(f"ratio to {name}" for name in METHODS), "gap to LSODA"), rows)
    print(f"drying.sheet: {1e3 * cpu_seconds(drying.sheet, repeats=201):.3g} ms")


if __name__ == "__main__":
    main()
