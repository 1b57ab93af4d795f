"""The periodic bodies against exact limits, a second implementation and Oliveira 2008."""

import math
from collections.abc import Iterator

from hifi.periodic_cylinder import body, solve
from hifi.periodic_cylinder.series import roots
from hifi.shapes import CURVATURE
from hifi.verification import SECOND, Check, case, case_of, computed_from, exact, reference_rows

SYSTEM = "periodic_cylinder"


def _output(name: str, **inputs: object) -> float:
    return getattr(solve.run(inputs), name)


@case
def eigenvalues() -> Iterator[Check]:
    for row in reference_rows(SYSTEM, "roots"):
        biot, order = float(row["biot"]), int(row["order"])
        quantity = f"root {order}, Bi = {biot:g}"
        computed = float(roots(biot, order)[-1])
        yield Check(
            computed_from("Oliveira 2008, Eq. 3.32"), quantity, float(row["root"]), computed, absolute=1e-8
        )


@case
def independent_solution() -> Iterator[Check]:
    for row in reference_rows(SYSTEM, "independent"):
        inputs = {name: float(row[name]) for name in ("biot", "fourier") if row[name]}
        where = ", ".join(f"{name} = {value:g}" for name, value in inputs.items())
        yield Check(
            SECOND,
            f"{row['quantity']}, {where}",
            float(row["value"]),
            _output(row["quantity"], **inputs),
            absolute=float(row["uncertainty"]),
        )


@case
def exact_limits() -> Iterator[Check]:
    lumped = _output("efficiency", biot=1e-6, fourier=2e6)
    yield Check(exact("lumped limit"), "efficiency = tanh(Bi Fo / 2)", math.tanh(1.0), lumped, relative=1e-6)
    offset = _output("fourier_opt", biot=1e-4) - math.log(19.0) / 1e-4
    yield Check(
        exact("lumped limit"), "fourier_opt - ln(19) / Bi", math.log(19.0) / 4.0, offset, absolute=1e-4
    )
    yield Check(
        exact("isothermal surface"), "fourier_opt", 0.88257, _output("fourier_opt", biot=1e9), absolute=5e-6
    )
    ratio, carnot = _output("entropy_total") / _output("efficiency"), 55 * (1 / 278.15 - 1 / 333.15)
    yield Check(exact("second law"), "entropy_total / efficiency", carnot, ratio, relative=1e-12)


@case
def plate_and_sphere() -> Iterator[Check]:
    for row in reference_rows(SYSTEM, "shapes"):
        result = solve.run({name: row[name] for name in row.keys() & solve.inputs.keys()})
        where = "{shape}, Bi = {biot}, Fo = {fourier}".format(**row)
        for name in filter(row.get, solve.outputs):
            relative = 1e-3 if name == "entropy_solid" else 1e-5
            yield Check(
                SECOND, f"{name}, {where}", float(row[name]), getattr(result, name), relative=relative
            )
    for shape in ("plate", "sphere"):
        lumped, limit = _output("efficiency", shape=shape, biot=1e-7, fourier=2e7), (CURVATURE[shape] + 1) / 2
        quantity = f"efficiency = tanh((m + 1) Bi Fo / 4), {shape}"
        yield Check(exact("lumped limit"), quantity, math.tanh(limit), lumped, relative=1e-6)


@case_of("periodic_cylinder.body")
def bodies_in_a_stream() -> Iterator[Check]:
    for row in reference_rows(SYSTEM, "body"):
        result = body.run({name: text for name, text in row.items() if text and name in body.inputs})
        where = "{shape} of {size} m, {period} s".format(**row)
        for name in filter(row.get, body.outputs):
            yield Check(SECOND, f"{name}, {where}", float(row[name]), getattr(result, name), relative=1e-5)


@case
def published_correlation() -> Iterator[Check]:
    for row in reference_rows(SYSTEM, "correlation_points"):
        biot = float(row["biot"])
        computed = _output("fourier_opt_published", biot=biot)
        quantity, printed = f"Eq. 3.34, Bi = {biot:g}", float(row["fourier"])
        yield Check(row["source"], quantity, printed, computed, relative=5e-4, counts_as="arithmetic")


@case
def error_of_the_published_correlation() -> Iterator[Check]:
    source = computed_from("Oliveira 2008, Eq. 3.34")
    for row in reference_rows(SYSTEM, "correlation"):
        biot = float(row["biot"])
        yield Check(
            source,
            f"fourier_opt, Bi = {biot:g}",
            float(row["fourier"]),
            _output("fourier_opt", biot=biot),
            erratum="the fit peaks at Bi = 0.014, but the true curve is monotone" if biot < 0.03 else "",
            finding="the source states no error for its fit" if biot >= 0.03 else "",
        )
