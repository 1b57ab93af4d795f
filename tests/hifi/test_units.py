import math
import re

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
        ("2 L/Min", "L/s", 2 / 60),
        ("2 cm", "MM", 20),
        ("60rpm", "Hz", 1),
        ("6000 RPM", "kHz", 0.1),
        ("1 Hz", "rpm", 60),
        ("60 rpm", "1/min", 60),
        ("60 1/min", "rpm", 60),
        ("2 rev/s", "Hz", 2),
        ("60 rpm", "rad/s", math.tau),
        ("1 Hz", "rad/s", math.tau),
        ("1 rad/s", "Hz", 1 / math.tau),
        ("1 rad/s", "1/s", 1),
        ("60 N m rpm", "W", math.tau),
        ("5 Nm", "J", 5),
        ("3600 Nm³/h", "Nm3/s", 1),
        ("1000 Nl/min", "Nm^3/h", 60),
        ("2 W/mK", "W/(m K)", 2),
        ("2 W/(m K)", "W/mK", 2),
        ("2 kW/m2K", "W/m²K", 2000),
        ("2 kJ/kgK", "J/(kg K)", 2000),
        ("2 kJ/kg°C", "J/(kg K)", 2000),
        ("2 W/m-K", "W/(m K)", 2),
        ("2 W/m^2.K", "W/(m^2 K)", 2),
        ("2 W/m K", "W/(m K)", 2),
        ("2 W m^-2 C^-1", "W/(m^2 K)", 2),
        ("1 Btu/hr-ft2-F", "W/(m^2 K)", 5.678263),
        ("2 kg/ms", "Pa s", 2),
        ("2 m/ms", "m/s", 2000),
        ("5 mK", "K", 0.005),
        *((f"27 {unit}", "K", 300.15) for unit in ("Deg C", "DEGC", "deg. C", "degrees Celsius", "° C", "℃")),
        ("212 DEG F", "Deg C", 100),
        ("300 °K", "DEGC", 26.85),
        ("2 kJ/kg Deg C", "J/(kg K)", 2000),
        ("9 deltaF", "delta_K", 5),
        ("2 KW", "W", 2000),
        ("2 KPA", "Pa", 2000),
        ("01:01:30", "min", 61.5),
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


@pytest.mark.parametrize(
    "given", ["Nm3/h", "Nm³/h", "Nm^3/h", "nm3/h", "Sm3/h", "NL/min", "Nl/min", "NmL/min"]
)
def test_a_normal_volume_is_not_an_actual_one(given):
    for first, second in ((given, "m^3/h"), ("m^3/h", given)):
        with pytest.raises(InputError, match="needs a reference state"):
            units.convert("flow", 100.0, first, second)


@pytest.mark.parametrize(
    ("given", "wanted"), [("NM3/H", "m^3/h"), ("Sm3/h", "Nm3/h"), ("W/mK", "W/K"), ("Nm", "m"), ("revs", "")]
)
def test_a_unit_is_not_stretched_to_fit(given, wanted):
    with pytest.raises(InputError, match=re.escape(given)):
        units.convert("x", 1.0, given, wanted)
