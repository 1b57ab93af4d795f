"""What a solve of the active magnetic regenerator returns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated

import numpy as np

from hifi.amr.cycle import STEPS
from hifi.amr.diagrams import cycle_diagram, material_curves
from hifi.amr.discretisation import Machine
from hifi.contract import Output
from hifi.profiles import Array, Curves, Field, Profile, Series
from hifi.solver import Result


@dataclass(frozen=True, kw_only=True)
class AmrResult(Result):
    """The cyclic steady state of the whole stack. Powers are means over the whole cycle."""

    q_cold: Annotated[float, Output("W", "cooling power; negative if the cold reservoir is warmed")]
    q_hot: Annotated[float, Output("W", "heat rejected to the hot reservoir")]
    w_mag: Annotated[float, Output("W", "magnetic work")]
    w_pump: Annotated[float, Output("W", "work of an ideal pump", positive=True)]
    cop: Annotated[float | None, Output("", "q_cold / (w_mag + w_pump); undefined for the `fit` material")]
    second_law_efficiency: Annotated[
        float | None, Output("", "cop over Carnot's, t_cold / span", limits=(-math.inf, 1))
    ]
    s_gen: Annotated[
        float, Output("W/K", "entropy generation, q_hot / t_hot - q_cold / t_cold", positive=True)
    ]
    no_load_span: Annotated[
        float | None,
        Output("delta_K", "span below t_hot at which q_cold is zero; needs no_load", positive=True),
    ]
    pressure_drop: Annotated[float, Output("Pa", "amplitude of the pressure drop", positive=True)]
    flow_amplitude: Annotated[float, Output("kg/h", "peak of the flow", positive=True)]
    mass: Annotated[float, Output("kg", "mass of the plates", positive=True)]
    m_blow: Annotated[float, Output("kg", "mass of fluid moved in one blow", positive=True)]
    displaced: Annotated[float, Output("", "m_blow over the fluid that the channels hold", positive=True)]
    utilisation: Annotated[
        float, Output("", "heat capacity of one blow over that of the plates at 300 J/(kg K)", positive=True)
    ]
    utilization: Annotated[
        float, Output("", "another spelling of utilisation", positive=True, diagnostic=True)
    ] = math.nan
    re_omega: Annotated[float, Output("", "kinetic Reynolds number", positive=True)]
    cycles: Annotated[int, Output("", "cycles computed on the way to the steady state", diagnostic=True)]
    residual: Annotated[float, Output("delta_K", "largest change over the last cycle", diagnostic=True)]
    converged: Annotated[bool, Output("", "always true; anything else is an error", diagnostic=True)] = True

    x: Array = field(repr=False)
    """The centres of the layers [m], from the middle of the channel to the middle of the plate."""
    z: Array = field(repr=False)
    """The centres of the columns [m], from the cold end."""
    temperature: Array = field(repr=False)
    """[step, x, z] in K, after magnetisation, the cold-to-hot blow, demagnetisation and the return blow."""
    fluid_temperature: Array = field(repr=False)
    """[step, z], averaged over x."""
    solid_temperature: Array = field(repr=False)
    """[step, z], averaged over x."""
    time: Array = field(repr=False)
    """[s] since magnetisation."""
    cooling_power: Array = field(repr=False)
    """[W] at each time. It is zero during the cold-to-hot blow."""
    _end_histories: Callable[[], Array] | None = field(default=None, repr=False)
    _machine: Machine | None = field(default=None, repr=False)

    @cached_property
    def profiles(self) -> Mapping[str, Profile]:
        z, x = np.meshgrid(self.z, self.x)
        return {
            "solid": self._along_z("Plate temperature after each step", STEPS, self.solid_temperature),
            "fluid": self._along_z(
                "Fluid temperature after each blow", STEPS[1::2], self.fluid_temperature[1::2]
            ),
            "cooling": Curves(
                "Cooling power over the cycle",
                Series("time", "s", self.time),
                (Series("cooling_power", "W", self.cooling_power),),
            ),
            **(self._of_ends(*self._end_histories()) if self._end_histories else {}),
            "field": Field(
                "Channel (below) and plate after the cycle",
                Series("z", "m", z),
                Series("x", "m", x),
                Series("temperature", "K", self.temperature[-1]),
            ),
            **(self._of_material(self._machine) if self._machine else {}),
        }

    def _of_ends(self, heating: Array, cooling: Array) -> dict[str, Profile]:
        """From just before one magnetisation to just before the next. A jump has its time twice."""
        half = len(heating)
        time = np.concatenate(([0.0], self.time[:half], self.time[half - 1 :]))
        histories = np.concatenate((cooling[-1:], heating, cooling)).T
        return {
            f"{end}_end": Curves(
                f"Plate temperature at the {end} end",
                Series("time", "s", time),
                (Series(f"plate_at_{end}_end", "K", history),),
            )
            for end, history in zip(("cold", "hot"), histories, strict=True)
        }

    def _of_material(self, machine: Machine) -> dict[str, Profile]:
        plate = self.temperature[:, self.x > machine.cell.half_gap]
        return {
            "cycle": cycle_diagram(machine.material, self.z / machine.cell.length, plate, machine.t_cold),
            **material_curves(machine.material, machine.t_cold, machine.t_hot),
        }

    def _along_z(self, title: str, steps: tuple[str, ...], temperatures: Array) -> Curves:
        curves = (Series(f"after_{step}", "K", row) for step, row in zip(steps, temperatures, strict=True))
        return Curves(title, Series("z", "m", self.z), tuple(curves))
