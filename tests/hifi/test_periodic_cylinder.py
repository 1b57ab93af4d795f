"""The cylinder against a solution that shares nothing with it, and against its conservation laws."""

import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss
from numpy.testing import assert_allclose
from scipy.special import ive, jn_zeros

from hifi import InputError, ValidityWarning
from hifi.numerics.richardson import extrapolate
from hifi.periodic_cylinder import series, solve


def cylinder(**inputs):
    return solve.run(inputs)


def efficiency_from_harmonics(biot, fourier):
    """The response to each harmonic of the square wave, with the leading term of the tail summed exactly."""
    k = np.arange(1, 40001, 2)
    q = np.sqrt(2j * np.pi * k / fourier)
    bessel = ive(1, q) / ive(0, q)
    response = 2 * bessel / q * biot / (biot + q * bessel)
    leading = biot * fourier / (np.pi * k)
    sums = biot * fourier / 2 + 4 / np.pi * np.cumsum((-response.imag - leading) / k)
    # What is left of the tail falls as k^-1.5.
    return extrapolate(sums[k.size // 4 - 1], sums[-1], ratio=4, order=1.5)


def hot_half(points=200):
    """Gauss points and weights in tau, crowded towards the switch."""
    u, weights = leggauss(points)
    u = (u + 1) / 2
    return u**6 / 2, 1.5 * u**5 * weights


CASES = pytest.mark.parametrize(("biot", "fourier"), [(0.1, 10.4), (1, 1.04), (10, 1.04), (100, 0.1)])


@pytest.mark.parametrize("biot", np.geomspace(1e-9, 1e9, 19))
def test_each_root_lies_between_zeros_of_j1_and_j0(biot):
    roots = series.roots(biot, 50)
    assert np.all(roots >= np.append(0, jn_zeros(1, 49)))
    assert np.all(roots <= jn_zeros(0, 50))


@pytest.mark.parametrize("biot", np.geomspace(1e-9, 1e9, 19))
def test_the_modes_account_for_the_whole_series(biot):
    modes = series.modes_of(biot)
    assert modes.mean.sum() == pytest.approx(1, abs=1e-10)
    assert modes.surface.sum() == pytest.approx(1, abs=1e-8)


@CASES
def test_a_fourier_series_in_time_gives_the_same_efficiency(biot, fourier):
    expected = efficiency_from_harmonics(biot, fourier)
    assert cylinder(biot=biot, fourier=fourier).efficiency == pytest.approx(expected, abs=1e-7)


@CASES
def test_heat_stored_is_the_heat_through_the_film(biot, fourier):
    modes, (tau, weights) = series.modes_of(biot), hot_half()
    through_film = 2 * biot * fourier * weights @ series.deficit(modes.rates, modes.surface, fourier, tau)
    assert cylinder(biot=biot, fourier=fourier).efficiency == pytest.approx(through_film, rel=1e-9)


@CASES
def test_the_temperature_field_gives_the_scalar_outputs(biot, fourier):
    result = cylinder(biot=biot, fourier=fourier)
    xi, weights = leggauss(60)
    start, switch, end = result.theta(np.append((xi + 1) / 2, [0, 1]), np.array([0, 0.5, 1]))
    assert_allclose(end, start)
    assert (switch - start)[:-2] @ (weights * (xi + 1) / 2) == pytest.approx(result.efficiency)
    assert switch[-2] == pytest.approx(result.centre_at_switch)
    assert switch[-1] - start[-1] == pytest.approx(result.surface_swing)


def test_the_history_is_periodic_with_a_mean_of_one_half():
    result = cylinder()
    for curve in result.profiles["history"].ys:
        assert curve.values[0] == pytest.approx(curve.values[-1])
        assert curve.values[1:].mean() == pytest.approx(0.5)
    assert np.ptp(result.profiles["history"].ys[1].values) == pytest.approx(result.efficiency)


def test_entropy_in_the_solid_is_the_integral_of_its_gradients():
    result = cylinder(biot=2, fourier=0.7, t_hot=600, t_cold=300)
    xi, tau = np.linspace(0, 1, 801), np.linspace(0, 0.5, 1001)[1:] - 0.00025
    kelvin = 300 + 300 * result.theta(xi, np.append(tau, tau + 0.5))
    slopes = np.diff(np.log(kelvin)) / np.diff(xi)
    expected = 0.7 * (slopes**2 @ np.diff(xi**2)).mean()
    assert result.entropy_solid == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("biot", [1, 10, 100])
def test_entropy_per_cycle_does_not_fall_with_the_period(biot):
    entropy = [cylinder(biot=biot, fourier=fourier).entropy_solid for fourier in (1.04, 10.4, 104)]
    assert np.all(np.diff(entropy) > -1e-12)


def test_the_burst_after_each_switch_is_resolved():
    assert cylinder(biot=100, fourier=104).entropy_solid == pytest.approx(0.0298, abs=5e-5)


def test_efficiency_rises_and_heat_rate_falls_with_the_period():
    results = [cylinder(fourier=fourier) for fourier in np.geomspace(0.01, 30, 30)]
    assert np.all(np.diff([result.efficiency for result in results]) > 0)
    assert np.all(np.diff([result.heat_rate for result in results]) < 0)


def test_the_centre_lags_behind_a_short_period():
    assert cylinder(biot=10, fourier=0.2).centre_at_switch < 0.5
    assert cylinder(biot=10, fourier=1e-4).centre_at_switch == 0.5


def test_a_very_short_period_sees_a_semi_infinite_solid():
    # A square wave on a plane surface: eta = (4 / pi^1.5) sqrt(Fo) times the sum of k^-1.5 over odd k.
    expected = 4 / np.pi**1.5 * 1e-3 * (1 - 2**-1.5) * 2.612375
    assert cylinder(biot=1e9, fourier=1e-6).efficiency == pytest.approx(expected, rel=1e-3)


def test_the_correlations_stay_within_their_stated_errors():
    for biot in np.geomspace(0.01, 100, 41):
        result = cylinder(biot=biot)
        assert result.fourier_opt_refit == pytest.approx(result.fourier_opt, rel=0.024)
        error = result.fourier_opt_published / result.fourier_opt - 1
        assert biot < 0.05 or -0.026 <= error <= 0.124
        assert biot > 0.03 or error < -0.1


def test_a_correlation_is_withheld_where_it_has_no_meaning():
    assert cylinder(biot=0.005).fourier_opt_published is None
    other_target = cylinder(target=0.8)
    assert other_target.fourier_opt_published is None
    assert other_target.fourier_opt_refit is None


def test_any_inputs_give_consistent_outputs():
    rng = np.random.default_rng(0)
    for biot, fourier, target in zip(
        *10 ** rng.uniform(-5, 5, (2, 100)), rng.uniform(0, 1, 100), strict=True
    ):
        result = cylinder(biot=biot, fourier=fourier, target=target)
        assert 0 < result.efficiency <= result.surface_swing <= 1
        assert 0 < result.entropy_solid < result.entropy_total
        assert cylinder(biot=biot, fourier=result.fourier_opt).efficiency == pytest.approx(target, rel=1e-10)


def test_the_hot_fluid_must_be_the_hotter():
    with pytest.raises(InputError, match="t_hot = 270 K must be above t_cold"):
        solve(t_hot=270)


def test_warns_outside_the_validated_range():
    with pytest.warns(ValidityWarning, match="biot"):
        solve(biot=5.75e-4, fourier=10)
