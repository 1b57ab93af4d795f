"""Conduction along the passive regenerator. `heatopt verify` holds it to the second implementation."""

import numpy as np
import pytest
from scipy.stats import qmc

from hifi import InputError, amr, regenerator
from hifi.verification import reference_rows

SHORT = {"length": 0.02, "period": 1, "velocity": 0.03}


def run(**values):
    return regenerator.solve.run(values)


def test_the_conduction_ratio_is_the_reference_and_bounds_its_loss():
    for row in reference_rows("regenerator", "axial"):
        result = run(**{name: row[name] for name in row.keys() & regenerator.solve.inputs.keys()}, nz=8, nt=8)
        assert result.conduction_ratio == pytest.approx(float(row["conduction_ratio"]), rel=1e-6)
        assert float(row["effectiveness_without"]) - float(row["effectiveness"]) < result.conduction_ratio


def test_a_passive_magnetic_regenerator_leaks_the_same():
    """It shares only the axial step. Its plates have 177 J/(kg K) here, so their density is scaled."""
    both = {
        "gap": 1e-3,
        "plate": 4e-4,
        "length": 0.035,
        "t_cold": 300,
        "t_hot": 302,
        "axial_conduction": True,
    }
    both |= {"k_f": 0.025, "rho_f": 1.22, "c_f": 1006, "mu": 1.8e-5, "k_s": 160}
    passive = run(**both, period=8, velocity=1, rho_s=2800, c_s=880, fidelity="coarse")
    flow = 3600 * passive.mass_flow_mean
    active = amr.solve.run(
        both
        | {"flow": flow, "frequency": 1 / 8, "field": 0, "viscous_heating": False, "rho_s": 2800 * 880 / 177}
    )
    assert -active.q_cold == pytest.approx(2 * 26 * 6.4e-3 * passive.heat_leak, rel=0.01)


def test_a_plate_that_conducts_without_limit_halves_the_effectiveness():
    """It then stays at the mean temperature, and a slow fluid leaves at that temperature."""
    result = run(**SHORT, k_s=1e6, rho_s=1e7, axial_conduction=True)
    assert result.effectiveness == pytest.approx(0.5, abs=0.01)
    assert np.ptp(result.solid_temperature) < 0.02


def test_the_entropies_include_the_axial_gradients():
    """A thin, heavy plate has one profile, all through the cycle and across its thickness."""
    result = run(**SHORT, plate=5e-5, rho_s=1e7, axial_conduction=True)
    slopes = np.diff(result.solid_temperature[0]) / np.diff(result.z) / 55
    assert result.ns_solid == pytest.approx(2e-4**2 * 63 / 0.6069 * np.sum(slopes**2) / 96, rel=0.01)
    assert result.ns_history.mean(axis=1) == pytest.approx([result.ns_fluid, result.ns_solid], rel=1e-6)


def test_the_plate_stores_what_the_hot_blow_leaves_behind():
    result = run(**SHORT, axial_conduction=True)
    (fluid_hot, fluid_cold), (solid_hot, solid_cold) = result.fluid_temperature, result.solid_temperature
    stored = 994.9 * 4183 * 5e-5 * (fluid_hot - fluid_cold) + 8850 * 380 * 4.6e-4 * (solid_hot - solid_cold)
    assert 0.02 * stored.mean() == pytest.approx(result.blow_capacity * result.effectiveness, rel=1e-4)


def test_random_designs_keep_their_bounds_and_lose_about_the_ratio_at_most():
    box = {
        "gap": (1e-4, 1e-3),
        "length": (0.005, 0.3),
        "period": (0.1, 2),
        "velocity": (0.01, 2),
        "k_s": (0.2, 400),
    }
    low, high = np.log(list(box.values())).T
    for point in np.exp(qmc.scale(qmc.Sobol(len(box), rng=0).random(16), low, high)):
        values = dict(zip(box, point, strict=True))
        result = run(**values, axial_conduction=True)
        assert 0 < result.efficiency <= 1
        assert 0 < result.effectiveness < 1
        assert min(result.ns_fluid, result.ns_solid) > 0
        assert result.entropy_thermal + result.entropy_viscous < result.entropy_total
        assert run(**values).effectiveness - result.effectiveness < 1.1 * result.conduction_ratio + 1e-4


@pytest.mark.parametrize(
    ("values", "message"),
    [(SHORT, "effectiveness may be far too high"), (SHORT | {"length": 0.16}, "too high by up to 0.091")],
)
def test_neglected_conduction_is_the_first_warning(values, message):
    first, *others = run(**values).warnings
    assert message in first
    assert "axial_conduction" in first
    assert "outside the validated range" in others[0]
    assert run(**values, axial_conduction=True).warnings == tuple(others)


def test_a_small_ratio_warns_only_of_the_leak():
    (warning,) = run(velocity=0.4).warnings
    assert "heat_leak" in warning
    assert "effectiveness" not in warning


@pytest.mark.parametrize("values", [{"scheme": "source"}, {"interface": "unit_ratio"}])
def test_the_sources_variants_refuse_it(values):
    with pytest.raises(InputError, match="axial_conduction goes with neither"):
        run(**values, axial_conduction=True)
