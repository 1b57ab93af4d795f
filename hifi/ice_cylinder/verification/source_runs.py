"""The runs of Souza (2002) with convection, against a second implementation and his own statements."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from hifi.ice_cylinder import TubeResult, solve
from hifi.verification import SECOND, Check, case, not_compared, reference_rows, slow_case

TIMES = "the source gives neither its viscosity nor the ice's conductivity, nor the error of its times"
RAYLEIGHS = (
    "Ra_c goes as the cube of the gap, which the source does not define between two fronts, and in freezing "
    "as a power of a vanishing temperature; it does not give its viscosity"
)
_GRIDS: dict[str, dict[str, object]] = {
    "standard": {},
    "fine": {"fidelity": "fine"},
    "48 x 48": {"n_r": 48, "n_theta": 48},
}


def source_run(name: str, grid: str = "standard", *, convection: bool = True) -> TubeResult:
    """One of the source's runs, solved once however many checks read it."""
    return _solve(name, grid, convection)


@cache
def _solve(name: str, grid: str, convection: bool) -> TubeResult:
    (row,) = (row for row in reference_rows("ice_cylinder", "cases") if row["case"] == name)
    given = {key: value for key, value in row.items() if value and key != "case"}
    return solve.run({**given, **_GRIDS[grid], "convection": convection})


def independent_rows(model: str) -> list[dict[str, str]]:
    return [row for row in reference_rows("ice_cylinder", "independent") if row["model"] == model]


def independent_checks(name: str, model: str, grid: str, *, omit: str = "") -> Iterator[Check]:
    """A run's outputs, each within the second implementation's own uncertainty."""
    for row in independent_rows(model):
        output = row["quantity"].removesuffix("_s")
        if row["case"] == name and output != omit:
            computed = getattr(source_run(name, grid, convection=model == "convection"), output)
            quantity = f"{output}, {name}, {model}, {grid} grid"
            yield Check(SECOND, quantity, float(row["value"]), computed, absolute=float(row["uncertainty"]))


def _stated_checks(name: str, grid: str) -> Iterator[Check]:
    for row in reference_rows("ice_cylinder", "stated"):
        if row["case"] != name:
            continue
        history, at, value = source_run(name, grid).history, float(row["at"]), float(row["value"])
        source = f"Souza 2002, section {row['section']}"
        if row["quantity"] == "time":
            time = np.interp(at, history.liquid_fraction, history.time) if 0 < at < 1 else history.time[-1]
            yield Check(source, f"time [s] to F = {at:g}, {name}", value, time, finding=TIMES)
        else:
            rayleigh = np.interp(at, history.time, history.rayleigh_c)
            yield Check(source, f"Ra_c at {at:g} s, {name}", value, rayleigh, unexplained=RAYLEIGHS)


def _checks(grid: str, *names: str) -> Iterator[Check]:
    for name in names:
        yield from independent_checks(name, "convection", grid)
        yield from _stated_checks(name, grid)


@case
def melting() -> Iterator[Check]:
    """The last of the ice needs the fine grid, so `t_end` is left to the slow case."""
    for name in ("melt_6", "melt_8", "melt_10"):
        yield from independent_checks(name, "convection", "standard", omit="t_end")


@case
def melting_in_air() -> Iterator[Check]:
    return _checks("standard", "air_2")


@case
def freezing() -> Iterator[Check]:
    """On the second implementation's own grid, since at 8 °C its 48 angles melt the ice 2% too far."""
    return _checks("48 x 48", "freeze_8", "refreeze_A", "refreeze_B")


@case
def experiments_in_the_source() -> Iterator[Check]:
    yield not_compared(
        "Rieger and Beer 1986",
        "melting ice at a wall of 6 °C",
        "Souza 2002, chapter 7, sets his fields beside this experiment's pictures and finds them alike; "
        "he gives no number, and we have not compared ours",
    )
    yield not_compared(
        "Gau and Viskanta 1986",
        "the melting front in a cavity",
        "Souza 2002, Fig. 3.6, finds his front ahead of this experiment's; we solve no cavity",
    )


@slow_case
def melting_on_the_fine_grid() -> Iterator[Check]:
    return _checks("fine", *(f"melt_{t_wall}" for t_wall in range(2, 17, 2)), "air_1")


@slow_case
def more_freezing() -> Iterator[Check]:
    return _checks("48 x 48", "freeze_16")
