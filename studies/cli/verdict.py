"""The account that ends `run`, `sample`, `fit` and `tell`, laid out for a terminal."""

import shutil
import sys
import textwrap
from dataclasses import replace
from pathlib import Path

import numpy as np

from hifi.errors import log
from studies.cli.terminal import print_json, print_table
from studies.folder import layout
from studies.presentation.account import describe
from studies.presentation.belief import reservation
from studies.presentation.parts import Remark, Section, Table
from studies.result import Result

_MOST_ROWS = 12


def print_result(result: Result, as_json: bool) -> None:
    if as_json:
        _print_document(result)
        return
    print(f"\n{result.title}\n")
    for section in describe(result, result.surrogate, result.units):
        _print_section(section, result.folder)
    print(f"Results: {result.folder / layout.REPORT if result.surrogate else result.folder}")


def _print_document(result: Result) -> None:
    model = result.surrogate
    if model and (caution := reservation(model, result)):
        log.warning(caution)
    fitted = {name: item._asdict() for name, item in (model.quality if model else {}).items()}
    learnt = {name: item._asdict() for name, item in (model.curve_quality if model else {}).items()}
    curves = {"curves": learnt} if learnt else {}
    print_json({**result.as_json(), "surrogate": fitted, **curves, "folder": str(result.folder)})


def _print_section(section: Section, folder: Path) -> None:
    """What is only shown on request is left to the report and to `--json`."""
    parts = [part for part in section.parts if isinstance(part, Remark) or not part.on_request]
    if not section.parts:
        print(f"{section.headline}.\n")
    if not parts:
        return
    print(f"{section.headline}:")
    for previous, part in zip([None, *parts], parts, strict=False):
        if isinstance(part, Remark):
            _print_sentences(part.text)
            continue
        if not isinstance(previous, Table):
            print()
        _print_table(part, folder)
    if isinstance(parts[-1], Remark):
        print()


def _print_sentences(text: str) -> None:
    if sys.stdout.isatty():
        width = shutil.get_terminal_size().columns - 1
        print(textwrap.fill(text, width, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False))
    else:
        print(f"- {text}")


def _print_table(table: Table, folder: Path) -> None:
    count = len(table.rows)
    if table.title:
        print(table.title)
    if table.file and count > _MOST_ROWS:
        print(f"{_MOST_ROWS} of the {count} rows in {folder / table.file}")
        table = replace(
            table, rows=[table.rows[round(place)] for place in np.linspace(0, count - 1, _MOST_ROWS)]
        )
    print_table(*table.listing)
