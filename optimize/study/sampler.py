"""The search as an Optuna sampler: for heatopt's own loop, and for use in any study."""

import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, Self

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, RandomSampler
from optuna.search_space import intersection_search_space
from optuna.study import Study
from optuna.trial import FrozenTrial

from hifi.errors import InputError
from optimize.model.history import is_placeable
from optimize.model.observations import Source
from optimize.objectives.nominal import Nominal
from optimize.proposal import Proposal, Proposing
from optimize.proposer import Proposer
from optimize.settings import Settings
from optimize.study.trials import SolverTrials, UserTrials, distributions_of
from surrogate.runs.record import Run

PROPOSAL = "heatopt:proposal"
"""A trial's system attribute: the `parameters` that it was given, their `origin`, and what was `predicted`.

Optuna stores a parameter only once the objective asks for it, and other workers must know of it sooner.
"""
_TRIES = 5
"""How often a trial chooses, while other workers take the same design, before it draws one at random."""


class SurrogateSampler(BaseSampler):
    """Gaussian-process search for objectives that are costly to evaluate. It needs no torch.

    It takes floats, integers and categories, any number of objectives, and constraints that are set with
    `trial.set_constraint`. It learns where trials fail or are pruned, keeps away from trials that are running
    in any thread or process, and repeats no design while another is left. A parameter that some complete
    trials lack, or whose range changes, is drawn at random.

    The first `n_startup_trials` fill the space; by default, one more than there are parameters. The very
    first is random in any case, since only a trial shows what the parameters are.

    >>> import optuna
    >>> study = optuna.create_study(sampler=SurrogateSampler(seed=0))
    >>> study.optimize(lambda trial: (trial.suggest_float("x", -5, 5) - 2) ** 2, n_trials=12)
    >>> round(study.best_params["x"], 1)
    2.0
    """

    def __init__(self, *, seed: int | None = None, n_startup_trials: int | None = None) -> None:
        seed = int(np.random.default_rng().integers(2**32)) if seed is None else seed
        if n_startup_trials is not None and n_startup_trials < 0:
            raise InputError(f"n_startup_trials = {n_startup_trials} must not be negative")
        self._settings = Settings(seed=seed, initial=1 if n_startup_trials == 0 else n_startup_trials)
        self._trials: SolverTrials | UserTrials | None = None
        self._layout: object = None
        self._proposer: Proposing | None = None
        self._prepared: list[Proposal] = []
        self._turn = threading.Lock()

    @classmethod
    def _of_solver(cls, trials: SolverTrials, proposer: Proposing, settings: Settings) -> Self:
        """For a study whose problem is known beforehand, so that its formulas need not be learnt."""
        sampler = cls()
        sampler._trials, sampler._proposer, sampler._settings = trials, proposer, settings
        return sampler

    def _prepare(self, study: Study) -> bool:
        """Choose the design of the next trial beforehand, and say whether there is one."""
        assert self._trials
        assert self._proposer
        self._prepared = self._proposer.batch(*_runs_of(self._trials, study.get_trials(deepcopy=False)), 1)
        return bool(self._prepared)

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> dict[str, BaseDistribution]:
        if isinstance(self._trials, SolverTrials):
            return distributions_of(self._trials.problem.space)
        shared = intersection_search_space(_all_trials(study))
        return {name: distribution for name, distribution in shared.items() if not distribution.single()}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        if not search_space:
            return {}
        with self._turn:
            others = _all_trials(study, but=trial)
            place = _rivals(trial, others)
            for _ in range(_TRIES):
                if (chosen := self._choose(study, trial, others, search_space, place)) is None:
                    break
                # A worker in another process may have chosen the same in the meantime. Each looks only after
                # it has stored its own choice, so at least one of them sees the clash.
                before, others = others, _all_trials(study, but=trial)
                clashes = _given(chosen, others) - _given(chosen, before)
                if not clashes:
                    return chosen
                place = sum(number < trial.number for number in clashes)
        return {key: self.sample_independent(study, trial, key, item) for key, item in search_space.items()}

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        # Seeded by the trial, so that a study that is opened again with the same seed does not repeat itself.
        entropy = np.random.SeedSequence([self._settings.seed, trial.number, *param_name.encode()])
        sampler = RandomSampler(seed=int(entropy.generate_state(1)[0]))
        return sampler.sample_independent(study, trial, param_name, param_distribution)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_turn"}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        vars(self).update(state, _turn=threading.Lock())

    def _choose(
        self,
        study: Study,
        trial: FrozenTrial,
        others: Sequence[FrozenTrial],
        search_space: dict[str, BaseDistribution],
        place: int,
    ) -> dict[str, Any] | None:
        """Store the design at this `place` in a batch as the trial's, and give its parameters."""
        trials, proposer = self._reading(study, others, search_space)
        prepared, self._prepared = self._prepared, []
        proposals = prepared or proposer.batch(*_runs_of(trials, others), place + 1)
        if len(proposals) <= place:
            return None
        design, origin, predicted, fidelity = proposals[place]
        record: dict[str, Any] = {
            "parameters": trials.parameters(design),
            "origin": origin,
            "predicted": predicted,
        }
        record |= {"fidelity": fidelity} if fidelity else {}
        study._storage.set_trial_system_attr(trial._trial_id, PROPOSAL, record)
        return trials.parameters(design)

    def _reading(
        self, study: Study, others: Sequence[FrozenTrial], search_space: dict[str, BaseDistribution]
    ) -> tuple[SolverTrials | UserTrials, Proposing]:
        """Both last for as long as the study keeps its shape, so that each fit starts from the one before."""
        layout = (
            search_space,
            study.directions,
            sorted({name for item in others for name in item.constraints}),
        )
        if self._trials is None or (isinstance(self._trials, UserTrials) and layout != self._layout):
            self._trials, self._layout, self._proposer = UserTrials(*layout), layout, None
        if self._proposer is None:
            objective = Nominal(self._trials.problem.space, self._trials.problem.goal)
            self._proposer = Proposer(objective, Source(), self._settings)
        return self._trials, self._proposer


def _all_trials(study: Study, but: FrozenTrial | None = None) -> list[FrozenTrial]:
    """From the storage, since under `HyperbandPruner` the study shows a sampler one bracket alone."""
    trials = study._storage.get_all_trials(study._study_id, deepcopy=False)
    return [trial for trial in trials if but is None or trial.number != but.number]


def _given(parameters: Mapping[str, Any], trials: Sequence[FrozenTrial]) -> set[int]:
    """The numbers of the trials that have these parameters."""
    return {trial.number for trial in trials if parameters.items() <= _parameters(trial).items()}


def _runs_of(trials: SolverTrials | UserTrials, others: Sequence[FrozenTrial]) -> tuple[list[Run], list[Run]]:
    """Those that have ended, and those under way."""
    runs, pending = [*trials.rows], []
    for other in others:
        # A trial may lack a parameter, or have drawn it from other choices.
        with suppress(KeyError, ValueError, TypeError):
            if not is_placeable(trials.problem, design := trials.design(_parameters(other))):
                continue
            if other.state.is_finished():
                runs.append(trials.run(other, design))
            else:
                facts = other.system_attrs.get(PROPOSAL, other.user_attrs)
                origin, fidelity = facts.get("origin", "search"), facts.get("fidelity")
                pending.append(Run(design, status="pending", origin=origin, fidelity=fidelity))
    return runs, pending


def _parameters(trial: FrozenTrial) -> dict[str, Any]:
    return trial.system_attrs.get(PROPOSAL, {}).get("parameters", {}) | trial.params


def _rivals(trial: FrozenTrial, others: Sequence[FrozenTrial]) -> int:
    """How many earlier trials are choosing from the same runs at this moment, and would choose alike."""
    latest = max(filter(None, (other.datetime_complete for other in others)), default=datetime.min)
    started = (other for other in others[: trial.number] if (other.datetime_start or datetime.min) > latest)
    return sum(not other.state.is_finished() and not _parameters(other) for other in started)
