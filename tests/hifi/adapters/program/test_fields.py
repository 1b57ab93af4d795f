import pytest
from hypothesis import given
from hypothesis import strategies as st

from hifi import InputError
from hifi.adapters.program.fields import Fields
from surrogate.design.formula import Formula

VALUES = {"gap": 0.003, "n": 20, "rows": 4.0, "metal": "steel", "Δp": 2.5}


def fill(text, values=VALUES):
    fields = Fields(Formula)
    fields.add(text, "deck")
    return fields.fill(text, values)


@pytest.mark.parametrize(
    ("text", "filled"),
    [
        ("{gap} {n} {rows} {metal} {Δp}", "0.003 20 4.0 steel 2.5"),
        ("{gap:.2e} {n:4d} {rows:d} {n:.1f} {gap:>7}", "3.00e-03   20 4 20.0   0.003"),
        ("{= gap / 2} {=2*n} {= round(gap / 0.0007) :d} {= n :.2} {= 0.1 + 0.2}", "0.0015 40 4 2e+01 0.3"),
        ("{= gap / 0.0001 :d}", "30"),
        ("{~gap} {~= 1 +} {{gap}}", "{gap} {= 1 +} {0.003}"),
        ("gap={gap}; run ${gap} ${n:-3} ${~gap} ${= n}", "gap=0.003; run ${gap} ${n:-3} ${gap} $20"),
        ("a { gap } {other} {~other} 9{0} {====} {}", "a { gap } {other} {~other} 9{0} {====} {}"),
    ],
)
def test_fields_are_filled_and_other_braces_stay(text, filled):
    assert fill(text) == filled


@given(st.floats(-1e308, 1e308, allow_subnormal=False), st.sampled_from(["{x}", "{= x}", "{x:1}"]))
def test_a_number_without_a_format_fits_a_fortran_reader(x, field):
    text = fill(field, {"x": x})
    assert len(text) <= 19
    assert len(text.partition("e")[0].replace(".", "").strip("-0")) <= 12
    assert float(text) == pytest.approx(x, rel=5e-12, abs=0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{gap:d}", "0.003 is not a whole number; use round"),
        ("{metal:.2f}", "'steel' cannot be written"),
        ("{= 1 / (n - 20)}", "gives inf"),
        ("{= 2 * metal}", "no number for metal"),
        ("{= gap /}", r"deck, \{= gap /\}: formula"),
        ("{= gap :%5d}", "not a format"),
    ],
)
def test_a_field_that_cannot_be_filled_is_named(text, message):
    with pytest.raises(InputError, match=message):
        fill(text)
