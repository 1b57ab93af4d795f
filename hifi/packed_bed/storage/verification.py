"""The store against exact solutions, a second implementation and one experiment."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from scipy.stats import ncx2

from hifi.packed_bed.storage.model import store
from hifi.packed_bed.storage.result import StoreResult
from hifi.profiles import Array
from hifi.verification import EXACT, SECOND, Check, case, computed_from, exact, measured, reference_rows

BARE = {"wall_loss": 0, "axial_conduction": False}
MASSLESS_FLUID = BARE | {"rho_f": 1e-6}
_STREAM = 0.3 * 1021
"""[W/K] at the defaults."""


def reference_designs() -> list[tuple[dict[str, str], dict[str, float]]]:
    """The inputs and the defined outputs of each converged case."""
    return [
        (
            {name: cell for name, cell in row.items() if cell and name in store.inputs},
            {name: float(cell) for name, cell in row.items() if cell and name in store.outputs},
        )
        for row in reference_rows("packed_bed.storage", "converged")
    ]


def regenerator(ntu: float, fills: float) -> StoreResult:
    """The default tank as Hausen's regenerator: no wall loss, conduction, or heat held by the fluid."""
    ideal: Mapping[str, object] = MASSLESS_FLUID | {"k_s": 1e12}
    base = store.run({**ideal, "mode": "charge"})
    duration = fills * base.capacity / (280 * _STREAM)
    return store.run({**ideal, "nusselt_factor": ntu / base.ntu, "duration": duration})


@case
def store_converged_values() -> Iterator[Check]:
    for number, (inputs, expected) in enumerate(reference_designs(), 1):
        result, span = store.run(inputs), float(inputs["t_hot"]) - float(inputs["t_cold"])
        for name in ("heat_in", "heat_stored", "exergy_efficiency", "t_out_charge", "t_out_discharge"):
            if name in expected:
                tolerance = 0.005 * span if name.startswith("t_") else 0.003 * expected[name]
                computed = getattr(result, name)
                yield Check(SECOND, f"{name}, case {number}", expected[name], computed, absolute=tolerance)
        kept = result.heat_stored if result.heat_recovered is None else result.heat_recovered
        yield Check(
            EXACT,
            f"first law: heat kept and lost, case {number} [J]",
            result.heat_in,
            kept + result.heat_lost,
            relative=1e-4,
        )


@case
def store_single_blow() -> Iterator[Check]:
    duration = 30000
    result = store.run(BARE | {"mode": "charge", "duration": duration, "nusselt_factor": 0.1})
    delay = 0.4 * 0.815 * result.volume / 0.3
    reduced_time = result.ntu * _STREAM * (duration - delay) / (0.6 * 2640 * 900 * result.volume)
    yield Check(
        exact("Schumann 1929"),
        "share of a step at the outlet",
        float(ncx2.sf(2 * result.ntu, 2, 2 * reduced_time)),
        (result.t_out_charge - 293.15) / 280,
        absolute=0.001,
    )


@case
def store_as_a_regenerator() -> Iterator[Check]:
    heavy = store.run(MASSLESS_FLUID | {"rho_s": 264000, "duration": 60, "nusselt_factor": 0.1})
    quantity = "effectiveness of a balanced regenerator with a heavy matrix"
    yield Check(EXACT, quantity, heavy.ntu / (heavy.ntu + 2), heavy.effectiveness, absolute=5e-4)
    for ntu, fills, integral in ((2, 1, 0.46646), (10, 1, 0.73755), (10, 0.5, 0.80857), (20, 0.2, 0.90444)):
        quantity = f"effectiveness by an integral equation, ntu = {ntu}, phi = {fills}"
        yield Check(SECOND, quantity, integral, regenerator(ntu, fills).effectiveness, absolute=5e-4)
    for ntu, fills in ((6, 1), (6, 0.5), (20, 1), (20, 0.5)):
        yield Check(
            computed_from("Kays and London's factor, 1 - phi^1.93 / 9"),
            f"effectiveness, ntu = {ntu}, phi = {fills}",
            ntu / (ntu + 2) * (1 - fills**1.93 / 9),
            regenerator(ntu, fills).effectiveness,
            absolute=0.004,
        )


@case
def store_melting_front() -> Iterator[Check]:
    """The heat balance across a sharp front, from `t_melt` to `t_hot`, gives its speed."""
    capsules, _ = reference_designs()[9]
    result = store.run(capsules | {"particle": 3e-3, "wall_loss": 0, "melt_range": 0.1, "duration": 20000})
    capacity = 0.4 * 986 * 4183 + 0.6 * 800 * (2100 + 2e5 / (343.15 - 331.15))
    time, outlet = result.charge.time, result.charge.outlet
    after = int(np.argmax(outlet > 337.15))
    passage = slice(after - 1, after + 1)
    yield Check(
        EXACT,
        "time for a melting front to cross the bed [s]",
        capacity * result.volume / (0.05 * 4183),
        float(np.interp(337.15, outlet[passage], time[passage])),
        relative=0.01,
    )


@case
def store_beside_an_experiment() -> Iterator[Check]:
    """Water through capsules of paraffin. Nothing is fitted."""
    experiment = measured("Nallusamy et al. 2007, at second hand")
    inputs, _ = reference_designs()[-1]
    time, theirs, second = np.array(
        [list(row.values()) for row in reference_rows("packed_bed.storage", "nallusamy")], dtype=float
    ).T
    result = store.run(inputs)
    ours: Array = np.asarray(np.interp(time, result.charge.time, result.charge.outlet))
    gap = float(np.abs(ours - second).max())
    yield Check(SECOND, "outlet in Nallusamy's set-up, largest gap [K]", 0.0, gap, absolute=0.2)

    finding = "nothing is fitted; the tank's diameter is inferred, and the melting range is assumed"
    worst = np.abs(ours - theirs).argmax()
    quantity = f"outlet where it is furthest off, at {time[worst]:g} s [K]"
    yield Check(experiment, quantity, float(theirs[worst]), float(ours[worst]), finding=finding)
    rms = math.sqrt(np.mean((ours - theirs) ** 2))
    yield Check(experiment, "rms error of the outlet, in a span of 38 K [K]", 0.0, rms, finding=finding)
    stream, t_hot = float(inputs["mass_flow"]) * float(inputs["c_f"]), float(inputs["t_hot"])
    heat_in = stream * float(np.trapezoid(t_hot - theirs, time))
    yield Check(experiment, "heat_in [J]", heat_in, result.heat_in, finding=finding)
