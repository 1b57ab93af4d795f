"""The plates' cycle of four steps, and the heat and work that go with it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hifi.amr.blow import blow, scratch_for
from hifi.amr.discretisation import Grid, Machine, Scheme, column_faces, discretise
from hifi.amr.steady_state import settle, span_without_cooling
from hifi.errors import InputError, SolverError
from hifi.profiles import Array

STEPS = ("magnetisation", "cold_to_hot_blow", "demagnetisation", "hot_to_cold_blow")
SPAN_STEP = 16.0

_LOW, _HIGH = 0, 1


@dataclass(frozen=True, kw_only=True)
class SteadyCycle:
    """Powers are per metre of height of the half cell [W/m]."""

    q_cold: float
    q_hot: float
    w_mag: float
    cooling: Array
    """At the end of each time step of the hot-to-cold blow."""
    end_histories: Callable[[], Array]
    """[blow, time level, end]: the plate's mean temperature at either end. It costs one more cycle."""
    outlet_extremes: tuple[float, float]
    """The coldest and the hottest fluid that leaves."""
    temperature: Array
    """[step, layer, column] after each of the four `STEPS`."""
    z: Array
    cycles: int
    residual: float


class Cycle:
    """The map from the state before one magnetisation to the state before the next.

    It keeps a record of the last cycle that it ran.
    """

    def __init__(self, machine: Machine, grid: Grid, scheme: Scheme) -> None:
        material = machine.material
        self._machine, self._scheme, self._n_fluid = machine, scheme, grid.n_fluid
        self._branches = material.by_enthalpy if scheme.enthalpy_state else material.by_temperature
        self._bed = discretise(machine, grid, scheme)
        self._faces = column_faces(machine.cell.length, grid.n_z, scheme.clustering)
        self._z = (self._faces[1:] + self._faces[:-1]) / 2
        self._work = scratch_for(grid.n_fluid + grid.n_solid, grid.n_z)
        self._states = np.empty((len(STEPS), *self._work.temperature.shape))
        self._outlet = np.empty((2, *self._bed.speeds.shape))
        self._extremes = np.empty((2, 2))

    def initial_state(self) -> Array:
        """Linear from the cold end to the hot end, at the low field."""
        machine = self._machine
        line = machine.t_cold + (machine.t_hot - machine.t_cold) * self._z / machine.cell.length
        state = np.tile(line, (self._states.shape[1], 1))
        state[self._n_fluid :] = np.interp(line, machine.material.temperatures, self._branches[_LOW].states)
        return state

    def __call__(self, state: Array) -> Array:
        magnetised, heated, demagnetised, cooled = self._states
        magnetised[:] = self._switch(state, _LOW)
        heated[:] = self._blow(magnetised, _HIGH, self._machine.t_cold)
        demagnetised[:] = self._switch(heated, _HIGH)
        cooled[:, ::-1] = self._blow(demagnetised[:, ::-1], _LOW, self._machine.t_hot)
        return cooled.copy()

    def _switch(self, state: Array, field: int) -> Array:
        """Leave `field` for the other one. The fluid does not feel it."""
        branch, switched = self._branches[field], state.copy()
        switched[self._n_fluid :] += np.interp(state[self._n_fluid :], branch.states, branch.jump)
        return switched

    def _blow(self, state: Array, field: int, inlet: float) -> Array:
        state = state.copy()
        blow(state, inlet, self._bed, self._branches[field].lookup, self._work, self._outlet[field])
        self._extremes[field] = self._work.lowest.min(), self._work.highest.max()
        return state

    def _end_histories(self) -> Array:
        magnetised, _, demagnetised, _ = self._states
        heating = self._ends_during_blow(magnetised, _HIGH, self._machine.t_cold)
        cooling = self._ends_during_blow(demagnetised[:, ::-1], _LOW, self._machine.t_hot)
        return np.array([heating, cooling[:, ::-1]])

    def _ends_during_blow(self, start: Array, field: int, inlet: float) -> Array:
        """[time level, end], with the inlet's end first, by repeating the blow one time step at a time."""
        branch, state, outlet = self._branches[field], start.copy(), np.empty_like(self._outlet[field])
        ends = [state[self._n_fluid :, [0, -1]]]
        for speeds in self._bed.speeds:
            blow(
                state, inlet, self._bed._replace(speeds=speeds[np.newaxis]), branch.lookup, self._work, outlet
            )
            ends.append(state[self._n_fluid :, [0, -1]])
        return np.interp(ends, branch.states, self._machine.material.temperatures).mean(axis=1)

    def check_range(self) -> None:
        low, high = self._machine.material.temperatures[[0, -1]]
        coldest, hottest = self._extremes.min(), self._extremes.max()
        if coldest < low or hottest > high:
            raise SolverError(
                f"the plates reach {coldest if coldest < low else hottest:.1f} K, outside the material's "
                f"table, {low:g} to {high:g} K; move the reservoirs away from its ends, reduce the field or "
                "the friction, or give a wider table"
            )

    def summary(self, start: Array, cycles: int, residual: float) -> SteadyCycle:
        """The last cycle, which began at `start`. Heat and work are computed independently."""
        machine, solid = self._machine, slice(self._n_fluid, None)
        stream = self._bed.stream.sum() * self._bed.speeds
        cooling = stream * (machine.t_cold - self._outlet[_LOW])
        heating = stream * (self._outlet[_HIGH] - machine.t_hot)
        fields = (_LOW, _HIGH, _HIGH, _LOW, _LOW)
        temperature, enthalpy = np.array([start, *self._states]), []
        for cells, field in zip(temperature[:, solid], fields, strict=True):
            states = self._branches[field].states
            enthalpy.append(np.interp(cells, states, machine.material.enthalpy[field]).mean(axis=0))
            cells[:] = np.interp(cells, states, machine.material.temperatures)
        work = (enthalpy[1] - enthalpy[0] + enthalpy[3] - enthalpy[2]) @ np.diff(self._faces)
        return SteadyCycle(
            q_cold=float(np.mean(cooling @ self._scheme.weights)) / 2,
            q_hot=float(np.mean(heating @ self._scheme.weights)) / 2,
            w_mag=machine.frequency * machine.cell.solid.density * machine.cell.half_plate * float(work),
            cooling=cooling[:, -1],
            end_histories=self._end_histories,
            outlet_extremes=(float(self._outlet.min()), float(self._outlet.max())),
            temperature=temperature[1:],
            z=self._z,
            cycles=cycles,
            residual=residual,
        )


def steady_cycle(machine: Machine, grid: Grid, scheme: Scheme) -> SteadyCycle:
    """The cycle that repeats itself."""
    low, high = machine.material.temperatures[[0, -1]]
    for name, value in (("t_cold", machine.t_cold), ("t_hot", machine.t_hot)):
        if not low <= value <= high:
            raise InputError(
                f"{name} = {value:g} K is outside the material's table, {low:g} to {high:g} K; "
                "a bare temperature is in kelvin"
            )
    cycle = Cycle(machine, grid, scheme)
    return cycle.summary(*settle(cycle))


def no_load_span(machine: Machine, grid: Grid, scheme: Scheme) -> float | None:
    """The span below `t_hot` at which cooling ceases, or None if there is no cooling even at zero span."""

    def cooling(span: float) -> float:
        return steady_cycle(replace(machine, t_cold=machine.t_hot - span), grid, scheme).q_cold

    return span_without_cooling(cooling, SPAN_STEP)
