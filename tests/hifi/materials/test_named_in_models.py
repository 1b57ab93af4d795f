"""Names, guards and limits in the two regenerators of plates, and in the buried wall."""

import math

import pytest
from CoolProp.CoolProp import PropsSI

from hifi import InputError, get_model

AIR = {"k_f": 0.025, "rho_f": 1.22, "c_f": 1006, "mu": 1.8e-5}
QUICK = {"regenerator": {"nz": 16, "nt": 32}, "amr": {"dimensions": 1}, "porous_wall.backfill": {}}
GROUND = {"thermal_diffusivity": 4e-7}


def run(name, **values):
    return get_model(name).run(QUICK[name] | values)


@pytest.mark.parametrize(
    ("name", "names", "rest", "key", "expected"),
    [
        ("regenerator", {"fluid": "helium", "solid": "lead"}, {}, "rho_f", ("D", 305.65, "Helium")),
        ("amr", {"fluid": "MEG-30%"}, {"flow": 40}, "mu", ("V", 290, "INCOMP::MEG-30%")),
        (
            "porous_wall.backfill",
            {"fluid": "water"},
            GROUND | {"t_ground": 10},
            "thermal_expansion",
            ("isobaric_expansion_coefficient", 298.15, "Water"),
        ),
    ],
)
def test_a_name_is_its_properties_at_the_mean_temperature(name, names, rest, key, expected):
    named = run(name, **names, **rest, pressure="5 bar")
    quantity, temperature, fluid = expected
    assert named.properties[key] == pytest.approx(PropsSI(quantity, "T", temperature, "P", 5e5, fluid))
    outputs_of = get_model(name).outputs_of
    assert outputs_of(named) == outputs_of(run(name, **named.properties, **rest))
    assert outputs_of(named) != outputs_of(run(name, **rest))


@pytest.mark.parametrize("name", QUICK)
def test_every_default_overrides_a_name_if_it_is_given(name):
    model = get_model(name)
    explicit = {key: item.default for key, item in model.inputs.items() if item.yields_to}
    names = {key: value for key, value in (("fluid", "air"), ("solid", "glass")) if key in model.inputs}
    assert model.evaluate(QUICK[name] | names | explicit) == model.evaluate(QUICK[name])


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("amr", {"t_cold": 262, "t_hot": 272, "curie_temperature": 267, "flow": 40}, ["freez"]),
        ("amr", {"flow": 20, "no_load": True}, ["no-load span", "freez"]),
        ("amr", {"flow": 20, "no_load": True, "fluid": "MEG-20%"}, ["no-load span", "freez"]),
        ("amr", {"t_cold": 274, "t_hot": 284, "curie_temperature": 278}, ["outlet", "freez"]),
        ("amr", AIR | {"flow": 1, "viscous_heating": False}, ["compressible"]),
        ("amr", {"preset": "thesis"}, ["not physical"]),
        ("amr", {"interface": "unit_ratio"}, ["not physical"]),
        ("amr", {"material": "fit"}, ["not physical"]),
        ("regenerator", {"t_hot": 900, "t_cold": 200}, ["freez", "boil"]),
        ("regenerator", AIR | {"length": 0.5}, ["compressible"]),
        ("regenerator", {"length": 0.5, "fluid": "air"}, ["compressible"]),
        ("regenerator", {"length": 0.02, "period": 1, "velocity": 0.03}, ["effectiveness"]),
        ("regenerator", {"interface": "unit_ratio"}, ["not physical"]),
        ("regenerator", {"fluid": "water"}, ["mu varies"]),
        ("regenerator", {"fluid": "air", "solid": "steel", "t_hot": 500}, ["room temperature"]),
        ("porous_wall.backfill", {"t_ground": -3}, ["freez"]),
        ("porous_wall.backfill", {"delta_t": 90}, ["boil"]),
        ("porous_wall.backfill", GROUND | {"fluid": "water"}, ["thermal_expansion varies"]),
    ],
)
def test_an_absurd_state_warns(name, values, words):
    said = "\n".join(run(name, **values).warnings)
    assert [word for word in words if word not in said] == []


@pytest.mark.parametrize(
    ("name", "values", "word"),
    [
        ("amr", {"t_cold": 262, "t_hot": 272, "curie_temperature": 267, "fluid": "MEG-40%"}, "freez"),
        ("regenerator", AIR | {"length": 0.5, "pressure": "10 bar"}, "compressible"),
        ("regenerator", {"t_hot": 400, "pressure": "10 bar"}, "boil"),
        ("porous_wall.backfill", {"delta_t": 90, "pressure": "3 bar"}, "boil"),
    ],
)
def test_the_remedy_ends_the_warning(name, values, word):
    assert word not in "\n".join(run(name, **values).warnings)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("porous_wall.backfill", {"fluid": "water"}, "needs thermal_diffusivity"),
        ("porous_wall.backfill", GROUND | {"fluid": "water", "t_ground": 1, "delta_t": 2}, "does not expand"),
        ("porous_wall.backfill", GROUND | {"fluid": "neon"}, "give kinematic_viscosity"),
        ("amr", {"fluid": "water", "t_cold": 262, "t_hot": 272}, "freez"),
        ("amr", {"solid": "steel"}, "unknown input 'solid'"),
        ("amr", {"material": "MnFePSi"}, "file"),
        ("amr", {"material": "meanfield"}, "did you mean 'mean_field'"),
    ],
)
def test_refusals_name_their_cause(name, values, message):
    with pytest.raises(InputError, match=message):
        run(name, **values)


@pytest.mark.parametrize(
    ("name", "limits", "outputs"),
    [
        ("regenerator", (0, 1), "efficiency effectiveness effectiveness_time_mean"),
        ("regenerator", (0, math.inf), "heat_leak entropy_total pumping_power pressure_amplitude"),
        ("amr", (0, math.inf), "s_gen w_pump pressure_drop"),
        ("amr", (-math.inf, 1), "second_law_efficiency"),
    ],
)
def test_outputs_declare_their_limits(name, limits, outputs):
    assert {get_model(name).outputs[output].limits for output in outputs.split()} == {limits}


def test_a_saturated_plate_keeps_its_limit():
    assert 1 - 1e-6 < get_model("regenerator").run({"period": 2, "plate": 2e-4, "gap": 4e-4}).efficiency <= 1
