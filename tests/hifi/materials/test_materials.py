"""Names, overrides and guards, on a model that does nothing else."""

import pickle
import subprocess
import sys
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from hifi import Input, InputError, Output, materials
from hifi.materials import fluid_names, water
from hifi.materials.solids import SOLIDS
from hifi.solver import Result, solver

KEYS = {"k_f": "L", "rho_f": "D", "c_f": "C", "mu": "V"}


@dataclass(frozen=True, kw_only=True)
class Ratio(Result):
    ratio: Annotated[float, Output("", "k_s / k_f")]


@solver("sample", revision=1)
def sample(
    *,
    low: Annotated[float, Input("K")] = 298.0,
    high: Annotated[float, Input("K")] = 302.0,
    fluid: materials.FluidName = None,
    solid: materials.SolidName = None,
    pressure: materials.Pressure = materials.ATMOSPHERE,
    k_f: materials.FluidConductivity = 0.6,
    rho_f: materials.FluidDensity = 997.0,
    c_f: materials.FluidSpecificHeat = 4183.0,
    mu: materials.Viscosity = 1e-3,
    k_s: materials.SolidConductivity = 63.0,
) -> Ratio:
    used = materials.resolve(
        (low, high),
        fluid=fluid,
        solid=solid,
        pressure=pressure,
        k_f=k_f,
        rho_f=rho_f,
        c_f=c_f,
        mu=mu,
        k_s=k_s,
    )
    return Ratio(ratio=used["k_s"] / used["k_f"], properties=used.properties, warnings=used.warnings)


def said(**inputs):
    return "\n".join(sample.run(inputs).warnings)


@pytest.mark.parametrize(
    ("name", "theirs", "pressure"),
    [
        ("air", "Air", 101325),
        ("r134a", "R134a", 2e6),
        ("H2o", "Water", 101325),
        ("r744", "CarbonDioxide", 3e5),
        ("INCOMP::MEG-30%", "INCOMP::MEG-30%", 101325),
        ("meg-12.5%", "INCOMP::MEG-12.5%", 101325),
        ("MPG[0.4]", "INCOMP::MPG-40%", 101325),
        ("AEG-30%", "INCOMP::AEG-30%", 101325),
        ("t66", "INCOMP::T66", 101325),
        ("incomp::water", "INCOMP::Water", 101325),
    ],
)
def test_a_fluid_is_coolprops_at_the_mean_temperature(name, theirs, pressure):
    used = sample.run({"fluid": name, "pressure": pressure, "low": 290, "high": 320}).properties
    for ours, key in KEYS.items():
        assert used[ours] == pytest.approx(PropsSI(key, "T", 305, "P", pressure, theirs), rel=1e-9)


def test_derived_properties_are_waters_of_the_handbooks():
    wanted = dict.fromkeys(["kinematic_viscosity", "heat_capacity", "thermal_expansion"])
    used = materials.resolve((293.15, 293.15), fluid="water", pressure=101325.0, **wanted)
    assert list(used.properties.values()) == pytest.approx([1.004e-6, 4.177e6, 2.07e-4], rel=2e-3)


def test_an_explicit_property_overrides_the_name_even_at_its_default():
    assert sample(fluid="air", solid="steel").ratio == pytest.approx(50 / 0.02638, rel=1e-3)
    assert sample(fluid="air", solid="steel", k_f=0.6).ratio == 50 / 0.6
    assert sample(fluid="air", solid="steel", k_f=0.6, k_s=63).ratio == sample().ratio


@pytest.mark.parametrize(
    "given", [{}, {"fluid": "air"}, {"solid": "lead", "k_f": 0.6}, {"fluid": "air", "k_f": 0.6}, {"mu": None}]
)
def test_completed_inputs_mean_the_same(given):
    assert sample.run(sample.complete(given)) == sample.run(given)


def test_declarations_reach_a_worker():
    assert pickle.loads(pickle.dumps(sample.inputs)) == sample.inputs


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"fluid": "nitrogn"}, "unknown fluid 'nitrogn'; did you mean 'Nitrogen'"),
        ({"fluid": ""}, "unknown fluid"),
        ({"fluid": 3}, "unknown fluid"),
        ({"fluid": "REFPROP::Water"}, "backend"),
        ({"fluid": "Water[0.5]&Ethanol[0.5]"}, "mixture"),
        ({"fluid": "R410A.mix"}, "mixture"),
        ({"fluid": "MEG"}, "concentration"),
        ({"fluid": "MEG-90%"}, "0% to 60%"),
        ({"fluid": "neon"}, "give k_f and mu"),
        ({"fluid": "neon", "k_f": 0.049}, "give mu"),
        ({"solid": "stell"}, "did you mean 'steel'"),
        ({"fluid": "water", "low": 260, "high": 280}, "freez"),
        ({"fluid": "benzene", "low": 260, "high": 280}, "freez"),
        ({"fluid": "MEG-30%", "low": 240, "high": 270}, "freez"),
        ({"fluid": "T66", "low": 630, "high": 650}, "boil"),
        ({"fluid": "water", "low": 373.1243, "high": 373.1243}, "boil"),
        ({"fluid": "air", "low": 4000, "high": 6000}, "range"),
        ({"fluid": "water", "pressure": 1e12}, "range"),
    ],
)
def test_refusals_name_their_cause(inputs, message):
    with pytest.raises(InputError, match=message):
        sample.run(inputs)


@pytest.mark.parametrize(
    ("inputs", "word"),
    [
        ({"fluid": "water", "low": 350, "high": 380}, "boil"),
        ({"fluid": "water", "low": 400, "high": 410}, "boil"),
        ({"fluid": "R134a", "pressure": 7e5}, "boil"),
        ({"fluid": "T66", "low": 600, "high": 645}, "boil"),
        ({"fluid": "MEG-30%", "low": 330, "high": 340, "pressure": 1e4}, "boil"),
        ({"fluid": "water", "low": 270, "high": 280}, "freez"),
        ({"fluid": "benzene", "low": 275, "high": 295}, "freez"),
        ({"fluid": "MEG-30%", "low": 255, "high": 270}, "freez"),
        ({"fluid": "air", "low": 1800, "high": 2100}, "range"),
        ({"solid": "steel", "fluid": "air", "low": 400, "high": 430}, "room temperature"),
        ({"solid": "steel", "fluid": "air", "low": 220, "high": 230}, "room temperature"),
        ({"low": 273}, "freez"),
        ({"high": 374}, "boil"),
        ({"high": 2500}, "boil"),
        ({"high": 340, "pressure": 2e4}, "boil"),
        ({"high": 380, "rho_f": 958, "c_f": 4216}, "boil"),
    ],
)
def test_a_doubtful_state_warns(inputs, word):
    assert word in said(**inputs)


@pytest.mark.parametrize(
    "inputs",
    [
        {"low": 273.15, "high": 373},
        {"high": 400, "pressure": 3e5},
        {"low": 200, "high": 900, "rho_f": 900, "c_f": 2000},
        {"fluid": "water", "low": 400, "high": 410, "pressure": 1e6},
        {"fluid": "R134a"},
        {"fluid": "MEG-30%", "low": 262, "high": 266},
        {"fluid": "neon", "k_f": 0.049, "mu": 3.2e-5},
        {"fluid": "air", "solid": "steel", "low": "-50 degC", "high": "-40 degC"},
        {"fluid": "air", "solid": "steel", "low": 500, "high": 510, "k_s": 45},
    ],
)
def test_a_sound_state_does_not_warn(inputs):
    assert said(**inputs) == ""


def test_a_varying_property_is_named_with_its_extremes_unless_it_is_given():
    least, most = (PropsSI("V", "T", end, "P", 101325, "Water") for end in (330, 280))
    message = said(fluid="water", low=280, high=330)
    assert f"mu varies from {least:.4g} to {most:.4g}" in message
    assert "k_f" not in message
    assert said(fluid="water", low=280, high=330, mu=1e-3) == ""


def test_a_model_may_excuse_a_gas_but_not_a_liquid():
    def warnings(fluid, high):
        wanted = dict.fromkeys(KEYS)
        excused = ("k_f", "rho_f", "mu")
        return materials.resolve(
            (293.0, high), fluid=fluid, pressure=1e5, harmless_in_gas=excused, **wanted
        ).warnings

    assert "rho_f varies" in said(fluid="air", low=293, high=573)
    assert warnings("air", 573.0) == ()
    assert "mu varies" in warnings("water", 350.0)[0]


def test_only_a_gas_is_compressible():
    gas, liquid = (materials.resolve((300, 300), fluid=None, pressure=1e5, rho_f=rho) for rho in (99, 101))
    assert "compressible" in gas.compressibility_warnings(1.1e4)[0]
    assert gas.compressibility_warnings(0.9e4) == liquid.compressibility_warnings(1e6) == []


def test_every_solid_can_be_named():
    assert len(SOLIDS) == 16
    assert all(sample(solid=name.upper()).properties["k_s"] == item.k_s for name, item in SOLIDS.items())
    assert [sample(solid=name).properties["k_s"] for name in ("aluminum", "stainless steel")] == [160, 17]


def test_saturation_pressure_is_coolprops():
    for temperature in np.linspace(273.16, 473.15, 21):
        exact = PropsSI("P", "T", temperature, "Q", 0, "Water")
        assert water.saturation_pressure(temperature) == pytest.approx(exact, rel=3e-4)


def test_without_coolprop_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "CoolProp", None)
    with pytest.raises(InputError, match=r"heatopt\[fluids\]"):
        fluid_names.coolprop()


def test_coolprop_is_imported_only_for_a_named_fluid():
    script = (
        "import sys, hifi, hifi.materials; hifi.list_models(); hifi.get_model('regenerator')();"
        "assert 'CoolProp' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
