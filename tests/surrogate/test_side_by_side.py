import os
from functools import partial

from surrogate import side_by_side as module
from surrogate.side_by_side import side_by_side

TASKS = {name: partial(lambda name: (name, os.getpid(), sum(range(10**5))), name) for name in "abcd"}


def test_quick_tasks_start_no_process(monkeypatch):
    monkeypatch.setattr(module, "_STARTING", 1e9)
    assert {pid for _, pid, _ in side_by_side(TASKS, 2).values()} == {os.getpid()}


def test_slow_tasks_are_shared_out_and_keep_their_names(monkeypatch):
    monkeypatch.setattr(module, "_STARTING", 0)
    found = side_by_side(TASKS, 2)
    assert all(name == own for name, (own, _, _) in found.items())
    assert [pid == os.getpid() for _, pid, _ in found.values()] == [True, False, False, False]
