"""The tube and the plane wall with other materials than water."""

import numpy as np
import pytest

import hifi
from hifi.ice_cylinder import correlation, planar, solve, store
from hifi.ice_cylinder.cross_flow import air_conductivity
from hifi.ice_cylinder.substances import SUBSTANCES

SMALL = {"n_r": 12, "n_theta": 12, "radius": 0.016, "stop_fraction": 0.9}
OCTADECANE = SUBSTANCES["octadecane"].phases._asdict()
LINEAR = {"eta": 8.1e-4, "density_exponent": 1, "t_max_density": 0}


def run(**values):
    return solve.run(SMALL | values)


def test_octadecane_melts_in_its_known_time():
    result = run(material="octadecane", t_wall=38, n_r=None, n_theta=None, fidelity="coarse")
    assert result.t90 == pytest.approx(2054.5, abs=0.1)
    assert result.t_mix == pytest.approx(34.89, abs=0.01)


def test_a_material_is_the_same_problem_at_other_temperatures():
    steps = {"t_init": -3, "t_wall": 9, "t_wall_2": -6}
    rest = {"t_switch": 900, "stop_fraction": None, "h": 200}
    at_zero = run(**OCTADECANE, **LINEAR, **steps, **rest)
    named = run(material="octadecane", **{name: 28 + value for name, value in steps.items()}, **rest)
    assert solve.outputs_of(named) == solve.outputs_of(at_zero)
    for name in ("t_mix", "t_surface"):
        assert getattr(named.history, name) == pytest.approx(28 + getattr(at_zero.history, name))
    for name in ("temperature", "t_surface"):
        hot, cold = (getattr(result.snapshots["switch"], name) for result in (named, at_zero))
        assert hot == pytest.approx(28 + cold)


@pytest.mark.parametrize(("model", "grid", "superheat"), [(solve, SMALL, 10), (planar, {}, 5)])
def test_the_default_temperatures_follow_the_melting_point(model, grid, superheat):
    stated = {"material": "eicosane", "t_init": "309.9 K", "t_wall": 36.75 + superheat}
    assert model.evaluate(grid | {"material": "eicosane"}) == model.evaluate(grid | stated)
    assert model.evaluate(grid | {"material": "Ice"}) == model.evaluate(grid)


def test_a_given_property_overrides_the_name_even_at_waters_value():
    used = run(material="hexadecane", latent=333_400, t_melt=0, expansion=1e-3).properties
    assert (used["latent"], used["t_melt"], used["expansion"], used["rho"]) == (333_400, 0, 1e-3, 767)


def test_giving_the_expansion_selects_the_linear_law():
    times = {run(**OCTADECANE, **law).t90 for law in (LINEAR, {"expansion": 8.1e-4})}
    assert times == {run(material="octadecane").t90, run(material="octadecane", density_law="linear").t90}
    assert len(times) == 1


def test_the_air_outside_is_at_the_true_temperature():
    stream = {"material": "octadecane", "reynolds": 101_300, "convection": False}
    assert run(**stream).t90 == run(**stream, k_air=air_conductivity(38.0)).t90


def test_a_plane_wall_of_salt_is_the_thin_layer_of_a_wide_tube():
    salt = {"t_melt": 306, "t_wall": 330, "t_init": 300, "latent": 178e3, "rho": 1900, "k_l": 0.5, "k_s": 0.6}
    exact = planar(**salt, time=600)
    tube = solve.run(salt | {"radius": 1, "duration": 600, "n_r": 4000, "convection": False})
    assert tube.heat / (2 * np.pi) == pytest.approx(exact.heat, rel=0.01)
    assert (exact.temperature[0], exact.temperature[50]) == pytest.approx((330, 306))
    assert exact.stefan == tube.stefan == pytest.approx(4204.9 * 24 / 178e3)


@pytest.mark.parametrize(
    ("model", "values", "message"),
    [
        (solve, {"material": "paraffin"}, "hexadecane.*octadecane.*eicosane"),
        (planar, {"material": "octadekane"}, "did you mean 'octadecane'"),
        (solve, {"t_wall": 101}, "t_wall = 101 °C must be at most 100 °C"),
        (planar, {"t_wall": -5, "t_init": 101}, "t_init = 101 °C must be at most 100 °C"),
        (solve, {"material": "octadecane", "t_wall": 28}, "t_wall = 28 °C neither melts"),
        (solve, {"material": "octadecane", "t_wall": 20, "t_init": 10}, "20 °C never melts the solid.*28 °C"),
        (solve, {"t_melt": 28, "t_init": 20, "initial_phase": "liquid"}, "t_init = 20 °C"),
        (planar, {"material": "octadecane", "t_wall": 20, "t_init": 10}, "opposite sides of 28 °C"),
        (solve, {"density_law": "linear"}, "give expansion"),
        (solve, {"density_law": "expansion", "expansion": 1e-3}, "leave out one"),
        (solve, {"eta": 1e-3, "expansion": 1e-3}, "belong to the power law"),
        (store, {"material": "octadecane"}, "unknown input"),
    ],
)
def test_impossible_materials_are_refused(model, values, message):
    with pytest.raises(hifi.InputError, match=message):
        model.run(values)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (
            {"latent": 243_500, "rho": 780, "c_l": 2200, "k_l": 0.15, "c_s": 1900, "k_s": 0.36, "nu": 4.5e-6},
            ["density"],
        ),
        ({"t_melt": 28}, ["density"]),
        ({"material": "octadecane", "density_law": "expansion"}, ["density"]),
        ({"material": "octadecane", "eta": 1e-5}, ["density"]),
        ({"t_melt": 28, "t_wall": 42}, ["density", "above 40 °C"]),
        ({"t_melt": 28, "convection": False}, []),
        ({"k_l": 0.6, "latent": 3e5}, []),
        ({"material": "octadecane", "t_wall": 52}, ["sinks"]),
        (OCTADECANE | LINEAR | {"t_wall": 24}, ["sinks"]),
        ({"material": "octadecane", "t_wall": 20, "t_init": 35}, []),
        (
            {"material": "octadecane", "t_wall": 60},
            ["t_wall = 60 °C is outside the validated range, 18 to 55", "sinks"],
        ),
        (
            {"t_wall": 30, "convection": False},
            ["t_wall = 30 °C is outside the validated range, -10 to 27 °C"],
        ),
        ({"material": "octadecane", "radius": 0.045, "t_wall": 50}, ["sinks", "rayleigh_c reaches"]),
    ],
)
def test_each_material_gets_the_warnings_that_are_its_due(values, expected):
    warnings = run(**values).warnings
    assert len(warnings) == len(expected)
    assert all(word in text for word, text in zip(expected, warnings, strict=True))


def test_a_store_of_wax_warns_of_waters_density():
    assert "density" in store.run({"n_r": 12, "n_theta": 12, **OCTADECANE}).warnings[0]


@pytest.mark.parametrize("model", [solve, store, correlation], ids=lambda model: model.name)
def test_every_liquid_fraction_declares_its_limits(model):
    assert {item.limits for name, item in model.outputs.items() if "liquid_fraction" in name} == {(0, 1)}
