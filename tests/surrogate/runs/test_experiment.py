"""The store of runs, and which of its runs count."""

import sqlite3
from contextlib import closing

import pytest

from hifi import InputError, SolverError, periodic_cylinder
from surrogate import Experiment, Range, Run, Sampler, Space
from surrogate.runs.record import Prediction
from surrogate.runs.store import Store

LINE = Space({"x": Range(0, 20)})


def double(x):
    return 2 * x


def experiment(solver, store, space=LINE, **options):
    return Experiment(space, Sampler(solver, isolate=False), store, **options)


def at(*values):
    return [{"x": x} for x in values]


def test_a_run_is_stored_whole_and_its_text_stays_text(tmp_path):
    text = '\'); DROP TABLE runs; -- "é"\n\0'
    run = Run(
        {text: text},
        {"y": 0.1 + 0.2, "z": None},
        "failed",
        text,
        (text,),
        1.5,
        7,
        "search",
        "fine",
        "f",
        {"y": Prediction(1, 0, 2)},
    )
    with closing(Store(tmp_path / "runs.sqlite")) as store:
        store.add(run)
        with closing(Store(tmp_path / "runs.sqlite")) as reader:
            assert reader.runs() == [run]
    assert [path.name for path in tmp_path.iterdir()] == ["runs.sqlite"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: b"text" * 999,
        lambda data: data[:9000],
        lambda data: data[:8192] + b"\xff" * len(data[8192:]),
    ],
)
def test_a_damaged_store_is_refused_and_left_alone(tmp_path, damage):
    path = tmp_path / "runs.sqlite"
    with closing(Store(path)) as store:
        experiment(double, store).solve(at(*range(20)))
    path.write_bytes(broken := damage(path.read_bytes()))
    with pytest.raises(InputError, match="damaged"):
        Store(path)
    assert path.read_bytes() == broken


def test_a_newer_store_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "runs.sqlite"
    Store(path).close()
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 99")
    before = path.read_bytes()
    with pytest.raises(InputError, match="version 99, from a newer heatopt"):
        Store(path)
    assert path.read_bytes() == before


def test_a_design_is_solved_once_however_often_it_is_asked_for():
    store = Store()
    experiment(double, store).solve(at(1, 2, 1))
    runs = experiment(double, store).solve(at(3, 2))
    assert [(run.number, run.outputs["value"]) for run in runs] == [(3, 6), (2, 4)]
    assert len(store.runs()) == 3


def test_runs_of_another_solver_or_beyond_the_bounds_are_kept_but_do_not_count(caplog):
    store = Store()
    experiment(double, store).solve(at(1, 15))
    assert experiment(lambda x: 3 * x, store).solves == 0
    assert "The solver has changed: 2 earlier runs" in caplog.text
    assert experiment(double, store, Space({"x": Range(0, 10)})).solves == 1
    assert experiment(double, store).solves == 2


def test_a_run_is_reused_only_at_its_own_fidelity():
    def solver(x, fidelity="standard"):
        return len(fidelity)

    store = Store()
    first = experiment(solver, store)
    assert [first.solve(at(1), fidelity=grid)[0].outputs["value"] for grid in (None, "fine")] == [8, 4]
    again = experiment(solver, store)
    assert (again.solves, len(again.samples)) == (2, 1)
    assert experiment(solver, store, Space(LINE.variables, fixed={"fidelity": "coarse"})).samples == []


def test_a_solver_that_only_fails_is_given_up_on_and_gets_a_fresh_try_later(tmp_path):
    def solver(x):
        return float((tmp_path / "licence").read_text())

    store = Store()
    with pytest.raises(SolverError, match=r"first 10 solver runs failed.*FileNotFoundError"):
        experiment(solver, store).solve(at(*range(20)))
    assert len(store.runs()) == 10
    (tmp_path / "licence").write_text("1")
    assert all(run.ok for run in experiment(solver, store).solve(at(*range(20))))


def test_a_timed_out_run_is_tried_again_only_with_more_time():
    store = Store()
    first = experiment(double, store)
    first.solve(at(1))
    store.add(Run({"x": 2}, status="timeout", seconds=5, number=2, fingerprint=first.fingerprint))
    assert [Experiment(LINE, Sampler(double, timeout=limit), store).solves for limit in (5, 50)] == [2, 1]


def test_inputs_that_the_model_always_refuses_are_bad_input():
    space = Space({"biot": Range(1, 20)}, fixed={"t_hot": 200.0})
    with pytest.raises(InputError, match="t_hot"):
        experiment(periodic_cylinder.solve, Store(), space).solve([{"biot": x} for x in range(1, 20)])


def test_a_misspelt_output_is_caught_at_the_first_run_which_is_kept():
    store = Store()
    with pytest.raises(InputError, match="did you mean 'value'"):
        experiment(double, store, needs=["valeu"]).solve(at(1, 2, 3))
    assert len(store.runs()) == 1


def test_tidying_spares_the_best_design_and_every_run_that_has_not_been_judged(monkeypatch):
    runs, kept = experiment(double, Store()), []
    monkeypatch.setattr(runs.sampler.model, "tidy", kept.append)
    runs.solve(at(1, 2))
    judged = runs.snapshot()
    runs.solve(at(3))
    runs.tidy(at(2), judged)
    runs.tidy(at(2), runs)
    assert kept == [at(2, 3), at(2)]


def test_a_pending_design_is_no_sample_and_keeps_its_number_when_it_is_solved():
    runs = experiment(double, Store())
    runs.record([Run({"x": 5}, status="pending", number=1, origin="ask")])
    assert (len(runs.pending), runs.samples, runs.solves) == (1, [], 0)
    assert [run.number for run in runs.solve(at(4, 5))] == [2, 1]
    assert (runs.pending, runs.solves) == ([], 2)


def test_a_store_of_format_1_keeps_that_format_until_it_is_written_to(tmp_path):
    def version():
        with closing(sqlite3.connect(path)) as database:
            return database.execute("PRAGMA user_version").fetchone()[0]

    Store(path := tmp_path / "runs.sqlite").close()
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 1")
    with closing(Store(path)) as store:
        assert (store.runs(), version()) == ([], 1)
        store.add(Run({"x": 1}, status="pending", number=1, origin="ask"))
    assert version() == 3
