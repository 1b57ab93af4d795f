import pytest

from hifi import InputError, SolverError
from hifi.adapters.program import Reading

FIELDS = "# Field minima and maxima\n# Time\tfield\tmin\tlocation(min)\tmax\tlocation(max)\n" + "".join(
    f"{time}\t{field}\t0\t(0 0 0)\t{size + time}\t(1 0 0)\n"
    for time in (1, 2, 3)
    for field, size in (("mag(U)", 4), ("T", 340), ("p", 10))
)
PATCHES = "# Time\tpatch\tintegral\n9\thot\t50\n9\tcold\t-20\n"
PROBES = "# Probe 0 (0 0 0)\n# Probe 1 (9 9 9)  # Not Found\n#  Probe  0  1\n#  Time\n1  300.4  -1e+300\n"
POWER = "time [min],P [kW]\n0,0\n1,6\n3,6\n"


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ({"where": {"field": "T"}}, 343),
        ({"where": {"Field": "t"}, "mean_of_last": 2}, 342.5),
        ({"where": {"2": "mag(U)", "Time": 2}}, 6),
        ({"where": {"field": "p"}, "take": "integral", "over": "Time"}, 24),
    ],
)
def test_where_keeps_the_rows_with_these_values(reading, keys, value):
    assert reading(FIELDS, column="max", **keys) == (value, [])


def test_where_takes_a_unit_and_finds_a_row_of_statistics(reading):
    assert reading(POWER, column="P", where={"time": "60 s"}) == (6, [])
    assert reading(f"{POWER}Peak,7\n", column="P", where={"time": "Peak"}) == (7, [])
    assert "the last row before 'Peak'" in reading(f"{POWER}Peak,7\n", column="P")[1][0]


@pytest.mark.parametrize("keys", [{}, {"mean_of_last": 4}, {"take": "max"}, {"where": {"field": "k"}}])
def test_rows_of_several_labels_are_refused_by_name(reading, keys):
    with pytest.raises(SolverError, match=r"field(:| is) mag\(U\), T, p"):
        reading(FIELDS, column="max", **keys)


def test_patches_may_be_summed_at_one_time(reading):
    assert reading(PATCHES, column="integral", take="sum")[0] == 30
    for text, take in ((PATCHES, "last"), (PATCHES + "10\thot\t5\n10\tcold\t6\n", "sum")):
        with pytest.raises(SolverError, match="each patch: hot, cold"):
            reading(text, column="integral", take=take)


def test_a_word_in_each_row_is_no_label(reading):
    assert reading("Time solver T\n1 GAMG 5\n2 PCG 6\n3 GAMG 7\n", column="T", take="mean") == (6, [])


@pytest.mark.parametrize("column", ["Probe 1", 3])
def test_a_probe_outside_the_mesh_fails_the_run(reading, column):
    assert reading(PROBES, column="Probe 0", unit="K") == (300.4, [])
    with pytest.raises(SolverError, match=r"Probe 1 is -1e\+300, which stands for no reading"):
        reading(PROBES, column=column, unit="K")


def test_a_code_spoils_only_what_uses_it(reading):
    text = "t,T [degC]\n0,-9999\n1,20\n2,21\n"
    assert reading(text, column="T") == (21, [])
    with pytest.raises(SolverError, match="line 2"):
        reading(text, column="T", take="mean")


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ({"take": "mean", "unit": "W"}, 5000),
        ({"take": "integral"}, 15),
        ({"take": "integral", "unit": "kWh"}, 0.25),
        ({"take": "integral", "unit": "J"}, 9e5),
    ],
)
def test_over_weights_by_time(reading, keys, value):
    assert reading(POWER, column="P", over="time", **keys) == (pytest.approx(value), [])


def test_a_plain_mean_on_uneven_steps_gets_a_warning(reading):
    value, (warning,) = reading(POWER, column="P", take="mean")
    assert (value, 'over = "time"' in warning) == (4, True)
    assert reading(POWER.replace("3,", "2,"), column="P", take="mean") == (4, [])


def test_the_columns_of_a_raw_surface_are_counted(reading):
    assert reading("# T  FACE_DATA 2\n#  x  y  z  T\n0 1 2 308\n0 2 2 311\n", column=4, take="max") == (
        311,
        [],
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"column": 1, "take": "integral"},
        {"column": 1, "take": "max", "over": 2},
        {"after": "T", "where": {"a": 1}},
        {"after": "T", "column": 1, "number": 2},
        {"pattern": "T", "column": 1},
    ],
)
def test_keys_that_do_not_go_together_are_refused(keys):
    with pytest.raises(InputError):
        Reading(**keys)


def test_a_column_may_be_reported_less_often_than_the_others(reading):
    text = "Date/Time,T [C](Hourly),Gas [J](Daily)\n01/01 23:00:00,1\n01/01 24:00:00,2,5\n01/02 01:00:00,3,\n"
    assert reading(text, column="Gas", take="sum") == (5, [])
    with pytest.raises(SolverError, match="line 4"):
        reading("t,T\n0,1\n1,\n2,\n", column="T")
