"""What a solve of the tube returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

import numpy as np

from hifi.contract import Output
from hifi.ice_cylinder.march import Log
from hifi.ice_cylinder.tube import Snapshot
from hifi.ice_cylinder.water import Buoyancy, Water, mean_gap
from hifi.profiles import Array, Curves, Field, Profile, Series
from hifi.solver import Result

Stefan = Annotated[float, Output("", "c (t_wall - t_melt) / latent, with c of the phase that the wall makes")]


@dataclass(frozen=True)
class History:
    """The whole tube through time, in the units of the outputs. NaN marks what is undefined at a time.

    Nu = Q' ln(r0 / r_s) / (2 pi k_l T_surface) is the heat rate over that of steady conduction to an ice
    core of the same area (Souza 2002, Eq. 6.11). Ra_c is based on the wall's temperature while it melts
    the ice, and on the liquid's while it freezes it.
    """

    time: Array
    liquid_fraction: Array
    heat: Array
    stored_heat: Array
    heat_rate: Array
    t_mix: Array
    t_surface: Array
    nusselt: Array
    rayleigh: Array
    rayleigh_c: Array

    @classmethod
    def of(cls, log: Log, radius: float, water: Water, buoyancy: Buoyancy, t_melt: float) -> "History":
        time, fraction, heat, stored_heat, heat_rate, t_mix = np.array(log.states).T
        t_surface, gap = np.array(log.t_surface), mean_gap(radius, fraction)
        melting = (t_surface > 0.0) & (fraction > 0.0) & (fraction < 1.0)
        nusselt = np.full_like(time, np.nan)
        nusselt[melting] = -np.log1p(-fraction[melting]) / (4 * math.pi * water.k_l * t_surface[melting])
        return cls(
            *(time, fraction, heat, stored_heat, heat_rate, t_melt + t_mix, t_melt + t_surface),
            nusselt=nusselt * heat_rate,
            rayleigh=np.where(t_surface > 0.0, buoyancy.rayleigh(water, t_surface, gap), np.nan),
            rayleigh_c=buoyancy.rayleigh_c(water, np.where(t_surface > 0.0, t_surface, t_mix), gap),
        )


@dataclass(frozen=True, kw_only=True)
class TubeResult(Result):
    """A time is None if the run ended before it. Heats are per metre of tube, and negative in freezing."""

    t50: Annotated[float | None, Output("s", "time for half the contents to change phase", positive=True)]
    t90: Annotated[float | None, Output("s", "time for 90% to change phase", positive=True)]
    t_end: Annotated[float | None, Output("s", "time for all to change phase", positive=True)]
    heat90: Annotated[float | None, Output("J/m", "heat taken in by t90")]
    t_final: Annotated[float, Output("s", "time at the end of the run", positive=True)]
    heat: Annotated[float, Output("J/m", "heat taken in through the wall over the run")]
    stored_heat: Annotated[
        float, Output("J/m", "rise of the contents' enthalpy over the run", diagnostic=True)
    ]
    liquid_fraction: Annotated[float, Output("", "liquid share of the volume at the end", limits=(0, 1))]
    t_mix: Annotated[float | None, Output("degC", "mean temperature of the liquid at the end")]
    nusselt: Annotated[
        float | None, Output("", "heat rate over that of conduction, at the end of a partial melt")
    ]
    rayleigh_c: Annotated[float, Output("", "Rayleigh number of the mean gap at the end", positive=True)]
    liquid_fraction_at_switch: Annotated[float | None, Output("", "liquid share at t_switch", limits=(0, 1))]
    frozen_again: Annotated[
        float | None, Output("s", "time at which the last liquid freezes, after t_switch", positive=True)
    ]
    stefan: Stefan
    fourier: Annotated[float, Output("", "alpha_l t_final / radius^2", positive=True)]
    history: History
    snapshots: Mapping[str, Snapshot]
    """The fields at `t50`, `t90`, `t_end`, `switch`, `frozen_again` and `final`, to within one step."""

    @cached_property
    def profiles(self) -> Mapping[str, Profile]:
        shown = {name: self.snapshots[name] for name in ("t50", "t90", "switch") if name in self.snapshots}
        last = self.snapshots["final"]
        if all(snapshot.time != last.time for snapshot in shown.values()):
            shown["final"] = last
        curves = _history_curves(self.history)
        if last.theta.size == 1:
            return curves | {"temperature": _radial_curves(shown)}
        fields = {f"field_{name}": _field(snapshot) for name, snapshot in shown.items()}
        return fields | curves | _wall_curves(shown, self.history)


def true_snapshots(log: Log, t_melt: float) -> dict[str, Snapshot]:
    """The solvers measure temperatures from the melting point, and a result gives the true ones."""
    return {
        name: replace(item, temperature=t_melt + item.temperature, t_surface=t_melt + item.t_surface)
        for name, item in log.snapshots.items()
    }


def _history_curves(history: History) -> dict[str, Profile]:
    curves: dict[str, Profile] = {}
    for name, unit, title in (
        ("liquid_fraction", "", "Liquid fraction"),
        ("heat", "J/m", "Heat taken in"),
        ("nusselt", "", "Heat rate over that of conduction"),
    ):
        values = getattr(history, name)
        if (known := np.isfinite(values)).any():
            curves[name] = Curves(
                title, Series("time", "s", history.time[known]), (Series(name, unit, values[known]),)
            )
    temperatures = Series("t_surface", "degC", history.t_surface), Series("t_mix", "degC", history.t_mix)
    curves["mean_temperatures"] = Curves("Wall and liquid", Series("time", "s", history.time), temperatures)
    return curves | _against_liquid_fraction(history)


def _against_liquid_fraction(history: History) -> dict[str, Profile]:
    """Souza's Figs. 6.30, 6.40, 6.45, 6.46 and 6.71, until the phase change ends or turns back."""
    change = np.diff(history.liquid_fraction)
    if not (moving := np.flatnonzero(change)).size:
        return {}
    turned = np.flatnonzero(change * change[moving[0]] < 0)
    kept = moving[moving < turned.min(initial=change.size)] + 1
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = history.nusselt / history.rayleigh_c
    curves: dict[str, Profile] = {}
    for name, unit, values, title, log in (
        ("nusselt", "", history.nusselt, "Heat rate over that of conduction", False),
        ("t_mix", "degC", history.t_mix, "Temperature of the liquid", False),
        ("rayleigh_c", "", history.rayleigh_c, "Rayleigh number of the mean gap", True),
        ("nusselt_over_rayleigh", "", ratio, "Nusselt number over Rayleigh number", True),
    ):
        if (known := kept[np.isfinite(values[kept])]).size > 1:
            fraction, line = (
                Series("liquid_fraction", "", history.liquid_fraction[known]),
                Series(name, unit, values[known]),
            )
            curves[f"{name}_by_fraction"] = Curves(title, fraction, (line,), log_y=log)
    return curves


def _radial_curves(snapshots: Mapping[str, Snapshot]) -> Curves:
    radius = Series("r", "m", next(iter(snapshots.values())).r)
    lines = (
        Series(f"temperature_{name}", "degC", item.temperature[:, 0]) for name, item in snapshots.items()
    )
    return Curves("Temperature along the radius", radius, tuple(lines))


def _wall_curves(snapshots: Mapping[str, Snapshot], history: History) -> dict[str, Profile]:
    """The local Nusselt number (Eq. 6.10) is the mean one, shared out in proportion to the flux."""
    angle = Series("theta", "deg", np.degrees(next(iter(snapshots.values())).theta))
    fluxes, nusselts = [], []
    for name, item in snapshots.items():
        fluxes.append(Series(f"wall_flux_{name}", "W/m^2", item.wall_flux))
        mean = history.nusselt[np.abs(history.time - item.time).argmin()]
        if np.isfinite(mean) and item.wall_flux.mean() > 0.0:
            nusselts.append(Series(f"nusselt_{name}", "", mean * item.wall_flux / item.wall_flux.mean()))
    curves: dict[str, Profile] = {"wall_flux": Curves("Wall flux, from top to bottom", angle, tuple(fluxes))}
    if nusselts:
        curves["wall_nusselt"] = Curves("Local Nusselt number, from top to bottom", angle, tuple(nusselts))
    return curves


def _field(snapshot: Snapshot) -> Field:
    """The whole disc: the solved half, its mirror image, and the first angle again to close the ring."""

    def mirrored(values: Array, sign: float = 1.0) -> Array:
        return np.hstack([values, sign * values[:, ::-1], values[:, :1]])

    r, theta = snapshot.r[:, None], snapshot.theta
    return Field(
        f"Temperature, streamlines and front at {snapshot.time:.0f} s",
        x=Series("x", "m", mirrored(r * np.sin(theta), -1.0)),
        y=Series("y", "m", mirrored(r * np.cos(theta))),
        colour=Series("temperature", "degC", mirrored(snapshot.temperature)),
        lines=Series("stream_function", "m^2/s", mirrored(snapshot.stream_function, -1.0)),
        front=Series("liquid_fraction", "", mirrored(snapshot.liquid_fraction)),
        true_shape=True,
    )
