"""How well the unknowns are known: Laplace's approximation, for each size and choice not ruled out."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from scipy import stats

from hifi.contract import Value
from hifi.profiles import Array
from optimize.calibration.descent import Descent
from optimize.calibration.estimate import Estimate
from optimize.calibration.lattice import Mask, ordered
from optimize.calibration.misfit import Misfit
from optimize.calibration.profile import Profile
from optimize.calibration.settings import SETTINGS
from optimize.outcome import Uncertainty
from surrogate.design.formula import Constraint
from surrogate.design.space import Range


@dataclass(frozen=True, eq=False)
class Intervals:
    """About `estimate`, the best of the `profile`. Lengths are in the unit cube."""

    profile: Profile
    estimate: Estimate

    @cached_property
    def free(self) -> Mask:
        """The continuous unknowns, and the integers and sizes of which several values fit."""
        free = self.estimate.space.continuous.copy()
        for edge in self.profile.edges():
            free[edge.axis] |= edge.point[edge.axis] != self.estimate.centre[edge.axis]
        return free

    @property
    def names(self) -> list[str]:
        """Of the free unknowns."""
        return list(compress(self.estimate.space.variables, self.free))

    @property
    def deviations(self) -> Array:
        """Each measurement's standard deviation, as stated or as estimated."""
        return self._laplace[0]

    @property
    def spare(self) -> Array:
        """The share of each measurement that the fit leaves over: one less its leverage."""
        return 1 - self._laplace[1]

    @property
    def correlation(self) -> Array:
        """Of the free unknowns."""
        covariance = self._laplace[2]
        return np.asarray(covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal())))

    @cached_property
    def excess(self) -> float:
        """By how much the residuals exceed their stated scatter, if that is no luck (Birge 1932)."""
        stated = np.isfinite(self._misfit.stated)
        residuals = (self.profile.best.computed - self._misfit.values) / self.deviations
        squares, freedom = np.sum(residuals[stated] ** 2), self.spare[stated].sum()
        is_luck = freedom < SETTINGS.least_freedom or stats.chi2.sf(squares, freedom) > SETTINGS.false_alarm
        return 1.0 if is_luck else float(np.sqrt(squares / freedom))

    @property
    def unshown(self) -> list[str]:
        """The outputs of which no measurement is left over to show their scatter."""
        return [output for output, left in self._freedoms.items() if left < SETTINGS.least_freedom]

    @property
    def reaches(self) -> Array:
        """From each free unknown to the further end of its interval; 1 if no size is ruled out."""
        space = self.estimate.space
        is_open = ordered(space) & (
            self._ends == space.snap(np.outer([0, 1.0], np.ones(space.dimension)))
        ).all(0)
        return np.where(is_open, 1, np.abs(self._ends - self.estimate.centre).max(axis=0))[self.free]

    def of_numbers(self, values: Mapping[str, Any]) -> dict[str, Uncertainty]:
        """On each unknown's own scale, given the best `values`. One left open gets its whole range."""
        found = {}
        for axis, (name, item) in enumerate(self.estimate.space.variables.items()):
            if not isinstance(item, Range):
                continue
            if not self.estimate.space.continuous[axis]:
                lower, upper = item.from_unit(self._ends[:, axis]).tolist()
                found[name] = Uncertainty((upper - lower) / (2 * self._student), lower, upper)
                continue
            value, offsets = values[name], self._ends[:, axis] - self.estimate.centre[axis]
            span = np.log(item.high / item.low) if item.log else item.high - item.low
            if np.ptp(offsets) / 2 > 1:
                lower, upper = item.low, item.high
            else:
                lower, upper = value * np.exp(span * offsets) if item.log else value + span * offsets
            std = np.ptp(offsets) / (2 * self._student) * span * (value if item.log else 1)
            found[name] = Uncertainty(float(std), float(lower), float(upper))
        return found

    @property
    def of_choices(self) -> dict[str, list[Value]]:
        """The values that are not ruled out, best first."""
        space, rivals = self.estimate.space, self.profile.other_choices
        left = [
            rival.descent
            for rival in rivals
            if not rival.is_decided or rival.is_plausible or rival.descent.wants_another_start
        ]
        designs = space.designs(np.nan_to_num([descent.held for descent in (self.profile.best, *left)]))
        return {
            name: list(dict.fromkeys(design[name] for design in designs))
            for name in compress(space.variables, space.categorical)
        }

    def is_held_back(self, name: str) -> bool:
        """Whether the best fit lies beyond the bound that this unknown is on."""
        estimate, axis = self.estimate, list(self.estimate.space.variables).index(name)
        at = estimate.centre[axis]
        if not estimate.space.continuous[axis]:
            # The cube ends half a size beyond the last one, which is the right one up to there.
            covariance = np.linalg.inv(estimate.information(estimate.scales, estimate.movable))
            step = -covariance @ estimate.model.slopes[:, estimate.movable].T @ estimate.residuals
            row = estimate.movable[:axis].sum()
            return bool(abs(at + step[row] - 0.5) - 0.5 > self._student * np.sqrt(covariance[row, row]))
        # In a wide range, a well determined unknown may be near a bound and yet free.
        width = self._widths(self.profile.best)[axis]
        # An unknown without effect drifts to a bound; but so does each one, if none can reach the rows.
        is_useless = max(self._misfit.unexplained(self.profile.best.computed).values()) > SETTINGS.useless
        return bool(min(at, 1 - at) < SETTINGS.negligible * width and (width < 1 or is_useless))

    @property
    def active(self) -> list[Constraint]:
        """The limits on the unknowns at whose edge the fit lies."""
        space = self.estimate.space
        if not space.limits or not self.free.any():
            return [limit for limit in space.limits if limit.equal]
        (excesses,), (slopes,) = space.relaxed.linearised(self.estimate.centre[None], self.free)
        widths = self.excess * np.sqrt(np.abs(np.einsum("ij,jk,ik->i", slopes, self._laplace[2], slopes)))
        margins = np.minimum(SETTINGS.negligible * widths, SETTINGS.on_limit * np.linalg.norm(slopes, axis=1))
        return list(compress(space.limits, (-excesses < margins) | [limit.equal for limit in space.limits]))

    @property
    def _misfit(self) -> Misfit:
        return self.profile.evidence.misfit

    @cached_property
    def _laplace(self) -> tuple[Array, Array, Array]:
        """Each measurement's standard deviation and leverage, and the covariance (J^T J)^-1."""
        slopes, leverages = self.estimate.model.slopes[:, self.free] * self.estimate.scales[:, None], None
        for _ in range(SETTINGS.reweightings):
            deviations = self._misfit.deviations(self.profile.best.computed, leverages)
            weighted = slopes / deviations[:, None]
            covariance = np.linalg.inv(self.estimate.information(deviations, self.free))
            leverages = np.clip(np.einsum("ij,jk,ik->i", weighted, covariance, weighted), 0, 1)
        assert leverages is not None
        return deviations, leverages, np.asarray(covariance, float)

    @property
    def _freedoms(self) -> dict[str, float]:
        return {output: self.spare[rows].sum() for output, rows in self._misfit.estimated.items()}

    @cached_property
    def _student(self) -> float:
        freedom = min([*self._freedoms.values(), self.spare.sum() if self.excess > 1 else np.inf])
        return float(stats.t.ppf(SETTINGS.quantile, max(freedom, 1)))

    def _widths(self, descent: Descent) -> Array:
        """The standard deviation of each continuous unknown, with the sizes and choices of this descent."""
        estimate, continuous = descent.estimate or self.estimate, self.estimate.space.continuous
        widths = np.zeros(len(continuous))
        widths[continuous] = np.sqrt(
            np.linalg.inv(estimate.information(self.deviations, continuous)).diagonal()
        )
        return self.excess * widths

    @cached_property
    def _ends(self) -> Array:
        """(2, unknowns): the hull of the intervals that go with each size and choice not ruled out."""
        profile = self.profile
        fits = [(descent.centre, descent) for descent in profile.plausible]
        fits += [(edge.point, edge.inner) for edge in profile.edges()]
        fits += [
            (rival.point, rival.descent)
            for rival in profile.rivals
            if rival.leader in profile.plausible and rival.is_plausible
        ]
        points = np.array([point for point, _ in fits])
        reaches = self._student * np.array([self._widths(descent) for _, descent in fits])
        return np.array([(points - reaches).min(axis=0), (points + reaches).max(axis=0)])
