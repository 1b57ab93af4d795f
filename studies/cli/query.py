"""`heatopt query`: what if, and what would it take."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from hifi.errors import InputError, log
from studies.cli import options
from studies.cli.terminal import number, print_json, print_table, quantity_rows

if TYPE_CHECKING:
    from surrogate.model import Surrogate


def query(
    folder: options.RunFolder,
    assignments: options.Assignments = None,
    table: options.InTable = None,
    out: options.OutFile = None,
    check: Annotated[bool, Option("--check", help="Also run the folder's solver, and keep the run.")] = False,
    tolerance: Annotated[list[str] | None, Option(metavar="NAME=5%", help="Let this input scatter.")] = None,
    solve_for: Annotated[
        str | None, Option(metavar="NAME", help="Find this input, from an output given as NAME=VALUE.")
    ] = None,
    outputs: options.Outputs = None,
    curve: Annotated[str | None, Option(metavar="NAME", help="Give this curve, with its band.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the curve (PNG, SVG or PDF).")] = None,
    jobs: options.Jobs = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    semicolon: options.Semicolon = False,
    as_json: options.AsJson = False,
) -> None:
    """Answer a what-if question. An input left out takes its value from the best design."""
    from surrogate.model import load

    for path in (out, plot):
        options.check_destination(path, table, folder)
    options.check_picture_name(plot)
    if plot and curve is None:
        raise InputError("--plot goes with --curve NAME; to draw an output against inputs, use `map`")
    if curve is not None and (table or tolerance or outputs):
        raise InputError("--curve answers for one design, and cannot have --table, --tolerance or --outputs")
    if table and (tolerance or (as_json and not out)):
        raise InputError("--table cannot have --tolerance, and its rows go to --out rather than --json")
    if solve_for and (table or curve):
        raise InputError("--solve-for answers one question, and cannot have --table or --curve")
    model = load(folder)
    given: dict[str, Any] = parse_settings(model, assignments)
    if curve is not None:
        from studies.cli.curve import Request, query_curve

        query_curve(folder, model, curve, given, Request(out, plot, check, jobs, semicolon, as_json))
        return
    shown = options.parse_names(outputs, model.quantities) or None
    if table:
        from studies.tables import answer_table

        answer = answer_table(model, table, given, shown, encoding, options.mark_of(decimal), sheet)
    else:
        from surrogate.analysis.inverse import solution_for

        solution = solution_for(model, solve_for, given) if solve_for else None
        inputs = solution.inputs if solution else model.complete(given)
        answer = solution.answer(shown) if solution else model.answer(inputs, shown)
        if tolerance or model.space.service.scatter or model.statistics:
            from surrogate.analysis.scatter import scatter

            spread = scatter(model, inputs, parse_settings(model, tolerance), shown)
            answer |= {name: [value] for name, value in spread.items()}
    if check:
        from studies.jobs.checks import check as check_with_solver

        answer |= check_with_solver(folder, model, answer, jobs)
    if table or out:
        from studies.folder.csvfile import write_csv, write_rows

        if out:
            write_csv(out, [answer], units=model.units, provenance=model.provenance, semicolon=semicolon)
        else:
            write_rows(sys.stdout, [answer], semicolon=semicolon)
    if not table:
        row = {
            name: value.item() if hasattr(value := column[0], "item") else value
            for name, column in answer.items()
        }
        row["doubts"] = solution.doubts(shown) if solution else model.doubts(inputs, shown)[0]
        if solution:
            row["other_solutions"] = solution.others
        if check and row["missed"]:
            row["doubts"].append(f"The solver's value lies outside the interval of {row['missed']}.")
        if check and row["status"] != "ok":
            row["doubts"].append("The solver failed at this design.")
        print_json(row) if as_json else _print_answer(model, row)
    elif out:
        _announce(out, len(answer["trust"]), as_json)
    if check and table and (missed := sum(map(bool, answer["missed"]))):
        log.warning(f"{missed} checks fell outside an interval; the column `missed` says which.")
    if check and "ok" not in answer["status"]:
        log.warning(f"the solver failed: {answer['message'][0]}")
        raise Exit(1)


def _announce(path: Path, rows: int, as_json: bool) -> None:
    print_json({"file": str(path), "rows": rows}) if as_json else print(f"Wrote {rows} rows to {path}.")


def _print_answer(model: "Surrogate", row: Mapping[str, Any]) -> None:
    def span(name: str) -> str:
        return (
            f"{number(row[f'{name}_lower'])} to {number(row[f'{name}_upper'])}"
            if f"{name}_lower" in row
            else ""
        )

    inputs = quantity_rows({name: row[name] for name in model.space.names}, model.units)
    print_table(["input", "value", "unit", "95% interval"], [[*cells, span(cells[0])] for cells in inputs])
    if others := row.get("other_solutions"):
        print(f"other solutions, further from the best design: {', '.join(map(number, others))}\n")
    of_one_run = [name for name in model.columns if name in row and name not in model.robust.quantities]
    outputs = quantity_rows({name: row[name] for name in of_one_run}, model.units)
    print_table(
        ["output", "value", "unit", "95% interval", "", "scatter, std", "scatter, 95% of parts", "solver"],
        [
            [
                name,
                *cells,
                span(name),
                "wide" if model.judge.is_wide(row, name) else "",
                row.get(f"{name}_std", ""),
                span(f"{name}_scatter"),
                row.get(f"{name}_solver", ""),
            ]
            for name, *cells in outputs
        ],
    )
    statistics = quantity_rows(
        {name: row[name] for name in model.robust.quantities if name in row}, model.units
    )
    print_table(
        ["statistic", "value", "unit", "95% interval"], [[*cells, span(cells[0])] for cells in statistics]
    )
    if "feasible" in row:
        print(f"feasible: {'yes' if row['feasible'] else 'no'}")
    if "chance_feasible" in row:
        print(f"chance of staying feasible: {row['chance_feasible']:.1%}")
    if row.get("chance_outside"):
        print(f"share of the scatter beyond the data: {row['chance_outside']:.1%}")
    print(f"trust: {row['trust']}", *row["doubts"], sep="\n  ")
    if model.curves:
        print(f"curves, for --curve: {', '.join(model.curves)}")


def parse_settings(model: "Surrogate", texts: list[str] | None) -> dict[str, Any]:
    """As `parse_assignments`, where a table's column may have a name such as `T_x=0`."""
    parts = [text.rpartition("=") for text in texts or ()]
    odd = {name: value for name, _, value in parts if "=" in name and name in model.space.names}
    given = options.parse_assignments("".join(part) for part in parts if part[0] not in odd) | odd
    return model.space.spelt_out(given)
