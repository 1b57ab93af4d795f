"""Sentinels: numbers such as -999 or 1e30, which a solver writes where it has no result."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from surrogate.runs.record import Run

_NINES = re.compile(r"999+(\.9+)?|9\.9+e\+\d+")
_LEAST_NINES, _LEAST_ROUND, _HUGE = 999, 1e6, 1e30
_DWARFS = 100
"""A sentinel that might be a result is this many times as large as every other."""


def with_sentinels_failed(runs: Sequence[Run], outputs: Collection[str]) -> list[Run]:
    """A run that has a sentinel for one of these outputs has failed. A table's row only gets a gap."""
    found = list(runs)
    for name in sorted(outputs):
        values = {value for run in runs if (value := run.outputs.get(name)) is not None}
        if sentinels := sentinels_among(values):
            found = [_failed(run, name) if run.outputs.get(name) in sentinels else run for run in found]
    return found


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


def _failed(run: Run, name: str) -> Run:
    message = f"{name} = {run.outputs[name]:g} stands for no result; if it is one, use --keep-outliers"
    if run.is_row:
        return replace(run, outputs={**run.outputs, name: None})
    return replace(run, outputs={}, curves={}, status="failed", message=message)
