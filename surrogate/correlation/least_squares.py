"""A formula's constants by least squares, with held-out errors and intervals."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import leastsq
from scipy.special import stdtrit

from hifi.profiles import Array
from surrogate.design.formula import Formula

UNDEFINED = 1e100
"""The residual of a row at which the formula has no value. The optimiser steps back from it."""

_STEP = 1e-6
_SINGULAR = 1e-7
"""A direction in which the residuals change by less than this share is not determined by the rows."""
_ROUNDING = 1e-9
_MOST_EVALUATIONS = 200
_PROFILE_STEPS = 25


@dataclass(frozen=True, eq=False)
class Rows:
    """The data. Rows that lie close together share a group, which counts once and is held out whole."""

    columns: Mapping[str, Array]
    y: Array
    groups: NDArray[np.intp]
    relative: bool = False
    """Whether a residual is the logarithm of a ratio. Otherwise it is a difference, over `spread`."""

    @cached_property
    def sizes(self) -> Array:
        """How many rows each group has."""
        return np.bincount(self.groups).astype(float)

    @property
    def count(self) -> int:
        return len(self.sizes)

    @cached_property
    def root_weights(self) -> Array:
        return self.sizes[self.groups] ** -0.5

    @cached_property
    def spread(self) -> float:
        return float(np.std(self.y)) or float(np.abs(self.y).max()) or 1.0

    @property
    def scales(self) -> Array:
        """The change of each row's value that makes a residual of one."""
        return np.abs(self.y) if self.relative else np.full(len(self.y), self.spread)

    def residuals(self, predicted: Array) -> Array:
        with np.errstate(all="ignore"):
            found = np.log(predicted / self.y) if self.relative else (predicted - self.y) / self.spread
        return np.where(np.abs(found) < UNDEFINED, found, UNDEFINED)

    def rms(self, values: Array) -> Any:
        """Along the last axis, with each group counted once."""
        return np.sqrt(np.sum((values * self.root_weights) ** 2, axis=-1) / self.count)

    def only(self, kept: Any) -> Self:
        return replace(
            self,
            columns={name: values[kept] for name, values in self.columns.items()},
            y=self.y[kept],
            groups=np.unique(self.groups[kept], return_inverse=True)[1],
        )


@dataclass(frozen=True, eq=False)
class Form:
    """A formula in which some names are `constants` to be fitted."""

    kind: str
    formula: Formula
    constants: tuple[str, ...]
    second_order: int = 0
    """How many of them belong to squares and products."""

    def __call__(self, rows: Rows, values: Array) -> Array:
        """At each row. `values` has a column for each constant, and perhaps a row for each trial."""
        named = {name: values[..., index, None] for index, name in enumerate(self.constants)}
        return self.formula({**rows.columns, **named}) + np.zeros((*values.shape[:-1], len(rows.y)))

    def misfit(self, rows: Rows, values: Array) -> Array:
        """The weighted residuals, whose squares are summed."""
        return rows.residuals(self(rows, values)) * rows.root_weights

    def jacobian(self, rows: Rows, values: Array) -> Array:
        """Of `misfit`, by central differences. A constant near zero gives no scale, so its step grows."""
        steps = _STEP * np.where(values == 0, 1.0, np.abs(values))
        for _ in range(5):
            above, below = self.misfit(rows, values + np.array([np.diag(steps), -np.diag(steps)]))
            change = np.where(np.abs(above - below) < 1, above - below, 0.0)
            is_lost = (np.abs(change).max(axis=1, initial=0) < 1e-11) & (steps < _STEP)
            if not is_lost.any():
                break
            steps = np.where(is_lost, 1e4 * steps, steps)
        return (change / (2 * steps[:, None])).T


@dataclass(frozen=True, eq=False)
class Fit:
    form: Form
    rows: Rows
    values: Array

    @classmethod
    def best_of(cls, form: Form, rows: Rows, starts: Iterable[Array]) -> Self:
        fits = (cls(form, rows, _descend(form, rows, start)) for start in starts)
        return min(fits, key=lambda fit: fit.sum_of_squares)

    @cached_property
    def misfit(self) -> Array:
        return self.form.misfit(self.rows, self.values)

    @property
    def sum_of_squares(self) -> float:
        return float(self.misfit @ self.misfit)

    @property
    def is_defined(self) -> bool:
        return self.sum_of_squares < UNDEFINED

    @property
    def freedom(self) -> int:
        return self.rows.count - len(self.values)

    @cached_property
    def jacobian(self) -> Array:
        return self.form.jacobian(self.rows, self.values)

    @cached_property
    def _decomposition(self) -> tuple[Array, Array, Array, Array]:
        """The Jacobian's column norms, and the singular value decomposition of what remains."""
        norms = np.linalg.norm(self.jacobian, axis=0)
        norms[norms == 0] = 1.0
        left, singular, right = np.linalg.svd(self.jacobian / norms, full_matrices=False)
        return norms, left, singular, right

    @cached_property
    def confounded(self) -> list[str]:
        """The constants that can make up for one another exactly, or that have no effect."""
        _, _, singular, right = self._decomposition
        shares = np.sum(right[singular < _SINGULAR] ** 2, axis=0)
        return [name for name, share in zip(self.form.constants, shares, strict=True) if share > 1e-4]

    @cached_property
    def _sensitivity(self) -> Array:
        """How each constant moves with each row's `misfit`: the Jacobian's pseudo-inverse."""
        norms, left, singular, right = self._decomposition
        return (right.T / np.maximum(singular, 1e-3 * _SINGULAR)) @ left.T / norms[:, None]

    @cached_property
    def _inflation(self) -> Array:
        """1 / (1 - h), where h is the leverage of a row's group."""
        leverage = np.bincount(self.rows.groups, np.sum(self._decomposition[1] ** 2, axis=1))
        return 1 / np.maximum(1 - leverage, 1e-6)[self.rows.groups]

    @cached_property
    def _group_means(self) -> Any:
        return np.bincount(self.rows.groups, self.misfit * self.rows.root_weights)

    @cached_property
    def press(self) -> float:
        """The rms of the residuals while each group is held out, to first order (Allen 1974)."""
        shifts = self._group_means[self.rows.groups] * (self._inflation - 1)
        return float(self.rows.rms(self.misfit / self.rows.root_weights + shifts))

    @cached_property
    def standard_errors(self) -> Array:
        """The larger of the textbook's and the jackknife's (HC3; MacKinnon and White 1985).

        The second holds where the scatter is uneven. The first is steadier where the rows are few.
        """
        influences = (
            np.bincount(self.rows.groups, row) for row in self._sensitivity * self.misfit * self._inflation
        )
        jackknife = np.array([np.linalg.norm(row) for row in influences])
        scatter = max(float(np.linalg.norm(self._group_means)) / np.sqrt(self.freedom), _ROUNDING)
        return np.maximum(jackknife, scatter * np.linalg.norm(self._sensitivity, axis=1))

    def refitted(self, rows: Rows) -> Self:
        return self.best_of(self.form, rows, [self.values])

    def interval(self, index: int) -> tuple[float, float]:
        """A constant's 95% interval, by its profile (Bates and Watts 1988, 6.1). An open end is infinite.

        Unlike a multiple of the standard error, this follows a form that is far from linear.
        """
        reach = stdtrit(self.freedom, 0.975) * self.standard_errors[index]
        if self.press < _STEP:  # an exact fit, whose profile would be all rounding
            return self.values[index] - reach, self.values[index] + reach
        return self._profile_end(index, -reach), self._profile_end(index, reach)

    def _profile_end(self, index: int, reach: float) -> float:
        """Walks the constant away, with the others refitted, until the misfit has grown by as much as
        it would at `reach` in a linear form."""
        covariances = self._sensitivity @ self._sensitivity[index]
        allowed = abs(reach) / np.sqrt(covariances[index])
        slope, free = covariances / covariances[index], np.arange(len(self.values)) != index
        values, rise, step = self.values, 0.0, reach / 2
        for _ in range(_PROFILE_STEPS):
            starts = np.array([values + step * slope, values + step * ~free])
            start = starts[np.argmin(np.sum(self.form.misfit(self.rows, starts) ** 2, axis=1))]
            trial = Fit(self.form, self.rows, _descend(self.form, self.rows, start, free))
            risen = np.sqrt(max(trial.sum_of_squares - self.sum_of_squares, 0)) / allowed
            if risen > rise + 0.75:
                step /= 3
            elif risen >= 1:
                return float(values[index] + step * (1 - rise) / (risen - rise))
            else:
                slope, growth = (trial.values - values) / step, 2 if risen < rise + 0.25 else 1
                values, rise, step = trial.values, risen, step * growth
        # Steps that have shrunk so far are against a wall, beyond which the formula has no value.
        return float(values[index] if abs(step) < 1e-3 * abs(reach) else np.copysign(np.inf, reach))


def held_out(rows: Rows, fitting: Callable[[Rows], Fit], folds: int) -> Array:
    """Each row's value by a fit that has not seen its group. Each fold spans the output's range."""
    ranks = np.argsort(np.argsort(np.bincount(rows.groups, rows.y) / rows.sizes))
    fold_of, predicted = ranks[rows.groups] % folds, np.empty(len(rows.y))
    for held in (fold_of == fold for fold in np.unique(fold_of)):
        fit = fitting(rows.only(~held))
        predicted[held] = fit.form(rows, fit.values)[held]
    return predicted


def _descend(form: Form, rows: Rows, start: Array, free: Any = None) -> Array:
    """Levenberg and Marquardt's method, on the `free` constants or else on all."""
    free = np.ones(len(start), bool) if free is None else free

    def whole(moved: Array) -> Array:
        values = start.copy()
        values[free] = moved
        return values

    if not free.any():
        return start
    with np.errstate(all="ignore"):
        moved, *_ = leastsq(
            lambda moved: form.misfit(rows, whole(moved)),
            start[free],
            Dfun=lambda moved: form.jacobian(rows, whole(moved))[:, free],
            full_output=True,
            ftol=1e-7,
            xtol=1e-11,
            maxfev=_MOST_EVALUATIONS,
        )
    return whole(moved) if np.isfinite(moved).all() else start
