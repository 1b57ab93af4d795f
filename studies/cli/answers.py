"""`heatopt query`, `map`, `explain` and `report`: answers from a stored surrogate."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from hifi import units
from hifi.errors import InputError, log
from studies.cli import options
from studies.cli.terminal import number, print_json, print_table, quantity_rows
from studies.folder import layout

if TYPE_CHECKING:
    from surrogate.model import Surrogate


def query(
    folder: options.RunFolder,
    assignments: options.Assignments = None,
    table: options.InTable = None,
    out: options.OutFile = None,
    check: Annotated[bool, Option("--check", help="Also run the folder's solver, and keep the run.")] = False,
    tolerance: Annotated[list[str] | None, Option(metavar="NAME=5%", help="Let this input scatter.")] = None,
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
    model = load(folder)
    given: dict[str, Any] = _settings(model, assignments)
    if curve is not None:
        from studies.cli.curve import Request, query_curve

        query_curve(folder, model, curve, given, Request(out, plot, check, jobs, semicolon, as_json))
        return
    shown = options.parse_names(outputs, model.quantities) or None
    if table:
        from studies.tables import answer_table

        answer = answer_table(model, table, given, shown, encoding, options.mark_of(decimal), sheet)
    else:
        answer = model.answer(inputs := model.complete(given), shown)
        if tolerance or model.space.service.scatter or model.statistics:
            from surrogate.analysis.scatter import scatter

            spread = scatter(model, inputs, _settings(model, tolerance), shown)
            answer |= {name: [value] for name, value in spread.items()}
    if check:
        from studies.checks import check as check_with_solver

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
        row["doubts"] = model.doubts(inputs, shown)[0]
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


def design_map(
    folder: options.RunFolder,
    vary: Annotated[list[str], Option(metavar="NAME[=LOW:HIGH]", help="An input to vary; repeat for more.")],
    assignments: options.Assignments = None,
    points: Annotated[int, Option(help="Points along each varied input.")] = 41,
    out: options.OutFile = None,
    outputs: options.Outputs = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the map (PNG, SVG or PDF).")] = None,
    size: options.FigureSize = None,
    unit: options.FigureUnits = None,
    optimize: Annotated[
        list[str] | None, Option(metavar="NAME", help="Give this input its best value; repeat for more.")
    ] = None,
    maximize: Annotated[str | None, Option(metavar="FORMULA", help="The aim of --optimize.")] = None,
    minimize: Annotated[str | None, Option(metavar="FORMULA", help="The aim of --optimize.")] = None,
    check: Annotated[
        int, Option(metavar="N", min=0, help="Solve N of the points, and report the error.")
    ] = 0,
    jobs: options.Jobs = None,
    semicolon: options.Semicolon = False,
    as_json: options.AsJson = False,
) -> None:
    """Write a design map as a table, or draw it. With neither --out nor --plot, the CSV is printed."""
    from studies.answers.maps import Map, parse_axes, parse_objective
    from studies.folder.csvfile import check_room, write_rows
    from surrogate.model import load

    for path in (out, plot):
        options.check_destination(path, folder)
    chosen_units = options.check_figure(plot, size, unit)
    if (maximize or minimize) and not optimize:
        raise InputError("--maximize and --minimize go with --optimize NAME")
    model = load(folder)
    held, shown = _settings(model, assignments), options.parse_names(outputs, model.quantities) or None
    grid = Map(
        model,
        parse_axes(model, vary, points),
        held,
        shown,
        [name for text in optimize or () for name in options.parse_names(text, model.inputs)],
        parse_objective(model, maximize, minimize),
    )
    if out:
        check_room(out, grid.size)
    if plot:
        from studies.answers.plots import picture_of, plot_map

        picture_of(grid, chosen_units)
    errors: dict[str, dict[str, float]] = {}
    if check:
        from studies.checks import check_map

        errors, grid = check_map(folder, grid, check, jobs)
    for caveat in grid.caveats():
        log.warning(caveat)
    if plot:
        plot_map(plot, grid, size=size, units=chosen_units)
    if out:
        grid.write(out, semicolon=semicolon)
    if not (out or plot or check or as_json):
        write_rows(sys.stdout, grid.chunks(), semicolon=semicolon, digits=12)
        return
    if as_json:
        print_json({"file": out and str(out), "plot": plot and str(plot), "rows": grid.size, "check": errors})
        return
    rows = [
        (
            name,
            item["rms_error"],
            item["largest_error"],
            units.label(model.units.get(name, "")),
            f"{item['coverage']:.0%}",
        )
        for name, item in errors.items()
    ]
    print_table(["output", "true error, rms", "largest", "unit", "95% intervals cover"], rows)
    for path in filter(None, (out, plot)):
        print(f"Wrote a map of {grid.size} points to {path}.")


def explain(
    folder: options.RunFolder, outputs: options.Outputs = None, as_json: options.AsJson = False
) -> None:
    """Show which inputs matter: first-order and total Sobol indices, with 95% confidence intervals."""
    from surrogate.analysis.sensitivity import explain as sobol_indices
    from surrogate.model import load

    model = load(folder)
    asked = options.parse_names(outputs, model.quantities) or model.columns
    indices = sobol_indices(model, asked)
    if undefined := [name for name in asked if name not in indices]:
        log.warning(f"undefined in part of the space, and left out: {', '.join(undefined)}.")
    if poor := [name for name in model.sources(indices) if model.quality[name].poor]:
        log.warning(f"the surrogate of {', '.join(poor)} is poor, and so are its indices. Add runs.")
    if as_json:
        print_json(
            {name: {key: item._asdict() for key, item in row.items()} for name, row in indices.items()}
        )
        return
    for name, row in indices.items():
        ranked = sorted(row.items(), key=lambda item: -item[1].total)
        cells = [
            (key, *("{:.3f} ({:.3f} to {:.3f})".format(*part) for part in (item[:3], item[3:])))
            for key, item in ranked
        ]
        print_table([name, "first order", "total"], cells)


def report(folder: options.RunFolder) -> None:
    """Write report.html again."""
    from studies.folder.claim import stored_findings
    from studies.report import write_report
    from surrogate.model import load

    model = load(folder)
    home = folder if folder.is_dir() else folder.parent
    write_report(home / layout.REPORT, model, *stored_findings(home))
    print(f"Wrote {home / layout.REPORT}.")


def _settings(model: "Surrogate", texts: list[str] | None) -> dict[str, Any]:
    """As `parse_assignments`, where a table's column may have a name such as `T_x=0`."""
    parts = [text.rpartition("=") for text in texts or ()]
    odd = {name: value for name, _, value in parts if "=" in name and name in model.space.names}
    given = options.parse_assignments("".join(part) for part in parts if part[0] not in odd) | odd
    return model.space.spelt_out(given)


def _announce(path: Path, rows: int, as_json: bool) -> None:
    print_json({"file": str(path), "rows": rows}) if as_json else print(f"Wrote {rows} rows to {path}.")


def _print_answer(model: "Surrogate", row: Mapping[str, Any]) -> None:
    def span(name: str) -> str:
        return (
            f"{number(row[f'{name}_lower'])} to {number(row[f'{name}_upper'])}"
            if f"{name}_lower" in row
            else ""
        )

    print_table(
        ["input", "value", "unit"],
        quantity_rows({name: row[name] for name in model.space.names}, model.units),
    )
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
