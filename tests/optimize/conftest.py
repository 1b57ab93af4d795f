import pytest

from optimize import Goal, Settings, search
from surrogate import Experiment, Sampler, Space


@pytest.fixture
def searched():
    """Search a function in this process, for the least `value` unless told otherwise."""

    def run(model, variables, *, jobs=1, storage=None, goal=None, subject_to=(), **settings):
        experiment = Experiment(Space(variables), Sampler(model, jobs=jobs, isolate=False))
        goal = goal or Goal.parse(minimize="value", subject_to=subject_to)
        return search(experiment, goal, Settings(**settings), storage=storage), experiment

    return run
