"""The runs of a study as the model takes them: by fidelity, and with the bad ones told apart."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from optimize.model.history import History, training_runs
from optimize.model.problem import Mask, Problem
from optimize.model.replicates import Replicates, is_borne_out
from surrogate.gp.fitting.outliers import WILD, lone_misses
from surrogate.gp.fitting.rows import Rows
from surrogate.gp.scaling import scaling_for
from surrogate.runs.experiment import Experiment
from surrogate.runs.record import Run
from surrogate.runs.sentinels import with_sentinels_failed

FEWEST_TO_FIT = 3
SET_POINT_MISS = 0.02
"""The share of a range within which a laboratory's run counts as the design that was asked for."""


@dataclass(frozen=True, kw_only=True)
class Source:
    """Where a study's runs come from. `cheap` and `fine` are the fidelities beside its own."""

    cheap: str | None = None
    fine: str | None = None
    keep_outliers: bool = False
    hits_set_points: bool = True
    """A solver does, and so can replicate a run. A laboratory does not."""

    @classmethod
    def of(cls, experiment: Experiment) -> "Source":
        cheap = experiment.cheap.fidelity if experiment.cheap else None
        return cls(cheap=cheap, fine=experiment.finer, keep_outliers=experiment.keep_outliers)

    def fidelity_of(self, run: Run) -> str | None:
        """None for the study's own."""
        return run.fidelity if run.fidelity in (self.cheap, self.fine) else None

    def is_usual(self, run: Run) -> bool:
        return self.fidelity_of(run) is None

    def is_fine(self, run: Run) -> bool:
        return self.fine is not None and run.fidelity == self.fine


def outlying(history: History, outputs: Collection[str]) -> Mask:
    """The runs of which one of these outputs lies far from what the others imply."""
    space, found = history.problem.space, np.zeros(len(history), bool)
    x = space.encode(history.varied)[history.usable]
    scaling, levels, declared = scaling_for(space.ends, space.logarithmic, space.categorical)
    for name in outputs:
        if np.isfinite(y := history.outputs[name][history.usable]).all() and len(y) >= FEWEST_TO_FIT:
            rows = Rows(scaling.unit(x), y, levels, declared, std=history.errors(name, history.usable))
            found[history.usable] |= lone_misses(rows) > WILD
    return found


@dataclass(frozen=True, eq=False)
class Observations:
    """A run that looks like an outlier may be a real peak or step, so only a replicate can convict it.

    Once one has, the solver is `erratic`, and such runs are set aside unless a replicate vouches for them.
    """

    problem: Problem
    source: Source
    given: Sequence[Run]
    screen: Callable[[History], Mask] = field(default=lambda history: outlying(history, history.outputs))

    @cached_property
    def runs(self) -> list[Run]:
        """Those of the study's own fidelity. Each mask below has an entry for each."""
        return training_runs(self.problem, list(filter(self.source.is_usual, self._read)))

    @cached_property
    def cheap(self) -> list[Run]:
        return training_runs(self.problem, self._of_fidelity(self.source.cheap))

    @cached_property
    def fine(self) -> list[Run]:
        return [run for run in self._of_fidelity(self.source.fine) if not run.is_row]

    @cached_property
    def history(self) -> History:
        return History.of(self.problem, self.runs)

    @cached_property
    def replicates(self) -> Replicates:
        return Replicates.of(self.history)

    @cached_property
    def odd(self) -> Mask:
        """Whether it lies far from what the others imply."""
        return np.zeros(len(self.runs), bool) if self.source.keep_outliers else self.screen(self.history)

    @property
    def suspects(self) -> Mask:
        return self.odd & ~self.replicates.vouched

    @property
    def erratic(self) -> bool:
        return bool(np.any(self.replicates.outvoted | self.replicates.disputed) or self._states_noise)

    @cached_property
    def outliers(self) -> Mask:
        if self.source.keep_outliers or not self.erratic:
            return np.zeros(len(self.runs), bool)
        return self.replicates.outvoted | self.suspects

    @cached_property
    def noisy(self) -> bool:
        """Whether noise is declared, or replicates differ and neither is an outlier."""
        return bool(self._states_noise or np.sum(self.replicates.disputed & ~self.outliers) > 1)

    @cached_property
    def kept(self) -> History:
        """The history without its outliers."""
        return self.history.without(self.outliers)

    def is_credible(self, row: int, *, is_extreme: bool) -> bool:
        """Whether a run may be reported. A noisy solver's are judged by the posterior anyway.

        An erratic solver's outliers gather among the runs that were picked as `is_extreme`.
        """
        if self.outliers[row]:
            return False
        if self.noisy or self.source.keep_outliers or self.is_supported(row):
            return True
        return not self.suspects[row] and not (self.erratic and is_extreme)

    def is_supported(self, row: int) -> bool:
        """Whether a replicate, a run close by, or a prediction gave nearly the same outputs."""
        return bool(self.replicates.vouched[row]) or is_borne_out(self.kept, row, self.runs[row].predicted)

    @property
    def _states_noise(self) -> bool:
        return bool(self.problem.goal.noise or self.history.std)

    @cached_property
    def _read(self) -> Sequence[Run]:
        if self.source.keep_outliers:
            return self.given
        return with_sentinels_failed(self.given, self.problem.outputs)

    def _of_fidelity(self, fidelity: str | None) -> list[Run]:
        return [run for run in self._read if fidelity and run.fidelity == fidelity]
