"""Each format, run by a program that knows nothing of heatopt. Rows of inputs in; outputs and flags out."""

import ctypes
import os
import shutil
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from surrogate.export import write
from surrogate.export.workbook import cell_names

STRICT = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-O2"]


def compiler(name="cc"):
    if not shutil.which(name) and not os.environ.get("HEATOPT_REQUIRE_PROGRAMS"):
        pytest.skip(f"needs the C compiler {name}")
    return name


def run_c(model, path, rows, outputs=None, function=None):
    source, library = path.with_suffix(".c"), path.with_suffix(".so")
    write(model, source, outputs)
    subprocess.run([compiler(), *STRICT, "-shared", "-fPIC", source, "-o", library, "-lm"], check=True)
    call = getattr(ctypes.CDLL(library), function or path.stem)
    call.argtypes = [np.ctypeslib.ndpointer(float, flags="C")] * 2
    values = np.empty((len(rows), len(outputs or model.outputs)))
    flags = [call(row, into) for row, into in zip(np.array(rows, float, order="C"), values, strict=True)]
    return values, flags


def run_fmu(model, path, rows, outputs=None):
    import fmpy
    from fmpy.validation import validate_fmu

    compiler()
    write(model, path := path.with_suffix(".fmu"), outputs)
    assert validate_fmu(str(path)) == []
    description = fmpy.read_model_description(path)
    variables = {item.name: item for item in description.modelVariables}
    unit = fmpy.instantiate_fmu(fmpy.extract(path, path.with_suffix("")), description, "CoSimulation")
    unit.setupExperiment()
    unit.enterInitializationMode()
    unit.exitInitializationMode()
    values, flags = [], []
    for time, row in enumerate(rows):
        for item, value in zip(map(variables.get, model.inputs), row, strict=True):
            getattr(unit, f"set{item.type}")(
                [item.valueReference], [value if item.type == "Real" else int(value)]
            )
        unit.doStep(time, 1)
        values.append(unit.getReal([variables[name].valueReference for name in outputs or model.outputs]))
        flags += unit.getBoolean([description.modelVariables[-1].valueReference])
    unit.terminate()
    unit.freeInstance()
    return np.array(values), flags


def typed(model, row):
    """What a person types for these inputs, by the name of each cell."""
    cells, choices = (
        cell_names("in_", model.inputs),
        [model.datasheet.choices_of(name) for name in model.inputs],
    )
    return {
        cells[name]: (offered[int(value)] if value < len(offered) else "no such") if offered else float(value)
        for name, offered, value in zip(model.inputs, choices, row, strict=True)
    }


def run_workbook(model, path, rows, outputs=None, program=None):
    write(model, path := path.with_suffix(".xlsx"), outputs)
    cells = cell_names("out_", outputs or model.outputs)
    wanted = [*(cells[name] for name in outputs or model.outputs), "outside"]
    table = np.array((program or recalculated)(path, [typed(model, row) for row in rows], wanted))
    return table[:, :-1], table[:, -1].tolist()


def recalculated(path, questions, wanted):
    """By the package `formulas`. An error is NaN."""
    import formulas
    import openpyxl

    def cell(name):
        ((sheet, address),) = names[name].destinations
        return f"'[{Path(path).name}]{sheet.upper()}'!{address.replace('$', '')}"

    names, engine = (
        openpyxl.load_workbook(path).defined_names,
        formulas.ExcelModel().loads(str(path)).finish(),
    )
    answers = []
    for question in questions:
        solution = engine.calculate(
            {cell(name): value for name, value in question.items()}, [*map(cell, wanted)]
        )
        found = (solution[cell(name)].value[0, 0] for name in wanted)
        answers.append([np.nan if isinstance(value, str) else float(value) for value in found])
    return answers


def recalculated_by_libreoffice(path, questions, wanted):
    import openpyxl

    def cell(book, name):
        ((sheet, address),) = book.defined_names[name].destinations
        return book[sheet][address]

    if not shutil.which("soffice"):
        pytest.skip("needs LibreOffice")
    copies = [path.with_name(f"question{index}.xlsx") for index in range(len(questions))]
    for copy, question in zip(copies, questions, strict=True):
        book = openpyxl.load_workbook(path)
        for name, value in question.items():
            cell(book, name).value = value
            if isinstance(value, str):
                cell(book, name).data_type = "s"
        book.save(copy)
    out, profile = path.with_name("answers"), f"-env:UserInstallation={path.with_name('profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", out, *copies], check=True
    )
    books = (openpyxl.load_workbook(out / copy.name, data_only=True) for copy in copies)
    answers = ([cell(book, name).value for name in wanted] for book in books)
    return [[np.nan if isinstance(value, str) else float(value) for value in row] for row in answers]


each_format = pytest.mark.parametrize(
    "engine",
    [
        pytest.param(run_c, id="c"),
        pytest.param(run_fmu, id="fmu"),
        pytest.param(run_workbook, id="xlsx"),
        pytest.param(
            partial(run_workbook, program=recalculated_by_libreoffice),
            id="libreoffice",
            marks=pytest.mark.slow,
        ),
    ],
)


def queried(model, rows, outputs=None):
    """What `query` answers."""
    points = {
        name: np.array(choices, object)[column.astype(int)] if choices else column
        for name, column in zip(model.inputs, np.transpose(rows), strict=True)
        for choices in [model.datasheet.choices_of(name)]
    }
    answer = model.answer(model.complete(points))
    values = np.column_stack([answer[name] for name in outputs or model.outputs])
    return values, (answer["trust"] == "outside").tolist()


def designs(model, count, seed=0):
    """Random rows of inputs within the data."""
    space = model.space
    x = space.encode(space.from_unit(np.random.default_rng(seed).random((count, space.dimension))))
    held = {name: 0 if model.datasheet.choices_of(name) else value for name, value in space.fixed.items()}
    columns = held | dict(zip(space.variables, x.T, strict=True))
    return np.column_stack([np.broadcast_to(columns[name], count) for name in model.inputs])


def assert_agrees(engine, model, path, rows, outputs=None):
    """To 1e-6 of each output's standard deviation over the runs, or to rounding if it has none."""
    (values, flags), (wanted, outside) = engine(model, path, rows, outputs), queried(model, rows, outputs)
    for name, found, column in zip(outputs or model.outputs, values.T, wanted.T, strict=True):
        runs = model.at_runs[name]
        spread = np.std(runs[np.isfinite(runs)])
        np.testing.assert_allclose(found, column, rtol=1e-12, atol=1e-6 * spread, err_msg=name)
    assert list(map(bool, flags)) == outside
