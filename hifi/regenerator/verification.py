"""Published, exact and second-implementation values for the passive regenerator."""

import math
from collections.abc import Iterator
from itertools import groupby

from scipy.optimize import brentq, minimize_scalar

from hifi.regenerator.model import solve
from hifi.regenerator.result import RegeneratorResult
from hifi.verification import (
    EXACT,
    SECOND,
    Check,
    case,
    computed_from,
    last_digit,
    reference_rows,
    slow_case,
)

OLIVEIRA = "Oliveira 2008"
QUICK_MESHES = "123ABCD"
QUICK_CONDUCTION_ROWS = 5
PUBLISHED = {"interface": "unit_ratio", "scheme": "source"}
TOLERANCES = {"ns": 0.003, "ns_solid": 0.01}
"""The standard grid resolves the gradients less well than the heat flows, which are held to 0.1%."""


def _run(**values: object) -> RegeneratorResult:
    return solve.run(values)


@case
def oscillating_flow() -> Iterator[Check]:
    result = _run()
    for row in reference_rows("regenerator", "flow"):
        name = row["quantity"]
        yield Check(SECOND, name, float(row["value"]), getattr(result, name), relative=5e-5)
    for re_omega, gain, lag in ((1, 0.999680, 0.024995), (50, 0.621014, 0.886239), (500, 0.084721, 1.427071)):
        flow = _run(gap=1e-4 * math.sqrt(re_omega / result.re_omega), velocity=1.0, fidelity="coarse")
        yield Check(EXACT, f"|F| at re_omega = {re_omega}", gain, flow.mean_velocity_amplitude, absolute=1e-6)
        yield Check(EXACT, f"phase_lag at re_omega = {re_omega}", lag, flow.phase_lag, absolute=1e-6)


@case
def short_stroke() -> Iterator[Check]:
    """The limit has a uniform axial gradient. The ends lower the leak by about 0.3 times the stroke ratio."""
    results = {velocity: _run(velocity=velocity) for velocity in (0.1, 0.05)}
    for name, limit, power in (("heat_leak", 2.166253, 2), ("efficiency", 0.00216627, 1)):
        longer, shorter = (getattr(result, name) * (0.1 / u) ** power for u, result in results.items())
        yield Check(
            EXACT, f"{name} at 0.1 m/s without end effects", limit, 2 * shorter - longer, relative=1e-3
        )


@case
def converged_values() -> Iterator[Check]:
    names = ("interface", "gap", "period", "velocity")
    rows = reference_rows("regenerator", "independent")
    for values, group in groupby(rows, lambda row: [row[name] for name in names]):
        result = solve.run(dict(zip(names, values, strict=True)))
        where = "{}, gap {} m, period {} s, {} m/s".format(*values)
        for row in group:
            name, expected = row["quantity"], float(row["value"])
            tolerance = TOLERANCES.get(name, 0.001)
            yield Check(SECOND, f"{name}, {where}", expected, getattr(result, name), relative=tolerance)


def _with_conduction(quick: bool) -> Iterator[Check]:
    """A gas needs a hundred times the steps of a liquid, so only the first is among the quick cases."""
    for index, row in enumerate(reference_rows("regenerator", "axial")):
        if (index < QUICK_CONDUCTION_ROWS) != quick:
            continue
        values = {name: row[name] for name in row.keys() & solve.inputs.keys()}
        result, without = _run(**values, axial_conduction=True), _run(**values)
        where = "axial conduction, k_f {k_f}, k_s {k_s}, length {length} m".format(**row)
        for name, computed, relative, absolute in (
            ("effectiveness", result.effectiveness, 0.0, 0.001),
            ("efficiency", result.efficiency, 0.005, 0.0),
            ("heat_leak", result.heat_leak, 0.005, 0.0),
            ("effectiveness_without", without.effectiveness, 0.0, 0.001),
        ):
            quantity = f"{name}, {where}"
            yield Check(SECOND, quantity, float(row[name]), computed, relative=relative, absolute=absolute)


@case
def axial_conduction() -> Iterator[Check]:
    yield from _with_conduction(quick=True)


@slow_case
def axial_conduction_in_gases() -> Iterator[Check]:
    yield from _with_conduction(quick=False)


def _meshes(quick: bool) -> Iterator[Check]:
    for row in reference_rows("regenerator", "meshes"):
        if (row["mesh"] in QUICK_MESHES) == quick:
            result = solve.run(PUBLISHED | {name: row[name] for name in row.keys() & solve.inputs.keys()})
            source, quantity = f"{OLIVEIRA}, {row['table']}", f"heat_per_cycle on mesh {row['mesh']} [J/m]"
            printed, differs = row["heat_per_cycle"], row["mesh"] in "MN"
            yield Check(
                source,
                quantity,
                float(printed),
                result.heat_per_cycle,
                absolute=last_digit(printed),
                unexplained="the seventh digit differs, perhaps by where an iteration stops"
                if differs
                else "",
            )


@case
def published_coarse_meshes() -> Iterator[Check]:
    yield from _meshes(quick=True)


@slow_case
def published_fine_meshes() -> Iterator[Check]:
    yield from _meshes(quick=False)
    for row in reference_rows("regenerator", "frequencies"):
        frequency = float(row["frequency_simulated"])
        result = _run(**PUBLISHED, fidelity="fine", gap=row["gap"], period=1 / frequency)
        quantity = f"efficiency at {frequency} Hz, gap {row['gap']} m"
        yield Check(f"{OLIVEIRA}, Table 4.14", quantity, 0.9, result.efficiency, absolute=0.001)


@case
def published_limit() -> Iterator[Check]:
    source = f"{OLIVEIRA}, section 4.6.2"
    converged = _run(interface="unit_ratio").heat_per_cycle
    yield Check(source, "heat_per_cycle, extrapolated [J/m]", 10980.88, converged, absolute=54.98)
    yield Check(
        source,
        "heat_per_cycle by the printed equations [J/m]",
        10980.88,
        _run().heat_per_cycle,
        absolute=54.98,
        erratum="six times what a blow can carry; the tables leave k_f/k_s out of the interface condition",
    )


@case
def published_frequency_estimate() -> Iterator[Check]:
    for row in reference_rows("regenerator", "frequencies"):
        result = _run(gap=row["gap"], period=1 / float(row["frequency_simulated"]), fidelity="coarse")
        for name in (
            "nusselt",
            "biot",
            "fourier_correlation",
            "frequency_estimated",
            "re_omega",
            "fourier_solid",
        ):
            rounding = 0.005 if name == "frequency_estimated" else 0.0
            source, quantity = f"{OLIVEIRA}, Table 4.14", f"{name}, gap {row['gap']} m"
            printed, computed = float(row[name]), getattr(result, name)
            yield Check(
                source, quantity, printed, computed, relative=0.001, absolute=rounding, counts_as="arithmetic"
            )


def _frequency_for_90_percent(**values: object) -> float:
    return brentq(lambda f: _run(**values, period=1 / f).efficiency - 0.9, 0.6, 10.0, rtol=1e-4)


@case
def converged_frequencies() -> Iterator[Check]:
    for interface, gap, published, efficiency, frequency in (
        ("unit_ratio", 1e-4, 8.02, 0.934, 8.64),
        ("unit_ratio", 2e-4, 6.94, 0.927, 7.39),
        ("conjugate", 1e-4, 8.02, 0.105, 0.710),
        ("conjugate", 2e-4, 6.94, 0.128, 0.732),
    ):
        where = f"{interface}, gap {gap} m"
        computed = _run(interface=interface, gap=gap, period=1 / published).efficiency
        yield Check(SECOND, f"efficiency at {published} Hz, {where}", efficiency, computed, absolute=0.001)
        computed = _frequency_for_90_percent(interface=interface, gap=gap)
        yield Check(SECOND, f"frequency for 90% [Hz], {where}", frequency, computed, relative=0.002)


def _limit_period(**values: object) -> float:
    """The period at which `ns` peaks. The peak is flat, so the steps are fixed to keep `ns` smooth."""

    def negative_ns(log_period: float) -> float:
        return -_run(**values, period=math.exp(log_period), nt=800).ns

    found = minimize_scalar(negative_ns, bounds=(math.log(0.05), math.log(1.5)), options={"xatol": 2e-3})
    return math.exp(found.x)


@case
def limit_periods() -> Iterator[Check]:
    note = "ours are converged, and the source's come from a mesh that is 4.5% low in heat_per_cycle"
    fit = computed_from(f"{OLIVEIRA}, Eq. 4.112")
    for gap, velocity, source, published, converged in (
        (1e-4, 5, f"{OLIVEIRA}, section 4.7", 0.12, 0.126),
        (3e-4, 1, fit, 0.589, 0.633),
        (3e-4, 3, fit, 0.220, 0.234),
        (3e-4, 5, fit, 0.154, 0.160),
    ):
        period = _limit_period(interface="unit_ratio", gap=gap, velocity=velocity)
        quantity = f"period of peak ns [s], unit_ratio, gap {gap} m, {velocity} m/s"
        yield Check(source, quantity, published, period, finding=note)
        yield Check(SECOND, quantity, converged, period, relative=0.01)
    for gap, converged in ((1e-4, 0.63), (3e-4, 0.35)):
        quantity = f"period of peak ns [s], conjugate, gap {gap} m, 5 m/s"
        yield Check(SECOND, quantity, converged, _limit_period(gap=gap), absolute=0.01)
