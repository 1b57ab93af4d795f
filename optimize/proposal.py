"""A run that is asked for, and the contract of whatever asks."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from optimize.outcome import Stop
from surrogate.design.space import Design
from surrogate.runs.record import Origin, Prediction, Run


class Proposal(NamedTuple):
    design: Design
    origin: Origin
    predicted: dict[str, Prediction]
    fidelity: str | None = None
    """Unless it is the study's own."""


class Proposing(ABC):
    stopped: Stop = "budget"
    """Why it last had nothing to propose."""

    @abstractmethod
    def next_run(self, runs: Sequence[Run], pending: Sequence[Run]) -> Proposal | None:
        """What to solve together with the runs that are `pending`, given those that have ended."""

    def batch(self, runs: Sequence[Run], pending: Sequence[Run], size: int) -> list[Proposal]:
        awaited, proposals = list(pending), list[Proposal]()
        while len(proposals) < size and (found := self.next_run(runs, awaited)):
            proposals.append(found)
            awaited.append(Run(found.design, status="pending", origin=found.origin, fidelity=found.fidelity))
        return proposals
