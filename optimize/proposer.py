"""Which run comes next. The model, the objective, the policy and the allocation meet here."""

from collections.abc import Sequence

from optimize.allocation.budget import FEW_RUNS, Budget
from optimize.allocation.confirmation import Confirmation
from optimize.allocation.opening import baseline_run, is_opening, opening_run
from optimize.allocation.replication import replicate
from optimize.allocation.steps import SETTLED, leading_guess, run_for
from optimize.allocation.turn import Turn
from optimize.convergence import Convergence, as_last_searched, convergence, has_stalled
from optimize.model.observations import Source
from optimize.model.tracking import Tracker
from optimize.objectives.objective import Objective
from optimize.policy.optuna_samplers import OptunaPolicy
from optimize.policy.situation import Policy, Step
from optimize.policy.trego import trego
from optimize.proposal import Proposal, Proposing
from optimize.settings import Settings
from surrogate.runs.record import Run

_SCARCE = 3
"""Beside a cheap model, at most one in so many of the full runs that are left are under way together."""


class Proposer(Proposing):
    """With a `budget`, it confirms the best design and stops.

    Without, as for a laboratory or a user's own Optuna study, it goes on while any design is left.
    """

    def __init__(
        self, objective: Objective, source: Source, settings: Settings, budget: Budget | None = None
    ) -> None:
        self._study = objective, source, settings, budget
        self._policy: Policy = trego if settings.sampler == "heatopt" else OptunaPolicy(settings)
        self._tracker = Tracker(objective.runs, source)
        self._tested: tuple[int, Convergence] | None = None

    def next_run(self, runs: Sequence[Run], pending: Sequence[Run]) -> Proposal | None:
        turn = Turn(*self._study, self._tracker, runs, pending)
        self.stopped = "budget"
        found = self._choose(turn) if turn.room >= 1 else None
        if found is None or found.fidelity or found.origin == "plan":
            return found
        # Scarce runs are worth more one after another than side by side.
        is_scarce = turn.room <= _SCARCE * (sum(map(turn.source.is_usual, pending)) + 1)
        if turn.source.cheap and pending and is_scarce and found.origin == "search":
            return None
        return found._replace(predicted=self._tracker.prediction(turn.points([Run(found.design)])[0]))

    def _choose(self, turn: Turn) -> Proposal | None:
        confirmation = Confirmation(turn)
        if found := baseline_run(turn) or confirmation.unfinished():
            return found
        spare = turn.room - sum(confirmation.reserve)
        if turn.room <= confirmation.reserve.fine:
            return confirmation.on_fine_grid()
        if spare <= 0 and turn.model.posterior and turn.pending:
            return None  # the last design is planned with every other run known
        if spare <= 0 and (found := confirmation.on_usual_grid(0.0)):
            return found
        if is_opening(turn):
            found = opening_run(turn)
            if found and spare <= 0 and turn.objective.goal.statistics:
                return confirmation.of_design(found.design)
            return found or self._exhausted(confirmation)
        is_last = spare == 1 and len(turn.on(None)) + 1 >= FEW_RUNS
        found = replicate(turn, is_last=is_last) if spare > 0 else None
        return found or confirmation.pilot() or leading_guess(turn) or self._search(confirmation)

    def _search(self, confirmation: Confirmation) -> Proposal | None:
        turn = confirmation.turn
        for step in self._policy(turn.situation):
            is_reached, challenger = self._convergence(turn, step)
            if is_reached and (found := self._closing(confirmation)):
                return found
            if is_reached and confirmation.ranking.best is not None:
                self.stopped = "converged"
                return None
            if found := run_for(turn, step if challenger is None else Step(challenger)):
                return found
        return self._exhausted(confirmation)

    def _convergence(self, turn: Turn, step: Step) -> Convergence:
        """The test takes a fresh fit, so it waits for a step that promises little, and after a miss."""
        if not (turn.budget and turn.settings.tolerance) or turn.pending or turn.is_scouting:
            return Convergence(False)
        is_promising = step.exploits and step.gain >= turn.settings.tolerance
        if not turn.only_confirms(turn.runs[-1]) and (is_promising or not has_stalled(turn)):
            return Convergence(False)
        searched = as_last_searched(turn)
        count, found = self._tested or (0, Convergence(False))
        if count != len(searched.runs):
            if not found.is_reached and len(searched.runs) - count < turn.initial:
                return Convergence(False)
            self._tested = count, found = len(searched.runs), convergence(searched)
        return found

    def _closing(self, confirmation: Confirmation) -> Proposal | None:
        """What a search that has converged still owes its best design."""
        turn = confirmation.turn
        found = None if turn.only_confirms(turn.runs[-1]) else replicate(turn, is_last=True)
        if not found and confirmation.reserve.usual and not confirmation.checks:
            found = confirmation.on_usual_grid(max(turn.settings.tolerance, SETTLED))
        return found or confirmation.on_fine_grid()

    def _exhausted(self, confirmation: Confirmation) -> Proposal | None:
        self.stopped = "exhausted"
        return confirmation.on_fine_grid()
