"""The one test of `converged`: the runs have stalled, and no surrogate knows of a better design."""

from dataclasses import replace
from itertools import dropwhile
from typing import NamedTuple

from hifi.errors import InputError
from hifi.profiles import Array
from optimize.allocation.turn import Turn
from optimize.model.tracking import Tracker
from optimize.policy.candidates import Candidates
from optimize.policy.optimum import optimum
from optimize.policy.settings import GAIN
from optimize.policy.stopping import expects_more, patience, stall
from optimize.saved import SavedPosterior, saved_surrogate


class Convergence(NamedTuple):
    is_reached: bool
    challenger: Array | None = None
    """The design that stands in its way, if that is the saved surrogate's."""


def has_stalled(turn: Turn) -> bool:
    """Where every output follows the cheap model, its runs count toward the patience too."""
    needed = patience(turn.objective.runs)
    if turn.source.cheap and all(process.cheap for process in turn.posterior.processes.values()):
        needed = max(needed - len(turn.model.cheap_history), 2 * turn.initial)
    return stall(turn.situation.history, turn.settings.tolerance) >= needed


def as_last_searched(turn: Turn) -> Turn:
    """Without the runs that only confirm, and with no earlier fit, so that a resumed job decides the same."""
    runs = [run for run in turn.runs if not run.is_check and not turn.source.is_fine(run)]
    searched = [*dropwhile(turn.only_confirms, runs[::-1])][::-1]
    return replace(turn, runs=searched, tracker=Tracker(turn.objective.runs, turn.source))


def convergence(turn: Turn) -> Convergence:
    """The saved surrogate is the dearest to ask, and so is asked last."""
    if not (turn.model.posterior and has_stalled(turn)) or expects_more(
        turn.situation, turn.settings.tolerance
    ):
        return Convergence(False)
    challenger = _challenger(turn)
    return Convergence(challenger is None, challenger)


def _challenger(turn: Turn) -> Array | None:
    """A new design that the saved surrogate expects to be feasible and to beat the best."""
    objective, history = turn.objective, turn.situation.history
    if len(objective.goal.objectives) > 1 or not objective.runs.outputs:
        return None
    assert turn.budget
    best = history.points[history.front]
    focus = objective.in_case(history.design(history.front[0]), objective.names[0])
    try:
        model = saved_surrogate(turn.budget.experiment, objective, focus, turn.settings.seed)
    except InputError:  # too few runs for one, so none will be saved
        return None
    posterior = objective.posterior(SavedPosterior.of(objective.runs, model))
    found = optimum(posterior, Candidates(objective.designs, best[:0], turn.rng), best, caution=0.0)
    level = posterior.refined_at(best[0]).at(best).median(objective.designs.losses[0])[0]
    if (
        found is None
        or level - found.loss <= max(turn.settings.tolerance, GAIN.worth_exploring) * history.scale
    ):
        return None
    return found.point if turn.situation.candidates.admits(found.point[None])[0] else None
