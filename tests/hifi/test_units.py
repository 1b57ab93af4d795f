import pytest

from hifi import InputError, units


@pytest.mark.parametrize(
    ("given", "unit", "expected"),
    [
        ("0.1mm", "m", 1e-4),
        ("1e3", "m", 1000),
        ("27degC", "K", 300.15),
        ("27 °C", "K", 300.15),
        ("300 K", "degC", 26.85),
        ("5 degC", "delta_K", 5),
        ("9 degF", "delta_K", 5),
        ("2 kg/s", "kg/h", 7200),
        ("3 1/s", "Hz", 3),
        ("3 kW/(m2 K)", "W/(m^2 K)", 3000),
        ("5%", "", 0.05),
        ("2 MM", "m", 0.002),
        ("2 KG/H", "kg/h", 2),
        ("2 J/(Kg K)", "J/(kg K)", 2),
        ("2 kJ/（kg K）", "J/(kg K)", 2000),
        ("2 MW", "mW", 2e9),
    ],
)
def test_a_value_is_converted_to_the_declared_unit(given, unit, expected):
    assert units.to_number("x", given, unit) == pytest.approx(expected)


def test_the_everyday_conversions_are_pints():
    for given, wanted in units._EVERYDAY_CONVERSIONS:
        assert units.convert("x", 7.0, given, wanted) == pytest.approx(
            units.convert("x", 7.0, f"({given})", wanted)
        )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("1 kg", "gap is in m, so it cannot be given in kg"),
        ("1 furlongs_a", "not a known unit"),
        ("1 m**9**9**9", "not a known unit"),
        ("1,5", "write decimals with a point"),
        ("nan", "must be a finite number"),
        ("1e999 mm", "must be a finite number"),
        (True, "must be a number"),
    ],
)
def test_a_bad_value_is_refused_with_its_cause(given, message):
    with pytest.raises(InputError, match=message):
        units.to_number("gap", given, "m")
