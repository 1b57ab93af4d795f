"""`drying.diffusion` beside SciPy's stiff integrators, on the same finite volumes and at equal accuracy.

Each peer gets the Jacobian, whole or as its band, whichever is faster, and the loosest tolerance at which it
is as accurate as heatopt. Its slopes are compiled by numba, so that only the integrator is left to compare.
`odeint` is LSODA without Python between its steps. It cannot stop at a target, so it is told when that comes.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numba
import numpy as np
from scipy.integrate import odeint, solve_ivp
from scipy.sparse import csc_array

from benchmarks.measure import cpu_seconds, print_table
from hifi.drying import diffusion
from hifi.drying.modes import cells
from hifi.drying.resolved import INTERVALS
from hifi.materials.water import saturation_pressure
from hifi.profiles import Array
from hifi.shapes import CURVATURE

CASES = {
    "slice": {"time": 7200},
    "rod": {"shape": "cylinder", "time": 3600},
    "best slice": {"size": 1.19e-3, "t_air": 68.8, "activation": 3500, "time": 2400},
    "hot sphere": {
        "shape": "sphere",
        "size": 0.002,
        "time": 120,
        "t_air": 150,
        "h_c": 150,
        "activation": 4000,
    },
}
"""In each, `time` comes before the target, at which the peers stop."""
AIR = {"humidity_ratio": 0.01}
METHODS = ("LSODA", "BDF", "Radau", "odeint")
TOLERANCES = 10.0 ** -np.arange(2.0, 8.1, 0.5)
ROUNDS = 7


class Problem:
    """The unknowns are the moisture at each node, and then the temperature."""

    def __init__(self, given: dict[str, object]) -> None:
        self.inputs = inputs = diffusion.complete(given)
        m = CURVATURE[inputs["shape"]]
        _, volumes, conductances = cells(m, INTERVALS["standard"])
        self.volumes, self.start = (
            volumes,
            np.append(np.full(volumes.size, inputs["moisture_init"]), inputs["t_init"]),
        )
        t_air, w_air, pressure, h_c = map(inputs.get, ("t_air", "humidity_ratio", "pressure", "h_c"))
        monolayer, c, k, c_dry = map(inputs.get, ("gab_monolayer", "gab_c", "gab_k", "dry_specific_heat"))
        solid, film = inputs["dry_density"] * inputs["size"] / (m + 1), h_c / (1006 + 1860 * w_air)
        reference, activation = inputs["moisture_diffusivity"] / inputs["size"] ** 2, inputs["activation"]
        gradient = np.diff(np.eye(volumes.size), axis=0)
        laplacian = -(gradient.T * conductances @ gradient) / volumes[:, np.newaxis]

        @numba.njit
        def rate(temperature: float) -> float:
            return reference * math.exp(activation * (1 / 333.15 - 1 / (temperature + 273.15)))

        @numba.njit(error_model="numpy")
        def slopes(_: float, state: Array) -> Array:
            wet, temperature = state[-2], state[-1]
            b = monolayer * c - wet * (c - 2)
            activity = min(1.0, 2 * wet / (k * (b + math.sqrt(b * b + 4 * wet * wet * (c - 1)))))
            vapour = activity * saturation_pressure(temperature + 273.15)
            flux = film * (0.621945 * vapour / (pressure - vapour) - w_air)
            change, mean, outward, speed = np.empty(state.size), 0.0, 0.0, rate(temperature)
            for i in range(volumes.size):
                inner = outward
                is_inside = i < conductances.size
                outward = speed * conductances[i] * (state[i] - state[i + 1]) if is_inside else flux / solid
                change[i] = (inner - outward) / volumes[i]
                mean += volumes[i] * state[i]
            heating = h_c * (t_air - temperature) - flux * (2.501e6 - 2326 * temperature)
            change[-1] = heating / (solid * (c_dry + 4186 * mean))
            return change

        @numba.njit
        def jacobian(time: float, state: Array) -> Array:
            """Exact in the diffusion, and by differences in the surface's moisture and the temperature."""
            matrix, here = np.zeros((state.size, state.size)), slopes(time, state)
            matrix[:-1, :-1] = rate(state[-1]) * laplacian
            matrix[-1, :-1] = -here[-1] * 4186 * volumes / (c_dry + 4186 * (volumes * state[:-1]).sum())
            for column in (-2, -1):
                moved = state.copy()
                moved[column] += 1e-7
                matrix[:, column] = (slopes(time, moved) - here) / 1e-7
            return matrix

        @numba.njit
        def band(time: float, state: Array) -> Array:
            matrix, packed = jacobian(time, state), np.zeros((3, state.size))
            packed[0, 1:], packed[1], packed[2, :-1] = (
                np.diag(matrix, 1),
                np.diag(matrix),
                np.diag(matrix, -1),
            )
            return packed

        self.slopes, self.jacobian, self.band = slopes, jacobian, band
        self.truth = self.integrate("LSODA", 1e-10, {"jac": jacobian})

    def jacobians(self, method: str) -> list[dict[str, object]]:
        if method == "odeint":
            return [{"Dfun": self.jacobian}, {"Dfun": self.band, "ml": 1, "mu": 1}]
        if method == "LSODA":
            return [{"jac": self.jacobian}, {"jac": self.band, "lband": 1, "uband": 1}]
        return [{"jac": self.jacobian}, {"jac": lambda time, state: csc_array(self.jacobian(time, state))}]

    def integrate(self, method: str, tolerance: float, jacobian: dict[str, object]) -> Array:
        """The mean moisture and the temperature in kelvin at `time`, and the time to the target."""
        time = self.inputs["time"]

        def target(_: float, state: Array) -> float:
            return self.volumes @ state[:-1] - self.inputs["moisture_target"]

        target.terminal = True
        options = {"rtol": tolerance, "atol": tolerance / 10, **jacobian}
        if method == "odeint":
            _, now, then = odeint(self.slopes, self.start, [0, time, self.truth[2]], tfirst=True, **options)
            late = target(0.0, then) / (self.volumes @ self.slopes(0.0, then)[:-1])
            return np.array([self.volumes @ now[:-1], now[-1] + 273.15, self.truth[2] - late])
        found = solve_ivp(self.slopes, (0, 1e7), self.start, method, [time], events=target, **options)
        return np.array([self.volumes @ found.y[:-1, 0], found.y[-1, 0] + 273.15, found.t_events[0][0]])


def fastest_peer(problem: Problem, method: str, error: float) -> Callable[[], Array]:
    peers = []
    for jacobian in problem.jacobians(method):
        for tolerance in TOLERANCES:
            peer = partial(problem.integrate, method, tolerance, jacobian)
            with suppress(
                IndexError, RuntimeError, TypeError, ValueError
            ):  # a loose step left the equations' range
                if np.abs(peer() / problem.truth - 1).max() <= error:
                    peers.append(peer)
                    break
    return min(peers, key=partial(cpu_seconds, repeats=3))


def compare(name: str, given: dict[str, object]) -> tuple[object, ...]:
    """The solves take turns, so that a busy machine slows them alike."""
    problem, result = Problem(given), diffusion.run(given)
    error = np.abs(
        [result.moisture, result.temperature + 273.15, result.time_target] / problem.truth - 1
    ).max()
    solves = [
        partial(diffusion.run, given),
        *(fastest_peer(problem, method, error) for method in METHODS),
    ]
    seconds = np.array([[cpu_seconds(solve, repeats=5) for solve in solves] for _ in range(ROUNDS)])
    return name, error, 1e3 * np.median(seconds[:, 0]), *np.median(seconds[:, 1:] / seconds[:, :1], axis=0)


def main() -> None:
    print_table(
        ("case", "error of the steps", "heatopt, ms", *(f"ratio to {name}" for name in METHODS)),
        (compare(name, AIR | given) for name, given in CASES.items()),
    )


if __name__ == "__main__":
    main()
