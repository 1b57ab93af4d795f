"""Arguments and options that several commands share, and their parsing."""

from collections.abc import Collection, Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from hifi.errors import InputError
from studies.answers.figure_options import check_picture_name, inches
from studies.folder import layout
from studies.folder.endings import check_table_name


class DecimalMark(StrEnum):
    POINT = "."
    COMMA = ","


def _table_name(path: Path | None) -> Path | None:
    check_destination(path)
    check_table_name(path)
    return path


Study = Annotated[str, Argument(metavar="STUDY", help="A study file, or the name of a built-in study.")]
RunFolder = Annotated[Path, Argument(metavar="DIR", help="A run folder, or a surrogate.npz on its own.")]
Assignments = Annotated[
    list[str] | None, Argument(metavar="[NAME=VALUE]...", help="Inputs, as in gap=0.1mm.")
]
OutFolder = Annotated[
    Path | None, Option("--out", metavar="DIR", help="The run folder; runs/<name> by default.")
]
OutFile = Annotated[
    Path | None,
    Option("--out", metavar="FILE", callback=_table_name, help="Write the rows as .csv or .xlsx."),
]
InTable = Annotated[Path | None, Option("--table", metavar="FILE", help="A table with inputs in each row.")]
Outputs = Annotated[str | None, Option("--outputs", metavar="A,B", help="Only these outputs.")]
Seed = Annotated[int | None, Option(min=0, help="The seed of every random choice.")]
Jobs = Annotated[int | None, Option(help="Solver runs at a time; -1 for one per core. By default 1.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run the solver on this Dask cluster.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
FigureSize = Annotated[str | None, Option(metavar="WxH", help="The plot's size in print, as in 90x70mm.")]
FigureUnits = Annotated[
    list[str] | None, Option(metavar="NAME=UNIT", help="Plot this quantity in this unit; repeat for more.")
]
Semicolon = Annotated[bool, Option("--semicolon", help="Write CSV with semicolons and decimal commas.")]
Encoding = Annotated[str | None, Option(help="The table's encoding, if it is guessed wrongly.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet to read, if the table is a workbook.")]
Decimal = Annotated[DecimalMark | None, Option(help="The table's decimal mark, if it is ambiguous.")]


def mark_of(decimal: DecimalMark | None) -> Literal[".", ","] | None:
    return None if decimal is None else "." if decimal is DecimalMark.POINT else ","


def parse_assignments(texts: Iterable[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f"{text!r} must have the form name=value, with no spaces round the sign")
        if values.setdefault(name, value) != value:
            raise InputError(f"{name} is given twice, as {values[name]} and as {value}")
    return values


def parse_names(text: str | None, known: Collection[str] = ()) -> list[str]:
    """Names between commas. One of the `known` names may hold commas itself, and be spelt loosely."""
    pieces = [name.strip() for name in (text or "").split(",") if name.strip()]
    if set(pieces) <= set(known) or not known:
        return pieces
    from hifi.tables.headings import regrouped, spelt_as

    return [
        found[0] if len(found := spelt_as(name, known)) == 1 else name for name in regrouped(pieces, known)
    ]


def check_destination(path: Path | None, *sources: Path | None) -> None:
    """Refuse, before any work, to write over the command's own input or over a run folder's records."""
    if path is None:
        return
    if path.is_dir():
        raise InputError(f"{path} is a folder; give the name of a file")
    if path.exists() and any(source and source.exists() and path.samefile(source) for source in sources):
        raise InputError(f"{path} is what this command reads; write to another file")
    if path.name in layout.FILES and path.name != layout.MAP and path.with_name(layout.RUNS).exists():
        raise InputError(f"{path} is one of its run folder's own files; choose another name")


def check_figure(plot: Path | None, size: str | None, unit: Iterable[str] | None) -> dict[str, str]:
    """Refuse, before any work, a picture that cannot be drawn. Returns the units that are chosen."""
    check_picture_name(plot)
    if (size or unit) and not plot:
        raise InputError("--size and --unit go with --plot FILE; tables keep the model's own units")
    inches(size)
    return parse_assignments(unit)
