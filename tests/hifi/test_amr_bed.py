"""The beds of spheres: conservation, convergence, layers, waves, errors and warnings."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import qmc

import studies
from hifi import InputError, SolverError, ValidityWarning, amr
from hifi.amr import steady_state
from hifi.amr.spheres import verification
from hifi.amr.spheres.gadolinium import gadolinium
from hifi.amr.spheres.glycol import solution
from hifi.amr.spheres.machine import demagnetising_factor
from hifi.amr.spheres.waves import Waves
from hifi.convergence import converge
from hifi.numerics import sdirk
from tests.hifi.test_amr import plain_cycling

RANGES = {
    name: item.validated
    for name, item in amr.bed.inputs.items()
    if item.validated and not name.startswith(("curie_", "share_"))
} | {
    "flow": (10, 150),
    "ramp": (0, 1),
    "field": (0.3, 1.5),
    "t_cold": (274, 290),
    "t_hot": (290, 312),
    "leak": (0, 2),
    **{f"curie_{layer}": (260, 315) for layer in (1, 2, 3)},
    **{f"share_{layer}": (0.25, 4) for layer in (1, 2, 3)},
}
WAVES = [(flow, field) for flow in ("square", "sine") for field in ("ramp", "cosine")]


def run(**values):
    return amr.bed.run(values)


@pytest.mark.parametrize("count", [32, pytest.param(1024, marks=pytest.mark.slow)])
def test_both_laws_hold_across_the_validated_range(count):
    points = qmc.scale(qmc.Sobol(len(RANGES), rng=0).random(count), *np.transpose(list(RANGES.values())))
    for index, point in enumerate(points):
        flow_wave, field_wave = WAVES[index % 4]
        result = run(
            **dict(zip(RANGES, point, strict=True)), layers=3, flow_wave=flow_wave, field_wave=field_wave
        )
        assert result.residual < 1e-7
        assert result.s_gen > 0
        supplied = result.w_mag + result.w_pump + result.q_ambient
        assert result.q_hot - result.q_cold == pytest.approx(supplied, abs=1e-3)


def test_pump_work_stays_out_of_the_balance_without_viscous_heating():
    result = run(viscous_heating=False)
    assert result.w_pump > 2
    assert result.q_hot - result.q_cold == pytest.approx(result.w_mag + result.q_ambient, abs=1e-3)


def test_the_closed_forms_have_their_known_values():
    passive, cycles = verification.bed_as_a_passive_regenerator.run(), verification.bed_exact_cycles.run()
    expected = [check.expected for check in (*passive, *cycles)][:5]
    assert expected == pytest.approx([0.97577, -843.3, 37.865, 38.265, 0.9557], rel=1e-4)


def test_sizes_and_properties_of_the_baseline():
    result = run(fidelity="coarse")
    assert solution(0.2, 290) == pytest.approx((1025.13, 3889.67, 0.50389, 1.8125e-3), rel=3e-5)
    assert demagnetising_factor(0.36, length=0.1, width=0.025, height=0.02) == pytest.approx(0.44)
    assert result.mass == pytest.approx(8 * 0.64 * 7900 * 5e-5)
    assert result.utilisation == pytest.approx(0.228, abs=5e-4)
    assert result.reynolds == pytest.approx(40 / 3600 / 5e-4 * 4e-4 / 1.8125e-3, rel=1e-4)
    assert run(fidelity="coarse", flow_wave="sine").reynolds == pytest.approx(np.pi / 2 * result.reynolds)


def test_beds_only_multiply_and_the_leak_only_subtracts():
    one, many = run(beds=1), run(beds=8, leak=2)
    assert many.q_hot == pytest.approx(8 * one.q_hot)
    assert many.q_cold == pytest.approx(8 * one.q_cold - 2 * (295 - 280))


def test_grid_convergence_is_second_order():
    estimates = converge(amr.bed, {}).estimates
    assert 3 < 2 ** estimates["w_mag"].order < 4.1
    assert estimates["w_mag"].extrapolated == pytest.approx(12.4272, abs=0.002)


@pytest.mark.parametrize(
    "nearly", [{"ramp": 1e-4}, {"blow_fraction": 0.999}, {"ramp": 1e-12}, {"ramp": 2.9e-9}]
)
def test_a_quick_change_of_field_is_resolved_like_a_jump(nearly):
    jump = {"ramp": 0, "blow_fraction": 1}
    assert run(**jump | nearly).w_mag == pytest.approx(run(**jump).w_mag, rel=1.5e-3)


@pytest.mark.parametrize(("flow_wave", "field_wave"), WAVES)
@pytest.mark.parametrize(("blow_fraction", "ramp"), [(0.7, 0.3), (1, 0), (0.41, 1), (0.01, 0.05)])
def test_steps_nest_and_move_the_exact_mass(flow_wave, field_wave, blow_fraction, ramp):
    waves = Waves(flow_wave, blow_fraction, field_wave, ramp)
    steps = waves.steps(32)
    assert np.diff(steps).min() > 1e-6
    assert waves.steps(64)[::2] == pytest.approx(steps)
    assert np.diff(steps) @ waves.flow(steps) @ sdirk.WEIGHTS == pytest.approx(blow_fraction)


def test_layers_of_one_material_are_one_layer():
    assert run(layers=3, share_1=0.5, share_3=2).q_cold == pytest.approx(run().q_cold, rel=1e-3)


def test_only_the_shares_ratios_matter_and_results_are_smooth_in_them():
    def cooling(first, second=1):
        return run(
            layers=2, curie_1=285, curie_2=297, share_1=first, share_2=second, fidelity="coarse"
        ).q_cold

    assert cooling(3, 2) == pytest.approx(cooling(1.5), rel=1e-7)
    assert np.abs(np.diff([cooling(share) for share in np.linspace(1, 1.1, 8)], 3)).max() < 1e-3


def test_layers_are_counted_from_the_cold_end():
    assert (
        run(layers=2, curie_1=285, curie_2=297).q_cold > 1.5 * run(layers=2, curie_1=297, curie_2=285).q_cold
    )


def test_gadolinium_obeys_maxwells_relation():
    material, middle = gadolinium(), slice(200, 600)
    by_field = np.gradient(material.entropy, material.fields, axis=1)[middle, 60:-1]
    by_temperature = np.gradient(material.magnetisation, material.temperatures, axis=0)[middle, 60:-1]
    assert by_field == pytest.approx(by_temperature, rel=0.01)


def test_acceleration_finds_the_cycle_that_plain_cycling_does(monkeypatch):
    accelerated = run(fidelity="coarse")
    monkeypatch.setattr(steady_state, "find_fixed_point", plain_cycling)
    plain = run(fidelity="coarse")
    assert accelerated.q_cold == pytest.approx(plain.q_cold, rel=1e-5)
    assert accelerated.cycles < plain.cycles / 10


def test_cooling_ceases_at_the_no_load_span():
    values = {"field": 0.8, "leak": 1, "fidelity": "coarse"}
    assert run(**values).no_load_span is None
    result = run(**values, no_load=True)
    assert result.warnings == ()
    coldest = 300 - result.no_load_span
    assert run(**values, t_cold=coldest + 0.02).q_cold > 0 > run(**values, t_cold=coldest - 0.02).q_cold


def test_the_history_tells_the_story_of_the_cycle():
    result = run(flow_wave="sine", field_low=0.1)
    history = result.history
    assert (history.field.min(), history.field.max()) == pytest.approx((0.1, 1.2))
    assert history.field[history.flow.argmax()] == pytest.approx(1.2)
    assert 3600 * history.flow.max() == pytest.approx(np.pi / 2 * 40, rel=0.01)
    assert history.fluid_temperature[history.flow.argmax(), 0] == pytest.approx(280, abs=0.5)
    assert history.fluid_temperature[history.flow.argmin(), -1] == pytest.approx(300, abs=0.5)
    assert 8 * np.trapezoid(history.cooling_power, history.time) == pytest.approx(result.q_cold, rel=0.01)


def test_the_example_calibrates_the_leak_to_its_least_squares_value(tmp_path):
    """The cooling is linear in the leak, so that value has a closed form."""
    points = verification.FAME_POINTS
    excess = [run(**verification.FAME, t_cold=t).q_cold - measured for t, (measured, _) in points.items()]
    drive = verification.FAME["t_ambient"] - np.array(list(points))
    best = studies.run(Path(__file__).parents[2] / "docs" / "examples" / "fame.toml", out=tmp_path).best
    assert best.inputs["leak"] == pytest.approx(drive @ excess / (drive @ drive), abs=0.005)
    assert best.inputs["leak"] == pytest.approx(1.63, abs=0.01)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"t_cold": 301}, "t_hot = 300 K must be at least t_cold"),
        ({"t_cold": 7, "t_hot": 27}, "a bare temperature is in kelvin"),
        ({"t_cold": 265}, "below 265.07 K, where the fluid freezes"),
        ({"field": 0.1, "field_low": 0.2}, "must be at least field_low"),
        ({"field": 2.5}, "above the material's table, which ends at 2 T"),
        ({"curie_2": 290}, "curie_2 is given, but layers = 1"),
        ({"layers": 2, "share_5": 1}, "share_5 is given, but layers = 2"),
        ({"material": "gd.csv"}, "no file"),
    ],
)
def test_impossible_inputs_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        run(**values)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"curie_1": 20}, "moved by -274.3 K to their layer's Curie temperature"),
        ({"particle": 1e-5, "flow": 100}, "outside the material's table, 190 to 400 K"),
    ],
)
def test_leaving_the_table_is_an_error(values, message):
    with pytest.raises(SolverError, match=message):
        run(**values, fidelity="coarse")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"flow": 5}, "utilisation = 0.0285 is outside the validated range"),
        ({"t_cold": 262, "t_hot": 312.5, "glycol": 0.3}, "the span of 50.5 K"),
        ({"curie_temperature": 280}, "does not move gadolinium's transition"),
        ({"no_load": True}, "the fluid would freeze at 265.1 K"),
        ({"no_load": True, "field": 0, "casing": 0}, "does not cool even at zero span"),
    ],
)
def test_doubtful_inputs_give_a_warning(values, message):
    with pytest.warns(ValidityWarning) as caught:
        amr.bed(**values, fidelity="coarse")
    assert [warning for warning in caught if message in str(warning.message)]


def test_a_named_brine_is_close_to_the_built_in_glycol_and_the_same_as_its_properties():
    named, fitted = run(fluid="MEG-20%", fidelity="coarse"), run(fidelity="coarse")
    assert named.properties == pytest.approx(fitted.properties, rel=0.025)
    assert named.q_cold == pytest.approx(fitted.q_cold, rel=0.01)
    assert run(**named.properties, fidelity="coarse").q_cold == named.q_cold


@pytest.mark.parametrize("fluid", [{}, {"fluid": "water"}])
def test_an_explicit_property_overrides_the_fluid(fluid):
    plain, thick = (run(**fluid, **more, fidelity="coarse") for more in ({}, {"mu": 0.004}))
    assert thick.properties == plain.properties | {"mu": 0.004}
    assert thick.pressure_drop > 2 * plain.pressure_drop


def test_a_named_fluid_is_refused_beside_glycol_even_at_its_default():
    with pytest.raises(InputError, match="fluid and glycol"):
        run(fluid="water", glycol=0.2)


def test_the_glycol_s_freezing_point_binds_only_the_glycol():
    assert run(glycol=0.05, t_cold=272.5, fidelity="coarse").warnings == ()
    oil = {"rho_f": 900, "c_f": 2000, "k_f": 0.13, "mu": 0.003}
    assert run(**oil, t_cold=263, fidelity="coarse").warnings == ()


@pytest.mark.parametrize(
    ("values", "word"),
    [
        ({"fluid": "water", "t_cold": 270}, "freez"),
        ({"rho_f": 998, "c_f": 4182, "k_f": 0.6, "mu": 1e-3, "t_cold": 270}, "freez"),
        ({"fluid": "water", "no_load": True}, "freez"),
        ({"glycol": 0, "pressure": 2000}, "boil"),
        ({"fluid": "air", "flow": 1.5, "viscous_heating": False}, "compressible"),
    ],
)
def test_an_absurd_state_of_the_fluid_gives_a_warning(values, word):
    assert word in " ".join(run(**values, fidelity="coarse").warnings)


def test_an_unknown_material_points_to_a_file():
    with pytest.raises(InputError, match="file"):
        run(material="MnFePSi")
