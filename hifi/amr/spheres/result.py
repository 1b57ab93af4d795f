"""What a solve of the beds of spheres returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated

import numpy as np

from hifi.amr.spheres.cycle import History
from hifi.contract import Output
from hifi.profiles import Array, Curves, Field, Profile, Series
from hifi.solver import Result

SECONDS_PER_HOUR = 3600.0


@dataclass(frozen=True, kw_only=True)
class BedResult(Result):
    """The cyclic steady state of all the beds. Powers are means over the whole cycle."""

    q_cold: Annotated[float, Output("W", "cooling power, less the leak; negative if the cold side is warmed")]
    q_hot: Annotated[float, Output("W", "heat rejected to the hot reservoir")]
    q_ambient: Annotated[float, Output("W", "heat from the room, through the casings and the leak")]
    w_mag: Annotated[float, Output("W", "magnetic work")]
    w_pump: Annotated[float, Output("W", "work of an ideal pump", positive=True)]
    cop: Annotated[
        float | None, Output("", "q_cold / (w_mag + w_pump); undefined if that work is not positive")
    ]
    second_law_efficiency: Annotated[
        float | None, Output("", "cop over Carnot's, t_cold / span", limits=(-math.inf, 1))
    ]
    s_gen: Annotated[
        float,
        Output(
            "W/K",
            "entropy generation, q_hot / t_hot - q_cold / t_cold - q_ambient / t_ambient",
            positive=True,
        ),
    ]
    no_load_span: Annotated[
        float | None,
        Output("delta_K", "span below t_hot at which q_cold is zero; needs no_load", positive=True),
    ]
    pressure_drop: Annotated[float, Output("Pa", "across one bed, at the peak of the flow", positive=True)]
    mass: Annotated[float, Output("kg", "mass of the spheres in all beds", positive=True)]
    reynolds: Annotated[
        float, Output("", "of a sphere, at the peak of the superficial velocity", positive=True)
    ]
    utilisation: Annotated[
        float, Output("", "heat capacity of one blow over that of a bed at 300 J/(kg K)", positive=True)
    ]
    cycles: Annotated[int, Output("", "cycles computed on the way to the steady state", diagnostic=True)]
    residual: Annotated[float, Output("delta_K", "largest change over the last cycle", diagnostic=True)]

    history: History = field(repr=False)

    @cached_property
    def profiles(self) -> Mapping[str, Profile]:
        history = self.history
        time = Series("time", "s", history.time)
        z, times = np.meshgrid(history.z, history.time)
        return {
            "solid": self._along_z("solid", "Temperature of the spheres", history.solid_temperature),
            "fluid": self._along_z("fluid", "Temperature of the fluid", history.fluid_temperature),
            "swing": Field(
                "Temperature of the spheres, less its mean",
                Series("z", "m", z),
                Series("time", "s", times),
                Series("swing", "delta_K", history.solid_temperature - self._mean(history.solid_temperature)),
            ),
            "applied_field": Curves("Applied field", time, (Series("field", "T", history.field),)),
            "flow": Curves(
                "Flow towards the hot end", time, (Series("flow", "kg/h", SECONDS_PER_HOUR * history.flow),)
            ),
            "cooling": Curves(
                "Cooling power of one bed", time, (Series("cooling_power", "W", history.cooling_power),)
            ),
        }

    def _mean(self, temperature: Array) -> Array:
        return np.asarray(np.trapezoid(temperature, self.history.time / self.history.time[-1], axis=0))

    def _along_z(self, medium: str, title: str, temperature: Array) -> Curves:
        curves = {
            "highest": temperature.max(axis=0),
            "mean": self._mean(temperature),
            "lowest": temperature.min(axis=0),
        }
        return Curves(
            f"{title} over the cycle",
            Series("z", "m", self.history.z),
            tuple(Series(f"{medium}_{name}", "K", values) for name, values in curves.items()),
        )
