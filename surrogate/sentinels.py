"""Sentinels: numbers such as -999 or 1e30, which a solver writes where it has no result."""

import re

_NINES = re.compile(r"999+(\.9+)?|9\.9+e\+\d+")
_LEAST_NINES, _LEAST_ROUND, _HUGE = 999, 1e6, 1e30
_DWARFS = 100
"""A sentinel that might be a result is this many times as large as every other."""


def sentinels_among(values: set[float]) -> set[float]:
    """A solver that computes in fractions gives no such number by chance. One that counts may."""
    nines = {value for value in values if abs(value) >= _LEAST_NINES and _is_nines(value)}
    large = {value for value in values if abs(value) >= _HUGE or _is_round(value)}
    if not (results := values - nines - large):
        return nines | {value for value in large if abs(value) >= _HUGE and _is_round(value)}
    dwarfing = {value for value in nines | large if abs(value) > _DWARFS * max(map(abs, results))}
    if any(value % 1 for value in results):
        return nines | dwarfing
    return {value for value in nines if value < 0 <= min(results)} | {
        value for value in dwarfing if value in nines or abs(value) >= _HUGE
    }


def _is_nines(value: float) -> bool:
    return bool(_NINES.fullmatch(f"{abs(value):.15g}"))


def _is_round(value: float) -> bool:
    return abs(value) >= _LEAST_ROUND and float(f"{value:.0e}") == value
