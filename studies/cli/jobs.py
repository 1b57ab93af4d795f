"""`heatopt run` and `heatopt sample`."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import studies
from hifi import units
from studies.cli import options
from studies.cli.signals import resumable

if TYPE_CHECKING:
    from studies.result import Result


KeepOutliers = Annotated[bool, Option("--keep-outliers", help="Set no wild run or row aside in the fit.")]


class Design(StrEnum):
    SOBOL = "sobol"
    LHS = "lhs"
    FACTORIAL = "factorial"


def run(
    study: options.Study,
    out: options.OutFolder = None,
    budget: Annotated[int | None, Option(help="The most solver runs to spend, stored ones included.")] = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    suggest: Annotated[int, Option(help="With a table and no solver: how many designs to propose.")] = 5,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Solve the failed designs again.")] = False,
    keep_outliers: KeepOutliers = False,
    as_json: options.AsJson = False,
) -> None:
    """Find the best design. Run again on the same folder, it resumes."""
    chosen: dict[str, Any] = {
        "budget": budget,
        "seed": seed,
        "jobs": jobs,
        "scheduler": scheduler,
        "suggest": suggest,
        "retry_failed": retry_failed,
        "keep_outliers": keep_outliers,
    }
    result = _report(lambda: studies.run(study, out=out, **chosen), as_json)
    raise Exit(int(result.best is None))


def sample(
    study: options.Study,
    n: Annotated[int, Option("-n", help="Solver runs in all; with --until, the most to spend.")] = 100,
    out: options.OutFolder = None,
    design: Annotated[Design, Option(help="The design of experiments.")] = Design.SOBOL,
    until: Annotated[str | None, Option(metavar="1%", help="Add runs until the error is under this.")] = None,
    outputs: Annotated[str | None, Option(metavar="A,B", help="The outputs that --until is for.")] = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    keep_outliers: KeepOutliers = False,
    as_json: options.AsJson = False,
) -> None:
    """Run a design of experiments and fit a surrogate, with no search."""
    target = None if until is None else units.to_number("--until", until, "")
    chosen: dict[str, Any] = {"design": design.value, "seed": seed, "jobs": jobs, "scheduler": scheduler}
    chosen["keep_outliers"] = keep_outliers
    _report(
        lambda: studies.sample(
            study, n, out=out, until=target, outputs=options.parse_names(outputs), **chosen
        ),
        as_json,
    )


def merge(
    folder: Annotated[Path, Argument(metavar="DIR", help="The run folder that is to take the runs.")],
    others: Annotated[list[Path], Argument(metavar="OTHER...", help="Run folders of the same study.")],
    as_json: options.AsJson = False,
) -> None:
    """Take in other folders' runs, and bring the folder up to date. A second time adds nothing."""
    _report(lambda: studies.merge(folder, *others), as_json)


def _report(job: Callable[[], "Result"], as_json: bool) -> "Result":
    from studies.cli.verdict import print_result

    with resumable():
        result = job()
    print_result(result, as_json)
    return result
