"""The most probable hyperparameters for one output."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from surrogate.gp.kernels import Array, Family, Kernel
from surrogate.gp.likelihood import deviance


@dataclass(frozen=True)
class Fit:
    """A fitted kernel, and its cost: -log (likelihood x prior), lower being better."""

    kernel: Kernel
    cost: float


def fit_kernel(
    unit: Array,
    values: Array,
    *,
    family: Family = "matern52",
    levels: NDArray[np.int64] | None = None,
    start: Kernel | None = None,
    iterations: int = 60,
) -> Fit:
    """Fit a kernel to standardised `values` at unit inputs, from the hyperparameters of `start` if given."""
    d = unit.shape[1]
    levels = np.zeros(d, dtype=np.int64) if levels is None else levels
    base = (
        replace(start, family=family)
        if start
        else Kernel(family, levels, np.ones(d), np.zeros(d), 1, 1e-4, 1)
    )

    def kernel_at(theta: Array) -> Kernel:
        return replace(base, lengths=np.exp(theta[:d]), trend=np.exp(theta[d]), noise=np.exp(theta[d + 1]))

    def cost(theta: Array) -> tuple[float, Array]:
        value, gradient, _ = deviance(kernel_at(theta), unit, values)
        gradient[:d] += (theta[:d] - 0.5) / 4
        return value + np.sum((theta[:d] - 0.5) ** 2) / 8, gradient

    first = np.log(np.r_[base.lengths, base.trend, base.noise])
    bounds = [(-5, 8)] * d + [(-10, 5), (-23, 4)]
    found = minimize(cost, first, jac=True, bounds=bounds, options={"maxiter": iterations, "ftol": 1e-5})
    kernel = kernel_at(found.x)
    return Fit(replace(kernel, variance=deviance(kernel, unit, values)[2]), float(found.fun))
