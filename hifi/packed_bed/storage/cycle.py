"""One charge from cold, or the cycle of charge and discharge that repeats itself.

Within this module temperatures are in units of the span, with `t_cold` at 1 and `t_hot` at 2. A narrow span
then loses no digits, and the cold bed ahead of a front is not zero, where subnormal numbers are slow.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hifi.column.stage import cells_of, factors_for, scratch_for
from hifi.errors import SolverError
from hifi.numerics import sdirk
from hifi.packed_bed.storage.blow import Branches, Record, Stages, blow
from hifi.packed_bed.storage.discretisation import Grid, step_lengths
from hifi.packed_bed.storage.steady_state import steady_state
from hifi.packed_bed.storage.tank import Tank
from hifi.profiles import Array

_COLD, _HOT = 1.0, 2.0
_NARROWEST_MELTING = 1e-6
"""Of the span. A temperature could not tell how much has melted within a narrower range."""
_OVERLAP = 1e-9


@dataclass(frozen=True, kw_only=True)
class Blow:
    """A charge or a discharge, in SI units. Arrays along the bed run from the hot end, and are at its end."""

    time: Array
    outlet: Array
    """[K] at each of `time`."""
    weights: Array
    """[s] Those of the stages in an integral over time. With them, energy is conserved to rounding."""
    stage_outlet: Array
    """[K]"""
    heat_gained: float
    heat_lost: float
    z: Array
    fluid: Array
    solid: Array
    molten: Array


class Operation(NamedTuple):
    charge: Blow
    discharge: Blow | None
    cycles: int
    residual: float | None


class _Run(NamedTuple):
    before: Array
    after: Array
    record: Record


class GriddedTank:
    """A state has rows for the fluid's temperature and the spheres' enthalpy, from the inlet.

    The enthalpy is over its gain from `t_cold` to `t_hot`, so both rows have a range of one.
    """

    def __init__(self, tank: Tank, grid: Grid) -> None:
        self._tank, self._n_z = tank, grid.n_z
        lengths = step_lengths(tank, grid.n_t)
        self._time = np.concatenate(([0.0], lengths.cumsum()))
        self._centres = (np.arange(grid.n_z) + 0.5) / grid.n_z
        self._stages = Stages(sdirk.durations(lengths), sdirk.stretches(grid.n_t))
        self._cells = cells_of(np.full(grid.n_z, tank.length / grid.n_z))
        self._work, self._factors = scratch_for(grid.n_z), factors_for(grid.n_z)
        self._ambient = self._scaled(tank.t_ambient)
        self._melting = max(tank.melt_range / tank.span, _NARROWEST_MELTING)
        self._solidus = self._scaled(tank.t_melt) - self._melting / 2
        gain = tank.c_s + tank.latent / tank.span * float(self._molten(_HOT) - self._molten(_COLD))
        self._sensible, self._latent = tank.c_s / gain, tank.latent / tank.span / gain
        self._bed = tank.coefficients._replace(solid_density=tank.coefficients.solid_density * gain)
        self._branches = heat, origin, _, highest = self._straight_branches()
        self._branch_of = (heat * (highest - origin)).searchsorted

    def _scaled(self, kelvin: float) -> float:
        return _COLD + (kelvin - self._tank.t_cold) / self._tank.span

    def _kelvin(self, scaled: Array) -> Array:
        return self._tank.t_cold + self._tank.span * (scaled - _COLD)

    def _molten(self, temperature: Array | float) -> Array:
        return np.minimum(np.maximum((temperature - self._solidus) / self._melting, 0.0), 1.0)

    def _straight_branches(self) -> Branches:
        sensible, latent = self._sensible, self._latent
        if not latent:
            return Branches(*np.array([[sensible], [0.0], [-np.inf], [np.inf]]))
        heat = np.array([sensible, sensible + latent / self._melting, sensible])
        corners = np.array([-np.inf, self._solidus, self._solidus + self._melting, np.inf])
        return Branches(
            heat=heat,
            origin=np.array([0.0, self._solidus * (1 - sensible / heat[1]), -latent / sensible]),
            lowest=corners[:-1] - _OVERLAP / heat,
            highest=corners[1:] + _OVERLAP / heat,
        )

    def _state(self, inlet: float, outlet: float) -> Array:
        """Fluid and spheres at one temperature, which is linear between the two ends."""
        line = inlet + (outlet - inlet) * self._centres
        return np.array([line, self._sensible * line + self._latent * self._molten(line)])

    def _run(self, before: Array, inlet: float) -> _Run:
        after = before.copy()
        record = Record(np.empty(self._stages.duration.size), np.empty(self._n_z))
        branch = self._branch_of(after[1])
        column = self._cells, self._bed, self._branches, self._stages, self._work, self._factors
        if not blow(after[0], after[1], branch, inlet, self._ambient, *column, record):
            raise SolverError("the melting front could not be placed; widen melt_range, or raise n_t")
        return _Run(before, after, record)

    def _described(self, run: _Run, *, reverse: bool) -> Blow:
        tank, bed = self._tank, self._bed
        scale = tank.span * tank.volume / self._n_z
        fluid_gain, solid_gain = (run.after - run.before).sum(axis=1).tolist()
        exposure = float(run.record.exposure.sum()) - self._n_z * self._ambient * tank.duration
        fluid, enthalpy = run.after[:, ::-1] if reverse else run.after
        branch = self._branch_of(enthalpy)
        solid = self._branches.origin[branch] + enthalpy / self._branches.heat[branch]
        return Blow(
            time=self._time,
            outlet=self._kelvin(np.concatenate((run.before[0, -1:], run.record.outlet[1::2]))),
            weights=self._stages.duration * self._stages.stretch,
            stage_outlet=self._kelvin(run.record.outlet),
            heat_gained=scale * (bed.fluid_capacity * fluid_gain + bed.solid_density * solid_gain),
            heat_lost=scale * bed.wall_loss * exposure,
            z=tank.length * self._centres,
            fluid=self._kelvin(fluid),
            solid=self._kelvin(solid),
            molten=self._molten(solid),
        )

    def charge_once(self) -> Operation:
        charge = self._run(self._state(_COLD, _COLD), _HOT)
        return Operation(self._described(charge, reverse=False), None, cycles=0, residual=None)

    def settle(self) -> Operation:
        """The cycle that repeats itself, from a linear profile."""
        last = {}

        def cycle(state: Array) -> Array:
            last[_HOT] = self._run(state, _HOT)
            last[_COLD] = self._run(last[_HOT].after[:, ::-1], _COLD)
            return last[_COLD].after[:, ::-1]

        _, cycles, residual = steady_state(
            cycle, self._state(_HOT, _COLD), fills=self._tank.fills, melts=self._tank.latent > 0
        )
        charge = self._described(last[_HOT], reverse=False)
        return Operation(charge, self._described(last[_COLD], reverse=True), cycles, residual)
