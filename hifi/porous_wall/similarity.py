"""The porous wall in dimensionless form."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal

from hifi.contract import Input, Output
from hifi.porous_wall.equations import GROUPS_USED, Regime, heat_driven, mass_driven, scale_estimates
from hifi.porous_wall.iteration import CONCENTRATION, ETA, STREAM, THETA, VELOCITY
from hifi.porous_wall.layer import Layer
from hifi.porous_wall.refinement import Intervals, solve_layer
from hifi.profiles import Array, Curves, Profile, Series
from hifi.solver import Fidelity, Result, solver

NEGLECTS = (
    "the fluid's inertia, its friction and the looser packing at the wall, diffusion along the wall, any "
    "difference in temperature between solid and fluid, and any change of properties but for buoyancy"
)


@dataclass(frozen=True, kw_only=True)
class WallResult(Result):
    """Wall gradients, wall fluxes and profiles. Designs need the fluxes: dispersion lowers the gradients."""

    nu: Annotated[float, Output("", "temperature gradient at the wall, -theta'(0)", positive=True)]
    sh: Annotated[float, Output("", "concentration gradient at the wall, -c'(0)", positive=True)]
    q_T: Annotated[float, Output("", "heat flux at the wall, dispersion included", positive=True)]
    q_C: Annotated[float, Output("", "solute flux at the wall, dispersion included", positive=True)]
    F_inf: Annotated[float, Output("", "flow that the layer carries", positive=True)]
    nu_over_sh: Annotated[float, Output("", "ratio of the two gradients", positive=True)]
    w_min: Annotated[float, Output("", "least velocity; negative where the outer flow reverses")]
    nu_scale: Annotated[float, Output("", "order of magnitude of nu, from scale analysis", positive=True)]
    sh_scale: Annotated[float, Output("", "order of magnitude of sh, from scale analysis", positive=True)]
    layer: Layer

    @property
    def eta(self) -> Array:
        """The solver's nodes. They pile up at a front; `profiles` continues beyond it."""
        return self.layer.nodes[ETA]

    @property
    def F(self) -> Array:
        return self.layer.nodes[STREAM]

    @property
    def w(self) -> Array:
        return self.layer.nodes[VELOCITY]

    @property
    def theta(self) -> Array:
        return self.layer.nodes[THETA]

    @property
    def c(self) -> Array:
        return self.layer.nodes[CONCENTRATION]

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        eta, F, w, theta, c = self.layer.visible_nodes()
        across = Series("eta", "", eta)
        fields = (Series("w", "", w), Series("theta", "", theta), Series("c", "", c))
        flow = (Series("F", "", F), Series("u", "", (eta * w - F) / 2))
        return {
            "layer": Curves("Velocity, temperature and concentration", across, fields),
            "entrainment": Curves("Stream function and velocity away from the wall", across, flow),
        }


@solver("porous_wall", revision=1, neglects=NEGLECTS)
def solve(
    *,
    case: Annotated[
        Regime, Input("", "what disperses: 1 nothing, 2 solute, 3 heat, 4 both; full keeps every term")
    ] = 1,
    N: Annotated[
        float, Input("", "solutal over thermal buoyancy; negative if they oppose", validated=(-1e3, 1e3))
    ] = 0,
    Le: Annotated[float, Input("", "Lewis number (case 1, full)", above=0, validated=(1e-4, 1e5))] = 1,
    Ra_gamma: Annotated[
        float, Input("", "solute dispersion, gamma V / alpha (case 2, full)", at_least=0, validated=(0, 100))
    ] = 1,
    Ra_xi: Annotated[
        float, Input("", "heat dispersion, xi V / D (case 3, full)", at_least=0, validated=(0, 1e4))
    ] = 1,
    Ds: Annotated[
        float, Input("", "ratio of dispersivities, xi / gamma (case 4)", above=0, validated=(1e-3, 1e3))
    ] = 1,
    form: Annotated[
        Literal["heat", "mass"], Input("", "the buoyancy whose scales the outputs are given in")
    ] = "heat",
    fidelity: Fidelity = "standard",
    n: Intervals = None,
) -> WallResult:
    """Natural convection of heat and solute along a vertical wall in a porous medium, with dispersion.

        F' = w = sign(1 + N) (theta + N c)
        (K_T theta')' + F theta' / 2 = 0,        (K_C c')' + F c' / 2 = 0

    against eta = x (V / (kappa y))^(1/2), where V is the Darcy velocity of thermal buoyancy (Telles 1990).

        case    kappa    K_T                   K_C
        1       alpha    1                     1 / Le
        2       alpha    1                     Ra_gamma |w|
        3       xi V     |w|                   1 / Ra_xi
        4       xi V     |w|                   |w| / Ds
        full    alpha    1 + Ra_xi |w| / Le    1 / Le + Ra_gamma |w|

    >>> round(solve(N=1, Le=10).sh, 3)
    2.202
    """
    groups = {"Le": Le, "Ra_gamma": Ra_gamma, "Ra_xi": Ra_xi, "Ds": Ds}
    equations = heat_driven(case, N=N, **groups)
    if form == "mass":
        equations = mass_driven(equations)
    layer = solve_layer(equations, fidelity, n)
    K_T, K_C = equations.diffusivities(equations.wall_velocity)
    nu, sh = layer.q_T / K_T, layer.q_C / K_C
    nu_scale, sh_scale = scale_estimates(equations)
    ignored = [
        f"{name} has no effect in case {case}, which uses N and {', '.join(GROUPS_USED[case])}"
        for name, value in groups.items()
        if value != solve.inputs[name].default and name not in GROUPS_USED[case]
    ]
    return WallResult(
        nu=nu,
        sh=sh,
        q_T=layer.q_T,
        q_C=layer.q_C,
        F_inf=layer.F_inf,
        nu_over_sh=nu / sh,
        w_min=layer.w_min,
        nu_scale=nu_scale,
        sh_scale=sh_scale,
        layer=layer,
        grid={"n": layer.intervals},
        warnings=(*ignored, *layer.warnings),
    )
