"""A user's own magnetocaloric material."""

import numpy as np
import pytest

from hifi import InputError, SolverError, amr
from hifi.amr.mean_field import GADOLINIUM

T = np.arange(260.0, 321.0)
LOW, HIGH = GADOLINIUM.entropy(T, 0.0), GADOLINIUM.entropy(T, 2.5)


@pytest.fixture
def solve_with(tmp_path):
    def solve(*columns, header="temperature,s_low,s_high", **values):
        path = tmp_path / "material.csv"
        rows = (
            ",".join("" if np.isnan(cell) else f"{cell:.8f}" for cell in row)
            for row in np.column_stack(columns)
        )
        path.write_text("\n".join((header, *rows)))
        return amr.solve.run({"material": path, "flow": 40, "fidelity": "coarse", **values})

    return solve


def test_a_table_of_gadolinium_gives_the_built_in_result(solve_with):
    own, built_in = solve_with(T, LOW, HIGH), amr.solve(flow=40, fidelity="coarse")
    assert own.warnings == ()
    assert own.q_cold == pytest.approx(built_in.q_cold, rel=1e-3)
    assert own.cop == pytest.approx(built_in.cop, rel=1e-3)


def test_order_units_and_the_zero_of_entropy_do_not_matter(solve_with):
    header = "S_high [kJ/(kg K)],Temperature [degC],s_low [J/(kg K)]"
    other = solve_with((HIGH[::-1] - 400) / 1e3, T[::-1] - 273.15, LOW[::-1] - 400, header=header)
    assert other.q_cold == pytest.approx(solve_with(T, LOW, HIGH).q_cold, rel=1e-4)


def test_the_curves_may_be_given_at_different_temperatures(solve_with):
    sparse = np.where(np.arange(T.size) % 2, np.nan, HIGH)
    assert solve_with(T, LOW, sparse).q_cold == pytest.approx(solve_with(T, LOW, HIGH).q_cold, rel=1e-3)


def test_three_columns_with_other_names_are_taken_in_order(solve_with):
    result = solve_with(T, LOW, HIGH, header="T,s0,sB")
    assert result.warnings == ("material: took T, s0, sB as temperature, s_low, s_high",)
    assert result.q_cold == solve_with(T, LOW, HIGH).q_cold


def test_an_edited_file_is_read_again(solve_with):
    assert solve_with(T, LOW, (LOW + HIGH) / 2).q_cold < 0.7 * solve_with(T, LOW, HIGH).q_cold


def test_a_sharp_transition_obeys_both_laws(solve_with):
    low, high = (300 * np.log(T) + 6 * np.tanh((T - peak) / 1.5) for peak in (288, 294))
    result = solve_with(T, low, high, t_cold=288, t_hot=293)
    assert result.q_cold > 0
    assert result.s_gen > 0
    assert result.q_hot - result.q_cold == pytest.approx(result.w_mag + result.w_pump, rel=1e-3)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ((T, HIGH, LOW), "columns swapped"),
        (
            (T, np.where(T == 270, 300, LOW), HIGH),
            r"s_low does not rise from 269 to 270 K \(rows 11 and 12\)",
        ),
        ((np.where(T == 271, 270, T), LOW, HIGH), "two values at 270 K"),
        ((T - 273.15, LOW, HIGH), "must be in kelvin"),
        ((T[:3], LOW[:3], HIGH[:3]), "needs 4 or more"),
        ((T, np.where(T < 280, LOW, np.nan), np.where(T > 290, HIGH, np.nan)), "share a range"),
        ((T[30:], LOW[30:], HIGH[30:]), "t_cold = 280 K is outside the material's table, 290 to 320 K"),
    ],
)
def test_an_inconsistent_table_is_refused(solve_with, columns, message):
    with pytest.raises(InputError, match=message):
        solve_with(*columns)


def test_a_missing_column_is_refused(solve_with):
    with pytest.raises(InputError, match="a material needs temperature"):
        solve_with(T, LOW, header="temperature,s_low")


def test_a_table_too_narrow_for_the_cycle_is_an_error(solve_with):
    with pytest.raises(SolverError, match="outside the material's table, 279 to 301 K"):
        solve_with(T[19:42], LOW[19:42], HIGH[19:42])


def test_likely_mistakes_give_warnings(solve_with):
    assert "check that its entropy is in J/(kg K)" in solve_with(T, LOW / 10, HIGH / 10).warnings[0]
    assert "curves cross" in solve_with(T, LOW, HIGH + np.maximum(T - 310, 0)).warnings[0]
    assert "field has no effect" in solve_with(T, LOW, HIGH, field=1).warnings[0]
