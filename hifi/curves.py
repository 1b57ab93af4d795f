"""Outputs that are whole curves, and how a solver's two arrays become one."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hifi.errors import SolverError

MAX_POINTS = 10_000
_ZIGZAG = 1.5
"""Sorting that lengthens the path of the values by this factor has shuffled two branches together."""


@dataclass(frozen=True)
class CurveOutput:
    """The declaration of an output that varies `along` an abscissa."""

    along: str
    _: KW_ONLY
    unit: str = ""
    along_unit: str = ""
    positive: bool = False
    limits: tuple[float, float] = (-np.inf, np.inf)


class Curve(NamedTuple):
    """One run's curve: two or more finite points, joined by straight lines.

    The abscissa never decreases. Where it repeats, the curve jumps.
    """

    along: str
    abscissa: NDArray[np.float64]
    values: NDArray[np.float64]


def collect(
    declared: Mapping[str, CurveOutput], arrays_of: Callable[[str, str], tuple[Any, Any]]
) -> tuple[dict[str, Curve | None], list[str]]:
    """Each declared curve, and warnings. `arrays_of(name, along)` gives its abscissa and its values.

    One that cannot be used is None, so that it does not cost the run its other outputs.
    """
    curves: dict[str, Curve | None] = {}
    warnings = []
    for name, item in declared.items():
        try:
            curves[name], changes = _curve(name, item.along, *arrays_of(name, item.along))
            warnings += [f"the curve {name} {change}" for change in changes]
        except SolverError as error:
            curves[name] = None
            warnings.append(f"{no_curve(name, item)}{error}")
    return curves, warnings


def is_about_a_curve(warning: str) -> bool:
    """Whether `collect` gave it, so that it says nothing against the run's other outputs."""
    return warning.startswith(("the curve ", "no curve "))


def means_of(curves: Mapping[str, Curve | None]) -> dict[str, float | None]:
    """The outputs of a solver that gives curves alone, so that its study has numbers to map and to rank."""
    return {
        f"{name}_mean": item and float(np.trapezoid(item.values, item.abscissa) / np.ptp(item.abscissa))
        for name, item in curves.items()
    }


def no_curve(name: str, declared: CurveOutput) -> str:
    """How the warning begins that says why a run lacks this curve."""
    return f"no curve {name} along {declared.along}: "


def _curve(name: str, along: str, abscissa: Any, values: Any) -> tuple[Curve, list[str]]:
    x, y = _numbers(along, abscissa), _numbers(name, values)
    if len(x) != len(y):
        raise SolverError(f"{name} has {len(y)} values, but {along} has {len(x)}")
    changes, finite = [], np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if len(np.unique(x[finite])) < 2:
        raise SolverError(f"it has fewer than two finite points at different {along}")
    if (gaps := np.diff(finite) > 2).any():
        raise SolverError(f"it is not finite over a stretch after {along} = {x[finite[gaps.argmax()]]:g}")
    if len(finite) < len(x):
        changes.append(f"is not finite at {len(x) - len(finite)} of its {len(x)} points, which are left out")
    x, y = _in_order(along, x[finite], y[finite])
    if len(x) > MAX_POINTS:
        changes.append(f"is thinned from {len(x)} points to {MAX_POINTS}")
        kept = np.linspace(0, len(x) - 1, MAX_POINTS).round().astype(int)
        x, y = x[kept], y[kept]
    return Curve(along, x, y), changes


def _numbers(name: str, given: Any) -> NDArray[np.float64]:
    try:
        if np.iscomplexobj(given):
            raise TypeError
        array: Any = np.ma.filled(np.ma.array(given, dtype=float), np.nan).squeeze()
    except (TypeError, ValueError):
        raise SolverError(f"{name} must be a list of real numbers, not {given!r:.60}") from None
    if array.ndim != 1:
        what = f"an array of shape {array.shape}" if array.ndim else f"{given!r:.60}"
        raise SolverError(f"{name} must be a list of numbers, not {what}")
    return np.asarray(array)


def _in_order(along: str, x: Any, y: Any) -> tuple[Any, Any]:
    """Nodes may come in any order, but a loop, or a field with many values at each place, is no curve."""
    if x[0] > x[-1]:
        x, y = x[::-1], y[::-1]
    path, order = np.abs(np.diff(y)).sum(), np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    new = np.r_[True, (np.diff(x) != 0) | (np.diff(y) != 0)]
    if np.abs(np.diff(y)).sum() > _ZIGZAG * path or new.sum() > 2 * len(np.unique(x)):
        raise SolverError(f"it has several values at the same {along}, as a loop or a field has")
    return x[new], y[new]
