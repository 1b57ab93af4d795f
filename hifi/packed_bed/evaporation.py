"""The model `packed_bed.mass`: isothermal evaporation from wet spheres."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Unpack

import numpy as np

from hifi.contract import Input, Output
from hifi.packed_bed import inputs, scope
from hifi.packed_bed.bed import SEBEN, Bed
from hifi.packed_bed.modes import decay_length, expand
from hifi.packed_bed.refinement import degrees, resolve
from hifi.packed_bed.results import BedResult, along, flow_fields, stations
from hifi.packed_bed.section import Drive, Position, Section, developed_flow
from hifi.profiles import Array, Profile
from hifi.solver import Fidelity, solver


class Evaporation:
    """psi = (w - w_s) / (w_e - w_s), which decays from 1 to 0."""

    def __init__(self, section: Section, Sc: float, position: Position) -> None:
        self.section, self.xi = section, position.graetz(section.Re)
        self.exchange = section.bed.exchange(section.porosity, section.bed.film(section.V, Sc))
        operator = section.operator(section.porosity, self.exchange)
        self.transient = expand(section, operator, 1.0, fixed_wall=False)
        self.roughness = self.roughness_at(self.xi)

    def roughness_at(self, xi: float) -> float:
        return self.section.roughness_with(self.transient.shape(xi), self.transient.terms[:, 0])

    def bulk(self, xi: float) -> float:
        return float(self.section.flow_shares @ self.transient.at(xi))

    def over_bulk(self, psi: Array) -> Array:
        return psi / (self.section.flow_shares @ psi)

    def sherwood(self, psi: Array) -> float:
        """Sh_m = D / [3 (1 - eps_inf)] int S_w psi dY / psi_m"""
        evaporation = self.section.weights @ (self.exchange * self.over_bulk(psi))
        return self.section.bed.matrix_scale * float(evaporation)

    def length_to(self, bulk: float) -> float:
        return decay_length(self.section.flow_shares @ self.transient.terms, self.transient.rates, bulk)


@dataclass(frozen=True, kw_only=True)
class MassResult(BedResult):
    """Evaporation at one position. `psi_star` is psi / psi_m, and `evaporation` is S_w psi."""

    psi_m: Annotated[float, Output("", "bulk psi = (w - w_s) / (w_e - w_s)", limits=(0, 1))]
    psi_wall: Annotated[float, Output("", "psi at the wall", limits=(0, 1))]
    Sh_m: Annotated[float, Output("", "matrix Sherwood number, k 2H / D_f", positive=True)]
    Sh_m_inlet: Annotated[float, Output("", "Sh_m at the inlet", positive=True)]
    Sh_m_fd: Annotated[float, Output("", "Sh_m far downstream", positive=True)]
    X_99: Annotated[float, Output("", "X at which psi_m is 0.01", positive=True)]
    psi: Array = field(repr=False)
    psi_star: Array = field(repr=False)
    psi_star_fd: Array = field(repr=False)
    S_w: Array = field(repr=False)
    evaporation: Array = field(repr=False)
    _solution: Evaporation = field(repr=False)

    @cached_property
    def profiles(self) -> Mapping[str, Profile]:
        solution, xi = self._solution, stations(self._solution.xi, self._solution.roughness_at)
        sherwood = np.array([solution.sherwood(solution.transient.shape(place)) for place in xi])
        return {
            "velocity": self._velocity(),
            "humidity": self._across("Humidity deficit at X", psi=self.psi),
            "shape": self._across(
                "Deficit over its bulk", psi_star=self.psi_star, psi_star_fd=self.psi_star_fd
            ),
            "evaporation": self._across("Evaporation at X", evaporation=self.evaporation),
            "bulk": along("Bulk humidity deficit", xi * self.Re, psi_m=np.vectorize(solution.bulk)(xi)),
            "sherwood": along("Matrix Sherwood number", xi * self.Re, Sh_m=sherwood),
        }


@solver("packed_bed.mass", revision=1, neglects=f"cooling by evaporation, {scope.TRANSPORT}")
def mass(
    *,
    B: inputs.PressureNumber = 1e5,
    D: inputs.SphereRatio = SEBEN.D,
    X: Annotated[float, Input("", "position, x / (H Sc)", above=0)] = 0.001,
    Sc: inputs.Schmidt = 0.6,
    Re_target: inputs.TargetReynolds = None,
    xi: inputs.Graetz = None,
    fidelity: Fidelity = "standard",
    n: inputs.Degree = None,
    **packing: Unpack[inputs.Packing],
) -> MassResult:
    """Isothermal evaporation from wet spheres packed between impermeable walls.

        V d psi / dX = d/dY (eps d psi / dY) - S_w psi,    psi = 1 at the inlet

    From Seben 1990, Eqs. 5.1 to 5.7.

    >>> round(mass(B=1e5).Sh_m_fd, 2)
    10.38
    """
    bed = Bed(D, **packing)
    drive = Drive(*inputs.alternatives(mass, B=B, Re_target=Re_target))
    position = Position(*inputs.alternatives(mass, X=X, xi=xi))
    solution, warnings = resolve(
        lambda degree: Evaporation(developed_flow(bed, drive, degree), Sc, position),
        degrees(fidelity, n),
        fidelity,
    )
    shape, slowest = solution.transient.shape(solution.xi), solution.transient.terms[:, 0]
    psi = solution.transient.amplitude(solution.xi) * shape
    return MassResult(
        **flow_fields(solution.section),
        psi_m=solution.bulk(solution.xi),
        psi_wall=float(psi[0]),
        Sh_m=solution.sherwood(shape),
        Sh_m_inlet=solution.sherwood(np.ones_like(psi)),
        Sh_m_fd=solution.sherwood(slowest),
        X_99=solution.length_to(0.01) * solution.section.Re,
        psi=psi,
        psi_star=solution.over_bulk(shape),
        psi_star_fd=solution.over_bulk(slowest),
        S_w=solution.exchange,
        evaporation=solution.exchange * psi,
        _solution=solution,
        grid={"n": psi.size - 1},
        warnings=warnings,
    )
