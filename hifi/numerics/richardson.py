"""Richardson extrapolation and the grid convergence index (Roache 1994, as in Souza 2002, appendix II)."""

import math
from typing import Literal, NamedTuple, TypeVar

from hifi.profiles import Array

SAFETY_FACTOR = 3.0
ROUND_OFF = 1e-9

Values = TypeVar("Values", float, Array)


def extrapolate(coarse: Values, fine: Values, *, ratio: float = 2.0, order: float = 2.0) -> Values:
    """The limit of a result whose error falls by `ratio ** order` from the coarse grid to the fine."""
    return fine + (fine - coarse) / (ratio**order - 1.0)


class GridEstimate(NamedTuple):
    """What three grids say of one result. Without convergence there is no order, limit or error."""

    status: Literal["converging", "exact", "not converging"]
    value: float
    """On the finest grid."""
    order: float | None = None
    extrapolated: float | None = None
    error: float | None = None
    """The grid convergence index of `value`, in the result's own unit."""


def estimate(coarse: float, medium: float, fine: float, *, ratio: float = 2.0) -> GridEstimate:
    """Observed order p, limit and error band from three grids with a constant refinement ratio r.

        p = ln[(f3 - f2) / (f2 - f1)] / ln r,        error = 3 |f2 - f1| / (r^p - 1)

    A result that the last refinement changed only by round-off is `exact`.
    """
    change = medium - fine
    if abs(change) <= ROUND_OFF * abs(fine):
        return GridEstimate("exact", fine, None, fine, abs(change))
    reduction = (coarse - medium) / change
    if reduction <= 1.0:
        return GridEstimate("not converging", fine)
    order = math.log(reduction) / math.log(ratio)
    limit = extrapolate(medium, fine, ratio=ratio, order=order)
    return GridEstimate("converging", fine, order, limit, SAFETY_FACTOR * abs(limit - fine))
