"""The spheres' cycle of two blows, and the heat and work that go with it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hifi.amr.spheres.blow import blow, record_for
from hifi.amr.spheres.discretisation import Grid, constant_coefficients, layered_cells, timed_coefficients
from hifi.amr.spheres.machine import Machine
from hifi.amr.spheres.material import lookup_for
from hifi.amr.steady_state import settle, span_without_cooling
from hifi.column.stage import cells_of, scratch_for
from hifi.errors import SolverError
from hifi.profiles import Array

TOLERANCE = 1e-7
"""[K] The heaviest and fastest beds then store under a milliwatt."""
MEMORY = 30
SPAN_STEP = 5.0

_HIGH, _LOW = 0, 1


class Powers(NamedTuple):
    """Of the whole machine, as means over the cycle [W]."""

    q_cold: float
    q_hot: float
    q_ambient: float
    w_mag: float
    w_pump: float


@dataclass(frozen=True, kw_only=True)
class History:
    """One bed at the start of a steady cycle, and at the end of each of its time steps."""

    z: Array
    """The centres of the cells [m], from the cold end."""
    time: Array
    """[s] since the half cycle at the high field began."""
    field: Array
    """Applied [T]."""
    flow: Array
    """[kg/s] towards the hot end."""
    cooling_power: Array
    """[W] that the bed takes from the cold reservoir."""
    fluid_temperature: Array
    """[time, z] in K."""
    solid_temperature: Array
    """[time, z] in K."""


class Cycle:
    """The map from the state at the start of one cycle to that at the start of the next.

    The state runs from the cold end: the fluid's temperatures, the spheres' entropies, and the dead volumes'
    temperatures. One J/(kg K) is about a kelvin. It keeps a record of the last cycle that it ran.
    """

    def __init__(self, machine: Machine, grid: Grid) -> None:
        self._machine = machine
        self._lookup = lookup_for(
            machine.material, machine.rho_s * machine.demagnetisation, machine.field_low, machine.field
        )
        self._steps = machine.waves.steps(grid.n_t)
        self._velocity = machine.velocity * machine.waves.flow(self._steps).ravel()
        self._stages = timed_coefficients(machine, self._steps, self._velocity)
        width, shift = layered_cells(machine, grid.n_z)
        self._cells = cells_of(width), cells_of(width[::-1].copy())
        self._shifts = shift, shift[::-1].copy()
        self._bed = constant_coefficients(machine)
        self._z = np.cumsum(width) - width / 2
        self._work = scratch_for(width.size)
        self._records = [record_for(width.size, self._steps.size - 1) for _ in (_HIGH, _LOW)]

    def initial_state(self) -> Array:
        """Linear from the cold end to the hot end."""
        machine = self._machine
        line = machine.t_cold + (machine.t_hot - machine.t_cold) * self._z / machine.length
        entropy = self._lookup.entropy(line - self._shifts[_HIGH], self._stages[_LOW].field[-1])
        return np.concatenate((line, entropy, [machine.t_cold, machine.t_hot]))

    def __call__(self, state: Array) -> Array:
        return self._blow(self._blow(state, _HIGH, self._machine.t_cold), _LOW, self._machine.t_hot)

    def _blow(self, state: Array, half: int, reservoir: float) -> Array:
        """The state after half a cycle, turned round so that it runs from the next blow's inlet."""
        n, state = self._z.size, state.copy()
        fluid, entropy, dead = state[:n], state[n : 2 * n], state[2 * n :]
        column = self._cells[half], self._shifts[half], self._bed, self._stages[half]
        blow(fluid, entropy, dead, reservoir, *column, self._lookup, self._work, self._records[half])
        return np.concatenate((fluid[::-1], entropy[::-1], dead[::-1]))

    def check_range(self) -> None:
        low, high = self._machine.material.temperatures[[0, -1]]
        for record, shifts in zip(self._records, self._shifts, strict=True):
            solid = record.temperature[:, 1]
            excess = np.maximum(low - (solid - shifts), solid - shifts - high)
            if excess.max() > 0:
                step, cell = np.unravel_index(excess.argmax(), excess.shape)
                shift = shifts[cell]
                moved = f" once moved by {shift:+g} K to their layer's Curie temperature" if shift else ""
                raise SolverError(
                    f"the spheres reach {solid[step, cell]:.1f} K, outside the material's table, "
                    f"{low + shift:g} to {high + shift:g} K{moved}; move the reservoirs away from its ends, "
                    "reduce the field or the friction, or give a wider table"
                )

    def powers(self) -> Powers:
        """Sums with the stages' own weights, so that a steady cycle conserves energy."""
        machine, stages, (heating, cooling) = self._machine, self._stages[_HIGH], self._records
        weight, width = stages.stretch * stages.duration, self._cells[_HIGH].width
        absorbed = width @ (heating.absorbed + cooling.absorbed[::-1])
        exposure = width @ (heating.exposure + cooling.exposure[::-1])
        pumping = weight @ (self._velocity * machine.packing.pressure_gradient(self._velocity))
        scale = machine.frequency * machine.beds * machine.section
        leak = machine.leak * (machine.t_ambient - machine.t_cold)
        return Powers(
            q_cold=scale * float(weight @ (stages.stream * (machine.t_cold - cooling.outlet))) - leak,
            q_hot=scale * float(weight @ (stages.stream * (heating.outlet - machine.t_hot))),
            q_ambient=scale * self._bed.casing * float(exposure) + leak,
            w_mag=-scale * machine.solid_density * float(absorbed),
            w_pump=scale * 2 * machine.length * float(pumping),
        )

    def history(self) -> History:
        machine, (heating, cooling) = self._machine, self._records
        ends = slice(1, None, 2)
        field = _closed(*(stages.field[ends] for stages in self._stages))
        flow = machine.flow * self._velocity[ends] / machine.velocity
        taken = flow * machine.packing.fluid.specific_heat * (machine.t_cold - cooling.outlet[ends])
        temperature = _closed(heating.temperature, cooling.temperature[..., ::-1])
        return History(
            z=self._z,
            time=np.concatenate((self._steps, 1 + self._steps[1:])) / (2 * machine.frequency),
            field=machine.field_low + (machine.field - machine.field_low) * field,
            flow=_closed(flow, -flow),
            cooling_power=_closed(np.zeros_like(taken), taken),
            fluid_temperature=temperature[:, 0],
            solid_temperature=temperature[:, 1],
        )


def _closed(first_half: Array, second_half: Array) -> Array:
    """A steady cycle starts as it ends."""
    return np.concatenate((second_half[-1:], first_half, second_half))


class SteadyCycle(NamedTuple):
    powers: Powers
    history: History
    cycles: int
    residual: float


def steady_cycle(machine: Machine, grid: Grid) -> SteadyCycle:
    """The cycle that repeats itself."""
    cycle = Cycle(machine, grid)
    _, cycles, residual = settle(cycle, tolerance=TOLERANCE, memory=MEMORY)
    return SteadyCycle(cycle.powers(), cycle.history(), cycles, residual)


def no_load_span(machine: Machine, grid: Grid) -> float | None:
    """The span below `t_hot` at which cooling ceases, or None if there is no cooling even at zero span."""

    def cooling(span: float) -> float:
        return steady_cycle(replace(machine, t_cold=machine.t_hot - span), grid).powers.q_cold

    return span_without_cooling(cooling, SPAN_STEP)
