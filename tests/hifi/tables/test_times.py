import pytest

from hifi import InputError


def times(read, cells, heading="time"):
    return read("\n".join([f"{heading};T", *(f"{cell};1" for cell in cells)])).numbers(1).tolist()


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["0:00:00", "0:01:40.5", "25:00:00"], [0, 100.5, 90_000]),
        (["23:59:00", "00:00:40"], [86_340, 86_440]),
        (["11:59:00 AM", "12:00:40 PM", "1:00 pm"], [43_140, 43_240, 46_800]),
        (["00:00.0", "01:40.5"], [0, 100.5]),
        (["00:00", "01:40"], [0, 6000]),
        (["0 days 00:00:10", "1 day, 0:00:00"], [10, 86_400]),
        (["2024-02-28T23:59:00Z", "2024-03-01T00:00:40.5Z"], [0, 86_500.5]),
        (["2024-03-31 01:59:00+01:00", "2024-03-31 03:00:40+02:00"], [0, 100]),
        (["2024-03-05 23:59", "2024-03-06"], [0, 60]),
        (["05.03.2024 23:59:00", "06.03.2024 00:00:40"], [0, 100]),
        (["12/03/2024 23:59:00", "13/03/2024 00:00:40"], [0, 100]),
        (["03/12/24 11:59:00 PM", "03/13/24 12:00:40 AM"], [0, 100]),
        (["03/04/2024 10:00:00:000", "03/04/2024 10:01:40:500"], [0, 100.5]),
        (["31-Mar-2024 23:59:00", "01-Apr-2024 00:00:40"], [0, 100]),
        (["Mar 31, 2024 23:59", "Apr 1, 2024 00:01"], [0, 120]),
        (["01/15  24:00:00", "01/16  01:00:00"], [0, 3600]),
    ],
)
def test_times_are_seconds(read, cells, seconds):
    assert times(read, cells) == seconds


@pytest.mark.parametrize(
    ("cells", "message", "heading", "seconds"),
    [
        (["03/04/2024 23:59", "04/04/2024 00:01"], "which the month", "time [dd/mm/yyyy]", [0, 120]),
        (["24/03/05 23:59", "24/03/06 00:01"], "which the month", "time (yy/mm/dd)", [0, 120]),
        (["00:00", "50:00"], "or minutes and seconds", "time [mm:ss]", [0, 3000]),
    ],
)
def test_what_the_cells_leave_open_is_refused_unless_the_heading_settles_it(
    read, cells, message, heading, seconds
):
    with pytest.raises(InputError, match=message):
        times(read, cells)
    assert times(read, cells, heading) == seconds


def test_a_slip_among_times_is_named(read):
    with pytest.raises(InputError, match="'00:61:00' in row 4"):
        times(read, ["00:00:00", "00:30:00", "00:61:00"])


def test_a_mixture_or_a_day_is_a_label(read):
    table = read("glycol,day,y\n50:50,2024-03-05,1\n60:40,2024-03-06,2\n")
    assert [table.is_time(name) for name in table.names] == [False] * 3


def test_a_date_in_the_column_before_counts(read):
    assert read("Date,Time\n2024-03-05,23:00:00\n2024-03-07,12:00:00\n").numbers("Time", "h").tolist() == [
        0,
        37,
    ]


def test_a_slip_in_the_first_row_does_not_make_it_a_row_of_units(read):
    with pytest.raises(InputError, match="row 2"):
        read("time,T\n00:00:00,about 20\n00:01:00,21\n").numbers("T")


def test_a_stamp_holds_together_in_columns_of_spaces(read):
    table = read("when T\n2024-03-05 10:20:00 20\n2024-03-05 10:21:40 26\n")
    assert (table.numbers("when").tolist(), table.numbers("T").tolist()) == ([0, 100], [20, 26])


def test_dates_that_have_lost_their_format_get_a_warning(read, caplog):
    assert times(read, [45366.4306, 45366.4317]) == [45366.4306, 45366.4317]
    assert "numbers of days" in caplog.text
