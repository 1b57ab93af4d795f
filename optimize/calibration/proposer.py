"""Which run comes next in a calibration, and with which model."""

from collections.abc import Sequence

import numpy as np

from hifi.errors import InputError
from hifi.profiles import Array
from optimize.allocation.budget import Account, Budget
from optimize.calibration.policy import IN_EVERY_CASE, GaussNewton
from optimize.calibration.settings import SETTINGS
from optimize.measurements import Measurements, usual_budget
from optimize.model.problem import Problem
from optimize.proposal import Proposal, Proposing
from optimize.settings import Settings
from surrogate.runs.record import Run


class CalibrationProposer(Proposing):
    """The runs that it is given, cheap ones too, must have been through `Measurements.read`.

    If there is a cheap model, that is fitted first, and the full model's fit starts where it
    ends. Nothing else is taken from it, so it can cost runs but cannot bias the answer.
    """

    def __init__(
        self, problem: Problem, measurements: Measurements, settings: Settings, budget: Budget
    ) -> None:
        self._space, self._settings, self._budget = problem.space, settings, budget
        self._full = GaussNewton(problem, measurements, settings)
        self._cheap = GaussNewton(problem, measurements, settings, intervals=False)

    def next_run(self, runs: Sequence[Run], pending: Sequence[Run]) -> Proposal | None:
        experiment, account = self._budget.experiment, self._budget.account([*runs, *pending])
        if not experiment.cheap:
            return self._next_full(runs, pending, account.room)
        fidelity = experiment.cheap.fidelity
        (cheap, full), (cheap_pending, full_pending) = _parted(runs, fidelity), _parted(pending, fidelity)
        if not any(run.origin in IN_EVERY_CASE for run in full + full_pending):
            worked = [run for run in cheap if run.ok and not run.is_row]
            # Until a design has been timed in both models, what the cheap runs cost is a guess.
            if account.awaits_timing and len(worked) > account.full and not full_pending:
                design = {name: worked[-1].inputs[name] for name in self._space.variables}
                return Proposal(design, "plan", {})
            found = None if account.is_faulty else self._next_cheap(cheap, cheap_pending, account)
            if found:
                return found._replace(fidelity=fidelity)
            if pending and not self._settings.asynchronous:
                return None
        self._full.warm_starts = self._cheap_fits(cheap)
        return self._next_full(full, full_pending, account.room)

    def _next_full(self, runs: Sequence[Run], pending: Sequence[Run], room: float) -> Proposal | None:
        found = self._full.next_run(runs, pending, room) if room >= 1 else None
        is_spent = room < len(self._space.service.points)
        self.stopped = "converged" if self._full.converged else "budget" if is_spent else "exhausted"
        return found

    def _next_cheap(self, runs: list[Run], pending: list[Run], account: Account) -> Proposal | None:
        """Within its share of the budget, which never takes the room of the full model's first trial."""
        share = min(SETTINGS.cheap_share * account.budget, account.budget - len(self._space.service.points))
        most = min(share / account.price, usual_budget(self._space))
        room = min(account.cheap_room, most - account.cheap)
        return self._cheap.next_run(runs, pending, room) if self._is_of_use(runs) else None

    def _cheap_fits(self, runs: list[Run]) -> Array:
        """The best for each combination of choices."""
        descents = self._cheap.read(runs).descents if self._is_of_use(runs) else []
        points = [descent.centre for descent in descents if descent.has_trials]
        return np.reshape(points, (-1, self._space.nominal.dimension))

    def _is_of_use(self, runs: list[Run]) -> bool:
        """Whether the cheap model gives any of the measurements, or may yet."""
        try:
            _ = self._cheap.read(runs).evidence.misfit
        except InputError:
            return False
        return True


def _parted(runs: Sequence[Run], fidelity: str) -> tuple[list[Run], list[Run]]:
    """The cheap ones, and the full ones."""
    return [run for run in runs if run.fidelity == fidelity], [
        run for run in runs if run.fidelity != fidelity
    ]
