"""`heatopt map`: answers on a grid, as a table or a picture."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from hifi import units
from hifi.errors import InputError, log
from studies.cli import options
from studies.cli.query import parse_settings
from studies.cli.signals import resumable
from studies.cli.terminal import print_json, print_table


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
    until: Annotated[
        str | None, Option(metavar="5%", help="First solve where the map is unsure, until it is this good.")
    ] = None,
    n: Annotated[int | None, Option("-n", help="With --until, the most runs to add; 100 by default.")] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    semicolon: options.Semicolon = False,
    as_json: options.AsJson = False,
) -> None:
    """Write a design map as a table, or draw it. With neither --out nor --plot, the CSV is printed."""
    from studies.answers.maps import Map, parse_axes, parse_objective, with_stored_slice
    from studies.folder.csvfile import check_room, write_rows
    from surrogate.model import load

    for path in (out, plot):
        options.check_destination(path, folder)
    chosen_units = options.check_figure(plot, size, unit)
    if (maximize or minimize) and not optimize:
        raise InputError("--maximize and --minimize go with --optimize NAME")
    if until is None and (n is not None or scheduler):
        raise InputError("-n and --scheduler go with --until")
    model = load(folder)
    held, shown = parse_settings(model, assignments), options.parse_names(outputs, model.quantities) or None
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
    grid, facts = with_stored_slice(grid, folder), dict[str, Any]()
    if until is not None:
        from studies.jobs.refining import refine

        target, most = units.to_number("--until", until, ""), 100 if n is None else n
        with resumable():
            grid, refinement = refine(folder, grid, target, most, jobs=jobs, scheduler=scheduler)
        (log.info if refinement.reached else log.warning)(refinement.in_words())
        facts["until"] = refinement._asdict()
    elif model.provenance.get("model") and (share := grid.lacks_runs) > 0.5:
        log.warning(f"About {share:.0%} of the map is uncertain. `--until 5%` solves where it is unsure.")
    errors: dict[str, dict[str, float]] = {}
    if check:
        from studies.jobs.checks import check_map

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
        print_json(
            {"file": out and str(out), "plot": plot and str(plot), "rows": grid.size, "check": errors} | facts
        )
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
