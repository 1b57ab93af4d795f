"""All that one choice of a run rests on. Nothing is worked out until it is asked for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hifi.profiles import Array
from optimize.allocation.budget import Account, Budget
from optimize.model.local import LocalModel
from optimize.model.model import Model
from optimize.model.observations import FEWEST_TO_FIT, Source
from optimize.model.posterior import RunPosterior
from optimize.model.tracking import Tracker
from optimize.objectives.objective import Objective
from optimize.policy.candidates import Candidates
from optimize.policy.situation import Situation
from optimize.settings import Settings
from surrogate.design.space import Design
from surrogate.runs.record import Run


@dataclass(frozen=True, eq=False)
class Turn:
    """`runs` have ended, and `pending` are under way. Without a `budget` there is always room for more."""

    objective: Objective
    source: Source
    settings: Settings
    budget: Budget | None
    tracker: Tracker
    runs: Sequence[Run]
    pending: Sequence[Run]

    @cached_property
    def taken(self) -> list[Run]:
        return [*self.runs, *self.pending]

    def on(self, fidelity: str | None) -> list[Run]:
        """The runs taken of one fidelity; None is the study's own."""
        return [run for run in self.taken if self.source.fidelity_of(run) == fidelity]

    def only_confirms(self, run: Run) -> bool:
        """Whether it was no part of the search, and so is no sign of a stall."""
        return run.is_confirmation or run.is_check or self.source.is_fine(run)

    @cached_property
    def account(self) -> Account | None:
        return self.budget.account(self.taken) if self.budget else None

    @property
    def room(self) -> float:
        """For how many more full runs."""
        return self.account.room if self.account else math.inf

    @property
    def initial(self) -> int:
        """How many runs fill the space."""
        return self.settings.initial or max(self.objective.runs.space.dimension + 1, FEWEST_TO_FIT)

    @cached_property
    def is_scouting(self) -> bool:
        """Whether the cheap model is searched alone: it gives the whole goal, and no full run was sought."""
        full, outputs = self.on(None), set(self.objective.runs.outputs)
        if not self.source.cheap or len(full) >= FEWEST_TO_FIT or any(run.origin != "plan" for run in full):
            return False
        return any(run.ok and run.outputs.keys() >= outputs for run in self.on(self.source.cheap))

    @cached_property
    def model(self) -> Model:
        cheap = self.source.cheap
        return self.tracker.model([run for run in self.runs if run.fidelity == cheap or not self.is_scouting])

    @cached_property
    def posterior(self) -> RunPosterior:
        """As if the pending runs had come out as predicted."""
        assert self.model.posterior
        return self.model.posterior.fantasize(self.points(self.pending))

    @cached_property
    def situation(self) -> Situation:
        objective, is_guided = self.objective, self.model.cheap_history.usable.any() and not self.is_scouting
        return Situation(
            objective.posterior(self.posterior),
            objective.history(self.model, self.posterior, self.pending),
            Candidates(objective.designs, objective.places(objective.finished(self._searched)), self.rng),
            self._local_model,
            initial=0 if is_guided else self.initial,
            pending=len(self.pending),
        )

    @cached_property
    def new_runs(self) -> Candidates:
        return Candidates(self.objective.runs, self.points(self._searched), self.rng)

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, len(self.runs), len(self.pending)])

    def points(self, runs: Sequence[Run]) -> Array:
        """In the unit cube of single runs."""
        space = self.objective.runs.space
        return space.to_unit(space.columns(run.inputs for run in runs))

    def design(self, point: Array) -> Design:
        """One that a run already has keeps its own values, free of the rounding of the unit cube."""
        history = self.situation.history
        same = np.flatnonzero((history.points == point).all(axis=1))
        return history.design(same[0]) if len(same) else history.problem.space.designs(point[None])[0]

    @property
    def _searched(self) -> list[Run]:
        return [run for run in self.on(self.source.cheap if self.is_scouting else None) if not run.is_row]

    def _local_model(self) -> LocalModel | None:
        if self.objective.goal.statistics or not (local := self.tracker.local_model()):
            return None
        return local._replace(posterior=local.posterior.fantasize(self.points(self.pending)))
