"""What a policy is given, and what it gives back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from hifi.profiles import Array
from optimize.model.history import History
from optimize.model.local import LocalModel
from optimize.model.posterior import Posterior
from optimize.model.problem import Mask
from optimize.policy.candidates import Candidates


class Step(NamedTuple):
    """A design to learn about. One that `exploits` is expected to be the best."""

    point: Array
    gain: float = 0.0
    """Relative to the best loss, or to the front's hypervolume."""
    exploits: bool = False


def most_promising(*steps: Step | None) -> Step | None:
    return max(filter(None, steps), key=lambda step: step.gain, default=None)


@dataclass(frozen=True, eq=False)
class Situation:
    """Of designs, not runs, and as if those under way had come out as predicted."""

    posterior: Posterior
    history: History
    candidates: Candidates
    local_model: Callable[[], LocalModel | None] = lambda: None
    initial: int = 0
    """How many rows only filled the space. They are no misses."""
    pending: int = 0
    """How many of the last rows are under way."""

    @cached_property
    def ended(self) -> Mask:
        """The rows that are not under way."""
        return np.arange(len(self.history)) < len(self.history) - self.pending


Policy: TypeAlias = Callable[[Situation], Iterator[Step]]
"""Steps in order of preference, each worked out only if those before it are declined."""
