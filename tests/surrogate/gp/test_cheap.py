"""A surrogate that builds on a cheap model's runs."""

import numpy as np
import pandas as pd
import pytest

import surrogate
from hifi.errors import InputError
from surrogate.frames import cheap_columns
from surrogate.gp.compiled import compile_interval


def full(a, b):
    return np.sin(7 * a) * np.cos(4 * b) + 3


def table(response, count, seed, **more):
    a, b = np.random.default_rng(seed).random((2, count))
    return pd.DataFrame({"a": a, "b": b, "y": response(a, b), **more})


def fitted(cheap, rows=None):
    rows = table(full, 8, 0) if rows is None else rows
    return surrogate.fit(rows, cheap=cheap, inputs=[name for name in rows if name != "y"], outputs=["y"])


FRESH = table(full, 300, 2)


def error(model):
    return np.sqrt(np.mean((model.predict(FRESH).y - FRESH.y) ** 2)) / FRESH.y.std()


@pytest.fixture(scope="module")
def helped():
    return fitted(table(lambda a, b: 0.7 * full(a, b) + 0.3 * a - 1, 60, 1))


def test_runs_at_other_designs_cut_the_error_and_the_intervals_cover(helped):
    assert error(helped) < 0.02 < 0.3 < error(fitted(None))
    answers = helped.predict(FRESH)
    assert FRESH.y.between(answers.y_lower, answers.y_upper).mean() >= 0.9
    assert "60 cheap runs" in helped.quality["y"].method


def test_the_example_of_forrester_is_solved_from_four_runs():
    def costly(x):
        return (6 * x - 2) ** 2 * np.sin(12 * x - 4)

    few, many, fresh = np.array([0, 0.4, 0.6, 1]), np.linspace(0, 1, 11), np.linspace(0, 1, 101)
    cheap = {"x": many, "y": costly(many) / 2 + 10 * many - 10}
    model = surrogate.fit({"x": few, "y": costly(few)}, cheap=cheap, inputs=["x"], outputs=["y"])
    assert np.std(model.predict({"x": fresh}).y - costly(fresh)) < 0.05 * costly(fresh).std()


def test_a_ratio_is_learnt_over_decades():
    def steep(a, b):
        return np.exp(3 * full(a, b))

    model = fitted(table(lambda a, b: steep(a, b) * np.exp(a / 2), 60, 1), table(steep, 8, 0))
    assert np.median(np.abs(model.predict(FRESH).y / steep(FRESH.a, FRESH.b) - 1)) < 0.02


@pytest.mark.parametrize("response", [lambda a, b: 3 + np.sin(9 * b - 2 * a), lambda a, b: 0 * a + 3])
def test_a_useless_cheap_model_is_reported_and_changes_nothing(response, caplog):
    model = fitted(table(response, 30, 1))
    assert "left aside for y" in caplog.text
    pd.testing.assert_frame_equal(model.predict(FRESH), fitted(None).predict(FRESH))


def test_the_interval_holds_the_doubt_of_a_cheap_model_that_shares_every_design():
    rows = table(full, 20, 0)
    model = fitted(rows.assign(y=rows.y + 0.1), rows[:8])
    answers = model.predict(FRESH)
    assert model.predictors["y"].cheap
    assert FRESH.y.between(answers.y_lower, answers.y_upper).mean() >= 0.9
    assert model.quality["y"].error > error(model) / 3


def test_the_interval_widens_where_the_cheap_model_goes_beyond_what_the_full_runs_saw():
    def rough(x):
        return 1 / (x + 0.1)

    def costly(x):
        return 0.8 * rough(x) + 0.02 * rough(x) ** 2 + 1

    few, many, fresh = np.array([0.35, 0.5, 0.7, 1]), np.linspace(0, 1, 21), np.linspace(0, 0.3, 16)
    model = surrogate.fit(
        {"x": few, "y": costly(few)}, cheap={"x": many, "y": rough(many)}, inputs=["x"], outputs=["y"]
    )
    answers = model.predict({"x": fresh})
    covered, trusted = costly(answers.x).between(answers.y_lower, answers.y_upper), answers.trust == "ok"
    assert model.predictors["y"].cheap
    assert covered.mean() >= 0.9
    assert trusted.any()
    assert covered[trusted].all()


def test_the_saved_and_the_compiled_surrogate_agree_with_the_fitted_one(helped, tmp_path):
    helped.save(tmp_path)
    x, loaded = FRESH[["a", "b"]].to_numpy(), surrogate.load(tmp_path)
    pd.testing.assert_frame_equal(loaded.predict(FRESH), expected := helped.predict(FRESH))
    assert loaded.function("y")(x) == pytest.approx(expected.y, abs=1e-6)
    assert loaded.predictors["y"].mean(x) == pytest.approx(expected.y, abs=1e-6)
    band = np.transpose(compile_interval(loaded.predictors["y"])(x))
    assert band == pytest.approx(expected[["y", "y_lower", "y_upper"]].to_numpy(), abs=1e-5)


def test_cheap_rows_that_no_full_row_can_correct_are_left_out(caplog):
    cheap = table(full, 60, 1, metal=["zinc", "zinc", "iron"] * 20)
    model = fitted(cheap, table(full, 8, 0, metal="zinc"))
    assert "20 of 60 cheap rows" in caplog.text
    assert "40 cheap runs" in model.quality["y"].method


def test_a_constant_input_may_differ_by_the_rounding_of_a_change_of_units():
    rows = table(full, 3, 0, gap=0.3)
    assert len(cheap_columns(table(full, 5, 1, gap=3 * 0.1), rows, ["a", "b", "gap"])["y"]) == 5


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows.drop(columns="y"), "none of the outputs y"),
        (lambda rows: rows.drop(columns="b"), "column 'b'"),
        (lambda rows: rows.assign(b="wide"), "b holds text"),
        (lambda rows: rows.assign(y=np.nan), "no usable row"),
        (lambda rows: "coarse.csv", "names a file"),
    ],
)
def test_a_cheap_table_that_cannot_serve_is_refused(change, message):
    with pytest.raises(InputError, match=f"the cheap table.*{message}"):
        fitted(change(table(full, 9, 1)))
