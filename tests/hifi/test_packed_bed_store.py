"""The thermal store: balances, convergence, melting, materials, errors and warnings."""

import numpy as np
import pytest
from scipy.stats import qmc

from hifi import InputError, SolverError
from hifi.convergence import converge
from hifi.numerics.anderson import find_fixed_point
from hifi.packed_bed import store
from hifi.packed_bed.storage import steady_state, verification

SPAN = {"t_hot": 343.15, "t_cold": 313.15}
WATER = SPAN | {"rho_f": 986, "c_f": 4183, "k_f": 0.646, "mu": 5.04e-4}
WAX = {"rho_s": 800, "c_s": 2100, "k_s": 0.2, "latent": 2e5, "t_melt": 331.15}
CAPSULES = WATER | WAX | {"length": 1.2, "diameter": 0.6, "mass_flow": 0.05, "duration": 10800}


def run(**values):
    return store.run(values)


@pytest.mark.parametrize(("inputs", "expected"), verification.reference_designs())
def test_every_output_is_that_of_a_second_implementation(inputs, expected):
    outputs, span = store.evaluate(inputs).outputs, float(inputs["t_hot"]) - float(inputs["t_cold"])
    for name in outputs.keys() - {"volume", "cycles", "residual"}:
        tolerance = {"abs": 0.005 * span} if name.startswith("t_out") else {"rel": 0.003}
        assert outputs[name] == (pytest.approx(expected[name], **tolerance) if name in expected else None), (
            name
        )


def test_the_closed_forms_have_their_known_values():
    cases = (
        verification.store_single_blow,
        verification.store_as_a_regenerator,
        verification.store_melting_front,
    )
    assert [next(case.run()).expected for case in cases] == pytest.approx([0.56699, 0.8346, 17290], rel=1e-4)


def test_what_the_model_says_of_the_measurement_is_so():
    _, worst, rms, heat = verification.store_beside_an_experiment.run()
    assert abs(worst.computed - worst.expected) == pytest.approx(3.2, abs=0.1)
    assert f"{rms.computed:.1f} K rms" in store.measured
    assert f"{heat.computed / heat.expected - 1:.0%} too high" in store.measured


@pytest.mark.parametrize("count", [16, pytest.param(512, marks=pytest.mark.slow)])
def test_scattered_melting_cycles_settle_and_keep_both_laws(count):
    names = "particle", "mass_flow", "duration", "melt_range", "t_melt", "latent"
    box = np.log([[0.01, 0.02, 2000, 0.01, 314, 2e4], [0.05, 0.2, 30000, 10, 342, 4e5]])
    for index, point in enumerate(np.exp(qmc.scale(qmc.Sobol(len(names), rng=0).random(count), *box))):
        fluid = dict.fromkeys(("rho_f", "c_f", "k_f", "mu")) if index % 2 else {}
        result = run(**CAPSULES | fluid | dict(zip(names, point, strict=True)), fidelity="coarse")
        assert result.heat_recovered + result.heat_lost == pytest.approx(result.heat_in, rel=1e-5)
        assert result.exergy_efficiency < result.effectiveness <= 1
        assert result.thermal_efficiency < 1


@pytest.mark.parametrize("values", [{}, CAPSULES | {"duration": 3000}], ids=["rock", "wax"])
def test_acceleration_finds_the_cycle_that_plain_cycling_does(values, monkeypatch):
    def plain(cycle, start, tolerance):
        return find_fixed_point(cycle, start, tolerance=tolerance / 100, max_iterations=5000, restart=0)

    accelerated = run(**values, fidelity="coarse")
    monkeypatch.setattr(steady_state, "anderson", plain)
    slow = run(**values, fidelity="coarse")
    assert accelerated.heat_recovered == pytest.approx(slow.heat_recovered, rel=1e-5)
    assert accelerated.cycles < slow.cycles


def test_blows_that_barely_move_the_water_still_settle():
    result = run(
        **WATER, length=0.6, diameter=1.6, porosity=0.69, mass_flow=2, duration=0.75, axial_conduction=False
    )
    assert result.cycles > 200
    assert result.heat_recovered + result.heat_lost == pytest.approx(result.heat_in, rel=1e-4)


def test_a_cycle_that_does_not_settle_is_an_error():
    with pytest.raises(SolverError, match=r"did not converge.*melt_range"):
        steady_state.steady_state(lambda state: state + 1, np.zeros(2), fills=1, melts=True)


def test_grid_convergence_is_second_order():
    assert converge(store, {}).estimates["heat_recovered"].order == pytest.approx(2, abs=0.4)


@pytest.mark.parametrize(
    "values",
    [
        {"duration": 3e6},
        CAPSULES | {"latent": 2e6, "t_melt": 314, "duration": 60000},
        SPAN
        | WAX
        | {
            "mode": "charge",
            "k_s": 150,
            "particle": 0.002,
            "length": 0.3,
            "mass_flow": 0.4,
            "t_melt": 336,
            "melt_range": 0.01,
            "duration": 12000,
        },
    ],
    ids=["a blow that fills the tank a hundred times", "nearly all heat latent", "a front set by conduction"],
)
def test_the_standard_grid_resolves_awkward_fronts(values):
    standard = run(**values)
    finer = run(**values, **{name: 3 * size for name, size in standard.grid.items()})
    assert standard.heat_in == pytest.approx(finer.heat_in, rel=0.004)
    if standard.discharge:
        assert standard.exergy_efficiency == pytest.approx(finer.exergy_efficiency, rel=0.004)


def test_a_long_charge_fills_the_tank_and_melts_it_all():
    result = run(**CAPSULES | {"duration": 1e6}, mode="charge", wall_loss=0)
    assert (result.utilisation, result.melt_fraction) == pytest.approx((1, 1))
    assert result.heat_in == pytest.approx(result.volume * (0.4 * 986 * 4183 * 30 + 480 * (2100 * 30 + 2e5)))


def test_melting_over_a_wider_range_than_the_span_is_more_specific_heat():
    spread = run(**CAPSULES, melt_range=400)
    sensible = run(**CAPSULES | {"latent": 0, "c_s": 2100 + 2e5 / 400}, **spread.grid)
    assert spread.heat_recovered == pytest.approx(sensible.heat_recovered, rel=1e-5)


def test_a_vanishing_melting_range_has_a_limit():
    narrow, vanishing = (run(**CAPSULES, melt_range=width).heat_recovered for width in (1e-3, 1e-300))
    assert vanishing == pytest.approx(narrow, rel=1e-4)


def test_a_narrow_span_loses_no_digits():
    assert run(t_hot=293.15 + 1e-6).effectiveness == pytest.approx(run().effectiveness, rel=1e-5)


def test_exergy_is_undefined_for_a_store_of_cold():
    assert run(t_hot=293.15, t_cold=253.15).exergy_efficiency is None


def test_profiles_run_from_the_hot_end_and_end_at_the_outputs():
    result = run(**CAPSULES)
    curves = {y.name: y.values for profile in result.profiles.values() for y in profile.ys}
    assert curves["t_out_charge"][-1] == curves["fluid_after_charge"][-1] == result.t_out_charge
    assert curves["fluid_after_discharge"][0] == pytest.approx(result.t_out_discharge)
    assert curves["molten_after_charge"][[0, -1]].tolist() == [1, pytest.approx(0, abs=0.1)]
    assert list(run(mode="charge").profiles) == ["outlet", "bed"]


def test_named_air_is_the_default_air_and_only_its_specific_heat_counts_as_varying():
    named = run(fluid="air")
    assert named.properties == pytest.approx(run().properties, rel=0.005)
    assert named.warnings == ()
    assert run(fluid="air", rho_f=0.815).properties["rho_f"] == 0.815
    assert run(solid="granite", k_s=2.5).properties == run().properties | {"rho_s": 2600, "c_s": 1000}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"t_hot": 293.15}, "must be above t_cold"),
        ({"particle": 2}, "do not fit"),
        ({"latent": 2e5}, "latent needs t_melt"),
        (WAX | {"melt_range": 0}, "positive melt_range"),
        ({"fluid": "water", "t_cold": 240, "t_hot": 280}, "freez"),
    ],
)
def test_impossible_inputs_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        run(**values)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"diameter": 0.15}, "across the tank"),
        ({"length": 0.15}, "along the bed"),
        ({"porosity": 0.8}, "validated range"),
        (CAPSULES, "biot = 11.7 is above 1"),
        (CAPSULES | {"t_melt": 58}, "nothing melts"),
        ({"particle": 0.001, "mass_flow": 1}, "compressible"),
        ({"t_hot": 1100}, "radiation"),
        ({"solid": "granite"}, "room temperature"),
        ({"fluid": "water", "t_hot": 363}, "varies"),
        ({"fluid": "CO2", "pressure": 8e6, "t_hot": 330}, "c_f varies"),
        (WATER | {"t_hot": 400}, "boil"),
        (WATER | {"t_cold": 275, "t_ambient": 240, "wall_loss": 50, "mass_flow": 0.02}, "freez"),
        ({"wall_loss": 50, "t_ambient": 200}, "outside 0 to 1"),
        (CAPSULES | {"particle": 0.003, "n_z": 48}, "n_z = 48 is too coarse"),
        (
            CAPSULES | {"particle": 2e-4, "length": 5, "mode": "charge", "duration": 10, "n_t": 4},
            "capped at 2000",
        ),
    ],
)
def test_a_doubtful_state_gives_a_warning(values, message):
    assert message in " ".join(run(**values).warnings)


def test_the_optimum_of_the_study_is_that_of_a_second_implementation():
    result = run(length=2.13, diameter=2.445, particle=4e-3, mass_flow=0.647)
    assert (result.heat_recovered, result.exergy_efficiency) == pytest.approx((3.737e9, 0.88), rel=2e-3)
    assert result.warnings == ()
