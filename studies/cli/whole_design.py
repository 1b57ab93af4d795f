"""In the terminal: a design's statistics and cases, or the unknowns of a calibration."""

import math

from hifi import units
from studies.cli.terminal import number, print_table
from studies.folder import layout
from studies.result import Candidate, Result

_MOST_CASES = 12


def print_service(design: Candidate, result: Result, outputs: list[str]) -> None:
    """`outputs` are those to show in each case."""
    if design.cases:
        names = [*design.by_case, *outputs]
        header = [f"{name} [{label}]" if (label := _unit(result, name)) else name for name in names]
        rows = [
            (
                label,
                f"{case['weight']:.3g}",
                *({**case["inputs"], **case["outputs"]}.get(name) for name in names),
            )
            for label, case in design.cases.items()
        ]
        print_table(["case", "weight", *header], rows[:_MOST_CASES])
        print(
            *[f"{len(rows) - _MOST_CASES} more cases are in {layout.BEST}.\n"] * (len(rows) > _MOST_CASES),
            end="",
        )
    rows = [
        (
            name,
            band["value"],
            _unit(result, name),
            _span(band) if name in design.estimated else "",
            "estimated by the surrogate" if name in design.estimated else "from the solver's runs",
        )
        for name, band in design.statistics.items()
        if name in design.headline
    ]
    print_table(["statistic", "value", "unit", "95% interval", "source"], rows)


def print_calibration(design: Candidate, result: Result) -> None:
    names = list(design.uncertainty) or [name for name in design.inputs if name not in result.residuals[0]]
    found = {name: design.uncertainty.get(name, {}) for name in names}
    print_table(
        ["unknown", "value", "unit", "std", "95% interval"],
        [
            (
                name,
                design.inputs[name],
                _unit(result, name),
                "" if item.get("std") is None else f"{item['std']:.3g}",
                _span(item) if item else "",
            )
            for name, item in found.items()
        ],
    )
    if len(design.correlation) > 1:
        rows = [
            (name, *(f"{value:+.3f}" for value in row.values())) for name, row in design.correlation.items()
        ]
        print_table(["correlation", *design.correlation], rows)
    outputs: dict[str, list[float]] = {}
    for row in result.residuals:
        outputs.setdefault(row["output"], []).append(row["residual"])
    print_table(
        ["measured", "rows", "rms residual", "largest", "unit"],
        [
            (
                name,
                len(own),
                f"{math.hypot(*own) / math.sqrt(len(own)):.3g}",
                f"{max(own, key=abs):.3g}",
                _unit(result, name),
            )
            for name, own in outputs.items()
        ],
    )


def _unit(result: Result, name: str) -> str:
    return units.label(result.units.get(name, ""))


def _span(band: dict) -> str:
    if "values" in band:
        return " or ".join(map(str, band["values"]))
    return f"{number(band['lower'])} to {number(band['upper'])}"
