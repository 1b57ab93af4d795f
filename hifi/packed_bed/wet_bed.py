"""Moist air over wet spheres: two marches, one on twice the other's grid, and their Richardson limit."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hifi.errors import InputError, SolverError
from hifi.numerics.richardson import extrapolate
from hifi.packed_bed.bed import conductivity
from hifi.packed_bed.march import T_S, Boundary, T, Volumes, W, march
from hifi.packed_bed.moist_air import Air, saturation_humidity, specific_heat, w_sat
from hifi.packed_bed.refinement import resolve
from hifi.packed_bed.section import Section
from hifi.profiles import Array

_GRIDS = {"coarse": (32, 40), "standard": (64, 80), "fine": (128, 160)}
"""Cells, and the fewest steps. A long bed gets up to four times as many."""
_RESOLVED = 0.01
"""The relative difference between the two marches at which their limit is good to about 1e-4."""
_DEVELOPED_XI = 15.0
"""By this Graetz coordinate the slowest transient has fallen below 1e-6 of its size at the inlet."""


class Stream(NamedTuple):
    """The air, its transport properties, and what it meets at the inlet and the wall."""

    air: Air
    boundary: Boundary
    Pr: float
    Sc: float
    kp_kf: float


def boundary_of(air: Air, *, Te: float, RH_e: float, Tw: float | None = None, q: float = 0.0) -> Boundary:
    """A wall at `Tw` if there is one, or else with the flux `q`."""
    for name, value in (("Te", Te), ("Tw", Tw)):
        if value is not None and value >= air.boiling:
            limit = f"{air.boiling:.4g} °C, where water boils at P_a = {air.P_a:g} kPa"
            raise InputError(f"{name} = {value:g} °C must be below {limit}")
    w_e = RH_e * saturation_humidity(Te, air.P_a)[0]
    return Boundary(Te, w_e, Tw is not None, q if Tw is None else Tw)


def finite_volumes(section: Section, stream: Stream, cells: int) -> tuple[Array, Array, Volumes]:
    """The nodes Y, evenly spaced in the stretched coordinate, their velocities V and their coefficients."""
    bed, s = section.bed, np.linspace(0.0, 1.0, 2 * cells + 1)
    points = bed.stretch(s)[0]
    porosity = bed.porosity(points)
    Y, widths = points[::2], np.diff(np.concatenate(([0.0], points[1::2], [1.0])))
    V = np.abs(section.rule.interpolate(section.V, s[::2]))
    lewis, shares = stream.Sc / stream.Pr, widths * V / (widths @ V)
    films = np.array([bed.film(V, stream.Pr), bed.film(V, stream.Sc)])
    conductance = np.zeros((2, cells + 2))
    conductance[:, 1:-1] = (conductivity(porosity[1::2], stream.kp_kf), porosity[1::2]) / np.diff(Y)
    return (
        Y,
        V,
        Volumes(
            capacity=np.array([shares, lewis * shares]),
            conductance=conductance,
            exchange=widths * bed.exchange(porosity[::2], films),
            R=films[W] / (films[T] * lewis * specific_heat(stream.boundary.T_e)),
        ),
    )


class Run:
    """One march. `states` is indexed by station, then T, W or T_S, then node."""

    def __init__(self, section: Section, stream: Stream, cells: int, xi: Array) -> None:
        self.air, self.matrix_scale = stream.air, section.bed.matrix_scale
        self.Y, self.V, self.volumes = finite_volumes(section, stream, cells)
        self.states, wall = np.zeros((xi.size, 3, cells + 1)), np.zeros((2, xi.size))
        reached = march(self.volumes, stream.air, stream.boundary, xi, self.states, wall)
        self.wall_flux, self.wall_heat = wall
        self._check(stream.boundary, xi * section.Re, reached)

    def _check(self, boundary: Boundary, X: Array, reached: int) -> None:
        coldest = self.states[:reached, T_S].min(axis=1)
        if coldest[0] <= 0.0:
            raise InputError(
                f"air at Te = {boundary.T_e:g} °C cools the wet spheres to {coldest[0]:.2g} °C, and the "
                "model has no ice; raise Te or RH_e"
            )
        # The first two steps overshoot the jump at an isothermal wall, so they prove nothing.
        first = min(3, X.size - 1) if boundary.isothermal else 1
        if (frozen := np.flatnonzero(coldest[first:] <= 0.0)).size:
            remedy = "raise Tw" if boundary.isothermal else "raise q or shorten the bed"
            raise SolverError(f"the wet spheres freeze by X = {X[first + frozen[0]]:.3g}; {remedy}")
        if reached == X.size:
            return
        if self.states[reached, T, 0] >= self.air.boiling and not boundary.isothermal:
            raise SolverError(f"the wall reaches boiling by X = {X[reached]:.3g}; lower q or shorten the bed")
        raise SolverError(f"the march did not converge at X = {X[reached]:.3g}; try more steps")

    def transfer_numbers(self, stations: slice) -> Array:
        """The rows Nu, Nu_m and Sh_m. NaN marks a driving difference that is lost in round-off."""
        temperature, humidity, surface = self.states[stations].transpose(1, 0, 2)
        shares, (heat, vapour) = self.volumes.capacity[T], self.matrix_scale * self.volumes.exchange
        warming, wetting = surface - temperature, w_sat(surface, self.air) - humidity
        fluxes = np.array([2.0 * self.wall_flux[stations], warming @ heat, wetting @ vapour])
        drives = np.array([temperature[:, 0] - temperature @ shares, warming @ shares, wetting @ shares])
        return fluxes / np.where(np.abs(drives) > [[1e-8], [1e-8], [1e-11]], drives, np.nan)


class WetBed:
    """The extrapolated solution, at the stations `xi` and nodes `Y` of the coarser march."""

    def __init__(self, section: Section, stream: Stream, cells: int, xi: Array) -> None:
        self.section, self.air, self.grid = section, stream.air, {"n": cells, "steps": xi.size - 1}
        self.xi = xi[::2].copy()
        self._fine = fine = Run(section, stream, cells, xi)
        self._coarse = coarse = Run(section, stream, cells // 2, self.xi)
        self.Y, self.V = coarse.Y, coarse.V
        self.states = extrapolate(coarse.states, fine.states[::2, :, ::2])
        if stream.boundary.isothermal:
            # The inlet's corner is given the wall's temperature, which is its limit from downstream.
            self.states[0, T, 0] = stream.boundary.wall
        self.bulk = extrapolate(
            coarse.states @ coarse.volumes.capacity[T], fine.states[::2] @ fine.volumes.capacity[T]
        )
        self.wall_flux = extrapolate(coarse.wall_flux, fine.wall_flux[::2])
        self.wall_heat = extrapolate(coarse.wall_heat, fine.wall_heat[::2])

    @cached_property
    def roughness(self) -> float:
        """The disagreement of the two marches at the outlet, on the scale of the profile there."""
        coarse, fine = self._coarse, self._fine
        outlet = fine.states[-1, T, ::2]
        scale = max(float(np.ptp(outlet)), 0.1 * float(np.ptp(self.states[[0, -1], ::2])), 1e-6)
        profile = np.abs(outlet - coarse.states[-1, T]).max() / scale
        flux = abs(fine.wall_flux[-1] - coarse.wall_flux[-1]) / max(abs(fine.wall_flux[-1]), 10.0 * scale)
        return float(max(profile, flux)) / _RESOLVED

    def transfer_numbers(self, first: int) -> Array:
        """Nu, Nu_m and Sh_m from station `first` on, with NaN where the marches cannot tell them.

        That is beside a pole, and where the air has all but reached equilibrium.
        """
        coarse = self._coarse.transfer_numbers(slice(first, None))
        fine = self._fine.transfer_numbers(slice(2 * first, None, 2))
        agree = np.abs(fine - coarse) <= 0.1 * np.maximum(np.abs(fine), 1.0)
        return np.where(agree, extrapolate(coarse, fine), np.nan)

    def saturation(self, nodes: int | slice) -> Array:
        """RH = w / w_sat(T) at every station. There is no fog, so it may exceed 1."""
        return self.states[:, W, nodes] / w_sat(self.states[:, T, nodes], self.air)


def solve_wet_bed(
    section: Section, stream: Stream, outlet: float, fidelity: str, *, n: int | None, steps: int | None
) -> tuple[WetBed, tuple[str, ...]]:
    """March to the Graetz coordinate `outlet`. Explicit sizes are only ever rounded up to even numbers."""
    table, clock = _clock(section, stream, outlet)
    cells, fewest_steps = _GRIDS[fidelity]
    usual_steps = 4 * math.ceil(fewest_steps / 4 * min(max(clock[-1] / 14.0, 1.0), 4.0))
    doublings = (1,) if n or steps else (1, 2, 4, 8)

    def solve(factor: int) -> WetBed:
        across, along = (size + size % 2 for size in (n or cells, steps or usual_steps))
        xi = np.interp(np.linspace(0.0, clock[-1], factor * along + 1), clock, table)
        return WetBed(section, stream, factor * across, xi)

    return resolve(solve, doublings, fidelity)


def _clock(section: Section, stream: Stream, outlet: float) -> tuple[Array, Array]:
    """A table of xi, and of the coordinate in which the steps are equal.

    Steps grow geometrically from a fiftieth of the spheres' relaxation length, but stay short enough
    to follow the slow approach to the wall's temperature until that has died away.
    """
    bed = section.bed
    exchange = bed.exchange(section.porosity, bed.film(section.V, stream.Pr))
    start = 0.02 / max(float(section.weights @ exchange), 1.0 / outlet)
    logarithm = np.linspace(0.0, math.log1p(outlet / start), 1025)
    xi = start * np.expm1(logarithm)
    return xi, logarithm + _DEVELOPED_XI * np.tanh(xi / _DEVELOPED_XI)
