"""The cylinder beside the plain way to sum its series: NumPy, bisected roots and 200 terms."""

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.optimize import brentq
from scipy.special import j0, j1, jn_zeros

from benchmarks.measure import cpu_seconds, print_table
from hifi.periodic_cylinder import solve

TERMS = 200
T_HOT, T_COLD = 333.15, 278.15
BRACKETS = np.append(0.0, jn_zeros(1, TERMS - 1)), jn_zeros(0, TERMS)
NODES, WEIGHTS = leggauss(200)
BATCH = 20


def plain_series(biot: float, fourier: float) -> tuple[float, float, float]:
    """The efficiency, the optimal Fourier number and the film's entropy."""
    low, high = BRACKETS
    signs = (-1.0) ** np.arange(TERMS)
    for _ in range(50):
        middle = (low + high) / 2
        beyond = signs * (middle * j1(middle) - biot * j0(middle)) > 0
        low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
    rates = low**2
    surface = 2 * biot / (rates + biot**2)

    def efficiency(fourier: float) -> float:
        return float(1 - (2 * biot * surface / rates) @ (1 - np.tanh(rates * fourier / 4)))

    optimum = np.exp(brentq(lambda log_fourier: efficiency(np.exp(log_fourier)) - 0.9, -5, 10))
    u = (NODES + 1) / 2
    decay = np.exp(-np.outer(u**6 / 2, rates * fourier))
    gap = (T_HOT - T_COLD) * decay @ (surface / (1 + np.exp(-rates * fourier / 2)))
    integrand = gap**2 * (1 / (T_HOT * (T_HOT - gap)) + 1 / (T_COLD * (T_COLD + gap)))
    return efficiency(fourier), optimum, 2 * biot * fourier * (1.5 * u**5 * WEIGHTS) @ integrand


def compare(biot: float, fourier: float) -> list[object]:
    ours = cpu_seconds(lambda: [solve(biot=biot, fourier=fourier) for _ in range(BATCH)]) / BATCH
    plain = cpu_seconds(lambda: [plain_series(biot, fourier) for _ in range(BATCH)]) / BATCH
    result = solve(biot=biot, fourier=fourier)
    outputs = np.array([result.efficiency, result.fourier_opt, result.entropy_film])
    difference = np.abs(plain_series(biot, fourier) / outputs - 1).max()
    return [biot, fourier, 1e3 * ours, 1e3 * plain, plain / ours, float(difference)]


def main() -> None:
    print_table(
        ["Bi", "Fo", "all outputs, ms", "plain NumPy, ms", "times as fast", "largest difference"],
        (compare(*point) for point in ((0.01, 104.0), (1.0, 1.04), (100.0, 0.1))),
    )


if __name__ == "__main__":
    main()
