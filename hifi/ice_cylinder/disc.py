"""The two-dimensional solver: flow and energy steps in turn on the half disc."""

import math

import numpy as np

from hifi.ice_cylinder.energy import Cells, Heat, advance_energy
from hifi.ice_cylinder.flow import LiftTable, Motion, Nodes, Survey, advance_flow, survey
from hifi.ice_cylinder.mesh import Mesh
from hifi.ice_cylinder.momentum_matrix import factored_matrix
from hifi.ice_cylinder.skyline import allocate
from hifi.ice_cylinder.tube import Snapshot, Tube
from hifi.ice_cylinder.water import Buoyancy, Water
from hifi.profiles import Array

MOST_WORK = 1e7
"""Energy steps allowed in one solve, with a flow step counted as ten."""
FRONT_SHIFT = 0.15
"""The matrix is rebuilt once a cell's liquid fraction has changed by this much."""
SETTLED = 2e-4
"""Water within this many kelvin of the wall has nothing left to do."""
TABLE_SIZE = 1024


class Disc(Tube):
    """`film` is 1/h at each of the mesh's angles, and `warmest` bounds the liquid's temperature."""

    def __init__(
        self, mesh: Mesh, water: Water, buoyancy: Buoyancy, *, enthalpy: float, film: Array, warmest: float
    ) -> None:
        super().__init__(mesh.radius, water, enthalpy)
        self.mesh = mesh
        self.heat, self.motion = Heat.uniform(mesh, enthalpy), Motion.at_rest(mesh)
        self._cells, self._nodes = Cells.of(mesh, film), Nodes.of(mesh)
        temperatures = np.linspace(0.0, warmest if warmest > 0.0 else 1.0, TABLE_SIZE)
        self._table = LiftTable(buoyancy.acceleration(temperatures), water.c_l * temperatures[1])
        self._buoyant = bool(self._table.values.any())
        self._conduction_time = 2.0 * mesh.dr**2 / water.alpha_l
        self._step = math.inf if self._buoyant else self._conduction_time
        self._built_for = mesh.zeros()
        self._room = allocate(mesh.n_r * mesh.n_theta, bandwidth=2 * mesh.n_r)

    def advance(self, t_wall: float, until: float) -> None:
        if until < math.inf and self._has_settled(t_wall):
            self.motion.psi[:] = self.heat.wall_flux[:] = 0.0
            self.state = self.state._replace(time=until, heat_rate=0.0)
            return
        if self._buoyant:
            self._advance_flow()
        interval = min(self._step, until - self.state.time)
        step, count, gained, contents = advance_energy(
            self.heat, self._cells, self.water, self.motion.psi, t_wall, interval
        )
        self.effort += (count + 10) / MOST_WORK
        self._account(step, until, 2.0 * gained, contents)

    def t_surface(self, t_wall: float) -> Array:
        return t_wall - self._cells.film * self.heat.wall_flux

    def snapshot(self, t_wall: float) -> Snapshot:
        enthalpy, psi = self.mesh.cells(self.heat.enthalpy), self.mesh.nodes(self.motion.psi)
        return Snapshot(
            time=self.state.time,
            r=self.mesh.centres.ravel(),
            theta=self.mesh.angles,
            temperature=self.water.temperature(enthalpy),
            liquid_fraction=self.water.liquid_fraction(enthalpy),
            stream_function=(psi[:-1, :-1] + psi[:-1, 1:] + psi[1:, :-1] + psi[1:, 1:]) / 4,
            wall_flux=self.heat.wall_flux.copy(),
            t_surface=self.t_surface(t_wall),
        )

    def _has_settled(self, t_wall: float) -> bool:
        """Whether everything has reached the wall's temperature, so that time may leap ahead."""
        liquid = t_wall > 0.0
        if self.state.liquid_fraction != float(liquid) or (
            liquid and abs(self.state.t_mix - t_wall) > SETTLED
        ):
            return False
        return bool(
            np.abs(self.water.temperature(self.mesh.cells(self.heat.enthalpy)) - t_wall).max() < SETTLED
        )

    def _advance_flow(self) -> None:
        found = survey(
            self.motion, self._nodes, self._table, self.heat.enthalpy, self._built_for, self.water.latent
        )
        longest = self._longest_step(found)
        # The step is part of the matrix, so it changes only when it must, or when much is to be gained.
        if not 0.6 * longest <= self._step <= longest or found.front_shift > FRONT_SHIFT:
            self._step = 0.85 * longest
            self._built_for = self.water.liquid_fraction(self.heat.enthalpy)
            self.factor, self._free = factored_matrix(
                self._room, self._nodes, self._built_for, self.water.nu, self._step
            )
        advance_flow(self.motion, self._nodes, self.factor, self._free, self._step)

    def _longest_step(self, found: Survey) -> float:
        """Advection and buoyancy are explicit in the flow step, and the flow is frozen while heat moves."""
        return 1.0 / max(
            found.crossing_rate / 2.0,
            found.speed**2 / (2.0 * self.water.nu),  # stability of central differences
            math.sqrt(found.lift_range / (0.4 * self.radius)),  # internal waves in the stratified liquid
            1.0 / self._conduction_time,
        )
