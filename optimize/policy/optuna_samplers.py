"""One of Optuna's own samplers, set to search the posterior."""

from collections import deque
from collections.abc import Iterator

import numpy as np
import optuna
from optuna.samplers import NSGAIISampler, TPESampler
from optuna.trial import TrialState

from hifi.profiles import Array
from optimize.model.history import History
from optimize.model.posterior import Posterior
from optimize.policy.acquisition import log_expected_gain
from optimize.policy.situation import Situation, Step
from optimize.settings import Settings
from optimize.study.trials import distributions_of

_REMEMBERED = 20
"""How many rounds are kept, and how many of the best designs so far each round starts from."""


class OptunaPolicy:
    """In each round the stock sampler makes `validate_every` trials on the posterior's mean.

    The solver then checks the most promising design of the recent rounds. A round is a study of its own,
    because the values of earlier trials went out of date with the posterior that gave them.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings, self._rounds = settings, deque[Array](maxlen=_REMEMBERED)

    def __call__(self, situation: Situation) -> Iterator[Step]:
        score, candidates = log_expected_gain(situation.posterior, situation.history), situation.candidates
        self._rounds.append(self._round(situation.posterior, situation.history))
        for points in (np.vstack(self._rounds), candidates.scattered()):
            if (point := candidates.best_of(score, points)) is not None:
                yield Step(point)

    def _round(self, posterior: Posterior, history: History) -> Array:
        space, trials = posterior.problem.space, self._settings.validate_every
        seed = int(np.random.SeedSequence([self._settings.seed, len(history)]).generate_state(1)[0])
        sampler = (
            TPESampler(seed=seed)
            if self._settings.sampler == "tpe"
            else NSGAIISampler(seed=seed, population_size=_REMEMBERED)
        )
        study = optuna.create_study(sampler=sampler, directions=["minimize"] * len(posterior.problem.losses))
        ranked = list(
            dict.fromkeys([*history.front[::-1][:: len(history.front) // _REMEMBERED + 1], *history.ranking])
        )
        starts = space.designs(history.points[ranked[:_REMEMBERED]])
        for design in starts:
            study.enqueue_trial(design)
        points = [self._try(study, posterior) for _ in range(len(starts) + trials)]
        return np.array(points[len(starts) :])

    def _try(self, study: optuna.Study, posterior: Posterior) -> Array:
        """Ask for one trial, and answer it from the surrogate."""
        problem, trial = posterior.problem, study.ask(distributions_of(posterior.problem.space))
        if isinstance(study.sampler, NSGAIISampler):
            # A queued design is never sampled, so it would otherwise join no generation and breed nothing.
            study.sampler.get_trial_generation(study, study.get_trials(deepcopy=False)[-1])
        point = problem.space.to_unit(problem.space.columns([trial.params]))
        known = problem.inputs(point) | posterior.at(point).medians
        losses = [loss.value(known).item() for loss in problem.losses]
        violations = [
            item.violation(known).item() for item in (*problem.goal.constraints, *problem.space.limits)
        ]
        if safety := posterior.safety(point):
            violations.append(-safety.mean.item())
        if np.isfinite(losses + violations).all():
            for index, violation in enumerate(violations):
                trial.set_constraint(str(index), violation)
            study.tell(trial, losses)
        else:
            study.tell(trial, state=TrialState.FAIL)
        return point[0]
