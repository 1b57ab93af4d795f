"""The model `periodic_cylinder.body`: a real body in a real stream."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, NamedTuple

from hifi import materials
from hifi.contract import Input, Output
from hifi.errors import InputError, about
from hifi.periodic_cylinder.model import (
    ColdStream,
    CylinderResult,
    Efficiency,
    HotStream,
    check_streams,
    solve,
)
from hifi.periodic_cylinder.open_stream import CORRELATIONS, REYNOLDS_RANGE
from hifi.profiles import Curves, Profile, Series
from hifi.shapes import Shape, Size
from hifi.solver import Result, solver


@dataclass(frozen=True, kw_only=True)
class BodyResult(Result):
    """The cyclic steady state. `reynolds` and `pumping_density` are None if `h` was given."""

    film_coefficient: Annotated[float, Output("W/(m^2 K)", "mean heat transfer coefficient", positive=True)]
    reynolds: Annotated[float | None, Output("", "Reynolds number, on the diameter", positive=True)]
    biot: Annotated[float, Output("", "Biot number, on the size", positive=True)]
    fourier: Annotated[float, Output("", "Fourier number, on the size and the full period", positive=True)]
    efficiency: Efficiency
    period_opt: Annotated[
        float, Output("s", "shortest period at which the efficiency reaches the target", positive=True)
    ]
    heat_density: Annotated[
        float, Output("W/m^3", "heat carried from hot to cold, per volume of solid", positive=True)
    ]
    pumping_density: Annotated[
        float | None, Output("W/m^3", "power lost to drag, per volume of solid", positive=True)
    ]
    dimensionless: CylinderResult
    """The same cycle as `periodic_cylinder` gives it, with the entropies."""
    size: float
    period: float
    span: tuple[float, float]

    @cached_property
    def profiles(self) -> Mapping[str, Profile]:
        history, radial, efficiency = (
            self.dimensionless.profiles[name] for name in ("history", "radial", "efficiency")
        )
        time, radius = self.period * history.x.values, self.size * radial.x.values
        periods = self.period / self.fourier * efficiency.x.values
        return {
            "history": self._in_kelvin(history, Series("time", "s", time)),
            "radial": self._in_kelvin(radial, Series("r", "m", radius)),
            "efficiency": replace(efficiency, x=Series("period", "s", periods)),
        }

    def _in_kelvin(self, thetas: Curves, along: Series) -> Curves:
        cold, hot = self.span
        lines = (Series(y.name.replace("theta", "t"), "K", cold + (hot - cold) * y.values) for y in thetas.ys)
        return Curves(thetas.title, along, tuple(lines))


class _Film(NamedTuple):
    coefficient: float
    reynolds: float | None = None
    pumping_density: float | None = None
    warnings: tuple[str, ...] = ()


@solver(
    "periodic_cylinder.body",
    revision=1,
    neglects="neighbouring bodies and walls, free convection, radiation, conduction along the body, any "
    "change of the properties, and any variation of the film coefficient in space or time",
)
def body(
    *,
    shape: Shape = "cylinder",
    size: Size = 0.002,
    period: Annotated[float, Input("s", "one hot and one cold half", above=0)] = 120.0,
    velocity: Annotated[float, Input("m/s", "speed of the stream; unused if h is given", above=0)] = 3.0,
    h: Annotated[
        float | None, Input("W/(m^2 K)", "film coefficient, in place of velocity; a plate needs it", above=0)
    ] = None,
    t_hot: HotStream = 293.15,
    t_cold: ColdStream = 268.15,
    target: Annotated[float, Input("", "efficiency that defines period_opt", above=0, below=1)] = 0.9,
    fluid: materials.FluidName = None,
    solid: materials.SolidName = None,
    pressure: materials.Pressure = materials.ATMOSPHERE,
    k_s: materials.SolidConductivity = 1.0,
    rho_s: materials.SolidDensity = 2500.0,
    c_s: materials.SolidSpecificHeat = 750.0,
    k_f: materials.FluidConductivity = 0.0249,
    rho_f: materials.FluidDensity = 1.258,
    c_f: materials.FluidSpecificHeat = 1006.0,
    mu: materials.Viscosity = 1.76e-5,
) -> BodyResult:
    """One body in an open stream that is hot and cold in turn, in engineering units.

        Bi = h L / k_s,    Fo = k_s period / (rho_s c_s L^2)
        heat_density    = efficiency rho_s c_s (t_hot - t_cold) / period
        pumping_density = Cd rho_f u^3 / 2 times the frontal area per volume

    The default is a glass rod in air.

    >>> round(body(shape="plate", size=0.001, h=60).efficiency, 4)
    0.7357
    """
    check_streams(t_hot, t_cold)
    # Given h, a named fluid need have no properties; an unnamed one's still tell whether it is water.
    stream = {} if h and fluid else {"k_f": k_f, "rho_f": rho_f, "c_f": c_f, "mu": mu}
    used = materials.resolve(
        (t_cold, t_hot),
        fluid=fluid,
        solid=solid,
        pressure=pressure,
        harmless_in_gas=(),
        k_s=k_s,
        rho_s=rho_s,
        c_s=c_s,
        **stream,
    )
    film = _Film(h) if h else _open_stream(shape, size, velocity, used)
    capacity = used["rho_s"] * used["c_s"]
    biot, fourier = film.coefficient * size / used["k_s"], used["k_s"] * period / (capacity * size**2)
    groups = {"shape": shape, "biot": biot, "fourier": fourier}
    with about("size, period and the properties are beyond the series"):
        # The series is exact wherever it is allowed, so its warnings of the source's range are dropped.
        cycle = solve.run(groups | {"t_hot": t_hot, "t_cold": t_cold, "target": target})
    return BodyResult(
        film_coefficient=film.coefficient,
        reynolds=film.reynolds,
        biot=biot,
        fourier=fourier,
        efficiency=cycle.efficiency,
        period_opt=period * cycle.fourier_opt / fourier,
        heat_density=cycle.efficiency * capacity * (t_hot - t_cold) / period,
        pumping_density=film.pumping_density,
        dimensionless=cycle,
        size=size,
        period=period,
        span=(t_cold, t_hot),
        properties=used.properties,
        warnings=(*used.warnings, *film.warnings),
    )


def _open_stream(shape: str, radius: float, velocity: float, used: materials.Materials) -> _Film:
    if shape not in CORRELATIONS:
        raise InputError(f"a {shape}'s film coefficient depends on its length along the stream; give h")
    reynolds = used["rho_f"] * velocity * 2 * radius / used["mu"]
    transfer = CORRELATIONS[shape](reynolds, used["mu"] * used["c_f"] / used["k_f"])
    drag = transfer.drag * used["rho_f"] * velocity**2 / 2
    warnings = used.compressibility_warnings(drag)
    low, high = REYNOLDS_RANGE
    if not low <= reynolds <= high:
        warnings.append(
            f"the Reynolds number, {reynolds:.3g}, is outside the range of the correlations, "
            f"{low:g} to {high:g}"
        )
    return _Film(
        coefficient=transfer.nusselt * used["k_f"] / (2 * radius),
        reynolds=reynolds,
        pumping_density=drag * velocity * transfer.frontal_area / radius,
        warnings=tuple(warnings),
    )
