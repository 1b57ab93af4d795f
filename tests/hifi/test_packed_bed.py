"""The linear packed-bed models and the heater: balances, limits, convergence and refusals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_bvp

import hifi
from hifi import InputError, SolverError, ValidityWarning
from hifi.convergence import converge
from hifi.packed_bed import flow, generation, heater, lte, mass


def slope(model, output, xi, **inputs):
    before, after = (getattr(model(xi=xi * factor, **inputs), output) for factor in (0.9999, 1.0001))
    return (after - before) / (2e-4 * xi)


def test_the_plain_name_is_not_a_model():
    with pytest.raises(InputError, match=r"did you mean 'packed_bed\."):
        hifi.get_model("packed_bed")


def test_flow_agrees_with_a_collocation_solver():
    B, D = 1e7, 0.2

    def equation(Y, state):
        eps = 0.37 + 0.63 * np.exp(-6 * Y / D)
        drag = (150 * (1 - eps) / D + 1.75 * state[0]) * (1 - eps) / (D * eps**3) * state[0]
        return state[1], eps * (drag - B)

    Y = np.linspace(0, 1, 200) ** 3
    peer = solve_bvp(equation, lambda wall, mid: (wall[0], mid[1]), Y, np.zeros((2, 200)), max_nodes=20000)
    result = flow(B=B, D=D)
    assert peer.success
    assert_allclose(B * result.U, peer.sol(result.Y)[0], rtol=1e-4, atol=1e-9)


def test_the_flow_rate_rises_with_pressure_and_gives_it_back():
    pressures = np.geomspace(1e-2, 1e12, 15)
    rates = [flow.run({"B": B}).Re for B in pressures]
    assert np.all(np.diff(rates) > 0)
    assert_allclose([flow(Re_target=Re).B_used for Re in rates], pressures, rtol=1e-9)


def test_an_empty_channel_has_a_parabola_and_no_jet():
    result = flow(eps_inf=1)
    assert_allclose(result.U, result.Y * (1 - result.Y / 2), atol=1e-12)
    assert (result.Y_peak, result.U_peak) == pytest.approx((1, 0.5))
    assert flow(eps_wall=0.37).Y_peak == 1


@pytest.mark.parametrize("xi", [1e-4, 0.03, 2])
def test_a_flux_wall_heats_the_flow_linearly(xi):
    result = lte(wall="q", kf_kp=0.5, xi=xi)
    assert result.theta_m == pytest.approx(1 - xi)
    assert result._solution.section.flow_shares @ result.theta == pytest.approx(1 - xi, abs=1e-10)
    assert result.Nu == pytest.approx(2 / (result.theta_m - result.theta_w))


@pytest.mark.parametrize("xi", [1e-3, 0.1])
def test_an_isothermal_wall_balances_energy_with_its_true_flux(xi):
    result = lte(xi=xi, kf_kp=0.7314)
    assert slope(lte, "theta_m", xi, kf_kp=0.7314) == pytest.approx(-result.Nu * result.theta_m / 2, rel=1e-6)
    flux = result._solution.section.gradient[0] @ result.theta * 0.7314 / (0.37 * 0.7314 + 0.63)
    assert result.Nu == pytest.approx(2 * flux / result.theta_m, rel=1e-3)


@pytest.mark.parametrize("wall", ["T", "q"])
def test_nusselt_is_within_half_a_percent_of_its_limit_at_the_entry_length(wall):
    result = lte(wall=wall, X=lte(wall=wall).X_entry)
    assert result.Nu_fd / result.Nu == pytest.approx(0.995, abs=1e-9)


@pytest.mark.parametrize(("wall", "slug", "published"), [("T", np.pi**2 / 2, 0.13), ("q", 6, 0.26)])
def test_the_published_gain_over_slug_flow_lies_in_our_range(wall, slug, published):
    assert lte(wall=wall, B=1e7).Nu_fd / slug - 1 < published < lte(wall=wall, B=1e4).Nu_fd / slug - 1


@pytest.mark.parametrize(("wall", "factor"), [("T", 1 / 0.89297951), ("q", 1.35411794)])
def test_the_inlet_of_an_empty_channel_follows_leveque(wall, factor):
    # The factors are 1 / Gamma(4/3) and Gamma(2/3); the wall's shear is 3 times the mean velocity.
    assert lte(eps_inf=1, wall=wall, xi=1e-9).Nu == pytest.approx(2 * factor * (3e-9) ** (-1 / 3), rel=2e-3)


def test_ratios_survive_where_the_profile_underflows():
    for result in (lte(xi=1e4), generation(xi=1e4, theta_s=0)):
        assert (result.theta_m, result.Nu) == (0, pytest.approx(result.Nu_fd))
    result = mass(xi=1e4)
    assert (result.psi_m, result.Sh_m) == (0, pytest.approx(result.Sh_m_fd))


@pytest.mark.parametrize("wall", ["T", "q"])
@pytest.mark.parametrize("theta_s", [-2, 0.5, 1.1])
def test_developed_generation_depends_on_neither_wall_nor_sphere_temperature(wall, theta_s):
    result, baseline = generation(wall=wall, theta_s=theta_s, xi=10), generation()
    assert (result.Nu, result.Nu_m) == pytest.approx((baseline.Nu_fd, baseline.Nu_m_fd))
    assert (result.Nu_fd, result.Nu_m_fd) == pytest.approx((baseline.Nu_fd, baseline.Nu_m_fd))
    assert result.theta_m == pytest.approx(result.theta_m_fd)


@pytest.mark.parametrize("wall", ["T", "q"])
def test_generation_balances_the_heat_of_wall_and_spheres(wall):
    inputs = {"wall": wall, "theta_s": 0.5, "kp_kf": 3}
    result = generation(xi=1e-3, **inputs)
    assert slope(generation, "theta_m", 1e-3, **inputs) == pytest.approx(
        result.sphere_heat - result.wall_flux
    )


def test_the_bulk_humidity_gains_what_evaporates():
    result = mass(xi=2e-3)
    assert slope(mass, "psi_m", 2e-3) == pytest.approx(-result._solution.section.weights @ result.evaporation)
    assert mass(X=result.X_99).psi_m == pytest.approx(0.01)
    assert mass(xi=1e-9).Sh_m == pytest.approx(result.Sh_m_inlet, rel=1e-3)


def test_the_exchange_peaks_near_the_wall_only_at_high_flow():
    slow, fast = mass(B=1e5).S_w, mass(B=1e7).S_w
    assert np.all(np.diff(slow) > -1e-4 * slow[-1])
    assert fast.max() / fast[-1] == pytest.approx(1.30, abs=0.01)


def test_the_error_falls_faster_than_any_low_order():
    study = converge(lte, {"n": 16, "B": 1e7})
    assert study.estimates["Nu_fd"].order > 6


@pytest.mark.parametrize(("model", "nearest"), [(lte, -3), (generation, -5), (mass, -5.5)])
def test_the_standard_grid_is_accurate_over_the_whole_box(model, nearest):
    rng = np.random.default_rng(0)
    for B, D, xi in 10 ** rng.uniform([4, -1.69, nearest], [8, -0.61, 0], (25, 3)):
        inputs = {"B": B, "D": D, "xi": xi} | ({} if model is mass else {"wall": rng.choice(["T", "q"])})
        standard, fine = (model.evaluate(inputs | grid) for grid in ({}, {"n": 96}))
        assert standard.outputs == pytest.approx(fine.outputs, rel=3e-5, abs=1e-6)
        assert standard.warnings == ()


def test_the_grid_refines_itself_near_the_inlet_unless_it_is_fixed():
    result = lte(xi=1e-10)
    assert result.grid["n"] > 32
    assert result.Nu == pytest.approx(lte(xi=1e-10, n=200).Nu, rel=1e-3)
    with pytest.warns(ValidityWarning, match="grid is too coarse"):
        assert lte(xi=1e-12, n=32).grid == {"n": 32}
    with pytest.raises(SolverError, match="finest automatic grid"):
        lte(xi=1e-25)


def test_a_history_is_drawn_only_where_the_grid_resolves_it():
    history = lte(xi=1e-7).profiles["nusselt"]
    assert history.ys[0].values[0] == pytest.approx(lte(X=history.x.values[0], n=144).Nu, rel=0.02)


@pytest.mark.parametrize(
    ("model", "inputs", "message"),
    [
        (flow, {"B": 1e6, "Re_target": 5}, "B and Re_target set the same thing"),
        (lte, {"X": 1, "xi": 1}, "X and xi set the same thing"),
        (mass, {"eps_inf": 1}, "eps_inf = 1 must be below 1"),
        (heater, {"H": 1e-3, "d": 3e-3}, "do not fit"),
        (heater, {"Tw": 10}, "must be above Te"),
    ],
)
def test_impossible_combinations_are_refused(model, inputs, message):
    with pytest.raises(InputError, match=message):
        model(**inputs)


@pytest.mark.parametrize(("inputs", "message"), [({"d": 3e-3}, "across the gap"), ({"L": 0.01}, "along")])
def test_the_heater_warns_of_too_few_spheres(inputs, message):
    with pytest.warns(ValidityWarning, match=message):
        heater(**inputs, closure="real")


@pytest.mark.parametrize(
    ("design", "duty", "power"),
    [((9.1, 1.82, 1102, 5.497), 6645.1, 0.1), ((7.019, 1.4038, 1447, 11.33), 13492, 1)],
)
def test_the_heater_reproduces_independent_optima(design, duty, power):
    result = heater.run(dict(zip("HdLu", np.array(design) / 1000, strict=True)))
    assert (result.Q, result.pumping_power) == pytest.approx((duty, power), rel=1e-3)


def test_the_heater_is_sound_over_its_study_box():
    low, high = np.log([[3e-3, 3e-4, 0.1, 1e-3], [0.02, 4e-3, 3, 0.03]])
    for design in np.exp(np.random.default_rng(0).uniform(low, high, (40, 4))):
        inputs = dict(zip("HdLu", design, strict=True))
        result = heater.run(inputs)
        assert 0 < result.effectiveness <= 1
        assert_allclose(result.Q, heater.run(inputs | {"fidelity": "fine"}).Q, rtol=3e-5)
        assert_allclose(result.T_bulk[[0, -1]], [20, result.T_m], rtol=1e-9)
