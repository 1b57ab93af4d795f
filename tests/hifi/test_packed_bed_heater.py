"""The heater's two closures, its materials and its warnings."""

import math

import pytest

from hifi import InputError
from hifi.packed_bed import heater
from hifi.verification import reference_rows

AIR = {"rho_f": 1.09, "c_f": 1007, "k_f": 0.028, "mu": 1.96e-5}


def real(**values):
    return heater.run({"closure": "real", **values})


@pytest.mark.parametrize("row", reference_rows("packed_bed", "heater"))
def test_every_output_is_that_of_a_second_implementation(row):
    result = heater.run({name: cell for name, cell in row.items() if name in heater.inputs})
    expected = {name: float(cell) for name, cell in row.items() if name in heater.outputs}
    assert {name: getattr(result, name) for name in expected} == pytest.approx(expected, rel=1e-5)


def test_the_closures_coincide_for_like_conductivities_without_dispersion():
    thesis = heater.run({"kf_kp": 1, "dispersion": 0})
    assert real(kf_kp=1, dispersion=0).ntu == pytest.approx(thesis.ntu, rel=1e-9)
    assert thesis.warnings == ()


def test_ntu_outlasts_the_effectiveness():
    assert real(L=0.3).ntu == pytest.approx(-math.log1p(-real(L=0.3).effectiveness))
    long, longer = real(L=1000), real(L=2000)
    assert long.effectiveness == 1
    assert longer.ntu == pytest.approx(2 * long.ntu, rel=1e-3)


def test_the_default_warns_with_both_closures_figures():
    (warning,) = heater.run({}).warnings
    assert all(text in warning for text in ("0.809", "0.980", "closure = real"))
    assert real().warnings == ()


def test_steel_in_air_is_far_worse_than_the_thesis_has_it():
    design = {"fluid": "air", "solid": "steel", "H": 0.023, "d": 0.004, "L": 0.05, "u": 1}
    thesis = heater.run(design)
    assert thesis.effectiveness > 0.99
    assert real(**design).effectiveness == pytest.approx(0.2, abs=0.01)
    assert f"{real(**design).effectiveness:.3f}" in thesis.warnings[-1]


def test_an_empty_channel_has_no_closure_to_doubt():
    assert heater.run({"eps_inf": 1}).warnings == ()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"u": 1.2}, "Re_p = 2160 is above 2000"),
        ({"mu": 0.004}, "Pr = 27.9 is outside 0.6 to 10"),
        ({"eps_inf": 0.4}, "another eps_inf"),
        ({"k_s": 45}, "one temperature"),
        ({"u": 1e-4, "L": 0.02}, "axial conduction"),
        ({"Tw": 120}, "boil"),
        ({"Te": -5}, "freez"),
        ({"fluid": "water", "Tw": 120}, "boil"),
        ({"fluid": "water"}, "varies"),
        ({"solid": "glass", "Tw": 160, "pressure": 1e6}, "room temperature"),
        (AIR | {"k_s": 1, "u": 3}, "compressible"),
    ],
)
def test_a_doubtful_state_gives_a_warning(values, message):
    assert message in " ".join(real(**values).warnings)


def test_pressure_keeps_water_from_boiling():
    assert real(Tw=120, pressure=3e5).warnings == ()


@pytest.mark.parametrize(
    ("name", "other"), [("rho", "rho_f"), ("c_p", "c_f"), ("nu", "mu"), ("kf_kp", "k_s")]
)
def test_both_of_a_pair_are_refused_even_at_the_default(name, other):
    with pytest.raises(InputError, match=f"{name} and {other} set the same thing"):
        heater.run({name: heater.inputs[name].default, other: 1})


def test_names_stand_for_the_properties_that_the_result_lists():
    named = real(fluid="air", solid="steel", u=0.5, L=0.1)
    assert named.properties == pytest.approx(
        {"rho": 1.127, "c_p": 1007, "nu": 1.70e-5, "k_f": 0.02735, "k_s": 50}, rel=2e-3
    )
    assert pytest.approx(named.Q) == real(**named.properties, u=0.5, L=0.1).Q


def test_explicit_properties_override_the_names():
    assert real(fluid="air", rho=998).properties["rho"] == 998
    assert real(solid="steel", kf_kp=0.7314).Q == real().Q
    dense = real(fluid="air", rho=2).properties
    assert dense["nu"] * 2 == pytest.approx(1.917e-5, rel=1e-3)


def test_the_spheres_stay_glass_when_only_the_fluid_is_named():
    assert real(fluid="air").properties["k_s"] == pytest.approx(real().properties["k_s"])


def test_the_optimum_of_the_real_heater_is_that_of_a_second_implementation():
    result = real(H=0.011, d=0.0022, L=0.5, u=9.07e-3)
    assert (result.Q, result.pumping_power) == pytest.approx((9609, 0.1), rel=2e-3)
