"""The contract between the model, which knows single runs, and all that deals in whole designs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from hifi.profiles import Array
from optimize.goal import Goal
from optimize.model.history import History
from optimize.model.model import Model
from optimize.model.posterior import Posterior, RunPosterior
from optimize.model.problem import Problem
from optimize.objectives.cases import Cases, Trial
from surrogate.runs.record import Run


@dataclass(frozen=True, eq=False)
class Objective(Cases, ABC):
    """A goal, seen twice: as single `runs` to learn from, and as `designs` to choose among.

    The outputs of a design are the goal's terms. For a plain goal they are those of its one run.
    """

    goal: Goal

    @cached_property
    def runs(self) -> Problem:
        return Problem.of(self.space.reach, self.goal.of_one_run)

    @property
    @abstractmethod
    def designs(self) -> Problem: ...

    @property
    def has_scatter(self) -> bool:
        """Whether a term is over scatter, so that no design's own runs can give it."""
        return any(item.is_over_scatter(self.space.service) for item in self.goal.statistics.values())

    @abstractmethod
    def posterior(self, of_runs: RunPosterior) -> Posterior:
        """Of the designs."""

    @abstractmethod
    def history(self, model: Model, posterior: RunPosterior, pending: Sequence[Run] = ()) -> History:
        """Every design that a run has touched, with what is expected of it. Those under way come last."""

    @abstractmethod
    def intervals(self, model: Model, trials: Sequence[Trial], *, roughly: bool = False) -> dict[str, Array]:
        """Each term's value and 95% interval, (3, trials), for designs that have been run in every case."""

    def places(self, runs: Sequence[Run]) -> Array:
        """The designs of these runs, in their unit cube."""
        space = self.designs.space
        return space.to_unit(space.columns(run.inputs for run in runs))
