"""The sampler in a user's own Optuna study."""

import math
import pickle

import optuna
import pytest
from optuna.testing import pytest_samplers

from optimize import SurrogateSampler
from optimize.proposer import Proposer


class TestOptunaContract(
    pytest_samplers.BasicSamplerTestCase,
    pytest_samplers.RelativeSamplerTestCase,
    pytest_samplers.MultiObjectiveSamplerTestCase,
):
    @pytest.fixture
    def sampler(self):
        return lambda: SurrogateSampler(seed=0, n_startup_trials=1)


def new_study(**options):
    return optuna.create_study(sampler=SurrogateSampler(seed=0), **options)


def bowl(trial):
    return 1 + (trial.suggest_float("x", 0, 1) - 0.3) ** 2 + (trial.suggest_float("y", 0, 1) - 0.6) ** 2


def test_maximises_within_a_constraint():
    def objective(trial):
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
        trial.set_constraint("radius", math.hypot(x, y) - 0.8)
        return x + y

    study = new_study(direction="maximize")
    study.optimize(objective, n_trials=20)
    assert study.best_value == pytest.approx(0.8 * math.sqrt(2), rel=1e-3)


def test_steps_logarithms_and_categories():
    def objective(trial):
        kind = trial.suggest_categorical("kind", [None, "a", 2.5])
        size, rate = trial.suggest_int("size", 2, 20, step=3), trial.suggest_float("rate", 1e-5, 1, log=True)
        return 1 + (kind is not None) + (size - 11) ** 2 / 40 + (math.log10(rate) + 3) ** 2 / 5

    study = new_study()
    study.optimize(objective, n_trials=25)
    assert study.best_params == {"kind": None, "size": 11, "rate": pytest.approx(1e-3, rel=0.2)}


@pytest.mark.parametrize("failure", [math.nan, math.inf])
def test_learns_where_trials_fail(failure):
    study = new_study()
    study.optimize(lambda trial: failure if (x := trial.suggest_float("x", 0, 1)) > 0.7 else -x, n_trials=20)
    assert study.best_value == pytest.approx(-0.7, abs=0.01)


def test_running_trials_get_different_designs():
    study = new_study()
    study.optimize(bowl, n_trials=8)
    trials = [study.ask() for _ in range(4)]
    assert len({round(bowl(trial), 6) for trial in trials}) == 4


def test_a_study_that_is_opened_again_repeats_nothing():
    storage = optuna.storages.InMemoryStorage()
    for _ in range(4):
        study = new_study(storage=storage, study_name="again", load_if_exists=True)
        study.optimize(bowl, n_trials=3)
    assert len({tuple(trial.params.values()) for trial in study.trials}) == 12


def test_a_pickled_study_carries_on_alike():
    study = new_study()
    study.optimize(bowl, n_trials=6)
    twin = pickle.loads(pickle.dumps(study))
    assert bowl(twin.ask()) == bowl(study.ask())


def test_hundreds_of_trials_still_lead_to_the_optimum():
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(bowl, n_trials=300)
    study.sampler = SurrogateSampler(seed=0)
    study.optimize(bowl, n_trials=2)
    assert study.best_value == pytest.approx(1, abs=1e-5)


def test_workers_with_samplers_of_their_own_keep_apart():
    """As in several processes. The first has yet to choose when the second does; the third sees both."""
    storage = optuna.storages.InMemoryStorage()
    workers = [new_study(storage=storage, study_name="shared", load_if_exists=True) for _ in range(3)]
    workers[0].optimize(bowl, n_trials=8)
    first, second = workers[1].ask(), workers[2].ask()
    second.suggest_float("x", 0, 1)
    values = [bowl(first), bowl(workers[0].ask()), bowl(second)]
    assert len({round(value, 6) for value in values}) == 3


def test_threads_share_a_study():
    study = new_study()
    study.optimize(bowl, n_trials=24, n_jobs=4)
    assert len({tuple(trial.params.values()) for trial in study.trials}) == 24
    assert study.best_value == pytest.approx(1, abs=0.01)


def test_a_worker_that_is_overtaken_while_it_chooses_chooses_again(monkeypatch):
    """The other takes it for no rival, since a trial has ended after it began."""
    storage = optuna.storages.InMemoryStorage()
    slow, quick = (new_study(storage=storage, study_name="race", load_if_exists=True) for _ in range(2))
    quick.optimize(bowl, n_trials=1)
    ending = quick.ask()
    value, waiting = bowl(ending), slow.ask()
    quick.tell(ending, value)
    batch = Proposer.batch

    def overtaken(*arguments):
        monkeypatch.undo()
        bowl(quick.ask())
        return batch(*arguments)

    monkeypatch.setattr(Proposer, "batch", overtaken)
    bowl(waiting)
    assert len({tuple(trial.params.values()) for trial in slow.trials}) == 4


def test_hyperbands_brackets_hide_no_trial():
    def objective(trial):
        value = bowl(trial)
        for step in range(1, 10):
            trial.report(value + 1 / step, step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return value

    study = new_study(study_name="brackets", pruner=optuna.pruners.HyperbandPruner(1, 9))
    study.optimize(objective, n_trials=25)
    assert len({tuple(trial.params.values()) for trial in study.trials}) == 25
    assert study.best_value == pytest.approx(1, abs=0.01)


def test_there_may_be_no_startup_trials():
    study = optuna.create_study(sampler=SurrogateSampler(seed=0, n_startup_trials=0))
    study.optimize(bowl, n_trials=12)
    assert study.best_value == pytest.approx(1, abs=0.01)
    with pytest.raises(ValueError, match="n_startup_trials = -1"):
        SurrogateSampler(n_startup_trials=-1)
