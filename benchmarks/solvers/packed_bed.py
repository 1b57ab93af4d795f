"""The packed-bed models beside SciPy's general solvers on the same equations."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.integrate import solve_bvp, solve_ivp
from scipy.linalg import eigh
from scipy.sparse import diags_array, kron

from benchmarks.measure import cpu_seconds, print_table
from hifi.packed_bed import cooler, coupled, flow, generation, heater, lte, mass
from hifi.packed_bed.bed import SEBEN
from hifi.packed_bed.march import Volumes
from hifi.packed_bed.moist_air import air_at, w_sat
from hifi.packed_bed.section import Drive, developed_flow
from hifi.packed_bed.wet_bed import Stream, boundary_of, finite_volumes
from hifi.profiles import Array
from hifi.solver import Solver

B = 1e7
BATCH = 20
AIR = air_at(P_a=101.42, H_fg=2440.0, c_pv=1.95)
STREAM = Stream(AIR, boundary_of(AIR, Te=25.0, RH_e=0.75, q=25.0), Pr=0.7, Sc=0.6, kp_kf=0.0)

CHANNELS = {"B": (1e4, 1e8), "D": (0.02, 0.25)}
BOXES: dict[Solver[..., Any], Mapping[str, tuple[float, float]]] = {
    flow: CHANNELS,
    lte: CHANNELS | {"xi": (1e-3, 1.0)},
    generation: CHANNELS | {"xi": (1e-5, 1.0)},
    mass: CHANNELS | {"xi": (3e-6, 1.0)},
    coupled: {"B": (1e5, 1e8), "D": (0.03, 0.2), "xi": (0.002, 2.0)},
    heater: {"H": (3e-3, 0.02), "d": (3e-4, 4e-3), "L": (0.1, 3.0), "u": (1e-3, 0.03)},
    cooler: {"d": (1e-3, 4e-3), "L": (0.01, 0.1), "u": (0.3, 3.0)},
}


def collocated_flow() -> float:
    """Re, from `solve_bvp` with the flow rate as a third unknown."""

    def equation(Y: Array, state: Array) -> tuple[Array, ...]:
        porosity = SEBEN.porosity(Y)
        a, b = SEBEN.drag(porosity)
        return state[1], porosity * (a * state[0] + b * state[0] ** 2 - B), state[0]

    def ends(wall: Array, centre: Array) -> tuple[float, ...]:
        return wall[0], wall[2], centre[1]

    Y = SEBEN.stretch(np.linspace(0.0, 1.0, 50))[0]
    return float(solve_bvp(equation, ends, Y, np.zeros((3, Y.size)), tol=0.1).y[2, -1])


def volumes_of(stream: Stream, cells: int) -> tuple[Volumes, float]:
    section = developed_flow(SEBEN, Drive(B), 32)
    return finite_volumes(section, stream, cells)[2], section.Re


def finite_volume_modes() -> float:
    """Nu_fd of `lte`, from all the modes of 200 finite volumes."""
    volumes, _ = volumes_of(STREAM._replace(kp_kf=1.0), 200)
    faces = volumes.conductance[0, 1:]
    operator = np.diag(faces[:-1] + faces[1:]) - np.diag(faces[1:-1], 1) - np.diag(faces[1:-1], -1)
    return float(2.0 / eigh(np.diag(volumes.capacity[0, 1:]), operator)[0][-1])


def method_of_lines() -> float:
    """T_m of `coupled` at X = 10, from `solve_ivp`'s BDF method on 160 finite volumes."""
    volumes, Re = volumes_of(STREAM, 160)
    # The wall node carries no flow, and an ODE solver needs it to have some capacity.
    capacity = np.maximum(volumes.capacity, 1e-9)
    T_s = np.full(161, 25.0)

    def rates(_: float, state: Array) -> Array:
        T, w = fields = state.reshape(2, -1)

        def imbalance(T_s: Array) -> Array:
            return w_sat(T_s, AIR) - w - (T - T_s) / (volumes.R * (AIR.H_fg + AIR.c_pv * (T - T_s)))

        step = np.ones(1)
        while np.abs(step).max() > 1e-7:
            residual = imbalance(T_s)
            step = 1e-5 * residual / (imbalance(T_s + 1e-5) - residual)
            T_s[:] -= step
        flux = volumes.conductance * np.diff(fields, prepend=0.0, append=0.0)
        flux[0, 0] = -STREAM.boundary.wall
        return ((np.diff(flux) + volumes.exchange * ((T_s, w_sat(T_s, AIR)) - fields)) / capacity).ravel()

    inlet = np.repeat([STREAM.boundary.T_e, STREAM.boundary.w_e], 161)
    pattern = kron(np.ones((2, 2)), diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(161, 161)))
    solution = solve_ivp(rates, (0.0, 10.0 / Re), inlet, "BDF", jac_sparsity=pattern, rtol=1e-5, atol=1e-8)
    return float(volumes.capacity[0] @ solution.y[:161, -1])


def milliseconds(model: Solver[..., Any], inputs: Mapping[str, object]) -> float:
    return 1e3 * cpu_seconds(lambda: [model.run(inputs) for _ in range(BATCH)]) / BATCH


def beside(
    model: Solver[..., Any], inputs: dict[str, float], output: str, peer: Callable[[], float]
) -> list[object]:
    ours, theirs = milliseconds(model, inputs), 1e3 * cpu_seconds(peer, repeats=3)
    converged = getattr(model.run(inputs | {"fidelity": "fine"}), output)
    errors = (abs(value / converged - 1.0) for value in (getattr(model.run(inputs), output), peer()))
    return [model.name, peer.__name__.replace("_", " "), ours, theirs, theirs / ours, output, *errors]


def over_box(model: Solver[..., Any], box: Mapping[str, tuple[float, float]]) -> list[object]:
    low, high = np.log(list(box.values())).T
    points = np.exp(np.random.default_rng(0).uniform(low, high, (50, len(box))))
    designs = [dict(zip(box, point, strict=True)) for point in points]
    mean = cpu_seconds(lambda: [model.run(design) for design in designs], repeats=3) / len(designs)
    return [model.name, milliseconds(model, {}), 1e3 * mean]


def main() -> None:
    print_table(
        ["model", "defaults, ms", "mean over its range, ms"], (over_box(*item) for item in BOXES.items())
    )
    print_table(
        ["model", "baseline", "ms", "baseline, ms", "times as fast", "output", "error", "baseline's error"],
        [
            beside(flow, {"B": B}, "Re", collocated_flow),
            beside(lte, {"B": B, "X": 2.0}, "Nu_fd", finite_volume_modes),
            beside(coupled, {"B": B, "RH_e": 0.75, "q": 25.0, "X": 10.0}, "T_m", method_of_lines),
        ],
    )


if __name__ == "__main__":
    main()
