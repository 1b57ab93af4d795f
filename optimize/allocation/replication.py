"""When a run is made again beside itself, to tell noise and outliers from the solver's true answer."""

import numpy as np

from hifi.profiles import Array
from optimize.allocation.turn import Turn
from optimize.model.fitting import is_enough
from optimize.model.model import is_rough
from optimize.model.replicates import APART, CLOSE
from optimize.policy.settings import GAIN
from optimize.policy.stopping import stall
from optimize.proposal import Proposal

_TROUBLE = 3
"""Runs without a gain, after which an odd run or a rough fit is looked into."""


def replicate(turn: Turn, *, is_last: bool) -> Proposal | None:
    """Of the run that most needs one, if any does. A smooth solver pays for one, as its last run."""
    observations, problem = turn.model.observations, turn.objective.runs
    if not turn.source.hits_set_points or problem.goal.noise or not is_enough(observations.kept):
        return None
    if not (turn.budget or problem.space.continuous.any()):  # in a user's study, no design is repeated
        return None
    row = _in_doubt(turn, is_last)
    return None if row is None else _beside(turn, observations.history.points[row])


def _in_doubt(turn: Turn, is_last: bool) -> int | None:
    observations = turn.model.observations
    replicates, history = observations.replicates, observations.history
    if np.any(replicates.disputed & (replicates.tries > 1)):
        return None
    if np.any(undecided := replicates.disputed & (replicates.tries < 2)):
        return int(np.argmax(undecided))

    history, untried = history.without(replicates.outvoted), (replicates.tries == 0) & history.solved
    designs = turn.situation.history if turn.objective.goal.statistics else history
    if not len(designs.front):
        return None
    gaps = np.linalg.norm(
        turn.objective.places(observations.runs) - designs.points[designs.front[-1]], axis=1
    )
    leader, is_single = int(np.argmin(np.where(history.usable, gaps, np.inf))), designs.losses.shape[1] == 1
    waited = stall(designs, GAIN.worth_exploring) if is_single else len(history)
    is_troubled = is_last or min(waited, len(history) - turn.initial) >= _TROUBLE

    # Where a replicate means solving a design again, there must be a sign of noise.
    is_last = is_last and bool(history.problem.space.continuous.any())
    is_first_due = not replicates.tries.any() and (
        is_last or (is_troubled and is_rough(turn.posterior, history))
    )
    is_odd = (is_troubled or observations.erratic) and observations.suspects[leader]
    is_doubted = (is_odd or (is_last and is_single)) and not observations.is_supported(leader)
    if untried[leader] and (is_first_due or is_doubted):
        return leader
    # One odd run that proves real, or one that proves false, speaks for the others.
    is_open = is_troubled and not observations.erratic and not np.any(observations.odd & replicates.vouched)
    return (
        int(np.argmax(suspects)) if is_open and np.any(suspects := observations.suspects & untried) else None
    )


def _beside(turn: Turn, centre: Array) -> Proposal | None:
    """Unless one is under way. If no input of the design can move by so little, it is a repeat."""
    space, runs = turn.objective.runs.space, turn.new_runs
    if np.linalg.norm(turn.points(turn.pending) - centre, axis=1).min(initial=1) <= CLOSE:
        return None
    movable = space.continuous & np.isin(list(space.variables), list(turn.objective.designs.space.variables))
    if not movable.any():
        return Proposal(space.designs(centre[None])[0], "repeat", {})
    beside = runs.within(centre, APART * movable / np.sqrt(len(centre)))
    point = runs.best_of(runs.gap, beside[np.linalg.norm(beside - centre, axis=1) <= CLOSE / 2])
    return None if point is None else Proposal(space.designs(point[None])[0], "search", {})
