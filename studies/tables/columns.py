"""A user's table as columns of values, with what was guessed or left out told to the user."""

import statistics
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hifi import units
from hifi.contract import Input, Value
from hifi.errors import InputError, log
from hifi.profiles import Array
from hifi.tables import Table, read_table
from hifi.tables.numerals import Mark, is_missing
from surrogate.gp.noise import STD


class Unused(NamedTuple):
    """The input `name` has no meaning where the input `category` is `label`, and is held at `value` there."""

    name: str
    value: Value
    category: str
    label: Value


def open_table(
    path: Path,
    expected: Collection[str],
    encoding: str | None,
    decimal: Mark | None,
    sheet: str | None = None,
    *,
    max_rows: int | None = None,
) -> Table:
    table = read_table(
        path, expected=expected, encoding=encoding, decimal=decimal, sheet=sheet, max_rows=max_rows
    )
    for note in table.notes:
        log.warning(note)
    return table


def column_of(
    table: Table, name: str, unit: str | None = None, *, labels: bool = False, logged: bool = False
) -> list[Value]:
    """Numbers in `unit` if the column is numeric, and otherwise text. A missing value is None.

    With no `unit` to convert to, the table's own numbers are kept. Whole numbers that are `labels` are ints.
    Times are in seconds, unless they are `labels`. `logged` is as in `Table.numbers`.
    """
    if not table.is_numeric(name) and (labels or not table.is_time(name)):
        return labels_of(table, name)
    values = table.numbers(name, unit, logged=logged).tolist()
    return [
        None if np.isnan(value) else int(value) if labels and value % 1 == 0 else value for value in values
    ]


def stated_errors(table: Table, name: str, heading: str, unit: str | None) -> Array:
    """The column `<name>_std`, as amounts in the `unit` of the output under `heading`. NaN is not stated."""
    if (column := name + STD) not in table:
        return np.full(len(table), np.nan)
    stated, own, wanted = table.numbers(column), table.unit(column), unit or table.unit(heading)
    if (faulty := np.flatnonzero(stated < 0)).size:
        raise InputError(
            f"{table.path}, row {table.lines[faulty[0]]}: the standard deviation of {name} is "
            f"{stated[faulty[0]]:g}, and must be positive"
        )
    if own == "%" and wanted != "%":
        return stated / 100 * np.abs(table.numbers(heading, unit))
    if wanted and (own := own or table.unit(heading)):
        return stated * np.ptp(units.convert(column, np.array([0.0, 1.0]), own, wanted))
    return stated


def labels_of(table: Table, name: str) -> list[Value]:
    return [None if is_missing(cell) and cell.casefold() != "none" else cell for cell in table.texts(name)]


def fill_unused(table: Table, inputs: dict[str, list[Value]], categories: Collection[str]) -> list[Unused]:
    """Give its typical value to an input that is empty in every row of a category, and return all such."""
    found = []
    for name, values in inputs.items():
        if not (known := [value for value in values if value is not None]) or None not in values:
            continue
        middle: Any = statistics.mode if name in categories else statistics.median_low
        for category in (other for other in categories if other != name):
            pairs = zip(inputs[category], values, strict=True)
            having = {None, *(label for label, value in pairs if value is not None)}
            lacking = (label for label in dict.fromkeys(inputs[category]) if label not in having)
            found += [Unused(name, middle(known), category, label) for label in lacking]
    for name, value, category, label in found:
        log.warning(
            f"{table.path}: {name} is empty wherever {category} is {label}, so it is taken not to apply "
            f"there; answers for {label} hold at {name} = {units.show(value, '')}."
        )
        inputs[name] = [
            value if own == label else old for own, old in zip(inputs[category], inputs[name], strict=True)
        ]
    return found


def spelt_alike(table: Table, name: str, values: list[Value]) -> list[Value]:
    """Labels that differ only in case, width or a full stop take their commonest spelling, with a warning."""

    def key(label: str) -> str:
        return unicodedata.normalize("NFKC", label).casefold().removesuffix(".")

    counts = Counter(value for value in values if isinstance(value, str))
    usual = {key(label): label for label, _ in reversed(counts.most_common())}
    for label in counts.keys() - usual.values():
        log.warning(f"{table.path}: in column {name}, {label!r} is taken to be {usual[key(label)]!r}.")
    return [usual[key(value)] if isinstance(value, str) else value for value in values]


def report_rows(table: Table, lines: Sequence[int], fate: str) -> None:
    if lines:
        listed = ", ".join(map(str, lines[:10])) + (", ..." if len(lines) > 10 else "")
        log.warning(f"{table.path}: {len(lines)} of {len(table)} rows {fate} (row {listed}).")


def input_column(table: Table, heading: str, declared: Input, *, logged: bool = False) -> list[Value]:
    if declared.kind in ("real", "integer"):
        table.numbers(heading)  # names the cell at fault if the column is not numeric
        return column_of(table, heading, declared.unit, logged=logged)
    return column_of(table, heading, labels=True, logged=logged)
