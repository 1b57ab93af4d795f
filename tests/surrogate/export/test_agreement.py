"""Each format gives what `query` gives."""

from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import surrogate
from hifi.errors import HeatoptError, InputError
from surrogate import Choice, Range, Space
from surrogate.design import formula
from surrogate.design.conditions import Condition
from surrogate.export import c_source, cells, process, recipe, terms, write
from surrogate.gp.kernel import Family
from surrogate.gp.predictor import Predictor
from surrogate.gp.transforms import Kind
from tests.surrogate.export.engines import assert_agrees, designs, each_format, queried, run_c, run_fmu

STORED = sorted(Path(__file__).parents[2].glob("studies/stored/*/*/surrogate.npz"))


@each_format
def test_every_form_of_predictor(engine, every_form, tmp_path):
    rows = designs(every_form, 200 if engine in (run_c, run_fmu) else 4)
    rows[0, :4], rows[1, :4] = (2.5, 0.3, 60, 2), (-1e6, 1e-30, -5, 1000)
    assert_agrees(engine, every_form, tmp_path / "forms", rows)


def test_the_forms_are_all_that_there_are(every_form):
    members = [member for item in every_form.predictors.values() for member in item.members]
    assert {item.posterior.kernel.family for item in members} == set(get_args(Family))
    assert {item.transform.kind for item in members} == set(get_args(Kind))
    assert c_source.FORMS.keys() | set("+-*/") == cells.FORMS.keys() | set("+-*/") == terms.OPERATIONS.keys()


def test_the_description_reads_every_part_that_a_prediction_reads(every_form, monkeypatch):
    """A part that is added to the predictor's mean fails here, even if it is None in all these predictors."""
    kinds, read = set(), set()

    def survey(part):
        kinds.add(type(part))
        for value in filter(is_dataclass, (*vars(part).values(), *getattr(part, "members", ()))):
            survey(value)

    def noting(part, name):
        if name in {item.name for item in fields(type(part))}:
            read.add(f"{type(part).__name__}.{name}")
        return object.__getattribute__(part, name)

    def parts_read(use):
        read.clear()
        for predictor in every_form.predictors.values():
            use(predictor)
        return set(read)

    for predictor in every_form.predictors.values():
        survey(predictor)
    for kind in kinds:
        monkeypatch.setattr(kind, "__getattribute__", noting)
    x, given = designs(every_form, 2), [terms.Given("x", index) for index in range(5)]
    predicting = parts_read(lambda item: item.mean(x))
    described = parts_read(lambda item: process.prediction(item, "y", given, every_form.inputs))
    assert {"Kernel.ridges", "Cheap.gain"} < predicting
    assert predicting - described == set(), "describe these in surrogate/export/process.py"


def test_an_export_that_differs_from_the_surrogate_is_not_written(sink, tmp_path, monkeypatch):
    mean = Predictor.mean
    monkeypatch.setattr(Predictor, "mean", lambda self, x: mean(self, x) + 0.01)
    with pytest.raises(HeatoptError, match="the export of heat would give"):
        write(sink, tmp_path / "sink.c")
    assert not list(tmp_path.iterdir())


@each_format
def test_derived_outputs_categories_and_constant_inputs(engine, sink, tmp_path):
    rows = designs(sink, 8)
    rows[0, 0], rows[1, 0] = 0.06, 0.05 * (1 + 1e-6)
    rows[2:6, 1] = 1e-3 * (1 - 1e-8), 1e-3 * (1 - 1e-10), 5e-3, 5e-3 * (1 + 1e-8)
    assert queried(sink, rows)[1] == [True, False, True, False, False, True, False, False]
    assert_agrees(engine, sink, tmp_path / "sink", rows, ["merit", "two", "heat", "echo", "mass"])


@each_format
def test_an_unknown_category_has_no_answer(engine, sink, tmp_path):
    rows = designs(sink, 2)
    rows[0, 3], rows[1, 4] = 2, 3
    values, flags = engine(sink, tmp_path / "sink", rows, ["heat", "mass", "rise"])
    assert np.isnan(values).tolist() == [[True, False, False], [True, True, False]]
    assert all(flags)


def test_an_input_that_is_not_a_number_has_no_answer(every_form, tmp_path):
    rows = designs(every_form, 3)
    rows[0, 0], rows[1, 1], rows[2, 4] = np.nan, np.nan, 0.5
    values, flags = run_c(every_form, tmp_path / "forms", rows, ["smooth", "ridged"])
    assert np.isnan(values).all()
    assert flags == [1, 1, 1]


@each_format
def test_every_function_of_a_formula(engine, workshop, tmp_path):
    shop = workshop(Space({"x": Range(0.1, 0.9), "z": Range(-3, 3)}))
    positive = {"sqrt", "log", "ln", "log10", "log2", "asin", "acos"}
    texts = {
        f"f_{name}": f"{name}(z, x, 0.5)"
        if name in ("min", "max")
        else f"{name}({'x' if name in positive else 'z - x'})"
        for name in formula._FUNCTIONS
    }
    texts |= {"signs": "-z^2 - (x - z) / (x * -2) - -1 + 2^-x", "undefined": "max(sqrt(z), 1)"}
    model = shop.surrogate({"y": shop.predictor()}, texts)
    assert_agrees(engine, model, tmp_path / "functions", [(0.2, -2.5), (0.5, 3), (0.75, 0.25)], list(texts))


@pytest.mark.parametrize("runs", [pytest.param(1, marks=pytest.mark.slow), 2, 601])
def test_any_number_of_runs_and_many_inputs(runs, workshop, tmp_path):
    shop = workshop(Space({f"x{index}": Range(0, 1) for index in range(45 if runs == 1 else 4)}), runs)
    model = shop.surrogate({"y": shop.predictor(), "z": shop.predictor("squared_exponential")})
    assert_agrees(run_c, model, tmp_path / "sized", designs(model, 20))


@pytest.fixture(scope="module")
def noiseless():
    a, b = np.random.default_rng(0).uniform(1, 2, (2, 40))
    return surrogate.fit({"a": a, "b": b, "y": np.sin(2 * a) * b + 300}, inputs=["a", "b"], outputs=["y"])


@each_format
def test_a_fit_with_almost_no_noise_whose_weights_cancel(engine, noiseless, tmp_path):
    model = noiseless
    assert np.abs(model.predictors["y"].members[0].posterior.weights).max() > 1e4
    assert_agrees(engine, model, tmp_path / "smooth", designs(model, 5))


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parts[-3]}-{path.parts[-2]}")
def test_stored_surrogates(path, tmp_path):
    model = surrogate.load(path)
    assert_agrees(run_c, model, tmp_path / "stored", designs(model, 50))


def test_a_formula_of_text_is_refused_with_the_reason(sink):
    model = replace(sink, derived=formula.define({"odd": "2 * metal"}))
    with pytest.raises(
        InputError, match=r"odd cannot be exported: .* metal, whose value 'aluminium' is no number"
    ):
        recipe.describe(model, ["odd"])


@each_format
def test_an_input_whose_condition_fails_changes_nothing(engine, workshop, tmp_path):
    finned = ("and", ("!=", "tube", "plain"), ("not", ("<", "flow", 2.0)))
    variables = {"flow": Range(1, 3), "tube": Choice(("plain", "finned")), "pitch": Range(1, 8)}
    shop = workshop(Space(variables, conditions={"pitch": Condition(finned, 1.0)}))
    rows = [[2.5, 1, 5], [2, 1, 5], [2.5, 1, 99], [2.5, 0, 99], [1.5, 1, 5]]
    assert_agrees(engine, shop.surrogate({"y": shop.predictor()}), tmp_path / "when", np.array(rows))
