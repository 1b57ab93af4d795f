import datetime
import re
import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font

from hifi import InputError
from hifi.tables import read_table


@pytest.fixture
def book():
    return openpyxl.Workbook()


@pytest.fixture
def read(book, tmp_path):
    def read(stored=None, **options):
        """`stored` is the value to give each formula, as a program that calculates would."""
        book.save(path := tmp_path / "rig.xlsx")
        if stored is not None:
            with zipfile.ZipFile(path) as archive:
                parts = {name: archive.read(name).decode() for name in archive.namelist()}
            with zipfile.ZipFile(path, "w") as archive:
                for name, text in parts.items():
                    archive.writestr(name, re.sub(r"</f><v( ?/>|></v>)", f"</f><v>{stored}</v>", text))
        return read_table(path, **options)

    return read


def fill(sheet, *rows):
    for row in rows:
        sheet.append(row)


def test_a_workbook_is_read_from_the_sheet_that_holds_the_numbers(book, read):
    book.active.append(["Notes on the rig"])
    fill(
        book.create_sheet("data"),
        ["Rig 3"],
        [],
        [None, "gap [mm]", "flow"],
        [None, 1.234, "2,5"],
        [None, 2, 1e-7],
    )
    table = read()
    assert (table.numbers("gap").tolist(), table.numbers("flow").tolist()) == ([1.234, 2], [2.5, 1e-7])
    assert table.lines == [4, 5]


def test_the_sheet_is_the_one_named_or_the_one_with_the_wanted_columns(book, read):
    fill(book.active, ["time", "y"], *([i, i] for i in range(300)))
    fill(book.create_sheet("Rig 2"), ["x", "y"], [1, 2])
    assert len(read()) == 300
    assert "--sheet" in read(expected=["y"]).notes[0]
    assert (len(read(expected=["x", "y"])), read(expected=["x", "y"]).notes) == (1, ())
    assert len(read(sheet="rig 2", expected=["time"])) == 1
    with pytest.raises(InputError, match="unknown sheet 'Rig 3'; did you mean 'Rig 2'"):
        read(sheet="Rig 3")


def test_cells_are_read_as_they_are_shown(book, read):
    fill(
        book.active,
        ["eff [%]", "share", "literal", "on", "day"],
        [0.07, 0.12345, 50, True, datetime.date(2024, 3, 4)],
    )
    for cell, code in {"A2": "0%", "B2": "0.0%;[Red]-0.0%", "C2": '0"%"'}.items():
        book.active[cell].number_format = code
    table = read()
    assert [table.numbers(name)[0] for name in ("eff", "share", "literal")] == [7, 12.345, 50]
    assert (table.unit("share"), table.numbers("share", "")) == ("%", pytest.approx([0.12345]))
    assert table.texts("on") + table.texts("day") == ["True", "2024-03-04 00:00:00"]


@pytest.mark.parametrize("stored", [None, 0])
def test_a_formula_that_was_never_calculated_is_refused(book, read, stored):
    fill(book.active, ["x", "y"], [1, "=2*A2"])
    assert read(stored).numbers("x") == [1]
    with pytest.raises(InputError, match=r"row 2, column y: .*recalculate it and save it"):
        read(stored).numbers("y")
    assert read(2).numbers("y") == [2]


def test_empty_cells_are_skipped_and_the_limits_hold(book, read):
    fill(book.active, ["x"], *([i] for i in range(1100)))
    book.active["XFD2"].font = Font(bold=True)
    assert read().names == ["x"]
    with pytest.raises(InputError, match="more than 10 rows"):
        read(max_rows=10)
    book.active["XFD2"] = 1
    with pytest.raises(InputError, match="row 2: more than 1000 columns"):
        read()


def test_reading_stops_at_the_row_limit(book, read):
    fill(book.active, ["x"], *([i] for i in range(2000)))
    book.active["XFD2002"] = "never read"
    with pytest.raises(InputError, match="more than 10 rows"):
        read(max_rows=10)


def test_accents_stored_as_separate_characters_are_joined(book, read):
    fill(book.active, ["x", "metal"], [1, "ac\u0327o"])
    assert read().texts("metal") == ["a\u00e7o"]


def test_jottings_beside_a_table_are_left_out(book, read):
    fill(book.active, ["x", "y"], ["mm", "W", None, "cp", 4.18], [1, 2, None, 998], [3, 4], [None] * 3 + [5])
    table = read()
    assert (table.numbers("y").tolist(), table.unit("y"), table.lines) == ([2, 4], "W", [3, 4])
    assert "column 4 has no name" in table.notes[0]


def test_a_merged_cell_holds_for_its_rows_and_a_merged_unit_for_its_columns(book, read):
    fill(
        book.active, ["Rig"], ["tube", "a", "b"], [None, "°C"], ["plain", 1, 2], [None, None, 3], [None, 4, 5]
    )
    for cells in ("A1:C1", "A2:A3", "B3:C3", "A4:A5", "B4:B5"):
        book.active.merge_cells(cells)
    table = read()
    assert (table.texts("tube"), table.numbers("a").tolist()) == (["plain", "plain", ""], [1, 1, 4])
    assert [table.unit(name) for name in table.names] == ["", "°C", "°C"]


def test_cells_of_time_are_seconds(book, read):
    start = datetime.datetime(2024, 3, 5, 23, 59)
    spans = [datetime.timedelta(seconds=seconds) for seconds in (0, 100.5, 90_000)]
    clocks = [datetime.time(0, 0), datetime.time(0, 1, 40), datetime.time(2, 0)]
    fill(book.active, ["span", "stamp", "clock", "T"])
    fill(book.active, *([span, start + span, clock, 1] for span, clock in zip(spans, clocks, strict=True)))
    table = read()
    assert table.numbers("span").tolist() == table.numbers("stamp").tolist() == [0, 100.5, 90_000]
    assert table.numbers("clock").tolist() == [0, 100, 7200]
