"""Rows of statistics, and codes for no reading, are not results."""

import numpy as np
import pytest

TESTS = "test,flow,duty\nA,4,90.9\nB,5,108.7\nC,6,125.8\nD,9,174\n"
NUMBERED = TESTS.translate(str.maketrans("ABCD", "1234"))


@pytest.mark.parametrize(
    "footer",
    [
        "Average,6,124.9\nSt. dev.,2.16,35.7",
        "Min,4,90.9\nMax,9,174",
        "Maximum,9.0,174.0",
        "Mean (n=4),6,125\nMedian,5.5,117\nRange,5,83\nN,4,4\nCV %,36,29",
        "\nStatistics\nMIN.,3,80\nMAX.,12,200",
        "\nAverage duty,,124.9",
        "\nStřední,6,124.85\nOdchylka,2.2,35.7",
        "\n,6,124.85",
    ],
)
@pytest.mark.parametrize("tests", [TESTS, NUMBERED])
def test_closing_statistics_are_left_out_and_named(read, tests, footer):
    table = read(f"{tests}{footer}\n")
    assert table.numbers("flow").tolist() == [4, 5, 6, 9]
    assert f"{5 + len(footer.splitlines())} (" in table.notes[0]


@pytest.mark.parametrize(
    "last",
    [
        "Full load,12,219",
        "Max speed,12,219",
        "\nMax speed,12,219",
        "Max,12,219",
        "Min,2,50\nAverage,7,142\nMax,12,219",
        "Centre,6,124.85",
        "N,3,70",
    ],
)
def test_a_test_that_is_merely_so_labelled_stays(read, last):
    table = read(f"{TESTS}{last}\n")
    assert (len(table), table.notes) == (4 + len(last.strip().splitlines()), ())


def test_a_test_stays_beside_statistics(read):
    assert read(f"{TESTS}Max,12,219\nAverage,7.2,143.7\n").texts("test") == [*"ABCD", "Max"]


def test_each_series_may_have_its_own_mean(read):
    table = read("run,x,y\na,1,2\nb,3,5\nMean,2,3.5\nc,5,7\nd,7,8\nMean,6,7.5\n")
    assert table.texts("run") == [*"abcd"]


def test_a_table_of_statistics_alone_is_a_table(read):
    assert len(read("statistic,T\nmin,1\nmean,2\nmax,4\n")) == 3


@pytest.mark.parametrize("code", [-9999, -999.9, -99.9, 9999, -6999, -32768, 9.9e37, -9.9e37, 1e30, -1e300])
def test_a_loggers_code_is_no_reading(read, caplog, code):
    table = read(f"T [degC]\n20.5\n{code}\n-3\n58\n{code}\n")
    for values in (table.numbers("T", logged=True), table.numbers("T", "K")):
        assert np.isnan(values).tolist() == [False, True, False, False, True]
    assert ["(row 3, 6)" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    "values", [(998.2, 999.9, 997, 999.1), (1, 10, 100, 999), (-700.5, -999, 20, 300), (3e30, 1e31, 2.5e31)]
)
def test_a_reading_among_its_like_is_no_code(read, values):
    assert read("\n".join(map(str, ["x", *values]))).numbers("x", logged=True).tolist() == list(values)
