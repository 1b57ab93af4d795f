"""The runs of a calibration, as trials of the unknowns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hifi.errors import InputError
from hifi.profiles import Array
from optimize.calibration.misfit import Misfit
from optimize.calibration.pooling import Pool
from optimize.calibration.settings import SETTINGS
from optimize.measurements import MISFIT, Measurements
from optimize.model.observations import FEWEST_TO_FIT
from optimize.objectives.cases import Cases, Trial, first_of
from surrogate.design.space import Space
from surrogate.runs.record import Run


@dataclass(frozen=True, eq=False)
class Evidence:
    """The runs are those of one model, and `Measurements.read` has read them."""

    cases: Cases
    measurements: Measurements
    runs: Sequence[Run]

    @property
    def space(self) -> Space:
        """That of the unknowns. Every point lies in its unit cube."""
        return self.cases.space.nominal

    @cached_property
    def misfit(self) -> Misfit:
        """Of the measurements that the solver has ever given a value for."""
        given, items = {name for run in self.runs for name in run.outputs}, self.measurements.items
        if trials := self._whole:
            live = [item for item in items if any(item.name in trial[item.case].outputs for trial in trials)]
        else:
            live = [item for item in items if item.name in given]
        if not live and (trials or (given and all(item.place is None for item in items))):
            columns = ", ".join(dict.fromkeys(item.output for item in items))
            raise InputError(
                f"{self.measurements.source}: the solver gives no value for any of {columns}; it gives "
                f"{', '.join(sorted(given - {MISFIT})) or 'only curves, which end before the rows begin'}"
            )
        return Misfit(live, int(np.sum(~self.space.categorical)))

    @cached_property
    def trials(self) -> list[Trial]:
        """Those that give every measurement, best first."""
        whole = [trial for trial in self._whole if np.isfinite(self.misfit.computed(trial)).all()]
        allowed = self.space.allows(self.space.columns(first_of(trial).inputs for trial in whole))
        deviances = [self.misfit.deviance(self.misfit.computed(trial)) for trial in whole]
        return [whole[index] for index in np.lexsort((np.array(deviances), ~allowed))]

    @cached_property
    def points(self) -> Array:
        return self.places([first_of(trial) for trial in self.trials])

    @cached_property
    def computed(self) -> Array:
        """(trials, measurements)"""
        return np.array([self.misfit.computed(trial) for trial in self.trials])

    @property
    def successes(self) -> Array:
        """The unknowns of the trials or, until there is one, of the single runs that have worked."""
        return self.points if self.trials else self.places([run for run in self.runs if run.ok])

    @cached_property
    def failures(self) -> Array:
        """The unknowns at which the solver failed, or left a measurement without a value."""
        gappy = [first_of(trial) for trial in self._whole if np.isnan(self.misfit.computed(trial)).any()]
        return np.unique(self.places([*gappy, *(run for run in self.runs if not run.ok)]), axis=0)

    @cached_property
    def hopeless(self) -> dict[str, list[Run]]:
        """The runs of each case in which the solver has only ever failed, while it works in another."""
        trials = self.cases.trials(self.runs) if any(run.ok for run in self.runs) else []
        tried = {name: [trial[name] for trial in trials if name in trial] for name in self.cases.names}
        return {
            name: runs
            for name, runs in tried.items()
            if len(runs) >= SETTINGS.hopeless and not any(run.ok for run in runs)
        }

    @property
    def may_pool(self) -> bool:
        has_curves = any(item.place is not None for item in self.measurements.items)
        is_smooth = bool(self.space.continuous.all())
        return len(self.cases.names) >= SETTINGS.fewest_to_pool and is_smooth and not has_curves

    @cached_property
    def pool(self) -> Pool | None:
        counts = [sum(item.output in run.outputs for run in self.runs) for item in self.misfit.items]
        is_ready = self.may_pool and min(counts, default=0) >= FEWEST_TO_FIT
        return Pool.fit(self.cases.space, self.misfit, self.runs) if is_ready else None

    def places(self, runs: Sequence[Run]) -> Array:
        return self.space.to_unit(self.space.columns(run.inputs for run in runs))

    @cached_property
    def _whole(self) -> list[Trial]:
        return self.cases.whole_trials(self.runs)
