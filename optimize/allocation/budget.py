"""What the runs of both models have cost, and what the budget still allows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from optimize.model.observations import FEWEST_TO_FIT
from surrogate.runs.experiment import Experiment
from surrogate.runs.record import Run

FEW_RUNS = 8
"""Fewer full runs spare none for a replicate; beside a cheap model, none to time it or for a finer grid."""

_KEPT = 0.25
"""The share of the budget that the cheap model may not touch."""
_UNTIMED, _HEDGE = 0.25, 1.25
"""What a cheap run is taken to cost until it is timed, and the factor on its first timings."""


@dataclass(frozen=True)
class Account:
    """All in full runs. Runs under way count as spent, and rows of a table are free."""

    budget: int
    full: int
    cheap: int
    cost: float | None
    """Of a cheap run, if it is known."""
    price: float
    """What a cheap run is taken to cost in planning more of them."""
    is_faulty: bool = False
    """Whether the cheap model is not worth running."""

    @property
    def room(self) -> int:
        """How many more full runs there may be."""
        return math.floor(self.budget - self.full - self.cheap * (self.cost or 0) + 1e-9)

    @property
    def cheap_room(self) -> int:
        """How many more cheap runs leave room for a full one, and for another if that is to time them."""
        if self.is_faulty:
            return 0
        kept = max(math.ceil(_KEPT * self.budget) - self.full, 1 + self.awaits_timing)
        return math.floor((self.budget - self.full - kept) / self.price + 1e-9) - self.cheap

    @property
    def awaits_timing(self) -> bool:
        return self.cost is None and self.budget >= FEW_RUNS


@dataclass(frozen=True)
class Budget:
    """What the runs of an experiment may cost, in full runs."""

    experiment: Experiment
    total: int

    def account(self, runs: Sequence[Run]) -> Account:
        experiment, model = self.experiment, self.experiment.cheap
        charged = [run for run in runs if not (run.is_row or run.is_check)]
        cheap = sum(run.fidelity == model.fidelity for run in charged) if model else 0
        full, cost = len(charged) - cheap, experiment.cheap_cost
        hedge = 1 if (model and model.cost) or full >= FEWEST_TO_FIT else _HEDGE
        price = hedge * cost if cost else _UNTIMED
        return Account(self.total, full, cheap, cost, price, is_faulty=bool(experiment.cheap_fault))
