"""The model `packed_bed.generation`: spheres held at one temperature."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, NamedTuple, Unpack

import numpy as np

from hifi.contract import Input, Output
from hifi.packed_bed import inputs, outputs, scope
from hifi.packed_bed.bed import SEBEN, Bed, conductivity
from hifi.packed_bed.modes import expand
from hifi.packed_bed.refinement import degrees, resolve
from hifi.packed_bed.results import BedResult, along, flow_fields, ratio, stations, transfer_numbers
from hifi.packed_bed.section import Drive, Position, Section, developed_flow, solve_positive
from hifi.profiles import Array, Profile
from hifi.solver import Fidelity, solver


class Heating(NamedTuple):
    """The thermal inputs."""

    wall: str
    theta_s: float
    Pr: float
    kp_kf: float


class FixedSpheres:
    """The excess theta - theta_s, as a developed profile plus a transient."""

    def __init__(self, section: Section, heating: Heating, position: Position) -> None:
        self.section, self.theta_s, self.xi = section, heating.theta_s, position.graetz(section.Re)
        self.exchange = section.bed.exchange(section.porosity, section.bed.film(section.V, heating.Pr))
        self.operator = section.operator(conductivity(section.porosity, heating.kp_kf), self.exchange)

        # Either wall gives a multiple of the response to a unit flux.
        fixed_wall = heating.wall == "T"
        response = solve_positive(self.operator, np.eye(1, section.Y.size)[0])
        self.developed = -self.theta_s * (response / response[0]) if fixed_wall else -response
        inlet = 1.0 - self.theta_s - self.developed
        self.transient = expand(section, self.operator, inlet, fixed_wall=fixed_wall)

        # With the wall at the spheres' temperature nothing is left far downstream but the slowest mode.
        self.vanishes = not self.developed.any()
        self.developed_shape = self.transient.terms[:, 0] if self.vanishes else response
        self.roughness = self.roughness_at(self.xi)

    def roughness_at(self, xi: float) -> float:
        local = self.shape(xi)
        return self.section.roughness_with(self.developed_shape, local - local[0])

    def theta(self, xi: float) -> Array:
        return self.theta_s + self.developed + self.transient.at(xi)

    def bulk(self, xi: float) -> float:
        return float(self.section.flow_shares @ self.theta(xi))

    def shape(self, xi: float) -> Array:
        """The excess, up to a factor that keeps it from underflowing."""
        return self.transient.shape(xi) if self.vanishes else self.developed + self.transient.at(xi)

    def wall_flux(self, excess: Array) -> float:
        """kappa d theta / dY, as what the wall node's equation lacks. That converges faster than a slope."""
        return -float(self.operator[0] @ excess)

    def sphere_heat(self, excess: Array) -> float:
        """int S_T (theta_s - theta) dY"""
        return -float(self.section.weights @ (self.exchange * excess))

    def nusselt_numbers(self, excess: Array) -> tuple[float | None, float | None]:
        """Of the wall and of the matrix."""
        bulk = float(self.section.flow_shares @ excess)
        return (
            ratio(2.0 * self.wall_flux(excess), bulk - excess[0]),
            ratio(self.section.bed.matrix_scale * self.sphere_heat(excess), -bulk),
        )


@dataclass(frozen=True, kw_only=True)
class GenerationResult(BedResult):
    """Heat transfer at one position. Nu and Nu_m have poles, so fit surrogates to theta_m or the fluxes."""

    theta_m: Annotated[float, Output("", "bulk theta")]
    theta_w: outputs.WallTheta
    wall_flux: Annotated[float, Output("", "kappa d theta / dY at the wall")]
    sphere_heat: Annotated[float, Output("", "integral of S_T (theta_s - theta) over the half gap")]
    Nu: Annotated[
        float | None, Output("", "wall Nusselt number, h 2H / k_f; has a pole at theta_m = theta_w")
    ]
    Nu_m: Annotated[float | None, Output("", "matrix Nusselt number; has a pole at theta_m = theta_s")]
    theta_m_fd: Annotated[float, Output("", "theta_m far downstream")]
    Nu_fd: Annotated[float | None, Output("", "Nu far downstream", positive=True)]
    Nu_m_fd: Annotated[float | None, Output("", "Nu_m far downstream", positive=True)]
    theta: Array = field(repr=False)
    theta_fd: Array = field(repr=False)
    _solution: FixedSpheres = field(repr=False)

    @cached_property
    def profiles(self) -> Mapping[str, Profile]:
        solution, xi = self._solution, stations(self._solution.xi, self._solution.roughness_at)
        Nu, Nu_m = np.array([solution.nusselt_numbers(solution.shape(place)) for place in xi], float).T
        return {
            "velocity": self._velocity(),
            "temperature": self._across("Temperature", theta=self.theta, theta_fd=self.theta_fd),
            "bulk": along("Bulk temperature", xi * self.Re, theta_m=np.vectorize(solution.bulk)(xi)),
            "nusselt": transfer_numbers("Nusselt numbers", xi * self.Re, Nu=Nu, Nu_m=Nu_m),
        }


@solver("packed_bed.generation", revision=1, neglects=scope.HEAT)
def generation(
    *,
    B: inputs.PressureNumber = 1e5,
    D: inputs.SphereRatio = SEBEN.D,
    X: inputs.ThermalPosition = 0.001,
    wall: inputs.Wall = "T",
    theta_s: Annotated[float, Input("", "theta of the spheres")] = 1.1,
    Pr: inputs.Prandtl = 0.7,
    kp_kf: inputs.SphereToFluid = 0.0,
    Re_target: inputs.TargetReynolds = None,
    xi: inputs.Graetz = None,
    fidelity: Fidelity = "standard",
    n: inputs.Degree = None,
    **packing: Unpack[inputs.Packing],
) -> GenerationResult:
    """Heat transfer in a packed channel whose spheres are held at one temperature.

        V d theta / dX = d/dY (kappa d theta / dY) + S_T (theta_s - theta),    kappa = k_ef / k_f

    theta, the inlet and the walls are those of `lte`, on k_f (Seben 1990, Eqs. 3.22 to 3.27).

    >>> round(generation(kp_kf=1).Nu_fd, 2)
    50.96
    """
    bed = Bed(D, **packing)
    drive = Drive(*inputs.alternatives(generation, B=B, Re_target=Re_target))
    position = Position(*inputs.alternatives(generation, X=X, xi=xi))
    heating = Heating(wall, theta_s, Pr, kp_kf)
    solution, warnings = resolve(
        lambda degree: FixedSpheres(developed_flow(bed, drive, degree), heating, position),
        degrees(fidelity, n),
        fidelity,
    )
    excess = solution.developed + solution.transient.at(solution.xi)
    Nu, Nu_m = solution.nusselt_numbers(solution.shape(solution.xi))
    Nu_fd, Nu_m_fd = solution.nusselt_numbers(solution.developed_shape)
    shares = solution.section.flow_shares
    return GenerationResult(
        **flow_fields(solution.section),
        theta_m=theta_s + float(shares @ excess),
        theta_w=theta_s + float(excess[0]),
        wall_flux=solution.wall_flux(excess),
        sphere_heat=solution.sphere_heat(excess),
        Nu=Nu,
        Nu_m=Nu_m,
        theta_m_fd=theta_s + float(shares @ solution.developed),
        Nu_fd=Nu_fd,
        Nu_m_fd=Nu_m_fd,
        theta=theta_s + excess,
        theta_fd=theta_s + solution.developed,
        _solution=solution,
        grid={"n": excess.size - 1},
        warnings=warnings,
    )
