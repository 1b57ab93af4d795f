"""`heatopt solve`."""

import time
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from hifi import units
from hifi.contract import Value
from hifi.errors import InputError, log
from studies.cli import options
from studies.cli.solve_many import Wanted, solve_family, solve_table
from studies.cli.terminal import number, print_json, print_table, quantity_rows
from studies.folder.endings import check_table_name

if TYPE_CHECKING:
    from hifi.convergence import GridStudy
    from hifi.profiles import Profile
    from studies.answers.one_run import OneRun
    from studies.answers.solver_runs import Subject

POINTS = 21


def solve(
    name: Annotated[
        str, Argument(metavar="MODEL", help="A built-in model, FILE.py:FUNCTION, or a study file.")
    ],
    assignments: options.Assignments = None,
    table: options.InTable = None,
    out: options.OutFile = None,
    vary: Annotated[
        list[str] | None,
        Option(metavar="NAME=1,2,5|LOW:HIGH", help="Solve at each of these values; repeat for more inputs."),
    ] = None,
    points: Annotated[
        int | None, Option(help=f"Points along each range of --vary. By default {POINTS}.")
    ] = None,
    outputs: options.Outputs = None,
    show: Annotated[str | None, Option(metavar="A,B", help="Only these profiles, or lines of them.")] = None,
    converge: Annotated[bool, Option("--converge", help="Estimate each output's grid error.")] = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE.png", help="Draw the profiles or the family (PNG, SVG or PDF).")
    ] = None,
    profiles: Annotated[
        Path | None, Option(metavar="FILE", help="Export the profiles, as .csv or .xlsx.")
    ] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    semicolon: options.Semicolon = False,
    as_json: options.AsJson = False,
) -> None:
    """Run a solver once, for each combination of some values, or for each row of a table."""
    from studies.answers.families import Family
    from studies.answers.solver_runs import Subject

    given = options.parse_assignments(assignments)
    wanted = Wanted(
        out=out,
        plot=plot,
        profiles=profiles,
        outputs=options.parse_names(outputs),
        show=options.parse_names(show),
        semicolon=semicolon,
        as_json=as_json,
    )
    _check_options(wanted, table, bool(vary), converge, points)
    subject = Subject.named(name)
    given = subject.study.space.spelt_out(given) if subject.study else given
    subject.check_outputs(wanted.outputs)
    if ((plot and not vary) or profiles or show) and not subject.has_profiles:
        raise InputError("profiles need a built-in model, or a study that declares curves")
    if table:
        from studies.tables import batch_inputs, open_table

        data = open_table(table, subject.model.inputs, encoding, options.mark_of(decimal), sheet)
        runs = solve_table(
            subject, batch_inputs(data, subject.model.inputs, given), given, wanted, jobs, scheduler
        )
    elif vary:
        family = Family.parse(subject, vary, POINTS if points is None else points)
        if twice := given.keys() & family.names:
            raise InputError(f"{min(twice)} is both given and varied; leave out one")
        runs = solve_family(subject, family, _held(subject, given, family.names), wanted, jobs, scheduler)
    else:
        _solve_once(subject, _held(subject, given), converge, wanted)
        return
    raise Exit(int(not any(run.ok for run in runs)))


def _check_options(
    wanted: Wanted, table: Path | None, vary: bool, converge: bool, points: int | None
) -> None:
    files = [path for path in (wanted.out, wanted.plot, wanted.profiles) if path]
    for path in files:
        options.check_destination(path, table)
    check_table_name(wanted.profiles)
    options.check_picture_name(wanted.plot)
    drawn = wanted.plot or wanted.profiles
    for wrong, message in (
        (vary and (table or converge), "--vary goes with neither --table nor --converge"),
        (table and not wanted.out, "--table and --out go together: one table in, one table out"),
        (table and (converge or drawn), "--converge, --plot and --profiles are not for --table"),
        (
            not (table or vary) and (wanted.out or wanted.outputs),
            "--out and --outputs go with --table or --vary",
        ),
        (points is not None and not vary, "--points goes with --vary NAME=LOW:HIGH"),
        (wanted.show and not drawn, "--show goes with --plot or --profiles"),
        (len({path.resolve() for path in files}) < len(files), "--out and --profiles need a file each"),
    ):
        if wrong:
            raise InputError(message)


def _held(subject: "Subject", given: Mapping[str, str], varied: Sequence[str] = ()) -> dict[str, Value]:
    """The inputs that are given, and a value for each that a study would otherwise leave open."""
    if middle := subject.middle([*given, *varied]):
        shown = (
            f"{key} = {number(value)} {units.label(subject.units[key])}" for key, value in middle.items()
        )
        log.info(f"Solving at {', '.join(map(str.strip, shown))}.")
    return {name: subject.parse(name, value) for name, value in {**middle, **given}.items()}


def _solve_once(subject: "Subject", given: Mapping[str, Value], converge: bool, wanted: Wanted) -> None:
    from hifi import convergence
    from hifi.solver import Solver
    from studies.answers.one_run import OneRun

    inputs, drawn = subject.inputs(given), wanted.plot or wanted.profiles
    model, grids, start = subject.model, None, time.perf_counter()
    if isinstance(model, Solver):
        grids = convergence.converge(model, inputs) if converge else None
        result = grids.results[-1] if grids else model.run(inputs)
        outputs, warnings, seconds = model.outputs_of(result), result.warnings, time.perf_counter() - start
        profiles = result.profiles if drawn else {}
        properties = result.properties if any(map(inputs.get, ("fluid", "solid", "material"))) else {}
    elif converge:
        raise InputError("--converge needs a built-in model")
    else:
        run = subject.solve(inputs)
        outputs, warnings, seconds = dict(run.outputs), run.warnings, run.seconds
        profiles, properties = subject.profiles_of(run), {}
    if drawn:
        _export(subject, inputs, profiles, wanted)
    for warning in warnings:
        log.warning(warning)
    trace = model.trace(inputs)
    judged = subject.study and OneRun.of(subject.study, model.complete(inputs), outputs)
    derived = judged.derived if judged else {}
    unit_of = subject.units
    if wanted.as_json:
        used = {name: value for name, value in properties.items() if model.inputs[name].default is not None}
        document = {
            "inputs": model.complete(inputs) | used,
            "outputs": {**outputs, **derived},
            "warnings": warnings,
            "seconds": seconds,
        }
        if properties:
            document["properties"] = properties
        if judged:
            document |= {"objectives": judged.objectives, "constraints": judged.constraints}
        if trace:
            document |= {"folder": str(trace.folder), "sources": trace.sources}
        print_json(document | (_convergence_document(grids) if grids else {}))
        return
    if grids:
        _print_convergence(grids, unit_of)
    sources = trace.sources if trace else {}
    if rows := quantity_rows(derived if grids else {**outputs, **derived}, unit_of):
        print_table(
            ["output", "value", "unit", "found in"], [[*row, sources.get(row[0], "")] for row in rows]
        )
    if properties:
        print_table(["property", "value", "unit"], quantity_rows(properties, unit_of))
    if judged:
        _print_goal(judged, shown=[*outputs, *derived, *inputs])
    if trace:
        print(f"The run's folder is {trace.folder}")


def _print_goal(judged: "OneRun", shown: Collection[str]) -> None:
    unknown = "one run cannot tell"
    objectives = [
        (text, unknown if value is None else value)
        for text, value in judged.objectives.items()
        if text not in shown
    ]
    words = {True: "holds", False: "is broken", None: unknown}
    if objectives:
        print_table(["objective", "value"], objectives)
    if judged.constraints:
        print_table(
            ["constraint", "in this run"],
            [(text, words[holds]) for text, holds in judged.constraints.items()],
        )


def _export(
    subject: "Subject", inputs: Mapping[str, Value], found: Mapping[str, "Profile"], wanted: Wanted
) -> None:
    from studies.answers.solver_runs import chosen_profiles
    from studies.folder.csvfile import write_profiles

    model = subject.model
    if not found:
        raise InputError(f"{model.name} has no profiles at these inputs")
    (profiles,) = chosen_profiles([found], wanted.show)
    if wanted.plot:
        from studies.answers.captions import Captions
        from studies.answers.solver_plots import plot_profiles

        captions = Captions.of(model, subject.units)
        plot_profiles(wanted.plot, captions.title(model, [inputs]), profiles, captions)
    if wanted.profiles:
        write_profiles(
            wanted.profiles, profiles, provenance={"model": model.name}, semicolon=wanted.semicolon
        )


def _convergence_document(grids: "GridStudy") -> dict[str, Any]:
    return {
        "grids": [dict(result.grid) for result in grids.results],
        "convergence": {name: estimate._asdict() for name, estimate in grids.estimates.items()},
    }


def _print_convergence(grids: "GridStudy", unit_of: Mapping[str, str]) -> None:
    sizes = ", ".join(" x ".join(map(str, result.grid.values())) for result in grids.results)
    print(f"Grids ({' x '.join(grids.results[0].grid)}): {sizes}. Values are from the finest.\n")
    rows = [
        (
            name,
            item.value,
            units.label(unit_of[name]),
            f"± {item.error:.2g}" if item.status == "converging" else item.status,
            "" if item.order is None else f"{item.order:.2f}",
            "" if item.order is None else item.extrapolated,
        )
        for name, item in grids.estimates.items()
    ]
    print_table(["output", "value", "unit", "grid error", "order", "extrapolated"], rows)
