"""The model `packed_bed.lte`: fluid and spheres in local thermal equilibrium."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Unpack

import numpy as np

from hifi.contract import Input, Output
from hifi.packed_bed import inputs, outputs, scope
from hifi.packed_bed.bed import SEBEN, Bed, conductivity
from hifi.packed_bed.darcy import darcy_velocity, slug_nusselt
from hifi.packed_bed.modes import Transient, decay_length, expand
from hifi.packed_bed.refinement import degrees, resolve
from hifi.packed_bed.results import BedResult, along, flow_fields, stations, transfer_numbers
from hifi.packed_bed.section import Drive, Position, Section, developed_flow, solve_positive
from hifi.profiles import Array, Profile
from hifi.solver import Fidelity, solver

DEVELOPED = 0.995
"""Nu_fd / Nu at the end of the entry region (Seben 1990, section 4.2.2)."""


def parallel_conductivity(section: Section, kf_kp: float) -> Array:
    """kappa = k_ef / k_ef_inf at the nodes, with the fluid and the spheres in parallel."""
    core = conductivity(np.array(section.bed.eps_inf), 1.0 / kf_kp)
    return conductivity(section.porosity, 1.0 / kf_kp) / core


class IsothermalWall:
    """theta = (T_w - T) / (T_w - T_e), which decays from 1 to 0."""

    def __init__(self, section: Section, kappa: Array, position: Position) -> None:
        self.section, self.xi = section, position.graetz(section.Re)
        self.transient = expand(section, section.operator(kappa), 1.0, fixed_wall=True)
        self.bulk_terms = section.flow_shares @ self.transient.terms
        self.developed_nusselt = 2.0 * float(self.transient.rates[0])

    @cached_property
    def roughness(self) -> float:
        return self.roughness_at(self.xi)

    def roughness_at(self, xi: float) -> float:
        return self.section.roughness_with(self.transient.shape(xi))

    def theta(self, xi: float) -> Array:
        return self.transient.at(xi)

    def bulk(self, xi: float) -> float:
        return float(self.bulk_terms @ np.exp(-self.transient.rates * xi))

    def transfer_units(self, xi: float) -> float:
        """-ln theta_m, with the slowest mode factored out so that a long bed does not underflow."""
        rates = self.transient.rates
        return float(rates[0] * xi - np.log(self.bulk_terms @ np.exp((rates[0] - rates) * xi)))

    def nusselt(self, xi: float) -> float:
        """From the energy balance, d theta_m / d xi = -Nu theta_m / 2."""
        rates = self.transient.rates
        terms = self.bulk_terms * np.exp((rates[0] - rates) * xi)
        return 2.0 * float(terms @ rates / terms.sum())

    def entry_length(self) -> float:
        slowest, faster = self.transient.rates[0], self.transient.rates[1:]
        weights = self.bulk_terms[1:] * (DEVELOPED * faster - slowest)
        return decay_length(weights, faster - slowest, (1.0 - DEVELOPED) * slowest * self.bulk_terms[0])


class FluxWall:
    """theta = 1 - (T - T_e) k_ef_inf / (q_w H) = 1 - xi + a developed profile + a transient."""

    def __init__(self, section: Section, kappa: Array, position: Position) -> None:
        self.section, self.xi = section, position.graetz(section.Re)
        operator, shares = section.operator(kappa), section.flow_shares
        # What enters at the wall node is carried off by the flow. Conduction fixes the profile only
        # up to a constant, which is chosen to make its bulk value zero.
        profile = np.concatenate(([0.0], solve_positive(operator[1:, 1:], shares[1:])))
        self.developed = profile - shares @ profile
        rates, terms = expand(section, operator, -self.developed, fixed_wall=False)
        # The first mode is that constant.
        self.transient = Transient(rates[1:], terms[:, 1:])
        self.developed_nusselt = -2.0 / float(self.developed[0])
        self.roughness = self.roughness_at(self.xi)

    def roughness_at(self, xi: float) -> float:
        return self.section.roughness_with(self._above_bulk(xi))

    def theta(self, xi: float) -> Array:
        return self.bulk(xi) + self._above_bulk(xi)

    def bulk(self, xi: float) -> float:
        return 1.0 - xi

    def nusselt(self, xi: float) -> float:
        return -2.0 / float(self._above_bulk(xi)[0])

    def entry_length(self) -> float:
        rates, terms = self.transient
        return decay_length(terms[0], rates, (DEVELOPED - 1.0) * self.developed[0])

    def _above_bulk(self, xi: float) -> Array:
        return self.developed + self.transient.at(xi)


@dataclass(frozen=True, kw_only=True)
class LteResult(BedResult):
    """Heat transfer at one position. Nusselt numbers are h 2H / k_ef_inf: on the gap, not on 4H."""

    theta_m: Annotated[
        float, Output("", "bulk theta; for wall T the effectiveness is 1 - theta_m", limits=(-np.inf, 1))
    ]
    theta_w: outputs.WallTheta
    Nu: Annotated[float, Output("", "local Nusselt number, h 2H / k_ef_inf", positive=True)]
    Nu_fd: Annotated[float, Output("", "Nu far downstream", positive=True)]
    X_entry: Annotated[float, Output("", "X beyond which Nu_fd / Nu is at least 0.995", positive=True)]
    theta: Array = field(repr=False)
    _solution: IsothermalWall | FluxWall = field(repr=False)

    @cached_property
    def profiles(self) -> Mapping[str, Profile]:
        xi = stations(self._solution.xi, self._solution.roughness_at)
        bulk, nusselt = np.vectorize(self._solution.bulk), np.vectorize(self._solution.nusselt)
        numbers = {"Nu": nusselt(xi)}
        if darcy := darcy_velocity(self._solution.section.bed):
            isothermal = isinstance(self._solution, IsothermalWall)
            numbers["Nu_darcy"] = slug_nusselt(xi * self.U_mean / darcy, isothermal=isothermal)
        return {
            "velocity": self._velocity(),
            "temperature": self._across("Temperature at X", theta=self.theta),
            "bulk": along("Bulk temperature", xi * self.Re, theta_m=bulk(xi)),
            "nusselt": transfer_numbers("Nusselt number", xi * self.Re, **numbers),
        }


@solver(
    "packed_bed.lte",
    revision=1,
    neglects=f"any difference in temperature between fluid and spheres, {scope.HEAT}",
)
def lte(
    *,
    B: inputs.PressureNumber = 1e5,
    D: inputs.SphereRatio = SEBEN.D,
    X: Annotated[float, Input("", "position, x / (H Pr_ef) with Pr_ef = nu / alpha_ef", above=0)] = 0.05,
    wall: inputs.Wall = "T",
    kf_kp: inputs.FluidToSphere = 1.0,
    Re_target: inputs.TargetReynolds = None,
    xi: inputs.Graetz = None,
    fidelity: Fidelity = "standard",
    n: inputs.Degree = None,
    **packing: Unpack[inputs.PackingOrNone],
) -> LteResult:
    """Heat transfer from the walls of a packed channel, with fluid and spheres at one temperature.

        V d theta / dX = d/dY (kappa d theta / dY),    theta = 1 at the inlet
        wall T: theta = 0;    wall q: kappa d theta / dY = 1

    kappa is the local conductivity over that of the core (Seben 1990, Eqs. 3.6 to 3.14).

    >>> round(lte(B=1e5, D=0.1, wall="q").Nu_fd, 2)
    7.78
    """
    bed = Bed(D, **packing)
    drive = Drive(*inputs.alternatives(lte, B=B, Re_target=Re_target))
    position = Position(*inputs.alternatives(lte, X=X, xi=xi))

    def solve(degree: int) -> IsothermalWall | FluxWall:
        condition = IsothermalWall if wall == "T" else FluxWall
        section = developed_flow(bed, drive, degree)
        return condition(section, parallel_conductivity(section, kf_kp), position)

    solution, warnings = resolve(solve, degrees(fidelity, n), fidelity)
    theta = solution.theta(solution.xi)
    return LteResult(
        **flow_fields(solution.section),
        theta_m=solution.bulk(solution.xi),
        theta_w=float(theta[0]),
        Nu=solution.nusselt(solution.xi),
        Nu_fd=solution.developed_nusselt,
        X_entry=solution.entry_length() * solution.section.Re,
        theta=theta,
        _solution=solution,
        grid={"n": theta.size - 1},
        warnings=warnings,
    )
