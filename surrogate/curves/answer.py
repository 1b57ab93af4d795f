"""A curve's band at a design, and how far that can be trusted."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hifi import units
from hifi.curves import CurveOutput
from hifi.errors import InputError
from hifi.profiles import Array
from surrogate.curves.predictor import CurveSurrogate
from surrogate.curves.shapes import Band
from surrogate.design.space import Columns
from surrogate.runs.record import Prediction
from surrogate.trust import WIDE_OF_VALUE, Judge, Quality, with_bounds
from surrogate.unknowns import Unknowns

if TYPE_CHECKING:
    import pandas as pd

WIDE_OF_RANGE = 0.1
"""A band is wide if it reaches further than this share of the curve's own rise or fall."""
FLAT_OF_SPREAD = 0.2
"""A curve that is all but flat is taken to rise by this share of the spread of all curves."""


class CurveAnswer(NamedTuple):
    """`start` and `end` are those of the abscissa. `beyond` marks any points that lie past them."""

    name: str
    declared: CurveOutput
    band: Band
    start: Prediction
    end: Prediction
    trust: str
    doubts: list[str]
    beyond: Any

    @property
    def columns(self) -> Columns:
        names = self.declared.along, self.name, f"{self.name}_lower", f"{self.name}_upper"
        return dict(zip(names, self.band, strict=True))

    @property
    def units(self) -> dict[str, str]:
        return {self.declared.along: self.declared.along_unit, self.name: self.declared.unit}

    def frame(self, *, doubts: bool = False) -> "pd.DataFrame":
        import pandas as pd

        table = pd.DataFrame(self.columns | {"trust": np.where(self.beyond, "outside", self.trust)})
        past = f"{self.declared.along} is beyond the ends of the curve."
        return table.assign(doubts=np.where(self.beyond, past, " ".join(self.doubts))) if doubts else table


def answer_of(curve: CurveSurrogate, design: Columns, judge: Judge, at: Any = None) -> CurveAnswer:
    """For complete input columns of one row, at the curve's own points or `at` others."""
    space, predictor = curve.support.space, curve.predictor
    if len(x := space.encode(design)) != 1:
        raise InputError(f"a curve is given for one design at a time, not for {len(x)}")
    intervals = _numbers(curve, design, judge.unknowns)
    whole = predictor.band(intervals)
    band = whole if at is None else predictor.band(intervals, _places(at, curve.declared))
    start, end = _ends(*intervals[:2])
    slack = 1e-9 * (end.mean - start.mean)
    beyond = (band.abscissa < start.lower - slack) | (band.abscissa > end.upper + slack)

    judge = replace(judge, support=curve.support, set_aside=curve.set_aside, judged=())
    known, quality = space.expand(design), Quality(predictor.error, predictor.coverage, predictor.description)
    outside = [f"{name} is beyond the data." for name, rows in judge.beyond(known).items() if rows[0]]
    reach = (end.upper - end.lower) / 2
    reasons = {text: rows[0] for text, rows in judge.doubts(known, ()).items()} | {
        f"The band of {curve.name} is wide.": _is_wide(band, whole, predictor.spread)[~beyond].any(),
        f"The ends of {curve.name} are unsure.": not reach <= WIDE_OF_VALUE * (end.mean - start.mean),
        f"The design is beside a jump in {curve.name}.": any(
            item.is_beside_jump(x)[0] for item in predictor.predictors
        ),
        f"The fit of {curve.name} fails its own validation.": judge.failed_validation(known, quality)[0],
    }
    doubts = outside or [text for text, holds in reasons.items() if holds]
    trust = "outside" if outside else "uncertain" if doubts else "ok"
    return CurveAnswer(curve.name, curve.declared, band, start, end, trust, doubts, beyond)


def _numbers(curve: CurveSurrogate, design: Columns, unknowns: Unknowns) -> Array:
    """(numbers, 3): the mean and the ends of each number that describes the curve."""
    names = [str(index) for index in range(len(curve.predictor.predictors))]

    def as_fitted(columns: Columns) -> Columns:
        intervals = curve.predictor.intervals(curve.support.space.encode(columns))[0]
        return dict(zip((key for name in names for key in with_bounds(name)), intervals.ravel(), strict=True))

    return np.reshape([*unknowns.widened(as_fitted, design, names).values()], (len(names), -1))


def _is_wide(band: Band, whole: Band, spread: float) -> Any:
    """Against the curve's range, or against its size: a tail of 0.2 ± 0.1 says little."""
    variation = max(np.ptp(whole.mean), FLAT_OF_SPREAD * spread)
    size = np.maximum(np.abs(band.mean), np.abs(whole.mean).mean())
    allowed = np.minimum(WIDE_OF_VALUE * size, WIDE_OF_RANGE * variation) + 1e-9 * size
    return ~(np.maximum(band.upper - band.mean, band.mean - band.lower) <= allowed)


def _places(at: Any, declared: CurveOutput) -> Array:
    along, unit = declared.along, declared.along_unit
    if (given := np.atleast_1d(at)).ndim != 1 or not len(given):
        raise InputError(f"at must be one value of {along}, or a list of them")
    if given.dtype.kind in "fiu" and np.isfinite(given).all():
        return given.astype(float)
    return np.array([units.to_number(along, item, unit) for item in given.tolist()])


def _ends(start: Array, length: Array) -> tuple[Prediction, Prediction]:
    end, (below, above) = start[0] + length[0], np.hypot(start[1:] - start[0], length[1:] - length[0])
    return Prediction(*start.tolist()), Prediction(float(end), float(end - below), float(end + above))
