"""The store beside SciPy's stiff integrators, and its grids: python -m benchmarks.solvers.packed_bed_store

SciPy gets the standard grid's cells, one sparse product as its right-hand side, the exact Jacobian in its own
sparse or banded form, and the store's own acceleration of the cycle. Its tolerance is the loosest at which
its error in time alone is within the standard grid's whole error. Both are timed with their grids built.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from unittest import mock

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.stats import qmc

from benchmarks.measure import cpu_seconds, print_table
from hifi.column.stage import cells_of
from hifi.numerics.richardson import extrapolate
from hifi.packed_bed import StoreResult, store
from hifi.packed_bed.storage import cycle, model, steady_state
from hifi.packed_bed.storage.discretisation import REFINEMENT, Grid
from hifi.packed_bed.storage.tank import Tank
from hifi.profiles import Array

WATER = {"rho_f": 986, "c_f": 4183, "k_f": 0.646, "mu": 5.04e-4, "t_hot": 343.15, "t_cold": 313.15}
WAX = {"rho_s": 800, "c_s": 2100, "k_s": 0.2, "latent": 2e5, "t_melt": 331.15}
CAPSULES = WATER | WAX | {"length": 1.2, "diameter": 0.6, "particle": 0.03, "mass_flow": 0.05}
CASES: dict[str, Mapping[str, object]] = {
    "air and rock, one charge": {"mode": "charge", "duration": 30000},
    "air and rock, cycle": {},
    "the optimum of bed-store": {"length": 2.13, "diameter": 2.445, "particle": 4e-3, "mass_flow": 0.647},
    "water and wax, one charge": CAPSULES | {"mode": "charge", "duration": 14400},
    "water and wax, cycle": CAPSULES | {"duration": 10800},
}
METHODS = ("BDF", "Radau", "LSODA")
TOLERANCES = 10.0 ** -np.arange(2, 9, 0.5)
BELOW, ABOVE = 4, 2
"""The Jacobian's bands, with each cell's fluid and spheres side by side."""
ROUNDS, DESIGNS = 5, 64


class Lines:
    """The store's finite volumes as ordinary differential equations, in units of the span above `t_cold`.

    The state is the fluid's temperature and e / c_s of each cell in turn, and last the outlet's integral.
    """

    def __init__(self, tank: Tank, n: int) -> None:
        bed, width = tank.coefficients, tank.length / n
        weights = cells_of(np.full(n, width)).advection
        bands = [weights[2:, 0], weights[1:, 1], weights[:, 2], weights[:-1, 3]]
        advection = sparse.diags(bands, [-2, -1, 0, 1]) * bed.stream / width
        gradient = sparse.diags([-1.0, 1.0], [0, 1], shape=(n - 1, n)) / width
        spreading, one = gradient.T @ gradient, sparse.identity(n)
        fluid = -advection - bed.fluid_conduction * spreading - (bed.exchange + bed.wall_loss) * one
        solid = -bed.solid_conduction * spreading - bed.exchange * one
        per_capacity = np.repeat([1 / bed.fluid_capacity, 1 / (bed.solid_density * tank.c_s)], n)
        blocks = sparse.diags(per_capacity) @ sparse.bmat(
            [[fluid, bed.exchange * one], [bed.exchange * one, solid]]
        )
        order = np.arange(2 * n).reshape(2, n).T.ravel()
        matrix = sparse.block_diag((blocks.tocsr()[order][:, order], [[0.0]]), format="lil")
        matrix[-1, -3] = 1 / tank.duration
        self.tank, self.n, self.matrix = tank, n, sparse.csr_array(matrix)
        self.banded = np.array(
            [
                np.roll(np.pad(matrix.diagonal(k), (0, abs(k))), max(k, 0))
                for k in range(ABOVE, -BELOW - 1, -1)
            ]
        )
        self.room, self.inflow = np.zeros((2, 2 * n + 1))
        self.room[:-1:2] = bed.wall_loss * (tank.t_ambient - tank.t_cold) / tank.span / bed.fluid_capacity
        self.inflow[[0, 2]] = -weights[[0, 1], [1, 0]] * bed.stream / width / bed.fluid_capacity
        self.latent, self.melting = tank.latent / (tank.c_s * tank.span), tank.melt_range / tank.span
        self.solidus = (tank.t_melt - tank.t_cold) / tank.span - self.melting / 2

    def uniform(self, temperature: Array) -> Array:
        molten = np.clip((temperature - self.solidus) / self.melting, 0, 1)
        return np.column_stack((temperature, temperature + self.latent * molten))

    def blow(self, state: Array, inlet: float, method: str, tolerance: float) -> tuple[Array, float]:
        """The state [cell, medium] afterwards, and the outlet's mean."""
        source, liquidus = self.room + inlet * self.inflow, self.solidus + self.melting + self.latent
        corners, latent = np.array([self.solidus, liquidus]), np.array([0.0, self.latent])

        def slope(time: float, y: Array) -> Array:
            if self.latent:
                y = y.copy()
                y[1::2] -= np.interp(y[1::2], corners, latent)
            return self.matrix @ y + source

        def stiffness(y: Array) -> Array:
            scale = np.ones_like(y)
            scale[1::2][(self.solidus < y[1::2]) & (y[1::2] < liquidus)] = 1 / (
                1 + self.latent / self.melting
            )
            return scale

        if method == "LSODA":
            options = {"lband": BELOW, "uband": ABOVE, "jac": lambda time, y: self.banded * stiffness(y)}
        else:
            options = {"jac": (lambda time, y: self.matrix * stiffness(y)) if self.latent else self.matrix}
        span = 0.0, self.tank.duration
        found = solve_ivp(
            slope, span, np.append(state, 0.0), method, rtol=tolerance, atol=tolerance, **options
        )
        return found.y[:-1, -1].reshape(-1, 2), float(found.y[-1, -1])

    def solve(self, periodic: bool, method: str, tolerance: float) -> Array:
        """As `figures` gives them. The cycle is held to no less than the integrator's own tolerance."""
        found = []
        if not periodic:
            after, mean = self.blow(self.uniform(np.zeros(self.n)), 1.0, method, tolerance)
            return np.array([1 - mean, after[-1, 0]])
        scale = np.array([1.0, 1.0 + self.latent])

        def once(state: Array) -> Array:
            charged, _ = self.blow(state * scale, 1.0, method, tolerance)
            after, mean = self.blow(charged[::-1], 0.0, method, tolerance)
            found[:] = mean, charged[-1, 0], after[-1, 0]
            return after[::-1] / scale

        start = self.uniform(1 - (np.arange(self.n) + 0.5) / self.n) / scale
        enough = max(steady_state.TOLERANCE * min(self.tank.fills, 1.0), tolerance)
        steady_state.anderson(once, start, tolerance=enough, max_iterations=40)
        return np.array(found)


def tank_of(values: Mapping[str, object]) -> Tank:
    with mock.patch.object(model, "choose_grid", wraps=model.choose_grid) as seen:
        store.run({**values, "mode": "charge", "n_z": 12, "n_t": 4})
    return seen.call_args.args[0]


def figures(result: StoreResult, tank: Tank) -> Array:
    """The last blow's heat over the heat offered, and the outlets' last temperatures over the span."""
    outlets = [blow.outlet[-1] for blow in (result.charge, result.discharge) if blow]
    heat = result.heat_recovered if result.discharge else result.heat_in
    return np.array([heat / tank.heat_offered, *((np.array(outlets) - tank.t_cold) / tank.span)])


def converged(values: Mapping[str, object], tank: Tank) -> Array:
    """Extrapolated from the fine grid and one twice as fine."""
    fine = store.run({**values, "fidelity": "fine"})
    finer = store.run({**values, **{name: 2 * size for name, size in fine.grid.items()}})
    return extrapolate(figures(fine, tank), figures(finer, tank))


def race(values: Mapping[str, object]) -> Iterator[object]:
    """The solves take turns, so that a busy machine slows them alike."""
    tank, ours = tank_of(values), store.run(values)
    error = np.abs(figures(ours, tank) - converged(values, tank)).max()
    solve = partial(Lines(tank, ours.grid["n_z"]).solve, ours.discharge is not None)
    exact_in_time = solve("LSODA", 1e-10)
    in_time = figures(store.run({**values, **ours.grid, "n_t": 32 * ours.grid["n_t"]}), tank)
    assert np.abs(in_time - exact_in_time).max() < error / 10, "the two do not solve the same equations"
    gridded = cycle.GriddedTank(tank, Grid(**ours.grid))
    solves = [partial(store.run, values), gridded.settle if ours.discharge else gridded.charge_once]
    for method in METHODS:
        enough = (t for t in TOLERANCES if np.abs(solve(method, t) - exact_in_time).max() <= error)
        solves.append(partial(solve, method, next(enough)))
    seconds = np.array([[cpu_seconds(work, repeats=3) for work in solves] for _ in range(ROUNDS)])
    whole, own, peers = seconds[:, 0], seconds[:, 1], seconds[:, 2:].T
    yield from (error, 1e3 * np.median(own), *np.median(peers / own, axis=1))
    yield from (1e3 * np.median(whole), np.median(peers / whole, axis=1).min())


def scattered_designs() -> Iterator[dict[str, object]]:
    """Sobol points: air or water, rock or wax, a charge or a cycle, and blows of 0.1 to 4 capacities."""
    for point in qmc.Sobol(10, rng=0).random(DESIGNS):
        water, wax, charge, t_melt, *shares = point.tolist()
        low, high = np.log([[0.5, 0.5, 0.004, 0.05, 0.3, 0.1], [3.0, 3.0, 0.05, 1.5, 10.0, 4.0]])
        length, diameter, particle, flux, melt_range, fills = np.exp(low + (high - low) * shares).tolist()
        design: dict[str, object] = {
            **(WATER if water < 0.5 else {name: WATER[name] for name in ("t_hot", "t_cold")}),
            **(WAX | {"t_melt": 318 + 20 * t_melt, "melt_range": melt_range} if wax < 0.5 else {}),
            "mode": "charge" if charge < 0.3 else "cycle",
            "length": length,
            "diameter": diameter,
            "particle": particle,
            "mass_flow": flux * np.pi * diameter**2 / 4,
        }
        tank = tank_of(design)
        yield design | {"duration": tank.duration * fills / tank.fills}


def grid_errors() -> Iterator[tuple[object, ...]]:
    errors = []
    for design in scattered_designs():
        tank = tank_of(design)
        truth = converged(design, tank)
        misses = (
            np.abs(figures(store.run(design | {"fidelity": grid}), tank) - truth) for grid in REFINEMENT
        )
        errors.append([(100 * miss[0] / truth[0], 100 * miss[1:].max()) for miss in misses])
    for grid, (heat, outlet) in zip(REFINEMENT, np.transpose(errors, (1, 2, 0)), strict=True):
        yield grid, np.median(heat), heat.max(), np.median(outlet), outlet.max()


def main() -> None:
    ratios = (f"{method} over that" for method in METHODS)
    print_table(
        ("case", "error", "CPU [ms]", *ratios, "whole call [ms]", "fastest peer over that"),
        ((name, *race(values)) for name, values in CASES.items()),
    )
    print_table(
        ("grid", "median error in heat [%]", "largest", "median error in the outlet [% of span]", "largest"),
        grid_errors(),
    )


if __name__ == "__main__":
    main()
