"""A table with the inputs of one question, or of one solver run, in each row."""

from collections.abc import Collection, Mapping
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from hifi.contract import Input, Value
from hifi.errors import InputError, about, log, unknown_name
from hifi.tables import Table
from hifi.tables.numerals import Mark
from studies.folder.csvfile import as_columns
from studies.tables.columns import input_column, open_table, report_rows
from surrogate.design.space import Columns
from surrogate.model import Surrogate

_LIKE_A_SLIP = 0.75


def batch_inputs(
    table: Table, declared: Mapping[str, Input], given: Collection[str]
) -> dict[int, dict[str, Value]]:
    """The inputs in each row, by the row's number, with None for an empty cell.

    Any other column is passed over with a warning, unless it looks like a slip for an input left out.
    `given` are inputs that the command line sets for all rows.
    """
    headings = table.match(declared)
    if twice := headings.keys() & set(given):
        raise InputError(f"{min(twice)} is both a column of {table.path} and given on the command line")
    used = {table.name_of(heading) for heading in headings.values()}
    others = [name for name in table.names if name not in used]
    absent = [name for name in declared if name not in headings and name not in given]
    for name in others:
        if not headings or get_close_matches(name.casefold(), absent, cutoff=_LIKE_A_SLIP):
            raise InputError(f"{table.path}: {unknown_name('input', name, absent)}")
    if others:
        log.warning(f"{table.path}: not inputs, and left out: {', '.join(others)}.")
    columns = {name: input_column(table, heading, declared[name]) for name, heading in headings.items()}
    return {
        line: {name: column[row] for name, column in columns.items()} for row, line in enumerate(table.lines)
    }


def answer_table(
    model: Surrogate,
    path: Path,
    given: Mapping[str, str],
    outputs: Collection[str] | None,
    encoding: str | None,
    decimal: Mark | None,
    sheet: str | None = None,
) -> Columns:
    """The surrogate's answer for each complete row of a table of inputs."""
    settings = model.space.expand(model.reference)
    numeric = {name for name in model.space.names if np.asarray(settings[name]).dtype.kind in "fiu"}
    declared = {
        name: Input(model.units[name]) if name in numeric and model.units.get(name) else Input(kind="any")
        for name in model.space.names
    }
    if model.space.service.cases:
        declared.setdefault("case", Input(kind="any"))
    table = open_table(path, declared, encoding, decimal, sheet)
    rows = batch_inputs(table, declared, given)
    for name, value, category, label in model.provenance.get("unused", ()):
        for row in rows.values():
            kind = (row | dict(given)).get(category)
            if row.get(name, value) is None and str(kind).casefold() == str(label).casefold():
                row[name] = value
    optional = model.space.conditions
    gaps = [line for line, row in rows.items() if any(row[name] is None for name in row.keys() - optional)]
    if len(gaps) == len(rows):
        raise InputError(f"{path}: every row has a missing value")
    report_rows(table, gaps, "have missing values, and are left out")
    with about(str(path)):
        complete = [model.space.spelt_out(row) for line, row in rows.items() if line not in gaps]
        return model.answer(model.complete({**as_columns(complete), **given}), outputs)
