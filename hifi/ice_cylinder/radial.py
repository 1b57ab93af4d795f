"""The one-dimensional solver: conduction alone, under a wall that is the same all round.

    rho dH/dt = (1/r) d/dr (r dK/dr)

Steps are implicit (the second-order backward difference, solved by Newton's method), so they follow the
front and the cost does not grow as the wall's temperature nears the melting point.
"""

import math
from typing import NamedTuple

import numpy as np

from hifi.errors import SolverError
from hifi.ice_cylinder.tube import Snapshot, Tube
from hifi.ice_cylinder.water import Water, inventory, wall_conductivity
from hifi.numerics.jit import kernel
from hifi.numerics.tridiagonal import solve_tridiagonal
from hifi.profiles import Array

FRONT_STEP = 0.25
"""The share of a cell that the front should cross in one step."""
MOST_STEPS = 1e6


class Rings(NamedTuple):
    """Rings of equal depth, per radian."""

    area: Array
    conductance: Array
    """r / dr on each ring's inner face."""
    radius: float
    film: float


class Radial(Tube):
    """`film` is 1/h, or zero for a wall whose temperature is imposed."""

    def __init__(self, radius: float, n_r: int, water: Water, *, enthalpy: float, film: float) -> None:
        super().__init__(radius, water, enthalpy)
        dr = radius / n_r
        self._centres = (np.arange(n_r) + 0.5) * dr
        self._rings = Rings(self._centres * dr, np.arange(float(n_r)), radius, film)
        self._enthalpy, self._previous = np.full((2, n_r), enthalpy)
        self._first_step = 0.1 * dr**2 / max(water.alpha_l, water.alpha_s)
        self._t_wall = math.nan
        self._flux = 0.0

    def advance(self, t_wall: float, until: float) -> None:
        if t_wall != self._t_wall:
            self._t_wall, self._since = t_wall, self.state.time
            self._next_step, self._last_step = self._first_step, math.inf
        step, fraction = min(self._next_step, until - self.state.time), self.state.liquid_fraction
        while not (shift := self._try_step(step, until)) <= 3 * FRONT_STEP:
            step /= 2
            if self.state.time + step == self.state.time:
                raise SolverError("the conduction solver did not converge; check the properties")
        self._next_step = self._step_after(step, shift, self.state.liquid_fraction - fraction)
        self.effort += 1 / MOST_STEPS

    def t_surface(self, t_wall: float) -> Array:
        return np.array([t_wall - self._rings.film * self._flux])

    def snapshot(self, t_wall: float) -> Snapshot:
        enthalpy = self._enthalpy[:, None]
        return Snapshot(
            time=self.state.time,
            r=self._centres,
            theta=np.array([math.pi / 2]),
            temperature=self.water.temperature(enthalpy),
            liquid_fraction=self.water.liquid_fraction(enthalpy),
            stream_function=np.zeros_like(enthalpy),
            wall_flux=np.array([self._flux]),
            t_surface=self.t_surface(t_wall),
        )

    def _step_after(self, step: float, shift: float, melted: float) -> float:
        """The next step, from how many cells the front crossed in this one and how much it melted."""
        growth = FRONT_STEP / max(shift, FRONT_STEP / 1.2)
        left = 1.0 - self.state.liquid_fraction if melted > 0.0 else self.state.liquid_fraction
        if melted and left:
            growth = min(growth, left / abs(melted) + 0.02)  # to land just past the end of the phase change
        # Transients of sensible heat last about as long as the wall has had its temperature.
        patience = self._first_step + 4.0 * (self.state.time - self._since) / self._centres.size
        return min(step * growth, patience)

    def _try_step(self, step: float, until: float) -> float:
        """Take the step unless the front moves too far. Returns how far it moved, in cells."""
        ratio = step / self._last_step
        carried, weight = ratio**2 / (1 + 2 * ratio), step * (1 + ratio) / (1 + 2 * ratio)
        start = self._enthalpy + carried * (self._enthalpy - self._previous)
        enthalpy = self._enthalpy.copy()
        flux, shift = _solve_step(enthalpy, start, self._rings, self.water, self._t_wall, weight)
        if shift <= 3 * FRONT_STEP:
            # The wall's heat is summed by the same difference formula, which keeps the balance exact.
            last_gain = self.state.heat_rate * self._last_step if ratio else 0.0
            gained = carried * last_gain + weight * flux * 2 * math.pi * self.radius
            self._previous, self._enthalpy, self._last_step, self._flux = self._enthalpy, enthalpy, step, flux
            self._account(step, until, gained, inventory(enthalpy, self._rings.area, self.water.latent))
        return shift


@kernel
def _solve_step(
    enthalpy: Array, start: Array, rings: Rings, water: Water, t_wall: float, step: float
) -> tuple[float, float]:
    """Solve rho (H - start) / step = laplacian K(H) in place.

    Returns the wall's flux and the greatest change in a liquid fraction, which is infinite on failure.
    K is piecewise linear, so Newton's method is exact as soon as each cell stays in its phase.
    """
    n, depth, before = enthalpy.size, rings.radius / enthalpy.size / 2, enthalpy.copy()
    potential, slope, lower, diagonal, upper, change = np.zeros((6, n))
    for _ in range(12):
        for i in range(n):
            potential[i], slope[i] = _kirchhoff(enthalpy[i], water)
            diagonal[i] = water.rho * rings.area[i] / step
            change[i] = diagonal[i] * (start[i] - enthalpy[i])
        for i in range(1, n):
            inward = rings.conductance[i] * (potential[i] - potential[i - 1])
            change[i - 1] += inward
            change[i] -= inward
            lower[i], upper[i - 1] = -rings.conductance[i] * slope[i - 1], -rings.conductance[i] * slope[i]
            diagonal[i - 1] -= lower[i]
            diagonal[i] -= upper[i - 1]
        k = wall_conductivity(potential[-1], t_wall, rings.film, depth, water)
        resistance = k * rings.film + depth
        change[-1] += rings.radius * (k * t_wall - potential[-1]) / resistance
        diagonal[-1] += rings.radius * slope[-1] / resistance
        solve_tridiagonal(lower, diagonal, upper, change)
        mismatch = shift = 0.0
        for i in range(n):
            enthalpy[i] += change[i]
            potential[i] += slope[i] * change[i]
            mismatch = max(mismatch, abs(_kirchhoff(enthalpy[i], water)[0] - potential[i]))
            shift = max(shift, abs(_melted(enthalpy[i], water) - _melted(before[i], water)))
        if mismatch <= 1e-13 * water.latent * water.k_l / water.c_l + 1e-10 * abs(k * t_wall):
            return (k * t_wall - potential[-1]) / resistance, shift / water.latent
    return 0.0, np.inf


@kernel
def _kirchhoff(enthalpy: float, water: Water) -> tuple[float, float]:
    """K and dK/dH."""
    if enthalpy > water.latent:
        return water.k_l / water.c_l * (enthalpy - water.latent), water.k_l / water.c_l
    if enthalpy < 0.0:
        return water.k_s / water.c_s * enthalpy, water.k_s / water.c_s
    return 0.0, 0.0


@kernel
def _melted(enthalpy: float, water: Water) -> float:
    return min(max(enthalpy, 0.0), water.latent)
