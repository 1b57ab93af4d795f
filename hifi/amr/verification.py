"""Published, exact and second-implementation values for the active magnetic regenerator."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq

from hifi.amr import gadolinium_fit
from hifi.amr.mean_field import BOLTZMANN, GADOLINIUM, mean_field_material
from hifi.amr.model import solve
from hifi.amr.result import AmrResult
from hifi.numerics.richardson import extrapolate
from hifi.profiles import Array
from hifi.verification import (
    EXACT,
    SECOND,
    Check,
    case,
    computed_from,
    exact,
    not_compared,
    reference_rows,
    slow_case,
)

OLIVEIRA = "Oliveira 2008"
MESH_STUDY_FLOW = 15 * 2 / math.pi
QUICK_MESHES = "ABCD"
RESULTS_MESH = {"n_x": 36, "n_z": 320, "n_t": 800}
"""Mesh J, on which the source's results stand, with half its cells across. That moves them by 0.1%."""


def _run(**values: object) -> AmrResult:
    return solve.run(values)


def _as_published(n_x: int, **values: object) -> float:
    """q_cold by the source's model and scheme, with a third of the cells across in the fluid."""
    return _run(preset="thesis", scheme="source", n_fluid=n_x // 3, n_solid=n_x - n_x // 3, **values).q_cold


def _specific_heat(temperature: Array, field: float, reach: float = 1e-3) -> Array:
    above, below = (GADOLINIUM.entropy(temperature + side * reach, field) for side in (1, -1))
    return temperature * (above - below) / (2 * reach)


@case
def material_properties() -> Iterator[Check]:
    material = mean_field_material(GADOLINIUM, 2.5)
    for row in reference_rows("amr", "materials"):
        t = np.array([float(row["temperature"])])
        magnetised, demagnetised = (np.interp(t, material.temperatures, to) for to in material.after_switch)
        computed = {
            "fit_c_low": gadolinium_fit.specific_heat(t, 0.0),
            "fit_c_high": gadolinium_fit.specific_heat(t, 2.5),
            "fit_change": gadolinium_fit.adiabatic_change(t, 2.5),
            "s_low": GADOLINIUM.entropy(t, 0.0),
            "s_high": GADOLINIUM.entropy(t, 2.5),
            "c_low": _specific_heat(t, 0.0),
            "c_high": _specific_heat(t, 2.5),
            "warming": magnetised - t,
            "cooling": t - demagnetised,
        }
        for name, value in computed.items():
            tolerance = 0.02 if name.endswith(("c_low", "c_high")) else 0.002
            quantity, expected = f"{name} at {t[0]:g} K", float(row[name])
            yield Check(SECOND, quantity, expected, value.item(), absolute=tolerance, counts_as="arithmetic")


@case
def mean_field_identities() -> Iterator[Check]:
    t, reach = np.array([290.0]), 1e-3
    by_field = GADOLINIUM.entropy(t, 1 + reach) - GADOLINIUM.entropy(t, 1 - reach)
    by_temperature = GADOLINIUM.magnetisation(t + reach, 1.0) - GADOLINIUM.magnetisation(t - reach, 1.0)
    slope, twin = by_field.item() / (2 * reach), by_temperature.item() / (2 * reach)
    yield Check(exact("Maxwell relation"), "ds/dB = dM/dT at 290 K and 1 T", twin, slope, relative=1e-3)
    yield Check(SECOND, "ds/dB at 290 K and 1 T", -2.3044, slope, relative=1e-3)
    j = GADOLINIUM.angular_momentum
    jump = 5 * GADOLINIUM.atoms_per_kg * BOLTZMANN * j * (j + 1) / (j**2 + (j + 1) ** 2)
    below, above = _specific_heat(GADOLINIUM.curie_temperature + np.array([-0.01, 0.01]), 0.0)
    yield Check(EXACT, "jump of c_H at the Curie point [J/(kg K)]", jump, float(below - above), relative=1e-3)


@case
def exact_cycles() -> Iterator[Check]:
    rubbed = _run(field=0, t_cold=300, flow=40)
    yield Check(EXACT, "q_hot from friction alone [W]", 0.7876, rubbed.q_hot, relative=1e-3)
    yield Check(EXACT, "q_cold from friction alone [W]", -0.7876, rubbed.q_cold, relative=1e-3)
    flushed = _run(t_cold=290, t_hot=290, frequency=0.02, flow=30, viscous_heating=False)
    yield Check(EXACT, "q_cold with complete flushing [W]", 6.7297, flushed.q_cold, relative=1e-4)
    yield Check(EXACT, "q_hot with complete flushing [W]", 6.8774, flushed.q_hot, relative=1e-4)


@case
def converged_values() -> Iterator[Check]:
    for row in reference_rows("amr", "independent"):
        result = solve.run({name: row[name] for name in row.keys() & solve.inputs.keys()})
        for name in ("q_cold", "q_hot", "w_mag", "w_pump", "cop"):
            if row[name]:
                quantity = f"{name}, case {row['case']}"
                yield Check(SECOND, quantity, float(row[name]), getattr(result, name), relative=0.01)
    for row in reference_rows("amr", "flow_curve"):
        cooling = _run(preset="thesis", flow=row["flow"]).q_cold
        quantity = f"q_cold, thesis preset at {row['flow']} kg/h"
        yield Check(SECOND, quantity, float(row["converged"]), cooling, relative=0.01)
    span = _run(flow=40, no_load=True).no_load_span or math.nan
    yield Check(SECOND, "no_load_span at 40 kg/h [K]", 37.0, span, absolute=0.2)
    lumped = _run(flow=41.3, dimensions=1).q_cold
    yield Check(SECOND, "q_cold of the 1-D model at 41.3 kg/h", 56.9, lumped, absolute=0.05)


def _meshes(quick: bool) -> Iterator[Check]:
    for row in reference_rows("amr", "meshes"):
        if (row["mesh"] in QUICK_MESHES) == quick:
            cooling = _as_published(int(row["n_x"]), n_z=row["n_z"], n_t=row["n_t"], flow=MESH_STUDY_FLOW)
            split = "the source does not say how it splits nine cells, and the choice spans 0.94 to 1.02 W"
            yield Check(
                f"{OLIVEIRA}, {row['table']}",
                f"q_cold on mesh {row['mesh']} [W]",
                float(row["q_cold"]),
                cooling,
                relative=0.005,
                unexplained=split if row["mesh"] == "A" else "",
            )


@case
def published_coarse_meshes() -> Iterator[Check]:
    yield from _meshes(quick=True)


@slow_case
def published_fine_meshes() -> Iterator[Check]:
    yield from _meshes(quick=False)


@case
def published_flows() -> Iterator[Check]:
    for row in reference_rows("amr", "flows"):
        displaced = _run(flow=row["flow"], dimensions=1).displaced
        source, quantity = f"{OLIVEIRA}, Table 5.6", f"displaced at {row['flow']} kg/h"
        printed = float(row["displaced"])
        yield Check(source, quantity, printed, displaced, absolute=0.001, counts_as="arithmetic")


@case
def experiment_in_the_source() -> Iterator[Check]:
    yield not_compared(
        "Nielsen et al. 2008",
        "q_cold against the span",
        f"{OLIVEIRA}, section 5.4.2, sets his slope, -0.27 W/K, beside the -0.20 W/K of this experiment; "
        "it is another machine, which we have not simulated",
    )


@case
def published_errors() -> Iterator[Check]:
    yield Check(
        f"{OLIVEIRA}, Table 5.2",
        "q_cold on mesh B by the printed equations [W]",
        2.46,
        _as_published(18, n_z=80, n_t=100, flow=MESH_STUDY_FLOW, interface="conjugate"),
        relative=0.005,
        erratum="the tables are reproduced only if k_f/k_s is left out of the interface condition",
    )
    yield Check(
        f"{OLIVEIRA}, section 5.3.2",
        "q_cold, said to be within 3 mW of converged [W]",
        4.56,
        _run(preset="thesis", flow=MESH_STUDY_FLOW, fidelity="fine").q_cold,
        absolute=0.003,
        erratum="mesh J is 9% below the converged value",
    )
    published = {row["mesh"]: float(row["q_cold"]) for row in reference_rows("amr", "meshes")}
    yield Check(
        f"{OLIVEIRA}, Table 5.5",
        "q_cold extrapolated from meshes H and I [W]",
        2.3409,
        extrapolate(published["H"], published["I"], order=1),
        absolute=0.02,
        erratum="the error estimate was added to the ratio of differences instead of to q_cold",
    )
    widest = reference_rows("amr", "gaps")[-1]
    yield Check(
        f"{OLIVEIRA}, Table 5.7",
        "flow_amplitude for the widest gap [kg/h]",
        float(widest["flow_amplitude"]),
        _run(gap=widest["gap"], flow=widest["flow"], dimensions=1).flow_amplitude,
        erratum="a misprint for 74.00, which inertia then lowers by 0.6%",
    )


@slow_case
def published_flow_curve() -> Iterator[Check]:
    fit = computed_from(f"{OLIVEIRA}, Eq. 5.45")
    rounded = "the fit's coefficient -0.032 has two digits; -0.03163 restores the printed maximum"
    for row in reference_rows("amr", "flow_curve"):
        cooling, quantity = (
            _as_published(**RESULTS_MESH, flow=row["flow"]),
            f"q_cold at {row['flow']} kg/h [W]",
        )
        yield Check(SECOND, quantity, float(row["source_scheme"]), cooling, relative=0.005)
        yield Check(fit, quantity, float(row["published"]), cooling, finding=rounded)
    flows = (11.3, 11.8, 12.3)
    parabola = np.polyfit(flows, [_as_published(**RESULTS_MESH, flow=flow) for flow in flows], 2)
    best_flow = float(-parabola[1] / (2 * parabola[0]))
    most = float(np.polyval(parabola, best_flow))
    yield Check(f"{OLIVEIRA}, section 5.4.1", "best flow [kg/h]", 11.78, best_flow, absolute=0.2)
    yield Check(f"{OLIVEIRA}, section 5.4.1", "most cooling [W]", 4.821, most, relative=0.005)
    yield Check(fit, "most cooling [W]", 4.769, most, finding=rounded)


@slow_case
def published_span_line() -> Iterator[Check]:
    spans = np.arange(2.0, 21.0, 2.0)
    cooling = [_as_published(**RESULTS_MESH, t_cold=294 - span / 2, t_hot=294 + span / 2) for span in spans]
    slope, intercept = np.polyfit(spans, cooling, 1).tolist()
    yield Check(f"{OLIVEIRA}, section 5.4.2", "q_cold at zero span [W]", 11.37, intercept, relative=0.005)
    yield Check(f"{OLIVEIRA}, section 5.4.2", "slope against span [W/K]", -0.2695, slope, relative=0.005)


@slow_case
def published_gap_of_zero_cooling() -> Iterator[Check]:
    rows = reference_rows("amr", "gaps")
    gaps, flows = ([float(row[name]) for row in rows] for name in ("gap", "flow"))

    def cooling(gap: float) -> float:
        return _as_published(**RESULTS_MESH, gap=gap, flow=np.interp(gap, gaps, flows), t_cold=289, t_hot=299)

    gap = 1e3 * brentq(cooling, gaps[-2], gaps[-1], xtol=5e-7)
    yield Check(f"{OLIVEIRA}, section 5.4.3", "gap of zero cooling [mm]", 0.37, gap, absolute=0.01)
