import pytest

from surrogate.runs.record import Run
from surrogate.runs.sentinels import with_sentinels_failed


def read(values, **fields):
    runs = [Run({"x": index}, {"q": value, "other": 1.5}, **fields) for index, value in enumerate(values)]
    return with_sentinels_failed(runs, ["q"])


@pytest.mark.parametrize("sentinel", [-999.0, 9999.0, -999.99, 1e30, -1e20, 9.99e37])
def test_a_sentinel_among_results_fails_its_run_and_says_how_to_keep_it(sentinel):
    *others, last = read([1.25, 310.7, 4.1, sentinel])
    assert all(run.ok for run in others)
    assert (last.status, last.outputs) == ("failed", {})
    assert "--keep-outliers" in last.message


@pytest.mark.parametrize(
    "values", [[998.0, 999.0, 1004.0], [2.5e5, 1e6, 3.1e6], [0.5, 99.0, 7.5], [1.3e31, 4.7e32, 2.2e30]]
)
def test_a_result_that_only_looks_like_one_stays(values):
    assert all(run.ok for run in read(values))


def test_a_solver_that_has_given_nothing_else_has_failed_every_time():
    assert not any(run.ok for run in read([-999.0, -999.0]))


def test_a_row_of_a_table_keeps_its_other_outputs():
    assert read([1.25, 4.1, -999.0], origin="table")[-1].outputs == {"q": None, "other": 1.5}
