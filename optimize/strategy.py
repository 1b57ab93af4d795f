"""Which design to solve next."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.stats import qmc

from hifi.profiles import Array
from optimize import tactics
from optimize.candidates import Candidates
from optimize.evidence import Evidence
from optimize.forecast import Forecast, Forecaster
from optimize.problem import Problem
from surrogate.runs import Prediction

FEWEST_TO_FIT = 3


@dataclass(frozen=True, eq=False)
class Proposal:
    point: Array
    predicted: Mapping[str, Prediction] = field(default_factory=dict)
    """Empty for a design that only fills space."""


class Strategy:
    """Proposes designs from the evidence alone; all that it remembers is where to start the next fit."""

    def __init__(self, problem: Problem, *, seed: int, initial: int | None = None) -> None:
        self.problem, self._seed = problem, seed
        self._initial = initial or problem.space.dimension + 2
        self._forecaster = Forecaster(problem)
        self._fitted: tuple[bytes, Forecast] | None = None

    def batch(self, evidence: Evidence, size: int, forecast: Forecast | None = None) -> list[Proposal]:
        """Up to `size` new designs to solve at the same time."""
        proposals: list[Proposal] = []
        pending = evidence.points[:0]
        while len(proposals) < size and (proposal := self.propose(evidence, pending, forecast)):
            proposals.append(proposal)
            pending = np.vstack([pending, proposal.point])
        return proposals

    def choose(
        self, forecast: Forecast, evidence: Evidence, candidates: Candidates, pending: int
    ) -> Array | None:
        """The next design by a fitted surrogate, which believes its predictions for `pending` runs."""
        return tactics.choose(forecast, evidence, candidates)

    def propose(
        self, evidence: Evidence, pending: Array, forecast: Forecast | None = None
    ) -> Proposal | None:
        """A new design, given those `pending` that the solver is still working on; None if none is left."""
        taken = np.vstack([evidence.points[evidence.solved], pending])
        rng = np.random.default_rng([self._seed, len(evidence), len(pending)])
        candidates = Candidates(self.problem, taken, rng)
        if not self.is_ready(evidence, len(pending)):
            return self._fill(candidates)
        forecast = believed = forecast or self.forecast(evidence)
        if len(pending):
            believed = forecast.believing(pending)
            evidence = evidence.supposing(pending, forecast.outputs(pending))
        chosen = self.choose(believed, evidence, candidates, len(pending))
        return None if chosen is None else Proposal(chosen, forecast.prediction(chosen))

    def is_ready(self, evidence: Evidence, pending: int = 0) -> bool:
        """Whether the initial design is over."""
        return len(evidence) + pending >= self._initial and evidence.usable.sum() >= FEWEST_TO_FIT

    def forecast(self, evidence: Evidence) -> Forecast:
        """The surrogate of this evidence, fitted once for a whole batch."""
        content = np.column_stack([evidence.points, evidence.usable, *evidence.outputs.values()]).tobytes()
        if self._fitted is None or self._fitted[0] != content:
            self._fitted = content, self._forecaster.fit(evidence)
        return self._fitted[1]

    @cached_property
    def _hypercube(self) -> Array:
        """The most even of a few Latin hypercubes; optimising one would cost more than many proposals."""
        engine = qmc.LatinHypercube(self.problem.space.dimension, rng=self._seed)
        size = min(self._initial, 1000)
        return min((engine.random(size) for _ in range(30)), key=qmc.discrepancy)

    def _fill(self, candidates: Candidates) -> Proposal | None:
        """The point of a Latin hypercube, or failing that of the whole space, that fills the widest gap."""
        point = candidates.emptiest(self._hypercube)
        if point is None:
            point = candidates.emptiest(candidates.scattered()[:30])
        return None if point is None else Proposal(point)
