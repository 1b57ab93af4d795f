"""Codes that loggers and probes write where they have no reading: -9999, 9.9E+37, -1e+300."""

import re

import numpy as np
from numpy.typing import NDArray

from hifi.profiles import Array

_NINES = re.compile(r"-99(\.9+)?|-?999+(\.9+)?|-?9\.9+1?e\+\d+")
_OTHERS = (6999, 7999, 8888, 88888, 32767, 32768, 65535, 3276.7, 3276.8, 6553.5, 2147483647, 2147483648)
"""Campbell's and Yokogawa's, and the ends of the ranges of integers."""
_HUGE = 1e30
_APART = 3
"""A code is this many times as far from zero as any reading on its side."""
_APART_FROM_COUNTS = 100


def no_readings(values: Array) -> NDArray[np.bool_]:
    """Those that look like a code, and lie far from the rest: 999.9 among densities of water is a reading.

    >>> no_readings(np.array([20.5, -9999, 21.0, 9.9e37])).tolist()
    [False, True, False, True]
    """
    suspects = [value for value in np.unique(values[np.abs(values) >= 99]).tolist() if _is_like_a_code(value)]
    rest = values[np.isfinite(values) & ~np.isin(values, suspects)]
    return np.isin(values, [value for value in suspects if _lies_apart(value, rest)])


def _is_like_a_code(value: float) -> bool:
    size = abs(value)
    if size >= _HUGE and (size >= 1e300 or float(f"{size:.0e}") == size):
        return True
    is_largest_single = f"{size:.4e}" in ("3.4028e+38", "9.9692e+36")  # the second is netCDF's fill value
    return is_largest_single or size in _OTHERS or bool(_NINES.fullmatch(f"{value:.15g}"))


def _lies_apart(code: float, rest: Array) -> bool:
    """A few values are too little to go by, unless the code could hardly be anything else."""
    if len(rest) < 3 and not (abs(code) >= _HUGE or (code <= -999 and len(rest))):
        return False
    are_counts = code > 0 and not (rest % 1).any()
    reach = np.max(np.sign(code) * rest, initial=0)
    if code > 0 or abs(code) < 999:
        reach = max(reach, np.max(np.abs(rest), initial=0) / _APART)
    return bool(abs(code) > (_APART_FROM_COUNTS if are_counts else _APART) * reach)
