import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hifi import InputError
from hifi.tables import cells, read_table

CLEAN = "gap,flow,metal\n0.5,1200.5,cobre\n0.25,-30,aço\n1.5,45.125,None\n"
EXPECTED = {"gap": [0.5, 0.25, 1.5], "flow": [1200.5, -30, 45.125]}
HEADER, _, BODY = CLEAN.partition("\n")


AS_SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    **{repr(end): CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")},
    **{repr(separator): CLEAN.replace(",", separator) for separator in ("\t", ";", " | ", "   ", " , ")},
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "typographic minus": CLEAN.replace("-", "−"),
    "accountant's minus": CLEAN.replace("-30", "(30)"),
    "fortran exponent": CLEAN.replace("0.25", "2.5D-1"),
    "title": f"Rig 3, December\nOperator,12\n\n{CLEAN}",
    "comments": f"# exported 2026\n{CLEAN}# end\n",
    "commented header": f"# {CLEAN.replace(',', ' ')}",
    "separator line": f"sep=,\n{CLEAN}",
    "units row": f"{HEADER}\n[mm],kg/h,-\n{BODY}",
    "units in headers": f"gap [mm],flow (kg/h),metal\n{BODY}",
    "blank rows and columns": "".join(f",{line},,\n,,,,,\n\n" for line in CLEAN.splitlines()),
    "letter case and spaces": f" GAP , Flow,METAL \n{BODY}",
    "index column": "".join(f"{index or ''},{line}\n" for index, line in enumerate(CLEAN.splitlines())),
    "total row": f"{CLEAN}Total,1215.625,\n",
    "repeated header": CLEAN.replace("1.5,", f"{HEADER}\n1.5,"),
}


@pytest.mark.parametrize("content", AS_SAVED.values(), ids=AS_SAVED)
def test_a_file_as_people_save_it_reads_as_the_clean_one(read, content):
    table = read(content)
    assert {name: table.numbers(name).tolist() for name in EXPECTED} == EXPECTED
    assert table.texts("metal") == ["cobre", "aço", "None"]


@pytest.mark.parametrize(
    "content", ["gap [mm]\n0.5\n", "gap\nmm\n0.5\n", "gap\n0.5 mm\n", "gap;y\n0,5mm;1\n"]
)
def test_units_are_converted(read, content):
    table = read(content)
    assert table.unit("gap") == "mm"
    assert table.numbers("gap", "m") == pytest.approx([5e-4])


def test_missing_values_are_nan_and_rows_keep_their_numbers(read):
    table = read("a,b\n1,\n\nn/a,2\n#DIV/0!,3\n4\n")
    assert np.isnan(table.numbers("a")).tolist() == [False, True, True, False]
    assert table.lines == [2, 4, 5, 6]


def test_names_that_differ_only_in_case_stay_apart(read):
    table = read("d,D\n1,2\n")
    assert (table.numbers("d")[0], table.numbers("D")[0]) == (1, 2)
    assert read("D,x\n1,2\n").match(["d", "D"]) == {"D": "D"}


def test_a_guessed_code_page_is_reported_and_can_be_overridden(read):
    content = "x,metal\n1,медь и сталь\n".encode("cp1251")
    assert "was read as cp1251" in read(content).notes[0]
    assert read(content).texts("metal") == ["медь и сталь"]
    assert read("x,metal\n1,miedź\n".encode("cp1250"), encoding="cp1250").texts("metal") == ["miedź"]


def test_a_stated_decimal_mark_settles_an_ambiguous_number(read):
    assert read("a\tb\n1,234\t2\n", decimal=",").numbers("a") == [1.234]
    assert read("a\tb\n1,234\t2\n", decimal=".").numbers("a") == [1234]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a\tb\n1,234\t2\n", "row 2, column a: '1,234' could be 1234 or 1.234"),
        ("a,b\n1,2\nabout 3,4\n", "row 3, column a: 'about 3' is not a number"),
        ("a,b\n1,5,2,5\n", "row 2: 4 values under 2 column names"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", "row 3: 2 values under 3 column names"),
        ('a,b\n1,2\n3,"4\n5,6\n', "row 3: .*quotation mark"),
        ("a,a\n1,2\n", "could each be 'a'"),
        ("aa,b\n1,2\n", "unknown column 'a'; did you mean 'aa'"),
        ("a [kg],b\n1,2\n", "cannot be given in kg"),
        ("1,2\n3,4\n", "no header"),
        ("a,b\n", "no rows of data"),
        ("", "is empty"),
        ("a,b\n1,é\n2,ü\n".encode() + b"3,\xff\n", "line 4: byte 0xff"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        (",".join(f"c{i}" for i in range(1001)), "more than 1000 columns"),
    ],
    ids=lambda item: str(item)[:24],
)
def test_a_doubtful_file_is_refused_with_cause_and_place(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content).numbers("a", "m")


def test_a_file_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(cells.MAX_BYTES + 2**20)
    with pytest.raises(InputError, match="the limit is 50 MB"):
        read_table(tmp_path / "big.csv")


@given(
    rows=st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 3), min_size=1, max_size=6),
    dialect=st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("  ", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Résumé of the runs", ""]]),
)
def test_any_numbers_survive_any_dialect(read, rows, dialect, encoding, end, title):
    separator, mark = dialect
    body = [separator.join(f"{value:.17e}".replace(".", mark) for value in row) for row in rows]
    table = read(end.join([*title, separator.join("abc"), *body]).encode(encoding), expected="abc")
    assert list(zip(*(table.numbers(name) for name in "abc"), strict=True)) == rows


@given(st.binary(max_size=60) | st.text('ab12,;.\t\n "-#[]()', max_size=60).map(str.encode))
def test_any_bytes_give_a_table_or_a_clear_error(read, content):
    try:
        table = read(content)
        lengths = {len(table.numbers(name)) for name in table.names}
    except InputError as error:
        assert "table.csv" in str(error)  # noqa: PT017
    else:
        assert lengths <= {len(table)}


def test_a_column_may_be_named_by_a_number(tmp_path):
    (path := tmp_path / "t.csv").write_text("wall gap,300,y\n1,2,3\n4,5,6\n")
    assert read_table(path, expected=["y"]).numbers("300").tolist() == [2, 5]


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("T(K)", "T", "K"),
        ("dp(Pa)", "dp", "Pa"),
        ("maxTemp(K)", "maxTemp", "K"),
        ("area(m2)", "area", "m2"),
        ("max [K]", "max", "K"),
        ("k (W/(m K))", "k", "W/(m K)"),
        ("Flow (hot) (kg/s)", "Flow (hot)", "kg/s"),
        ("T (K), Point: 5", "T, Point: 5", "K"),
        ("T (K), Point: (0.5)", "T, Point: (0.5)", "K"),
        ("T (K) @ t=0.5", "T @ t=0.5", "K"),
        ("Efficiency (1)", "Efficiency", ""),
        *(
            (name, name, "")
            for name in ("min(T)", "weightedAreaAverage(T)", "max(mag(U))", "rms[T]", "rms[k]")
        ),
        *((name, name, "") for name in ("f(x, y)", "CD[0]", "rms[P][1]")),
    ],
)
def test_brackets_hold_a_unit_or_belong_to_the_name(read, heading, name, unit):
    table = read(f"x\t{heading}\n1\t2\n")
    assert (table.names[1], table.unit(name)) == (name, unit)


def test_brackets_that_tell_columns_apart_are_not_units(read):
    assert read("T(inlet),T(outlet)\n1,2\n").names == ["T(inlet)", "T(outlet)"]


def test_a_comma_inside_a_names_brackets_does_not_shift_the_columns(read):
    table = read("f(x, y) [W],T\n1,2\n")
    assert (table.names, table.numbers("T").tolist()) == (["f(x, y)", "T"], [2])


@pytest.mark.parametrize(
    "content",
    [
        "1 2.5 3 4\n",
        "1,2.5,3,4\n",
        "0;0;0;0\n1;2,5;3;4\n",
        "# results\n0 0 0 0\n# restarted at this time\n1 2.5 3 4\n",
        "# results\n1,2.5,3,4\n",
        "Temperature history\n1 2.5 3 4\n",
        "1 (2.5 3 4)\n",
        "(1 2.5 3) 4\n",
        "# Region type : patch\n# a b c d\n1 2.5 3 4\n",
    ],
)
def test_columns_can_be_taken_by_position_with_or_without_a_header(read, content):
    table = read(content)
    assert [table.numbers(name)[-1] for name in table.names] == [1, 2.5, 3, 4]


def test_a_file_that_should_have_names_is_not_read_without_them(read):
    with pytest.raises(InputError, match="no header"):
        read("1,2\n3,4\n", expected=["a"])


def test_a_label_is_not_a_fortran_number(read):
    table = read("part,c\n12-101,0.25+101\n12-102,-2.5-120\n")
    assert not table.is_numeric("part")
    assert table.numbers("c").tolist() == [0.25e101, -2.5e-120]


def test_reading_stops_at_the_row_limit(read):
    with pytest.raises(InputError, match="more than 10 rows"):
        read("a,b\n" + "1,2\n" * 2000 + '"never read', max_rows=10)
