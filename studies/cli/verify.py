"""`heatopt verify`."""

import math
from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from hifi.errors import log
from studies.cli.options import AsJson
from studies.cli.terminal import print_json, print_table

if TYPE_CHECKING:
    from hifi.verification import Check, Verdict

_VERDICTS: "tuple[Verdict, ...]" = ("pass", "miss", "not reproduced", "source wrong", "finding")
_COUNTED_APART: "dict[Verdict, str]" = {
    "arithmetic": "a source's formula or table, worked again without a solver",
    "disagreement": "a known error, or a model's distance from a reference, merely reproduced",
    "not compared": "an experiment that the source compares with, and we do not",
}


def verify(
    model: Annotated[str | None, Argument(metavar="[MODEL]", help="Only this model's system.")] = None,
    full: Annotated[bool, Option("--full", help="Add the slow meshes.")] = False,
    as_json: AsJson = False,
) -> None:
    """Recompute the exact, published and other reference values. The exit status is 1 if any is missed."""
    from hifi.registry import SYSTEMS, get_model, models_of
    from hifi.verification import checks_of

    systems = (
        SYSTEMS if model is None else [model if model in SYSTEMS else get_model(model).name.partition(".")[0]]
    )
    found: dict[str, list[Check]] = {}
    for system in systems:
        log.info(f"Verifying {system}.")
        found[system] = checks_of(system, full=full)
        if not as_json:
            _print_checks(system, found[system])
    everything = [check for checks in found.values() for check in checks]
    if as_json:
        print_json({system: [_document(check) for check in checks] for system, checks in found.items()})
    else:
        _print_summary(everything, [name for system in systems for name in models_of(system)])
    raise Exit(int(any(check.verdict == "miss" for check in everything)))


def _document(check: "Check") -> dict[str, object]:
    return asdict(check) | {"kind": check.kind, "verdict": check.verdict}


def _print_summary(checks: list["Check"], models: list[str]) -> None:
    from hifi.verification import KINDS

    totals = Counter(check.verdict for check in checks)
    apart = {verdict: meaning for verdict, meaning in _COUNTED_APART.items() if totals[verdict]}
    verdicts = [*_VERDICTS, *apart]

    def tally(kind: str, among: list["Check"]) -> list[int]:
        return [
            sum((check.kind, check.verdict) == (kind, verdict) for check in among) for verdict in verdicts
        ]

    rows = []
    for model in dict.fromkeys([*models, *(check.model for check in checks)]):
        own = [check for check in checks if check.model == model]
        kinds: list[str] = [kind for kind in KINDS if any(check.kind == kind for check in own)]
        rows += [(model, kind, *tally(kind, own)) for kind in kinds or ["none"]]
    print_table(["model", "reference", *verdicts], rows)
    print_table(["reference", *verdicts], [(kind, *tally(kind, checks)) for kind in KINDS])
    print(
        *(f"{word}: {meaning}." for word, meaning in [*KINDS.items(), *apart.items()]), sep="\n", end="\n\n"
    )
    print(", ".join(f"{verdict}: {totals[verdict]}" for verdict in verdicts))


def _print_checks(system: str, checks: list["Check"]) -> None:
    notes = list(dict.fromkeys(item.note for item in checks if item.note))
    rows = [
        (
            item.quantity,
            item.source,
            float(item.expected),
            float(item.computed),
            _share(item.computed - item.expected, item, "+.3g" if item.note else "+.2g"),
            _share(item.tolerance, item, ".2g") if item.tolerance else "",
            f"{item.verdict} [{notes.index(item.note) + 1}]" if item.note else item.verdict,
        )
        for item in checks
    ]
    print_table([system, "source", "expected", "computed", "deviation", "allowed", "verdict"], rows)
    if notes:
        print(*(f"[{index}] {text}" for index, text in enumerate(notes, 1)), sep="\n", end="\n\n")


def _share(amount: float, check: "Check", form: str) -> str:
    """In per cent, unless the tolerance is absolute."""
    if math.isnan(amount):
        return ""
    return (
        f"{100 * amount / abs(check.expected):{form}}%"
        if (check.relative or not check.absolute) and check.expected
        else f"{amount:{form}}"
    )
