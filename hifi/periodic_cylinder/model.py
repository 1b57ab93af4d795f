"""The model `periodic_cylinder`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from hifi.contract import Input, Output
from hifi.errors import InputError
from hifi.periodic_cylinder import series
from hifi.periodic_cylinder.correlations import FITTED_TARGET, published_fourier, refitted_fourier
from hifi.periodic_cylinder.entropy import film_entropy, total_entropy
from hifi.profiles import Array, Curves, Series
from hifi.shapes import CURVATURE, Shape
from hifi.solver import Result, solver

Biot = Annotated[
    float,
    Input(
        "",
        "h L / k, on the radius or half-thickness",
        above=0,
        at_least=1e-9,
        at_most=1e9,
        validated=(0.01, 100),
    ),
]
Fourier = Annotated[
    float,
    Input(
        "", "alpha P / L^2, on the full period", above=0, at_least=1e-6, at_most=1e12, validated=(0.1, 1000)
    ),
]
HotStream = Annotated[float, Input("K", "fluid temperature in the hot half", above=0, at_most=1e5)]
ColdStream = Annotated[float, Input("K", "fluid temperature in the cold half", above=0)]
Efficiency = Annotated[
    float, Output("", "heat stored in half a period, over the most that could be", limits=(0, 1))
]


@dataclass(frozen=True, kw_only=True)
class CylinderResult(Result):
    """The cyclic steady state. Temperatures are theta = (T - t_cold) / (t_hot - t_cold)."""

    efficiency: Efficiency
    heat_rate: Annotated[
        float,
        Output("", "efficiency / fourier: heat per unit time and volume, over k dT / L^2", positive=True),
    ]
    surface_swing: Annotated[float, Output("", "rise of the surface theta in the hot half", limits=(0, 1))]
    centre_at_switch: Annotated[float, Output("", "theta at the centre as the hot half ends", limits=(0, 1))]
    entropy_solid: Annotated[
        float, Output("", "entropy generated in the solid per cycle, over its heat capacity", positive=True)
    ]
    entropy_film: Annotated[float, Output("", "the same, in the convective film", positive=True)]
    entropy_total: Annotated[float, Output("", "the sum of the two", positive=True)]
    fourier_opt: Annotated[
        float, Output("", "least Fourier number at which the efficiency reaches the target", positive=True)
    ]
    fourier_opt_published: Annotated[
        float | None,
        Output(
            "", "Oliveira's fit for a cylinder and a target of 0.9; fails below biot = 0.03", positive=True
        ),
    ]
    fourier_opt_refit: Annotated[
        float | None, Output("", "0.8598 + 2.9085 / biot, for a cylinder and a target of 0.9", positive=True)
    ]
    shape: str
    biot: float
    fourier: float

    def theta(self, xi: Array, tau: Array) -> Array:
        """Temperature at the radii `xi` = r/L (columns) and the instants `tau` = t/P (rows)."""
        halves = np.ceil(2.0 * np.asarray(tau)) - 1.0
        hot = series.temperature(self.biot, self.fourier, xi, tau - halves / 2.0, CURVATURE[self.shape])
        return np.where(halves[:, np.newaxis] % 2 == 0, hot, 1.0 - hot)

    @cached_property
    def profiles(self) -> Mapping[str, Curves]:
        return {"history": self._history(), "radial": self._radial(), "efficiency": self._efficiency()}

    def _history(self) -> Curves:
        modes = series.modes_of(self.biot, CURVATURE[self.shape])
        half = np.linspace(0.0, 0.5, 101)[1:]
        mean = series.deficit(modes.rates, modes.mean, self.fourier, half)
        mean = np.concatenate((mean[-1:], 1.0 - mean, mean))
        tau = np.concatenate(([0.0], half, half + 0.5))
        centre, surface = self.theta(np.array([0.0, 1.0]), tau).T
        curves = Series("theta_surface", "", surface), Series("theta_mean", "", mean)
        return Curves(
            "Temperatures over one period",
            Series("tau", "", tau),
            (*curves, Series("theta_centre", "", centre)),
        )

    def _radial(self) -> Curves:
        xi = np.sin(np.linspace(0.0, np.pi / 2.0, 101))
        instants = np.array([0.0, 0.02, 0.1, 0.25, 0.5])
        rows = zip(instants, self.theta(xi, instants), strict=True)
        curves = tuple(Series(f"theta_at_tau_{tau:g}", "", row) for tau, row in rows)
        return Curves("Radial profiles in the hot half", Series("xi", "", xi), curves)

    def _efficiency(self) -> Curves:
        modes = series.modes_of(self.biot, CURVATURE[self.shape])
        fouriers = self.fourier_opt * np.geomspace(0.01, 10.0, 91)
        values = np.array([series.swing(modes.rates, modes.mean, fourier) for fourier in fouriers])
        curve = Series("efficiency", "", values)
        return Curves("Efficiency at this Biot number", Series("fourier", "", fouriers), (curve,), log_x=True)


@solver(
    "periodic_cylinder",
    revision=1,
    neglects="conduction along the body, radiation, any change of the properties, and any variation of the "
    "film coefficient in space or time",
)
def solve(
    *,
    biot: Biot = 1.0,
    fourier: Fourier = 1.04,
    t_hot: HotStream = 333.15,
    t_cold: ColdStream = 278.15,
    target: Annotated[float, Input("", "efficiency that defines fourier_opt", above=0, below=1)] = 0.9,
    shape: Shape = "cylinder",
) -> CylinderResult:
    """A solid body in a stream that is hot and cold in turn: one wire, plate or sphere of a regenerator.

        d theta / d tau = Fo xi^-m d/dxi (xi^m d theta / d xi),    m = 0, 1, 2: plate, cylinder, sphere
        d theta / d xi = -Bi (theta - theta_fluid) at xi = 1,    theta_fluid = 1, then 0

    The cyclic steady state is summed exactly, with no grid (after Oliveira 2008, chapter 3).

    >>> round(solve(biot=10, fourier=1.04).efficiency, 4)
    0.8746
    """
    check_streams(t_hot, t_cold)
    m = CURVATURE[shape]
    modes = series.modes_of(biot, m)
    efficiency = series.swing(modes.rates, modes.mean, fourier)
    total = total_entropy(efficiency, t_hot, t_cold)
    # As Bi vanishes the film's share is 1 to within round-off, which must not make the solid's negative.
    film = min(film_entropy(modes, biot, fourier, t_hot, t_cold, m), total)
    fitted = target == FITTED_TARGET and shape == "cylinder"
    return CylinderResult(
        efficiency=efficiency,
        heat_rate=efficiency / fourier,
        surface_swing=series.swing(modes.rates, modes.surface, fourier),
        centre_at_switch=series.centre_at_switch(biot, fourier, m),
        entropy_solid=total - film,
        entropy_film=film,
        entropy_total=total,
        fourier_opt=series.optimal_fourier(modes, biot, target),
        fourier_opt_published=published_fourier(biot) if fitted else None,
        fourier_opt_refit=refitted_fourier(biot) if fitted else None,
        shape=shape,
        biot=biot,
        fourier=fourier,
    )


def check_streams(t_hot: float, t_cold: float) -> None:
    if t_hot <= t_cold:
        raise InputError(f"t_hot = {t_hot:g} K must be above t_cold = {t_cold:g} K")
