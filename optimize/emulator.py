"""A Gaussian process for one output, on whichever scale makes that output the easiest to predict."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from hifi.profiles import Array
from surrogate.gp.kernels import Family, Kernel
from surrogate.gp.posterior import Posterior, condition, covariance
from surrogate.gp.training import fit_kernel
from surrogate.gp.transforms import Transform

FAMILIES: tuple[Family, ...] = ("matern52", "squared_exponential")


class Warp(NamedTuple):
    """A transform of sign * (y - origin), turned so that it rises with y."""

    transform: Transform
    origin: float = 0.0
    sign: float = 1.0

    def standardised(self, y: Array) -> Self:
        return self._replace(transform=self.transform.standardised(self.sign * (y - self.origin)))

    def forward(self, y: Array) -> Array:
        return self.sign * self.transform.forward(self.sign * (y - self.origin))

    def inverse(self, latent: Array) -> Array:
        return self.origin + self.sign * self.transform.inverse(self.sign * latent)

    def log_slope(self, y: Array) -> float:
        return float(self.transform.log_slope(self.sign * (y - self.origin)).sum())


@dataclass(frozen=True, eq=False)
class Emulator:
    """`posterior` models the `latent` values, the warped outputs, at the `coded` points."""

    warp: Warp
    posterior: Posterior
    coded: Array
    latent: Array

    def predict(self, coded: Array) -> tuple[Array, Array]:
        """The latent mean and standard deviation."""
        mean, variance = self.posterior.predict(coded)
        return mean, np.sqrt(variance + 1e-18)

    def believing(self, coded: Array) -> Self:
        """The emulator as it would be if runs at these points came out as predicted."""
        points, latent = np.vstack([self.coded, coded]), np.r_[self.latent, self.posterior.mean(coded)]
        posterior = condition(self.posterior.kernel, points, latent)
        return replace(self, posterior=posterior, coded=points, latent=latent)


class Trainer:
    """Fits one output again and again as runs arrive, each time starting from the last kernels."""

    def __init__(self, levels: NDArray[np.int64]) -> None:
        self._levels = levels
        self._kernels: dict[Family, Kernel] = {}

    def fit(self, coded: Array, y: Array, anchor: float) -> Emulator:
        """`anchor` is the output's value at the best run: near it, accuracy matters most."""
        warps = _warps(y, anchor)
        fits = []
        for family in FAMILIES:
            start = self._kernels.get(family) if len(y) > 25 else None
            if start is None:
                start = fit_kernel(coded, warps[0].forward(y), family=family, levels=self._levels).kernel
            warp = _likeliest(warps, start, coded, y)
            fit = fit_kernel(coded, warp.forward(y), family=family, levels=self._levels, start=start)
            self._kernels[family] = fit.kernel
            fits.append((fit.cost - warp.log_slope(y), fit.kernel, warp))
        _, kernel, warp = min(fits, key=lambda fit: fit[0])
        latent = warp.forward(y)
        return Emulator(warp, condition(kernel, coded, latent), coded, latent)


def _warps(y: Array, anchor: float) -> list[Warp]:
    """The identity, powers of an output that keeps its sign, and logarithms of the distance from a level."""
    warps = [Warp(Transform())]
    if y.min() < y.max():
        if y.min() > 0 or y.max() < 0:
            size, sign = float(np.median(np.abs(y))), float(np.sign(y[0]))
            warps += [Warp(Transform("power", size, power), 0.0, sign) for power in (0.0, 0.5)]
        typical = float(np.quantile(np.abs(y - anchor)[y != anchor], 0.75))
        for share in (0.03, 0.3):
            warps.append(Warp(Transform("asinh", share * typical), anchor))
            warps.append(Warp(Transform("power", typical), y.min() - share * typical))
            warps.append(Warp(Transform("power", typical), y.max() + share * typical, -1.0))
    return [warp.standardised(y) for warp in warps]


def _likeliest(warps: list[Warp], kernel: Kernel, coded: Array, y: Array) -> Warp:
    """The warp under which the outputs are most probable, for a kernel known but for its variance."""
    factor = np.linalg.cholesky(covariance(kernel, kernel.features(coded)))
    whitened = solve_triangular(factor, np.column_stack([warp.forward(y) for warp in warps]), lower=True)
    misfit = len(y) / 2 * np.log(np.sum(whitened**2, axis=0) + 1e-300)
    return warps[int(np.argmin(misfit - [warp.log_slope(y) for warp in warps]))]
