import pytest

from hifi import SolverError

NODES = """
 temperatures for set NALL and time  0.5000000E+00

         1  9.9E+01
         2  6.0E+01

 temperatures for set NALL and time  0.1000000E+01

         1  7.0E+01
         2  8.0E+01
         3  7.5E+01

 heat flux (elem, integ.pnt.,qx,qy,qz) for set FIN and time  0.1000000E+01

         1   1  1.3E+05 -5.4E+01 -0.0E+00
"""


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("q = 4.0 kPa", "Pa", 4000),
        ("q = \x1b[32m4\x1b[0m kPa", "Pa", 4000),
        ("q = 4kPa, converged", "Pa", 4000),
        ("q = 4 [kPa]", "Pa", 4000),
        ("q = 4 (bar) at the inlet", "Pa", 4e5),
        ("(q = 4 KPA).", "Pa", 4000),
        ("q = 4 kPa T = 300 K", "Pa", 4000),
        ("q [kPa] = 4", "Pa", 4000),
        ("q, kPa: 4", "Pa", 4000),
        ("q in kPa 4", "Pa", 4000),
        ("q = 4 deg C after 12 steps", "K", 277.15),
        ("q = 4 C", "K", 277.15),
        ("q = 4 °C", "delta_K", 4),
        ("q = 4 kW/(m^2 K) at 3 m/s", "W/m2K", 4000),
        ("q = 4 W / m2", "kW/m^2", 0.004),
        ("q = 4 m s-1", "km/h", 14.4),
        ("q = 4 minutes", "s", 240),
        ("q = 4 in", "mm", 101.6),
        ("q = 4 in at the tip", "mm", 101.6),
        ("q = 4 m in the duct", "mm", 4000),
        ("q = 4 in 12 steps", "m", 4),
        ("q = 4 at node 7", "Pa", 4),
        ("q = 4 h = 2", "s", 4),
        ("q = 4 min: 3 max: 5", "s", 4),
        ("q = 4 min 3 max 5", "s", 4),
        ("q = 4 iterations", "s", 4),
        ("q = 4\nmin 3", "s", 4),
        ("q = 4 W", "", 4),
    ],
)
def test_a_printed_unit_is_converted_and_a_word_is_not(reading, text, unit, value):
    assert reading(text, after="q", unit=unit) == (pytest.approx(value), [])


@pytest.mark.parametrize(
    ("text", "unit"), [("Temperature rise = 12 °C", "K"), ("Temperature 12 degrees", "degC")]
)
def test_a_rise_or_a_bare_degree_keeps_its_number(reading, text, unit):
    value, (_,) = reading(text, after="Temperature", unit=unit)
    assert value == pytest.approx(12)


def test_the_dictionary_of_an_eso_file_is_no_result(reading):
    text = "7,1,Zone,Air Temperature [C] !Hourly\nEnd of Data Dictionary\n7,20.5\n7,21.5\n"
    assert reading(text, after="7,", take="mean") == (21, [])


def test_each_value_is_converted_before_they_are_compared(reading):
    text = "dp = 900 Pa\ndp = 1.2 kPa\n"
    assert reading(text, after="dp", take="max", unit="Pa") == (1200, [])
    assert reading(text, pattern=r"dp = (\S+)", unit="Pa") == (1200, [])
    assert "printed in kPa, and has no unit" in reading(text, after="dp")[1][0]


@pytest.mark.parametrize("text", ["q = 4 kW", "q = 4 psig", "q = -1e+300"])
def test_what_is_no_value_of_the_output_fails_the_run(reading, text):
    with pytest.raises(SolverError, match=r"line 1.*(kW|psig|no reading)"):
        reading(text, after="q", unit="Pa")


@pytest.mark.parametrize(
    ("after", "others"),
    [
        ("T =", "deltaT = 1\nΔT = 1\nwall_T = 1\nwall.T = 1"),
        ("Nu", "Number of steps 1\nNu_local 1\nNu2 1"),
        ("Time = 1 :", "ClockTime = 1 : 1"),
        ("41,", "88,0.2741,1.5\n88,3.5,41,1.5\n141,1.5"),
    ],
)
def test_only_the_places_where_a_text_stands_whole_count(reading, after, others):
    assert reading(f"{after} 7.5\n{others}\n", after=after) == (7.5, [])


def test_part_of_a_word_is_read_with_a_warning_and_part_of_a_number_never(reading):
    assert reading("deltaT = 2", after="T =") == (2, ["'T =' is found only within the longer 'deltaT ='"])
    with pytest.raises(SolverError, match="has no '41,'"):
        reading("88,0.2741,35.5", after="41,")


@pytest.mark.parametrize(("take", "value"), [("max", 80), ("mean", 75), ("last", 75)])
def test_a_column_after_a_text_is_that_of_the_last_table(reading, take, value):
    assert reading(NODES, after="temperatures for set NALL", column=2, take=take) == (value, [])


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("Results\n=======\nnode  T [C]\n----  ----\n1  70\n2  80\nTotal time 300 s", "T"),
        ("Results at step 3\n\nnode  T\n-  C\n\n1  70\n2  80\nstep 400\n1  500", 2),
        ("Results\n| part | T (C) |\n|---|---|\n| hot wall | 70 |\n| lid | 80 |\n\n| x | 500 |", "T"),
        ("Results,T [C]\nhot wall,70\nlid,80", "T"),
        ("Results  T[C]\n1  70\n2  80", 2),
        ("Results\nnode T[C]\n1  70\nnode T[C]\n2  80", "T"),
    ],
)
def test_a_table_after_a_text_may_have_names_units_and_rules(reading, table, column):
    assert reading(f"1 2 3\n{table}\n", after="Results", column=column, take="max", unit="K") == (353.15, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T\n1 70\n2 ******\n3 80", "row 3"),
        ("T\n1 70\n2 NaN", "line 3"),
        ("T\na 70\nhot wall 95", "row 3"),
        ("T\nEnd", "no table"),
    ],
)
def test_a_table_after_a_text_is_not_cut_short_at_a_fault(reading, text, message):
    with pytest.raises(SolverError, match=message):
        reading(text, after="T", column=2, take="max")


@pytest.mark.parametrize("text", [NODES, NODES.replace("NALL", "TIP", 1)])
def test_a_maximum_of_one_value_gets_a_warning(reading, text):
    (warning,) = reading(text, after="set NALL", number=3, take="max")[1]
    assert "give after with column" in warning
