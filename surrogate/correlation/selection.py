"""The simplest form that does about as well as any, by backward elimination in each family."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import fdtrc

from hifi.errors import InputError
from hifi.profiles import Array
from surrogate.correlation.families import (
    BLEND,
    LOG_QUADRATIC,
    POWER_LAW,
    ROWS_PER_CONSTANT,
    Family,
    families,
)
from surrogate.correlation.least_squares import Fit, Rows, held_out

EXACT = 1e-4
"""An error so small that no further constant is worth making it smaller."""
TOLERABLE = 0.05
"""An error, as a share of the value, that a handbook would print without apology."""
SPARE_ROWS = 2
"""Rows beyond the constants, without which nothing can be said of the error."""

_LEAST_GAIN, _CHANCE_GAIN = 0.05, 3.0
"""Each constant must cut the held-out error by the first share, and by the second over the rows."""
_RELATIVE_FAVOUR = 2
"""Errors in percent are the custom, so absolute ones must do better by the price of this many constants."""
_STARTS = 3
_CHANCE = 0.005
"""The level of the test of whether a choice matters."""
_FOLDS, _MANY_ROWS = 10, 200
"""With more rows than the second, the choice of a form flatters too little to be worth repeating."""
_CONTENDERS = 2
"""A family is tried again in each fold if it is within the price of this many constants of the best."""


@dataclass(frozen=True, eq=False)
class Selection:
    """`scalings` are the same rows with each kind of residual, the customary one first.

    No constant gets a `taken` name.
    """

    scalings: Sequence[Rows]
    absolute_zeros: Mapping[str, float]
    taken: Collection[str]

    @cached_property
    def _by_family(self) -> list[tuple[str, Fit]]:
        """The best fit of each family, the best first, with the kind of residual that does best."""
        found: list[tuple[str, Fit]] = []
        for rows in self.scalings:
            found += self._tried(rows)
            if any(is_close(fit) for _, fit in found):
                break
        found.sort(key=lambda item: cost(item[1]))
        return [(kind, fit) for kind, fit in found if fit.rows is found[0][1].rows]

    @property
    def fits(self) -> list[Fit]:
        """The best of each kind, the best first."""
        kinds: dict[str, Fit] = {}
        for _, fit in self._by_family:
            kinds.setdefault(fit.form.kind, fit)
        return list(kinds.values())

    def held_out(self) -> Array:
        """Each row's value when the form too is chosen without it: the best of many flatters few rows."""
        best = self.fits[0]
        reach = cost(best) + _CONTENDERS * _price(best.rows)
        contenders = [kind for kind, fit in self._by_family if cost(fit) <= reach]

        def chosen(rows: Rows) -> Fit:
            fits = [fit for _, fit in self._tried(rows, contenders)] if rows.count < _MANY_ROWS else []
            return min(fits, key=cost) if fits else best.refitted(rows)

        return held_out(best.rows, chosen, _FOLDS)

    def _tried(self, rows: Rows, kinds: Collection[str] = ()) -> Iterator[tuple[str, Fit]]:
        for family in families(rows, self.absolute_zeros):
            fit = _pruned(family, rows, self.taken) if not kinds or family.kind in kinds else None
            # A quadratic in logarithms that has lost its squares is the power law in disguise.
            if fit and (fit.form.second_order or family.kind != LOG_QUADRATIC):
                yield family.kind, fit


def is_close(fit: Fit) -> bool:
    """Whether it is within a few percent, so that nobody would ask for another kind of residual."""
    return fit.rows.relative and fit.is_defined and fit.press <= TOLERABLE


def _price(rows: Rows) -> float:
    return max(_LEAST_GAIN, _CHANCE_GAIN / rows.count)


def cost(fit: Fit) -> float:
    """An information criterion: the logarithm of the held-out error, and a price for each constant.

    A square, a product and a blend's exponent pay twice: among so many shapes, one may fit by chance.
    The error is in the output's own unit, by the geometric mean, so that both kinds of residual compare.
    """
    if not fit.is_defined or fit.confounded:
        return math.inf
    rows = fit.rows
    scale = np.average(np.log(rows.scales), weights=rows.root_weights**2)
    twice = 1 if fit.form.kind == BLEND else fit.form.second_order
    constants = len(fit.values) + twice + (0 if rows.relative else _RELATIVE_FAVOUR)
    error = math.log(fit.press) + scale if fit.press else -math.inf
    floor = math.log(EXACT * min(np.exp(scale), rows.spread, _typical_size(rows)))
    return max(error, floor) + constants * _price(rows)


def _typical_size(rows: Rows) -> float:
    return float(np.exp(np.mean(np.log(np.abs(rows.y))))) if rows.y.all() else math.inf


def _pruned(family: Family, rows: Rows, taken: Collection[str]) -> Fit | None:
    """Drops the least significant term, again and again, and keeps the cheapest fit on the way."""
    count = len(family.starts[0])
    if rows.count < count + SPARE_ROWS or (
        family.kind != POWER_LAW and rows.count < ROWS_PER_CONSTANT * count
    ):
        return None
    without, starts, fits = set[str](), list(family.starts), list[Fit]()
    while True:
        try:
            form, names = family.form(without, taken)
        except InputError:  # longer than a study file allows
            return None
        trials = np.array([[start[name] for name in names] for start in starts])
        order = np.argsort(np.sum(form.misfit(rows, trials) ** 2, axis=1))
        fits.append(fit := Fit.best_of(form, rows, trials[order[:_STARTS]]))
        best = min(reversed(fits), key=cost)
        optional = [place for place, name in enumerate(names) if name in family.optional]
        if not optional or not fit.is_defined or cost(fit) > cost(best) + 0.1:
            return best if cost(best) < math.inf else None
        # Of terms that stand in for one another, as in a mixture, the last is the least simple.
        redundant = [place for place in optional if form.constants[place] in fit.confounded]
        significance = np.abs(fit.values) / fit.standard_errors
        weakest = redundant[-1] if redundant else min(optional, key=significance.__getitem__)
        without.add(names[weakest])
        starts = [dict(zip(names, values, strict=True)) for values in _without(fit, weakest)]


def _without(fit: Fit, place: int) -> list[Array]:
    """Starts for the other constants once one is zero: as they are, and moved to make up for it."""
    others = np.arange(len(fit.values)) != place
    norms = np.linalg.norm(fit.jacobian, axis=0) + 1e-300
    lost = fit.jacobian[:, place] * fit.values[place]
    moved = fit.values.copy()
    moved[others] += np.linalg.lstsq((fit.jacobian / norms)[:, others], lost, rcond=1e-8)[0] / norms[others]
    return [fit.values, moved]


def differs_by(fit: Fit, labels: Array) -> bool:
    """Whether rows with different labels want different formulas: a shift, or other constants (Chow 1960)."""
    if fit.press < EXACT:
        return False
    jacobian = fit.jacobian / (np.linalg.norm(fit.jacobian, axis=0) + 1e-300)
    levels = [(labels == label)[:, None] for label in dict.fromkeys(labels.tolist())]
    shift = fit.rows.root_weights[:, None]
    pooled, pooled_rank = _unexplained(np.hstack([jacobian, shift]), fit.misfit)
    for own in (shift, np.hstack([jacobian, shift])):
        apart, rank = _unexplained(np.hstack([jacobian, *(own * level for level in levels)]), fit.misfit)
        added, freedom = rank - pooled_rank, fit.rows.count - rank
        if min(added, freedom) > 0 and apart < (1 - _LEAST_GAIN) ** 2 * pooled:
            ratio = (pooled - apart) / added / (apart / freedom + 1e-300)
            if fdtrc(added, freedom, ratio) < _CHANCE:
                return True
    return False


def _unexplained(design: Array, target: Array) -> tuple[float, int]:
    solution, _, rank, _ = np.linalg.lstsq(design, target, rcond=1e-7)
    return float(np.sum((target - design @ solution) ** 2)), int(rank)
