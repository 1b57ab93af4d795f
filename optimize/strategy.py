"""Which design to solve next."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.stats import qmc

from hifi.profiles import Array
from optimize.acquisition import log_worth, loss_scale
from optimize.candidates import Candidates
from optimize.descent import descend
from optimize.evidence import Evidence
from optimize.forecast import Forecast, Forecaster
from optimize.problem import Problem
from surrogate.runs import Prediction

FEWEST_TO_FIT = 3


@dataclass(frozen=True, eq=False)
class Proposal:
    point: Array
    promise: float = np.inf
    """The most relative gain that the surrogate expects from any one run."""
    predicted: Mapping[str, Prediction] = field(default_factory=dict)
    """Empty for a design that only fills space."""


class Strategy:
    """Proposes designs from the evidence alone; all that it remembers is where to start the next fit."""

    def __init__(self, problem: Problem, *, seed: int, initial: int | None = None) -> None:
        self.problem, self._seed = problem, seed
        self._initial = initial or problem.space.dimension + 3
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

    def promise(self, evidence: Evidence) -> float:
        proposals = self.batch(evidence, 1)
        return proposals[0].promise if proposals else np.inf

    def choose(
        self, forecast: Forecast, evidence: Evidence, candidates: Candidates, pending: int
    ) -> tuple[Array, float] | None:
        return _choose(forecast, evidence, candidates)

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
        return Proposal(*chosen, forecast.prediction(chosen[0])) if chosen else None

    def is_ready(self, evidence: Evidence, pending: int = 0) -> bool:
        """Whether the initial design is over."""
        return len(evidence) + pending >= self._initial and evidence.usable.sum() >= FEWEST_TO_FIT

    def forecast(self, evidence: Evidence) -> Forecast:
        """The surrogate of this evidence, fitted once for a whole batch."""
        content = np.column_stack([evidence.points, evidence.usable, *evidence.outputs.values()]).tobytes()
        if self._fitted is None or self._fitted[0] != content:
            self._fitted = content, self._forecaster.fit(evidence)
        return self._fitted[1]

    def _fill(self, candidates: Candidates) -> Proposal | None:
        """The point of a Latin hypercube, or failing that of the whole space, that fills the widest gap."""
        optimisation = "random-cd" if 2 < self._initial <= 100 else None
        hypercube = qmc.LatinHypercube(
            self.problem.space.dimension, optimization=optimisation, rng=self._seed
        )
        point = candidates.emptiest(hypercube.random(self._initial))
        if point is None:
            point = candidates.emptiest(candidates.scattered()[:30])
        return None if point is None else Proposal(point)


def _choose(forecast: Forecast, evidence: Evidence, candidates: Candidates) -> tuple[Array, float] | None:
    single = evidence.losses.shape[1] == 1
    leaders = evidence.points[evidence.ranking[:1] if single or not len(evidence.front) else evidence.front]
    gain = 0.0
    if single and len(evidence.front):
        best = evidence.front[0]
        found = descend(forecast, evidence.points[best], radius=0.25, caution=0.5)
        if found and candidates.admits(found[0][None])[0]:
            gain = (evidence.losses[best, 0] - found[1]) / loss_scale(evidence)
            if gain > 1e-5 and (len(evidence) % 2 or best == len(evidence) - 1):
                return found[0], gain
    top = candidates.best(log_worth(forecast, evidence, 1e-3), leaders)
    return (top[0], max(gain, float(np.exp(min(top[1], 50))))) if top else None
