"""Exact, second-implementation and outside values for the beds of spheres."""

import math
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.stats import ncx2

from hifi.amr.material import REFERENCE_HEAT
from hifi.amr.spheres.gadolinium import gadolinium
from hifi.amr.spheres.glycol import solution
from hifi.amr.spheres.model import bed
from hifi.amr.spheres.result import SECONDS_PER_HOUR, BedResult
from hifi.column.packing import Packing
from hifi.column.still_bed import hadley
from hifi.profiles import Array
from hifi.verification import EXACT, SECOND, Check, case, exact, measured, reference_rows

BARE = {"casing": 0, "dead_volume": 0, "viscous_heating": False, "blow_fraction": 1, "ramp": 0}

FAME = {
    "flow": 47.8,
    "frequency": 1.2,
    "blow_fraction": 0.677,
    "field": 0.875,
    "ramp": 0.333,
    "t_hot": 294.8,
    "t_ambient": 298,
    "beds": 7,
    "length": 0.06,
    "width": 0.045,
    "height": 0.013,
    "particle": 6e-4,
    "glycol": 0.22,
    "dead_volume": 0.1,
    "casing": 60,
}
"""The rotary refrigerator of Huang et al. (2019), without its leak, which was not measured."""
FAME_POINTS = {294.79: (103.0, 98.7), 288.8: (51.0, 56.7), 285.1: (0.0, 30.0)}
"""q_cold [W] by t_cold [K]: as measured, and by the second implementation."""

FORTKAMP = BARE | {
    "viscous_heating": True,
    "beds": 11,
    "particle": 5e-4,
    "glycol": 0.22,
    "field_low": 0.1,
    "t_cold": 278,
    "t_hot": 298,
}


def _run(**values: object) -> BedResult:
    return bed.run(values)


def _passive(**values: object) -> BedResult:
    """The default beds, bare, with no field, no conduction, and spheres of constant specific heat."""
    rows = (f"{t},{b},{REFERENCE_HEAT * math.log(t)},0" for t in range(270, 311) for b in (0, 1))
    with TemporaryDirectory() as folder:
        table = Path(folder, "passive.csv")
        table.write_text("\n".join(("temperature,field,entropy,magnetisation", *rows)), encoding="utf-8")
        return _run(**BARE, material=table, field=0, axial_conduction=False, **values)


def _stream_and_conductance(nusselt_factor: float) -> tuple[float, float]:
    """The fluid's heat capacity rate, and h a A L, in one default bed [W/K]."""
    fluid, flow, section, length = solution(0.2, 290.0), 40 / SECONDS_PER_HOUR, 0.025 * 0.02, 0.1
    packing = Packing(
        fluid=fluid,
        diameter=4e-4,
        porosity=0.36,
        solid_conductivity=10.5,
        nusselt_factor=nusselt_factor,
        dispersion=0.0,
        still_bed=hadley,
    )
    exchange = packing.exchange(flow / (fluid.density * section))
    return flow * fluid.specific_heat, exchange * section * length


@case
def bed_gadolinium() -> Iterator[Check]:
    material = gadolinium()
    expected = {270: (24.818, 23.368, 121.62), 290: (47.221, 44.389, 87.13), 310: (63.906, 62.710, 43.31)}
    for temperature, (s_low, s_high, magnetisation) in expected.items():
        row = np.searchsorted(material.temperatures, temperature)
        for name, table, field, value, tolerance in (
            ("entropy", material.entropy, 0, s_low, 0.001),
            ("entropy", material.entropy, 1, s_high, 0.001),
            ("magnetisation", material.magnetisation, 1, magnetisation, 0.01),
        ):
            computed = float(np.interp(field, material.fields, table[row]))
            quantity = f"bed: {name} at {temperature} K and {field} T"
            yield Check(SECOND, quantity, value, computed, absolute=tolerance, counts_as="arithmetic")


@case
def bed_as_a_passive_regenerator() -> Iterator[Check]:
    """A blow of 20 s flushes the bed, so the next one meets it at one temperature, as Schumann's does."""
    flushed, time = _passive(nusselt_factor=0.1, frequency=1 / 40, fidelity="fine"), 5.0
    stream, conductance = _stream_and_conductance(0.1)
    delay = 0.36 * 0.025 * 0.02 * 0.1 * solution(0.2, 290.0).density / (40 / SECONDS_PER_HOUR)
    reduced_time = conductance * (time - delay) / (REFERENCE_HEAT * flushed.mass / 8)
    outlet = np.interp(time, flushed.history.time, flushed.history.fluid_temperature[:, -1])
    yield Check(
        exact("Schumann 1929"),
        "bed: share of a step at the outlet after 5 s",
        float(ncx2.sf(2 * conductance / stream, 2, 2 * reduced_time)),
        float((300 - outlet) / 20),
        absolute=0.002,
    )
    stream, conductance = _stream_and_conductance(0.05)
    yield Check(
        EXACT,
        "bed: q_cold of a balanced regenerator [W]",
        -8 * stream * 20 / (conductance / stream + 2),
        _passive(nusselt_factor=0.05, rho_s=1e9, frequency=0.001).q_cold,
        relative=0.002,
    )


def _heat_between(start: float, end: float, entropy: Array) -> float:
    """The integral of T ds along one of gadolinium's curves, between two entropies [J/kg]."""
    path = np.linspace(start, end, 1001)
    return float(np.trapezoid(np.interp(path, entropy, gadolinium().temperatures), path))


@case
def bed_exact_cycles() -> Iterator[Check]:
    material = gadolinium()
    low, high = (np.array([np.interp(b, material.fields, row) for row in material.entropy]) for b in (0, 1.2))
    at_low, at_high = (float(np.interp(290, material.temperatures, curve)) for curve in (low, high))
    flushed = _run(**BARE, demagnetisation=0, frequency=0.02, t_cold=290, t_hot=290)
    for name, curve in (("q_cold", low), ("q_hot", high)):
        heat = 0.02 * flushed.mass * _heat_between(at_high, at_low, curve)
        yield Check(
            EXACT, f"bed: {name} with complete flushing [W]", heat, getattr(flushed, name), relative=5e-4
        )
    rubbed = _run(field=0, casing=0, t_cold=300)
    yield Check(EXACT, "bed: q_hot from friction alone [W]", rubbed.w_pump / 2, rubbed.q_hot, relative=1e-3)
    yield Check(
        EXACT, "bed: q_cold from friction alone [W]", -rubbed.w_pump / 2, rubbed.q_cold, relative=1e-3
    )
    yield Check(EXACT, "bed: w_mag with no field [W]", 0.0, _run(field=0).w_mag, absolute=0.01)
    base = _run()
    supplied = base.w_mag + base.w_pump + base.q_ambient
    yield Check(
        EXACT, "bed: first law, q_hot - q_cold [W]", supplied, base.q_hot - base.q_cold, absolute=1e-3
    )


@case
def bed_converged_values() -> Iterator[Check]:
    tolerances = {
        "q_cold": (0.003, 0.0),
        "q_hot": (0.003, 0.0),
        "w_mag": (0.01, 0.01),
        "q_ambient": (0.01, 0.01),
        "w_pump": (0.001, 0.0),
        "pressure_drop": (1e-4, 0.0),
    }
    for row in reference_rows("amr.spheres", "converged"):
        result = bed.run(dict(setting.split("=") for setting in row["inputs"].split()))
        for name, (relative, absolute) in tolerances.items():
            expected, quantity = float(row[name]), f"bed: {name}, case {row['case']}"
            yield Check(
                SECOND, quantity, expected, getattr(result, name), relative=relative, absolute=absolute
            )
    yield Check(
        SECOND, "bed: no_load_span [K]", 44.6, _run(no_load=True).no_load_span or math.nan, absolute=0.1
    )


@case
def bed_beside_a_measured_machine() -> Iterator[Check]:
    experiment = measured("Huang et al. 2019, at second hand")
    finding = "the model loses too little cooling as the span grows; the machine's leak was not measured"
    for t_cold, (cooling, second) in FAME_POINTS.items():
        computed, quantity = _run(**FAME, t_cold=t_cold).q_cold, f"bed: FAME's q_cold at {t_cold:g} K [W]"
        yield Check(SECOND, quantity, second, computed, relative=0.01, absolute=1.0, counts_as="disagreement")
        yield Check(experiment, quantity, cooling, computed, finding=finding)
    span, quantity = _run(**FAME, no_load=True).no_load_span or math.nan, "bed: FAME's no_load_span [K]"
    yield Check(SECOND, quantity, 14.3, span, absolute=0.1, counts_as="disagreement")
    yield Check(experiment, quantity, 9.7, span, finding=finding)


@case
def bed_beside_another_simulation() -> Iterator[Check]:
    rows = reference_rows("amr.spheres", "fortkamp")
    theirs = np.array([float(row["q_cold"]) for row in rows])
    designs = [FORTKAMP | {name: row[name] for name in ("flow", "frequency", "field")} for row in rows]
    ours, weakened = (
        np.array([bed.run(design | {"demagnetisation": factor}).q_cold for design in designs])
        for factor in (None, 0.55)
    )
    for name, expected, computed in (
        ("least", 20, np.min(ours - theirs)),
        ("most", 211, np.max(ours - theirs)),
        ("rms", 89, np.sqrt(np.mean((ours - theirs) ** 2))),
        ("rms at N = 0.55", 28, np.sqrt(np.mean((weakened - theirs) ** 2))),
    ):
        quantity = f"bed: q_cold beyond Fortkamp's 30 runs, {name} [W]"
        yield Check(
            SECOND, quantity, expected, float(computed), relative=0.01, absolute=1.0, counts_as="disagreement"
        )
    for series in np.arange(len(rows)).reshape(-1, 5):
        best = series[theirs[series].argmax()]
        yield Check(
            "Fortkamp et al. 2019, simulated",
            "bed: most cooling at {frequency} Hz and {field} T [W]".format(**rows[best]),
            float(theirs[best]),
            float(ours[series].max()),
            unexplained="the model is optimistic beside this simulation too, whose gadolinium differs",
        )
