"""The model `packed_bed.flow`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Unpack

import numpy as np

from hifi.contract import Output
from hifi.packed_bed import inputs, scope
from hifi.packed_bed.bed import SEBEN, Bed
from hifi.packed_bed.darcy import darcy_velocity
from hifi.packed_bed.refinement import degrees, resolve
from hifi.packed_bed.results import BedResult, flow_fields
from hifi.packed_bed.section import Drive, Section, developed_flow
from hifi.profiles import Array, Profile
from hifi.solver import Fidelity, solver


@dataclass(frozen=True, kw_only=True)
class FlowResult(BedResult):
    """Developed flow."""

    U_centre: Annotated[float, Output("", "U on the plane of symmetry", positive=True)]
    U_peak: Annotated[float, Output("", "greatest U, in the wall jet if there is one", positive=True)]
    Y_peak: Annotated[float, Output("", "distance of that peak from the wall, over H", limits=(0, 1))]
    porosity: Array = field(repr=False)
    _bed: Bed | None = field(default=None, repr=False)

    @cached_property
    def profiles(self) -> Mapping[str, Profile]:
        darcy = self._bed and darcy_velocity(self._bed)
        slug = {"U_darcy": np.full_like(self.U, darcy)} if darcy else {}
        return {
            "velocity": self._across("Velocity", "", U=self.U, **slug),
            "velocity_shape": self._across("Velocity over its mean", U_over_mean=self.U / self.U_mean),
            "porosity": self._across("Porosity", porosity=self.porosity),
        }


def resolved_flow(bed: Bed, drive: Drive, fidelity: str, n: int | None) -> tuple[Section, tuple[str, ...]]:
    """The flow on a grid that resolves it, and any warning about that grid."""
    return resolve(lambda degree: developed_flow(bed, drive, degree), degrees(fidelity, n), fidelity)


def _peak(section: Section) -> tuple[float, float]:
    """Y and V of the fastest fluid, from a parabola through close points around the fastest node."""
    node = int(section.V.argmax())
    # Without a jet the core is flat, and its fastest node is only a ripple of the polynomial.
    if section.V[node] < 1.005 * section.V[-1]:
        return 1.0, float(section.V[-1])
    s, spacing = np.linspace(section.rule.nodes[node - 1], section.rule.nodes[node + 1], 33, retstep=True)
    V = section.rule.interpolate(section.V, s)
    top = 1 + int(V[1:-1].argmax())
    slope, curvature = (V[top + 1] - V[top - 1]) / 2.0, V[top + 1] - 2.0 * V[top] + V[top - 1]
    shift = -slope / curvature if curvature < 0.0 else 0.0
    return float(section.bed.stretch(s[top] + shift * spacing)[0]), float(V[top] + slope * shift / 2.0)


@solver("packed_bed.flow", revision=1, neglects=scope.FLOW)
def flow(
    *,
    B: inputs.PressureNumber = 1e5,
    D: inputs.SphereRatio = SEBEN.D,
    Re_target: inputs.TargetReynolds = None,
    fidelity: Fidelity = "standard",
    n: inputs.Degree = None,
    **packing: Unpack[inputs.PackingOrNone],
) -> FlowResult:
    """Flow through a channel packed with spheres, for a given pressure gradient or flow rate.

        V'' / eps + B - a V - b V^2 = 0,    V = B U = u H / nu

    The porosity eps rises towards the wall, so the fluid jets along it (Seben 1990, chapter 2).
    Over a length L the pressure falls by B rho nu^2 L / H^3.

    >>> round(flow(B=1e7, D=0.1).Re, 2)
    83.21
    """
    drive = Drive(*inputs.alternatives(flow, B=B, Re_target=Re_target))
    bed = Bed(D, **packing)
    section, warnings = resolved_flow(bed, drive, fidelity, n)
    Y_peak, V_peak = _peak(section)
    return FlowResult(
        **flow_fields(section),
        U_centre=float(section.V[-1] / section.B),
        U_peak=V_peak / section.B,
        Y_peak=Y_peak,
        porosity=section.porosity,
        _bed=bed,
        grid={"n": section.Y.size - 1},
        warnings=warnings,
    )
