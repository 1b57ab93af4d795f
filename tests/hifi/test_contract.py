"""What every built-in model must do."""

import dataclasses
import pickle
from functools import cache

import numpy as np
import pytest

import hifi
from hifi import units
from hifi.profiles import Curves

pytestmark = pytest.mark.parametrize("model", hifi.list_models().values(), ids=lambda model: model.name)


@cache
def baseline(model):
    return model.run({})


def numeric_inputs(model):
    return {name: item for name, item in model.inputs.items() if item.kind in ("real", "integer")}


def test_is_found_by_its_name(model):
    assert hifi.get_model(model.name) is model
    assert pickle.loads(pickle.dumps(model)) is model


def test_describes_itself_in_known_units(model):
    assert model.summary
    assert model.outputs
    assert not model.inputs.keys() & model.outputs.keys()
    for name, item in {**model.inputs, **model.outputs}.items():
        assert item.description, name
        assert units.convert(name, 1.0, f"({item.unit or 'm/m'})", item.unit) == pytest.approx(1.0)


def test_defaults_are_valid_and_solve_without_warnings(model):
    for name, item in model.inputs.items():
        assert item.parse(name, item.default) == item.default
        assert item.warning(name, item.default) is None
    # The heater's default closure stays for released studies, and warns that a real bed differs.
    sound = model.run({"closure": "real"}) if "closure" in model.inputs else baseline(model)
    assert sound.warnings == ()


def test_outputs_are_plain_numbers_and_repeat_exactly(model):
    outputs = model.evaluate({}).outputs
    assert outputs == model.outputs_of(baseline(model))
    for name, value in outputs.items():
        assert value is None or type(value) in (float, int, bool), name
        assert value is None or value >= 0 or not model.outputs[name].positive, name


def test_result_is_frozen(model):
    with pytest.raises(dataclasses.FrozenInstanceError):
        baseline(model).warnings = ()


def test_unknown_input_is_refused(model):
    with pytest.raises(hifi.InputError, match="unknown input 'no_such_input'"):
        model(no_such_input=1)


def test_impossible_values_are_refused_by_name(model):
    for name, item in numeric_inputs(model).items():
        beyond = [item.above, item.below]
        beyond += [
            limit + step for limit, step in ((item.at_least, -1), (item.at_most, 1)) if limit is not None
        ]
        for value in [np.nan, np.inf, "plenty", *(value for value in beyond if value is not None)]:
            with pytest.raises(hifi.InputError, match=name):
                model(**{name: value})


def test_profiles_are_finite_and_consistent(model):
    for profile in baseline(model).profiles.values():
        assert profile.title
        assert len({series.name for series in profile.series}) == len(profile.series)
        for series in profile.series:
            assert series.values.shape == profile.x.values.shape
            assert series.values.ndim == (1 if isinstance(profile, Curves) else 2)
            assert np.isfinite(series.values).all(), series.name
    assert baseline(model).profiles


def test_grid_follows_fidelity_and_explicit_sizes(model):
    standard = baseline(model)
    assert bool(standard.grid) == ("fidelity" in model.inputs)
    if standard.grid:
        coarse = model.run({"fidelity": "coarse"})
        assert np.prod(list(coarse.grid.values())) < np.prod(list(standard.grid.values()))
        assert model.outputs_of(model.run(dict(coarse.grid))) == model.outputs_of(coarse)
