"""The physics of the profiles that redraw the sources' figures."""

import numpy as np
import pytest

import hifi
from hifi import amr, drying, ice_cylinder, packed_bed, regenerator
from hifi.amr import diagrams
from hifi.amr.mean_field import GADOLINIUM, mean_field_material
from hifi.packed_bed.darcy import slug_nusselt


def lines(profile):
    return {series.name: series.values for series in profile.series}


def test_the_loops_of_all_slices_enclose_the_magnetic_work():
    result = amr.solve(flow=40, fidelity="coarse")
    material = mean_field_material(GADOLINIUM, 2.5)
    curves, plate = diagrams.entropies(material, 280), result.temperature[:, result.grid["n_fluid"] :]
    loops = [diagrams.loop(material, curves, plate[..., column]) for column in range(result.z.size)]
    work = [-np.trapezoid(temperature, entropy) for entropy, temperature in loops]
    assert result.mass * np.trapezoid(work, result.z) / 0.16 == pytest.approx(result.w_mag, rel=0.01)


def test_a_field_change_is_vertical_in_the_cycle_diagram():
    cycle = amr.solve(flow=40, fidelity="coarse").profiles["cycle"]
    for entropy, temperature in zip(cycle.x.values[2:], cycle.y.values[2:], strict=True):
        jumps = np.abs(np.diff(temperature)) > 3
        assert np.diff(entropy)[jumps] == pytest.approx([0, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("preset", "expected"),
    [
        ("physical", {"c_low": 302.65, "c_high": 262.75, "warming": 6.888, "chilling": 5.779}),
        ("thesis", {"c_low": 332.86, "c_high": 290.20, "warming": 5.717, "chilling": 5.717}),
    ],
)
def test_the_material_curves_meet_the_reference_values_at_290_k(preset, expected):
    profiles = amr.solve.run({"preset": preset, "dimensions": 1}).profiles
    curves = lines(profiles["specific_heat"]) | lines(profiles["adiabatic_change"])
    found = {name: np.interp(290, curves["material_temperature"], curves[name]) for name in expected}
    assert found == pytest.approx(expected, rel=3e-4)


def test_entropy_generation_has_the_right_mean_and_one_history_by_both_schemes():
    balanced = regenerator.solve()
    direct = regenerator.solve(scheme="source", nx=36, nz=160, steps_per_period=400)
    for result in (balanced, direct):
        assert result.ns_history.mean(axis=1) == pytest.approx([result.ns_fluid, result.ns_solid], rel=1e-6)
    one, other = (lines(result.profiles["entropy"]) for result in (balanced, direct))
    assert one["ns"] == pytest.approx(
        np.interp(one["phase"], other["phase"], other["ns"]), abs=0.05 * one["ns"].max()
    )


@pytest.mark.parametrize("wall", ["T", "q"])
def test_a_fine_uniform_bed_without_inertia_follows_darcys_law(wall):
    result = packed_bed.lte.run({"eps_wall": 0.37, "c_forch": 0, "D": 1e-3, "wall": wall, "xi": 2})
    curves = lines(result.profiles["nusselt"])
    assert curves["Nu"] == pytest.approx(curves["Nu_darcy"], rel=0.01)
    sides = slug_nusselt(0.02 * np.array([1 - 1e-12, 1]), isothermal=wall == "T")
    assert sides[0] == pytest.approx(sides[1], rel=1e-9)


def test_darcys_velocity_is_that_of_the_core_and_an_empty_channel_has_none():
    curves = lines(packed_bed.flow(c_forch=0).profiles["velocity"])
    assert curves["U"][-1] == pytest.approx(curves["U_darcy"][-1], rel=1e-4)
    assert "U_darcy" not in lines(packed_bed.flow(eps_inf=1).profiles["velocity"])


def test_histories_against_the_liquid_fraction_end_where_it_turns_back():
    result = ice_cylinder.solve(t_wall=8, t_switch=5000, t_wall_2=-5, convection=False)
    fraction = result.profiles["t_mix_by_fraction"].x.values
    assert (np.diff(fraction) > 0).all()
    assert fraction[-1] == pytest.approx(result.liquid_fraction_at_switch, abs=0.02)


def test_figure_5_overshoots_but_its_consistent_curve_is_the_solution():
    result = drying.figure5(curve="d", Fo_c=1000)
    ratio = 9.250e-8 / 3.428e-11
    truth = drying.solve(V=5 * ratio, R=5, S=0.1, Bi_m=0.02, Fo_m=1000 / ratio)
    assert result.theta < -0.1 < result.theta_consistent == pytest.approx(truth.theta, rel=1e-9)


@pytest.mark.parametrize("name", ["amr", "regenerator"])
def test_utilisation_has_both_spellings(name):
    outputs = hifi.get_model(name).evaluate({"fidelity": "coarse"}).outputs
    assert outputs["utilisation"] == outputs["utilization"] > 0
