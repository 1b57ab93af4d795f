"""Telles's tables, the classical solutions, and values from a second implementation."""

import math
from collections.abc import Iterator, Mapping

from hifi.errors import SolverError
from hifi.porous_wall.buried_wall import backfill
from hifi.porous_wall.similarity import solve
from hifi.verification import SECOND, Check, case, case_of, exact, last_digit, reference_rows

CHENG_MINKOWYCZ = 0.443748
PURE_DISPERSION = 0.376526


def _label(quantity: str, values: Mapping[str, object]) -> str:
    return f"{quantity} at " + ", ".join(f"{name} = {value}" for name, value in values.items())


def _check(source: str, quantity: str, expected: float, **values: object) -> Check:
    computed = getattr(solve.run(values), quantity)
    relative = 3e-4 if quantity == "F_inf" else 2e-5
    return Check(source, _label(quantity, values), expected, computed, relative=relative, absolute=1e-6)


def _table_entry(row: Mapping[str, str]) -> tuple[str, float]:
    """A label and our value, which is NaN where no solution exists.

    Table 13 was computed with Ds_table = gamma / xi, and in the length scale of gamma rather than xi.
    """
    group, value, scale = row["group"], float(row["value"]), 1.0
    label = _label(row["quantity"], {"N": row["N"], group: row["value"]})
    if group == "Ds_table":
        group, value, scale = "Ds", 1 / value, math.sqrt(value)
    try:
        result = solve.run({"case": row["case"], "N": row["N"], group: value})
    except SolverError:
        return label, math.nan
    return label, scale * getattr(result, row["quantity"])


@case
def published_tables() -> Iterator[Check]:
    for row in reference_rows("porous_wall", "tables"):
        if row["published"]:
            label, computed = _table_entry(row)
            yield Check(
                f"Telles 1990, Table {row['table']}",
                f"{label}, listed as {row['listed_as']}" if row["listed_as"] else label,
                float(row["published"]),
                computed,
                absolute=last_digit(row["published"]),
                erratum=row["erratum"],
                unexplained=row["unexplained"],
            )


@case
def table_13_as_headed() -> Iterator[Check]:
    yield Check(
        "Telles 1990, Table 13",
        "nu at N = 0, Ds = 10, as the table is headed",
        1.191,
        solve.run({"case": 4, "N": 0, "Ds": 10}).nu,
        erratum="nu cannot depend on Ds at N = 0; the entries hold only for 1 / Ds, in gamma's scale",
    )


@case
def tables_to_six_decimals() -> Iterator[Check]:
    for row in reference_rows("porous_wall", "tables"):
        if row["independent"]:
            label, computed = _table_entry(row)
            yield Check(SECOND, label, float(row["independent"]), computed, relative=2e-5, absolute=1e-6)


@case
def fluxes_and_entrainment() -> Iterator[Check]:
    for row in reference_rows("porous_wall", "independent"):
        values = {name: text for name, text in row.items() if name in solve.inputs and text}
        for quantity in ("nu", "sh", "q_T", "q_C", "F_inf"):
            yield _check(SECOND, quantity, float(row[quantity]), **values)
    for Ra_xi, nu, q_T in ((0.1, 0.41781, 0.45959), (1, 0.29136, 0.58272), (10, 0.11559, 1.27148)):
        point = {"case": "full", "N": 0, "Le": 1, "Ra_xi": Ra_xi}
        result = solve.run(point)
        yield Check(SECOND, _label("nu", point), nu, result.nu, absolute=1e-5)
        yield Check(SECOND, _label("q_T", point), q_T, result.q_T, absolute=1e-5)


@case
def classical_solutions() -> Iterator[Check]:
    for regime in (1, 2):
        yield _check(exact("Cheng-Minkowycz problem"), "nu", CHENG_MINKOWYCZ, case=regime, N=0)
        yield _check(exact("Cheng-Minkowycz problem"), "F_inf", 1.616125, case=regime, N=0)
    for quantity, expected in (("nu", 0.520746), ("sh", 10.52064)):
        yield _check(SECOND, quantity, expected, case=1, N=4, Le=100)
        for N in (-4, -1.1, -0.5, 4):
            yield _check(
                exact("Bejan-Khair problem"), quantity, CHENG_MINKOWYCZ * abs(1 + N) ** 0.5, N=N, Le=1
            )


@case
def pure_dispersion() -> Iterator[Check]:
    for regime in (3, 4):
        yield _check(SECOND, "nu", PURE_DISPERSION, case=regime, N=0)
        yield _check(SECOND, "F_inf", 1.090320, case=regime, N=0)
        front = float(solve.run({"case": regime, "N": 0}).eta[-1])
        yield Check(SECOND, f"eta of the thermal front in case {regime}", 2.058, front, absolute=5e-4)
    for N in (-3, -0.5, 4):
        for quantity in ("nu", "sh"):
            yield _check(SECOND, quantity, PURE_DISPERSION, case=4, N=N, Ds=1)


@case
def approach_to_the_limits() -> Iterator[Check]:
    """How closely sh at N = 0 meets its asymptotes, and the full model meets case 4."""
    for values, asymptote, ratio, tolerance in (
        ({"case": 1, "Le": 1e4}, math.sqrt(1e4 / math.pi), 0.9983, 1e-4),
        ({"case": 1, "Le": 1e-3}, 0.808063 * 1e-3, 0.9989, 1e-4),
        ({"case": 2, "Ra_gamma": 1e-4}, 1 / math.sqrt(math.pi * 1e-4), 0.9967, 1e-4),
        ({"case": 2, "Ra_gamma": 100}, 0.808063 / 100, 0.963, 1e-3),
    ):
        computed = solve.run({"N": 0, **values}).sh / asymptote
        yield Check(SECOND, _label("sh over its asymptote", values), ratio, computed, absolute=tolerance)
    strong = {"case": "full", "N": 1, "Le": 1, "Ra_xi": 1e4, "Ra_gamma": 1e3}
    result = solve.run(strong)
    yield Check(SECOND, _label("100 nu", strong), 0.26974, 100 * result.nu, relative=2e-5)
    yield Check(SECOND, _label("100 sh", strong), 1.40089, 100 * result.sh, relative=2e-5)


@case
def folds() -> Iterator[Check]:
    for row in reference_rows("porous_wall", "folds"):
        solved, unsolved = -1000.0, -1.1
        while solved / unsolved > 1.0002:
            N = -math.sqrt(solved * unsolved)
            try:
                solve.run({"N": N, "Le": row["Le"], "n": 200})
                solved = N
            except SolverError:
                unsolved = N
        yield Check(SECOND, f"N of the fold at Le = {row['Le']}", float(row["N"]), solved, relative=5e-4)


@case_of("porous_wall.backfill")
def backfill_designs() -> Iterator[Check]:
    result = backfill.run({"grain_size": 2e-3, "delta_t": 30})
    yield Check(SECOND, "height at 2 mm, 30 K", 3.48718, result.height, relative=2e-5)
    yield Check(SECOND, "release at 2 mm, 30 K", 2.55376e-6, result.release, relative=2e-5)
    best = backfill.run({"grain_size": 2.0589e-3, "delta_t": 44.861})
    yield Check(SECOND, "objective at 2.0589 mm, 44.861 K", 5.39989, best.objective, relative=2e-5)
