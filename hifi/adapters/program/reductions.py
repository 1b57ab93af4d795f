"""One number from many: the last, the largest, a mean or an integral."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hifi.errors import InputError, SolverError, unknown_name

_PLAIN: dict[str, Callable[[Sequence[float]], float]] = {
    "last": lambda values: values[-1],
    "first": lambda values: values[0],
    "max": max,
    "min": min,
    "sum": math.fsum,
    "mean": lambda values: math.fsum(values) / len(values),
}
TAKES = (*_PLAIN, "integral")


@dataclass(frozen=True)
class Reduction:
    """`take` is one of `TAKES`, by default the last. `mean_of_last` is a count, or a share such as "20%".

    Over an abscissa, such as time, means and integrals follow the trapezoidal rule, and a share is one of
    its range. An integral is in the product of the two units, which `units.convert_product` converts.

    >>> Reduction("mean")([0, 6, 6]), Reduction("mean")([0, 6, 6], over=[0, 1, 3])
    (4.0, 5.0)
    """

    take: str | None = None
    mean_of_last: int | str | None = None

    def __post_init__(self) -> None:
        if self.take is not None and self.take not in TAKES:
            raise unknown_name("value of take", self.take, TAKES)
        if isinstance(self.mean_of_last, int) and self.mean_of_last < 1:
            raise InputError(f"mean_of_last = {self.mean_of_last} must be at least 1")
        if self.take and self.mean_of_last:
            raise InputError("give either take or mean_of_last")
        self.span(1)

    @property
    def name(self) -> str:
        return "mean" if self.mean_of_last else self.take or "last"

    @property
    def weighs(self) -> bool:
        """Whether an abscissa makes any difference."""
        return self.name in ("mean", "integral")

    def span(self, count: int, over: Sequence[float] | None = None) -> slice:
        """Which of so many values are used."""
        if (percent := self._percent) and over is not None:
            travelled = np.abs(np.subtract(over, over[0]))
            return slice(int(np.argmax(travelled > travelled[-1] * (1 - percent / 100))) - 1, None)
        if percent:
            return slice(-math.ceil(count * percent / 100), None)
        if isinstance(self.mean_of_last, int):
            return slice(-self.mean_of_last, None)
        return {"first": slice(1), "last": slice(-1, None)}.get(self.name, slice(None))

    def __call__(self, values: Sequence[float], over: Sequence[float] | None = None) -> float:
        """`values` are all of them, and not only those of the `span`."""
        if over is None or not self.weighs:
            return float(_PLAIN[self.name](values[self.span(len(values))]))
        steps = np.diff(over)
        if (steps < 0).any() and (steps > 0).any():
            turn = int(np.argmax(steps * steps[np.flatnonzero(steps)[0]] < 0))
            raise SolverError(f"its abscissa turns back, from {over[turn]:g} to {over[turn + 1]:g}")
        if not steps.any() and (len(values) > 1 or self.name == "integral"):
            raise SolverError(f"its abscissa is {over[0]:g} throughout")
        span = self.span(len(values), over)
        x, y = np.abs(np.subtract(over, over[0], dtype=float))[span], np.array(values[span], dtype=float)
        if x[0] == x[-1]:
            return float(y.mean())
        if percent := self._percent:
            start = x[-1] * (1 - percent / 100)
            y[0], x[0] = np.interp(start, x[:2], y[:2]), start
        area = float(np.trapezoid(y, x))
        return area if self.name == "integral" else area / float(x[-1] - x[0])

    @property
    def _percent(self) -> float:
        if not isinstance(self.mean_of_last, str):
            return 0
        share = re.fullmatch(r"\s*(\d+(?:\.\d*)?)\s*%\s*", self.mean_of_last)
        if not share or not 0 < float(share[1]) <= 100:
            raise InputError('mean_of_last must be a count of rows, or a share such as "20%"')
        return float(share[1])
