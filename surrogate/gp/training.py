"""The most probable hyperparameters of one form of model."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from surrogate.gp.kernels import Array, Kernel
from surrogate.gp.likelihood import Likelihood
from surrogate.gp.shapes import Shape
from surrogate.gp.transforms import Transform

LEAST_NOISE = 1e-12
"""As a share of the kernel's size. Below it, rounding would decide the predictions."""

_LENGTH_PRIOR = 0.5, 1.2, 5
"""The centre, width and degrees of freedom of Student's t for a log length."""
_NOISE_PRIOR = 0.1
"""The fall of the log prior for each unit of log noise: most solvers have none."""
_ROUNDING = 0.4
_MOST_BEND = 2.0
"""A sharper bend squeezes an input's whole effect into one edge, where few runs lie."""
_LOG_LENGTHS, _RIDGES = (-4, 7), (-20, 20)
_LOG_SIZES = (-10, 16), (-10, 10), (-28, 4)
"""Bounds on the trend, the curvature and the noise."""
_STEP = 1e-6
_ATTEMPTS, _LONGEST_STEP = 6, 3.0
K = dict(a=1.0, b=0.1, up=6, down=3, tol=0.05)


@dataclass(frozen=True, eq=False)
class Rows:
    """Training data: unit inputs, and an output of about unit spread."""

    unit: Array
    y: Array
    levels: NDArray[np.int64]
    declared: Array
    """For each input, the bend that gives it the scale that the user declared."""

    def __len__(self) -> int:
        return len(self.y)

    def select(self, rows: NDArray[np.intp]) -> Self:
        return replace(self, unit=self.unit[rows], y=self.y[rows])


@dataclass(frozen=True, eq=False)
class Fit:
    """A kernel and an output transform. Only a `bent` one may leave the inputs' declared scales."""

    kernel: Kernel
    shape: Shape
    shape_values: Array
    bent: bool
    cost: float = np.inf
    """-log (likelihood x prior)"""

    @property
    def transform(self) -> Transform:
        return self.shape.transform(*self.shape_values)

    def latent(self, y: Array) -> tuple[Array, float]:
        """The transformed outputs about their mean, and -log of the Jacobian and the transform's prior."""
        transform = self.transform
        pairs = zip(self.shape_values, self.shape.parameters, strict=True)
        prior = sum(((value - item.mean) / item.deviation) ** 2 for value, item in pairs) / 2
        shaped = transform.shaped(y)
        return shaped - shaped.sum() / len(y), self.shape.penalty + prior - transform.log_slope(y).sum()

    def changed(self, **fields: object) -> Self:
        """With these fields of the kernel replaced."""
        return replace(self, kernel=replace(self.kernel, **fields))  # type: ignore[arg-type]


def train(start: Fit, rows: Rows, steps: int = 25, tolerance: float = 0.03) -> Fit:
    """The mode of the posterior nearest to `start`, by Levenberg-Marquardt steps within the bounds.

    It stops once a step gains less than `tolerance` in the log posterior. With the Hessian's help that takes
    a fifth of the evaluations that L-BFGS-B needs.
    """
    low, high = _bounds(start, rows).T
    theta, damping = np.clip(_packed(start), low, high), 1.0
    here = _Point(_unpacked(theta, start), rows)
    for _ in range(steps if np.isfinite(here.fit.cost) else 0):
        gradient, hessian = here.derivatives()
        room = np.maximum(low - theta, -_LONGEST_STEP), np.minimum(high - theta, _LONGEST_STEP)
        for _ in range(_ATTEMPTS):
            step = _newton_step(hessian + damping * np.diag(K["a"] + K["b"] * hessian.diagonal()), gradient, *room)
            there = _Point(_unpacked(theta + step, start), rows)
            if (gain := here.fit.cost - there.fit.cost) > 0:
                break
            damping *= K["up"]
        else:
            break
        here, theta, damping = there, theta + step, damping / K["down"]
        if gain < K["tol"] and damping < 1:
            break
    return here.fit


def _newton_step(hessian: Array, gradient: Array, low: Array, high: Array) -> Array:
    """Whatever would overstep its limit is held there, and the rest is solved for again."""
    step, free = np.zeros(len(gradient)), np.where(gradient > 0, low < 0, high > 0)
    while free.any():
        step[free] = 0
        step[free] = np.linalg.solve(hessian[free][:, free], -(gradient + hessian @ step)[free])
        beyond = (step < low) | (step > high)
        step, free = step.clip(low, high), free & ~beyond
        if not beyond.any():
            break
    return step


def _packed(fit: Fit) -> Array:
    kernel = fit.kernel
    sizes = np.maximum([kernel.trend, kernel.curvature, kernel.noise - _noise_floor(kernel)], 1e-300)
    return np.r_[np.log(kernel.lengths), kernel.bends, np.log(sizes), kernel.ridges.ravel(), fit.shape_values]


def _unpacked(theta: Array, like: Fit) -> Fit:
    inputs, ridges = len(like.kernel.lengths), like.kernel.ridges
    theta = theta.copy()
    (trend, curvature, noise), rest = np.exp(theta[2 * inputs : 2 * inputs + 3]), theta[2 * inputs + 3 :]
    kernel = Kernel(
        like.kernel.family,
        like.kernel.levels,
        lengths=np.exp(theta[:inputs]),
        bends=theta[inputs : 2 * inputs],
        trend=trend,
        noise=noise + LEAST_NOISE * (1 + trend + curvature),
        variance=1.0,
        curvature=curvature,
        ridges=rest[: ridges.size].reshape(ridges.shape),
    )
    return Fit(kernel, like.shape, rest[ridges.size :], like.bent)


def _noise_floor(kernel: Kernel) -> float:
    return LEAST_NOISE * (1 + kernel.trend + kernel.curvature)


def _bounds(fit: Fit, rows: Rows) -> Array:
    """A bent input may always become a logarithm, which is a bend of 0."""
    free = fit.bent & (rows.levels == 0)
    lowest = np.where(free, np.minimum(rows.declared - _MOST_BEND, 0), rows.declared)
    return np.array(
        [
            *[_LOG_LENGTHS] * len(free),
            *zip(lowest, rows.declared + free * _MOST_BEND, strict=True),
            *_LOG_SIZES,
            *[_RIDGES] * fit.kernel.ridges.size,
            *(item.bounds for item in fit.shape.parameters),
        ]
    )


class _Point:
    """A fit with its cost and variance worked out, and the cost's derivatives in the order of `_packed`."""

    def __init__(self, fit: Fit, rows: Rows) -> None:
        self.fit, self._rows = fit, rows
        self._latent, self._shape_cost = fit.latent(rows.y)
        try:
            self._likelihood = Likelihood(fit.kernel, rows.unit, self._latent)
        except np.linalg.LinAlgError:
            return
        self._prior = _prior(fit.kernel, rows.declared)
        cost = float(self._likelihood.deviance + self._shape_cost + self._prior.cost)
        self.fit = replace(fit, kernel=replace(fit.kernel, variance=self._likelihood.variance), cost=cost)

    def derivatives(self) -> tuple[Array, Array]:
        """The gradient, and a positive definite estimate of the Hessian."""
        fit, kernel, likelihood = self.fit, self.fit.kernel, self._likelihood
        gradient, shifts = likelihood.gradient(), likelihood.responses() / -np.sqrt(2)
        sizes = slice(2 * len(kernel.lengths), 2 * len(kernel.lengths) + 3)
        by_logarithm = np.diag([kernel.trend, kernel.curvature, kernel.noise - _noise_floor(kernel)])
        by_logarithm[2, :2] = LEAST_NOISE * kernel.trend, LEAST_NOISE * kernel.curvature
        gradient[sizes], shifts[:, sizes] = gradient[sizes] @ by_logarithm, shifts[:, sizes] @ by_logarithm

        by_shape, shape_shifts = [], []
        for step in _STEP * np.eye(len(fit.shape_values)):
            latent, cost = replace(fit, shape_values=fit.shape_values + step).latent(self._rows.y)
            shape_shifts.append((latent - self._latent) / _STEP)
            by_shape.append(likelihood.weights @ shape_shifts[-1] / likelihood.variance + (cost - self._shape_cost) / _STEP)
        stiffness = np.concatenate([self._prior.stiffness, [item.deviation**-2 for item in fit.shape.parameters]])
        hessian = likelihood.information(np.column_stack([shifts, *shape_shifts])) + np.diag(stiffness)
        return np.concatenate([gradient + self._prior.gradient, by_shape]), hessian


class _Prior(NamedTuple):
    cost: float
    gradient: Array
    stiffness: Array
    """The second derivative of a parabola that touches the cost here and lies above it elsewhere."""


def _prior(kernel: Kernel, declared: Array) -> _Prior:
    """Student's t for log lengths, a rounded Laplace for bends, and a standard normal for ridges.

    The heavy tail lets an input that hardly matters have a very long length. The Laplace's peak holds an
    input on its declared scale until the data insist.
    """
    centre, width, freedom = _LENGTH_PRIOR
    lengths, bends, ridges = np.log(kernel.lengths) - centre, kernel.bends - declared, kernel.ridges.ravel()
    tail, reach = 1 + (lengths / width) ** 2 / freedom, 0.4 + 0.15 * declared
    size = np.hypot(bends / reach, _ROUNDING)
    noise = _NOISE_PRIOR * np.log(max(kernel.noise - _noise_floor(kernel), 1e-300))
    stiffness = np.concatenate([1 / (tail * width**2), 1 / (size * reach**2), np.zeros(3), np.ones(len(ridges))])
    gradient = stiffness * np.concatenate([lengths, bends, np.zeros(3), ridges])
    gradient[2 * len(lengths) + 2] = _NOISE_PRIOR
    return _Prior(freedom / 2 * np.log(tail).sum() + (size - _ROUNDING).sum() + ridges @ ridges / 2 + noise, gradient, stiffness)
