"""`heatopt correlate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import studies
from studies.cli import options
from studies.cli.terminal import print_json, print_table


def correlate(
    folder: options.RunFolder,
    output: Annotated[str, Option(metavar="NAME", help="The output that the formula gives.")],
    where: Annotated[
        list[str] | None,
        Argument(metavar="[NAME=VALUE]...", help="Only some runs, as in tube=finned or Re=1e4:1e5."),
    ] = None,
    form: Annotated[
        str | None, Option(metavar="FORMULA", help='With letters for its constants, as in "a * Re^m * Pr^n".')
    ] = None,
    inputs: Annotated[
        str | None, Option(metavar="A,B", help="What the formula may use; by default the varied inputs.")
    ] = None,
    keep_outliers: Annotated[
        bool, Option("--keep-outliers", help="Fit the runs set aside as wild too.")
    ] = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw it with the runs (PNG, SVG or PDF).")
    ] = None,
    size: options.FigureSize = None,
    unit: options.FigureUnits = None,
    as_json: options.AsJson = False,
) -> None:
    """Fit a short formula to the runs, with its constants' intervals and its cross-validated error."""
    from surrogate.model import load

    options.check_destination(plot, folder)
    chosen_units = options.check_figure(plot, size, unit)
    model = load(folder)
    found = studies.correlate(
        model,
        output,
        form=form,
        inputs=options.parse_names(inputs, [*model.space.names, *model.outputs]),
        where=options.parse_assignments(where),
        keep_outliers=keep_outliers,
        plot=plot,
        size=size,
        units=chosen_units,
    )
    if as_json:
        print_json(found.as_json() | {"plot": plot and str(plot)})
        return
    print(found.headline, end="\n\n")
    for part in found.parts:
        if isinstance(part, str):
            print(part)
        elif part.rows:
            print_table(*part)
    if plot:
        print(f"Wrote {plot}.")
