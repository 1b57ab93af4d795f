"""What each file says of itself, and how it keeps users' names and text."""

import ctypes
import logging
import platform
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import openpyxl
import pytest
from fmpy.validation import validate_fmu

from hifi.errors import InputError
from surrogate import Choice, Range, Space
from surrogate.export import write
from surrogate.export.binary import folders_for, target_of
from tests.surrogate.export.engines import (
    STRICT,
    assert_agrees,
    compiler,
    designs,
    each_format,
    queried,
    recalculated,
    run_c,
)

NAMES = [
    "a*/b/*c",
    "x??/",
    "=cmd|'/C calc'!A0",
    '<&>"q"',
    "Δp température",
    "double",
    "A1",
    "T",
    "t",
    "outside",
    "e\\",
]
LABELS = ("=1+1", "*", "a?", "ab", "AB", "<r>&</r>", "*/ ??/", "1.0", "水")
TEXT = "*/ #error no\n??/\n\\\r{{ 1 }} ]]> \x00\u202e\udc80 @ %s"


@pytest.fixture(scope="module")
def awkward(workshop):
    shop = workshop(
        Space({**dict.fromkeys(NAMES, Range(1, 2)), "@kind": Choice(LABELS)}, fixed={"note": TEXT}), 4
    )
    return shop.surrogate(
        {"=y */": shop.predictor(), "R1C1": shop.predictor(used=[7]), "r1c1": shop.predictor(used=[8])},
        {"{=sum}": "`a*/b/*c` * `=y */` + T - t"},
        units={"T": "*/ <K> &", "t": "=1", "R1C1": "µm"},
        provenance={"title": TEXT, "table": "=HYPERLINK(1).csv"},
    )


@each_format
def test_awkward_names_and_text_change_no_answer(engine, awkward, tmp_path):
    rows = designs(awkward, 5)
    rows[:, -1] = 0, 1, 2, 4, 7
    assert_agrees(engine, awkward, tmp_path / "awkward", rows)


def test_users_text_is_in_no_formula(awkward, tmp_path, caplog):
    write(awkward, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert {*NAMES, *LABELS, *awkward.outputs} <= {cell.value for cell in cells if cell.data_type == "s"}
    formulas = " ".join(cell.value for cell in cells if cell.data_type == "f")
    assert not re.search("cmd|HYPERLINK|1\\+1 |{", formulas)
    assert {"in_T", "in_t_2", "in_A1", "in_Δp_température", "out_R1C1", "out_r1c1_2"} < set(
        book.defined_names
    )
    assert "'t' is in_t_2" in caplog.text


def test_an_fmu_keeps_names_or_refuses_them(awkward, workshop, tmp_path):
    write(awkward, tmp_path / "a.fmu")
    names = [item.name for item in fmpy.read_model_description(tmp_path / "a.fmu").modelVariables]
    assert names == [*awkward.inputs, *awkward.outputs, "outside_2"]
    shop = workshop(Space({"two\nlines": Range(0, 1)}))
    with pytest.raises(InputError, match="unprintable"):
        write(shop.surrogate({"y": shop.predictor()}), tmp_path / "b.fmu")


@pytest.mark.parametrize(
    ("stem", "function"),
    [
        ("heat-sink", "heat_sink"),
        ("3d", "surrogate_3d"),
        ("exp", "surrogate_exp"),
        ("水", "surrogate"),
        ("v1", "v1"),
    ],
)
def test_any_file_name_gives_a_function(sink, tmp_path, stem, function):
    rows = designs(sink, 1)
    values, _ = run_c(sink, tmp_path / stem, rows, ["rise"], function)
    assert values == pytest.approx(queried(sink, rows, ["rise"])[0])


def test_two_files_can_be_included_in_one_and_need_only_math_h(sink, tmp_path):
    write(sink, tmp_path / "one.c")
    write(sink, tmp_path / "two.c", ["two"])
    assert re.findall("#include.*", (tmp_path / "one.c").read_text()) == ["#include <math.h>"]
    (tmp_path / "both.c").write_text('#include "one.c"\n#include "two.c"\n')
    subprocess.run([compiler(), *STRICT, "-fsyntax-only", tmp_path / "both.c"], check=True)


@pytest.mark.parametrize("ending", [".c", ".fmu", ".xlsx"])
def test_a_file_carries_units_ranges_errors_and_origin(sink, tmp_path, ending):
    write(sink, path := tmp_path / f"sink{ending}")
    if ending == ".c":
        text = path.read_text(encoding="utf-8")
    else:
        member = "modelDescription.xml" if ending == ".fmu" else "xl/worksheets/sheet1.xml"
        text = zipfile.ZipFile(path).read(member).decode()
    facts = "A heat sink", "USD/kg", "0.001 to 0.005", "copper", "1.2%", "fingerprint 0123abcd", "span = 12"
    assert [fact for fact in facts if fact not in text] == []


def test_an_fmu_defines_its_units(sink, tmp_path):
    write(sink, tmp_path / "sink.fmu")
    description = fmpy.read_model_description(tmp_path / "sink.fmu")
    base = {item.name: item.baseUnit for item in description.unitDefinitions}
    assert (base["mm"].m, base["mm"].factor, base["degC"].K, base["degC"].offset) == (1, 1e-3, 1, 273.15)
    assert (base["W"].kg, base["W"].m, base["W"].s, base["USD/kg"]) == (1, 2, -3, None)
    variables = {item.name: item for item in description.modelVariables}
    assert b'unit="K" relativeQuantity="true"' in zipfile.ZipFile(tmp_path / "sink.fmu").read(
        "modelDescription.xml"
    )
    assert (float(variables["t_in"].min), float(variables["t_in"].max)) == (10, 40)


@pytest.mark.parametrize("kind", ["ModelExchange", "CoSimulation"])
def test_an_fmu_follows_its_inputs_in_a_simulation(sink, tmp_path, capsys, kind):
    compiler()
    write(sink, path := tmp_path / "heat-sink.fmu")
    ramp = np.array([(0, 20), (1, 50)], [("time", float), ("t_in", float)])
    trace = fmpy.simulate_fmu(path, fmi_type=kind, input=ramp, output_interval=0.1)
    answer = sink.predict({"t_in": trace["echo"]})
    assert trace["echo"][-1] > 45
    assert trace["heat"] == pytest.approx(answer["heat"].to_numpy())
    after_events = np.r_[np.diff(trace["time"]) > 0, True]
    assert np.array_equal(trace["outside"][after_events], (answer["trust"] == "outside")[after_events])
    assert capsys.readouterr().out.count("outside the surrogate's data") == 1


def test_an_fmu_restores_its_state_and_refuses_what_it_lacks(sink, tmp_path):
    compiler()
    write(sink, path := tmp_path / "sink.fmu")
    unit = fmpy.instantiate_fmu(fmpy.extract(path, tmp_path / "sink"), fmpy.read_model_description(path))
    before, state = unit.getReal([7]), unit.getFMUstate()
    unit.setReal([2], [35.0])
    assert unit.getReal([7]) != before
    unit.setFMUstate(state)
    unit.freeFMUstate(state)
    assert unit.getReal([7]) == before
    for misuse in (
        lambda: unit.getReal([99]),
        lambda: unit.setReal([7], [1.0]),
        lambda: unit.setReal([3], [1.0]),
    ):
        with pytest.raises(Exception, match="status 3"):
            misuse()
    unit.freeInstance()


@pytest.mark.parametrize(
    ("compiler_name", "warning"),
    [("", "apt install gcc"), ("cc --no-such", "could not compile"), ('"cc', "quotation")],
)
def test_without_a_compiler_an_fmu_has_its_source_alone(
    sink, tmp_path, monkeypatch, caplog, compiler_name, warning
):
    compiler()
    with monkeypatch.context() as patch, caplog.at_level(logging.WARNING):
        patch.setenv("CC", compiler_name)
        if not compiler_name:
            patch.setenv("PATH", str(tmp_path))
        held = write(sink, path := tmp_path / "sink.fmu")
    assert "no binary" in held
    assert warning in caplog.text
    assert "most tools will refuse it" in caplog.text
    assert validate_fmu(str(path)) == []
    assert fmpy.supported_platforms(path) == ["c-code"]


@pytest.mark.parametrize(("flags", "prefix"), [([], "sink_"), (["-DFMI2_OVERRIDE_FUNCTION_PREFIX"], "")])
def test_an_fmus_source_takes_its_types_and_its_prefix_from_the_standards_header(
    sink, tmp_path, flags, prefix
):
    """FMI 2.0, section 2.1.1. FMPy's copy of the header leaves the prefix out, so it is put back."""
    write(sink, path := tmp_path / "sink.fmu")
    fmpy.extract(path, tmp_path)
    headers = shutil.copytree(Path(fmpy.__file__).with_name("c-code"), tmp_path / "headers")
    header = (headers / "fmi2Functions.h").read_text()
    prefixing = """#ifdef FMI2_FUNCTION_PREFIX
        #define JOIN(a, b) a##b
        #define EXPAND_AND_JOIN(a, b) JOIN(a, b)
        #define fmi2FullName(name) EXPAND_AND_JOIN(FMI2_FUNCTION_PREFIX, name)
        #else
        #define fmi2FullName(name) name
        #endif"""
    (headers / "fmi2Functions.h").write_text(header.replace("#define fmi2FullName(name) name", prefixing))
    options = [*STRICT, *flags, "-I", headers, "-shared", "-fPIC", "-o", tmp_path / "sink.so"]
    subprocess.run([compiler(), *options, tmp_path / "sources" / "sink.c", "-lm"], check=True)
    library, functions = (
        ctypes.CDLL(tmp_path / "sink.so"),
        re.findall(r"#define (fmi2\w+) +fmi2FullName", header),
    )
    assert len(functions) == 44
    assert [name for name in functions if not hasattr(library, prefix + name)] == []


def test_linux_builds_an_fmu_for_windows(sink, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", compiler("x86_64-w64-mingw32-gcc"))
    held = write(sink, path := tmp_path / "sink.fmu")
    assert "a binary for win64" in held
    assert (fmpy.supported_platforms(path), validate_fmu(str(path))) == (["c-code", "win64"], [])
    library = fmpy.extract(path, tmp_path) / "binaries" / "win64" / "sink.dll"
    listing = subprocess.check_output(["x86_64-w64-mingw32-objdump", "-p", library], text=True)
    assert len(set(re.findall(r"\] (fmi2\w+)$", listing, re.MULTILINE))) == 44
    assert set(re.findall(r"DLL Name: (\S+)", listing)) == {"KERNEL32.dll", "msvcrt.dll"}


@pytest.mark.parametrize(
    ("header", "host", "folders"),
    [
        (b"\x7fELF\2\1".ljust(18, b"\0") + b"\xb7\0", ("x86_64", "Linux"), ["aarch64-linux"]),
        (b"\x7fELF\1\1".ljust(18, b"\0") + b"\x03\0", ("x86_64", "Linux"), ["linux32"]),
        (b"MZ".ljust(60, b"\0") + b"\x40\0\0\0PE\0\0\x4c\x01", ("x86_64", "Linux"), ["win32"]),
        (b"\xcf\xfa\xed\xfe\x07\0\0\1", ("arm64", "Darwin"), ["darwin64"]),
        (b"\xcf\xfa\xed\xfe\x0c\0\0\1", ("arm64", "Darwin"), ["aarch64-darwin", "darwin64"]),
    ],
    ids=["Arm", "32-bit Linux", "32-bit Windows", "Intel Mac", "Arm Mac on itself"],
)
def test_a_binarys_folder_follows_its_header(monkeypatch, header, host, folders):
    monkeypatch.setattr(platform, "machine", lambda: host[0])
    monkeypatch.setattr(platform, "system", lambda: host[1])
    assert folders_for(*target_of(header)) == folders


def test_a_variable_called_time_is_renamed_in_an_fmu(workshop, tmp_path, caplog):
    compiler()
    shop = workshop(Space({"x": Range(0, 1)}))
    model = shop.surrogate({"time": shop.predictor()})
    write(model, path := tmp_path / "dryer.fmu")
    assert "time is called time_2" in caplog.text
    assert fmpy.simulate_fmu(path)["time_2"][-1] == pytest.approx(model.predict()["time"][0])


def test_in_model_exchange_the_flag_changes_only_at_an_event(sink, tmp_path):
    compiler()
    write(sink, path := tmp_path / "sink.fmu")
    description = fmpy.read_model_description(path)
    unit = fmpy.instantiate_fmu(fmpy.extract(path, tmp_path / "sink"), description, "ModelExchange")
    flag = [description.modelVariables[-1].valueReference]
    unit.enterInitializationMode()
    unit.exitInitializationMode()
    unit.enterContinuousTimeMode()
    for t_in, outside in ((50.0, True), (20.0, False)):
        unit.setReal([2], [t_in])
        assert unit.completedIntegratorStep()[0]
        assert unit.getBoolean(flag) == [not outside]
        unit.enterEventMode()
        assert unit.getBoolean(flag) == [outside]
        unit.enterContinuousTimeMode()
        assert not unit.completedIntegratorStep()[0]
    unit.freeInstance()


def test_a_workbook_shows_its_answer_before_it_is_calculated(sink, tmp_path):
    write(sink, tmp_path / "sink.xlsx")
    book = openpyxl.load_workbook(tmp_path / "sink.xlsx", data_only=True)
    shown = {
        name: book[sheet][cell].value
        for name, item in book.defined_names.items()
        for sheet, cell in item.destinations
    }
    answer = sink.predict().iloc[0]
    expected = {f"in_{name}": answer[name] for name in sink.inputs} | {
        f"out_{name}": answer[name] for name in sink.outputs
    }
    assert shown == pytest.approx(expected | {"outside": False})


def test_text_in_place_of_a_number_has_no_answer(sink, tmp_path):
    write(sink, tmp_path / "sink.xlsx", ["rise"])
    ((rise, outside),) = recalculated(tmp_path / "sink.xlsx", [{"in_gap": "2 mm"}], ["out_rise", "outside"])
    assert np.isnan(rise)
    assert outside


@pytest.mark.slow
def test_the_longest_formulas_fit_in_a_cell(workshop, tmp_path):
    labels = {f"c{index}": Choice(tuple(map(str, range(50)))) for index in range(3)}
    shop = workshop(Space({"x": Range(0, 1), **labels}), 3)
    nested = "cbrt(" * 45 + "x" + ")" * 45
    model = shop.surrogate({"y": shop.predictor(ridges=1)}, {"deep": nested, "wide": f"min({'x,' * 400}y)"})
    write(model, tmp_path / "long.xlsx")
    with zipfile.ZipFile(tmp_path / "long.xlsx") as archive:
        formulas = re.findall("<f>(.*?)</f>", archive.read("xl/worksheets/sheet2.xml").decode())
    assert max(map(len, formulas)) < 8192
