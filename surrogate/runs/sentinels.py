"""What becomes of a run that gives a sentinel."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from surrogate.runs.record import Run
from surrogate.sentinels import sentinels_among


def with_sentinels_failed(runs: Sequence[Run], outputs: Collection[str]) -> list[Run]:
    """A run that has a sentinel for one of these outputs has failed. A table's row only gets a gap."""
    found = list(runs)
    for name in sorted(outputs):
        values = {value for run in runs if (value := run.outputs.get(name)) is not None}
        if sentinels := sentinels_among(values):
            found = [_failed(run, name) if run.outputs.get(name) in sentinels else run for run in found]
    return found


def _failed(run: Run, name: str) -> Run:
    message = f"{name} = {run.outputs[name]:g} stands for no result; if it is one, use --keep-outliers"
    if run.is_row:
        return replace(run, outputs={**run.outputs, name: None})
    return replace(run, outputs={}, curves={}, status="failed", message=message)
