"""Exact and second-implementation values. Lima & Nebra give curves, and one number that can be checked."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import jv

from hifi.drying.dimensionless import PAPER_ALPHA_OVER_D, solve, unphysical_theta
from hifi.drying.resolved import diffusion
from hifi.drying.sheet_dryer import sheet
from hifi.verification import SECOND, Check, case, case_of, computed_from, exact, reference_rows

SHAPE_FACTORS = {"slab": 1, "cylinder": 2, "sphere": 3}


@case
def histories() -> Iterator[Check]:
    for row in reference_rows("drying", "independent"):
        values = {name: text for name, text in row.items() if name in solve.inputs}
        result, where = solve.run(values), ", ".join(f"{name} = {text}" for name, text in values.items())
        yield Check(SECOND, f"M at {where}", float(row["M"]), result.M, absolute=1e-9)
        yield Check(SECOND, f"theta at {where}", float(row["theta"]), result.theta, absolute=1e-9)


@case
def stated_diffusivity_ratio() -> Iterator[Check]:
    yield Check(
        "Lima & Nebra, section 3",
        "alpha / D",
        270,
        PAPER_ALPHA_OVER_D,
        relative=0.01,
        erratum="the stated diffusivities give ten times this; either it or D is misprinted",
    )


@case_of("drying.figure5")
def figure_5() -> Iterator[Check]:
    for row in reference_rows("drying", "figure5"):
        groups = {name: float(row[name]) for name in ("S", "Bi_m", "Bi_c", "P", "Q", "V", "R")}
        computed = float(unphysical_theta(float(row["Fo_c"]), **groups))
        quantity = f"literal eq. 12 for curve {row['curve']} of Fig. 5, at Fo_c = {row['Fo_c']}"
        yield Check(SECOND, quantity, float(row["theta"]), computed, absolute=1e-6, counts_as="disagreement")
        yield Check(
            computed_from("Lima & Nebra, legend of Fig. 5"),
            f"V / R of curve {row['curve']}",
            groups["V"] / groups["R"],
            PAPER_ALPHA_OVER_D * groups["Bi_c"] / groups["Bi_m"],
            relative=0.01,
            erratum="V / R must equal (alpha / D) Bi_c / Bi_m, so the curve is not a solution",
        )


def _lumping_error(S: int, Bi: float) -> float:
    """The largest gap to the mean moisture of a slab, cylinder or sphere (S = 1, 2, 3) with diffusion inside.

    M = sum 2 S Bi^2 exp(-x^2 Fo) / (x^2 (x^2 + Bi^2 + (2 - S) Bi)),    x J_(S/2)(x) = Bi J_(S/2 - 1)(x)
    """

    def mismatch(x: float) -> float:
        return x * jv(S / 2, x) - Bi * jv(S / 2 - 1, x)

    roots = np.array([brentq(mismatch, k * np.pi + 1e-6, (k + 1) * np.pi) for k in range(12)])
    weights = 2 * S * Bi**2 / (roots**2 * (roots**2 + Bi**2 + (2 - S) * Bi))

    def shortfall(tau: float) -> float:
        return solve.run({"P": 0, "tau": tau}).M - weights @ np.exp(-(roots**2) * tau / (S * Bi))

    return -float(minimize_scalar(shortfall, bounds=(0.1, 5)).fun)


@case
def error_of_lumping() -> Iterator[Check]:
    for row in reference_rows("drying", "lumping_error"):
        computed = _lumping_error(SHAPE_FACTORS[row["shape"]], float(row["Bi"]))
        quantity = f"largest error in M for a {row['shape']} at Bi = {row['Bi']}"
        yield Check(SECOND, quantity, float(row["error"]), computed, absolute=5e-6, counts_as="disagreement")


@case_of("drying.sheet")
def sheet_dryer() -> Iterator[Check]:
    result = sheet.run({"t_air": 70, "air_speed": 2, "half_thickness": 3e-4})
    for name, expected in (("cost", 2.136462), ("damage", 5.054264), ("drying_time", 2.505334)):
        yield Check(SECOND, f"{name} at 70 °C, 2 m/s, 0.3 mm", expected, getattr(result, name), absolute=1e-6)


@case_of("drying.diffusion")
def diffusing_bodies() -> Iterator[Check]:
    for number, row in enumerate(reference_rows("drying", "diffusion"), 1):
        result = diffusion.run(
            {name: text for name, text in row.items() if text and name in diffusion.inputs}
        )
        for name, output in diffusion.outputs.items():
            relative, absolute = {"degC": (0.0, 0.2), "s": (0.005, 0.0)}.get(output.unit, (0.01, 0.0))
            quantity, computed = f"{name}, {row['shape']}, case {number}", getattr(result, name)
            yield Check(SECOND, quantity, float(row[name]), computed, relative=relative, absolute=absolute)


@case_of("drying.diffusion")
def limits_of_diffusion() -> Iterator[Check]:
    """A wet surface sits at the wet bulb. A perfect film holds the surface at the steady moisture."""
    wet = diffusion.run({"time": 1200})
    yield Check(SECOND, "t_wet_bulb [°C]", 28.991, wet.t_wet_bulb, absolute=0.001)
    yield Check(exact("wet-bulb plateau"), "temperature [°C]", wet.t_wet_bulb, wet.temperature, absolute=0.01)
    for shape, series in (("plate", 0.64318), ("cylinder", 0.39418), ("sphere", 0.22952)):
        result = diffusion.run({"shape": shape, "h_c": 1e5, "t_init": 60, "moisture_init": 0.5, "time": 625})
        left = (result.moisture - result.moisture_steady) / (0.5 - result.moisture_steady)
        yield Check(exact("Crank's series"), f"share left at Fo = 0.1, {shape}", series, left, absolute=0.001)
