"""What the one- and the two-dimensional solver have in common."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from hifi.ice_cylinder.water import Water
from hifi.profiles import Array


class State(NamedTuple):
    """The whole tube at one time, per metre of its length. Heat counts inward."""

    time: float
    liquid_fraction: float
    heat: float
    stored_heat: float
    heat_rate: float
    t_mix: float


@dataclass(frozen=True)
class Snapshot:
    """The half disc at one time. Fields are indexed [ring, angle], with the angle measured from the top.

    The one-dimensional solver has one angle.
    """

    time: float
    r: Array
    theta: Array
    temperature: Array
    liquid_fraction: Array
    stream_function: Array
    wall_flux: Array
    t_surface: Array


class Tube(ABC):
    """A tube of water that can be stepped through time."""

    def __init__(self, radius: float, water: Water, enthalpy: float) -> None:
        self.radius, self.water = radius, water
        self.mass = water.rho * math.pi * radius**2
        self._initial = enthalpy
        fraction = min(max(enthalpy / water.latent, 0.0), 1.0)
        self.state = State(0.0, fraction, 0.0, 0.0, 0.0, max(enthalpy - water.latent, 0.0) / water.c_l)
        self.effort = 0.0
        """The share of the allowed work that has been done."""

    @abstractmethod
    def advance(self, t_wall: float, until: float) -> None:
        """Take one step, which ends no later than `until`, and update `state`."""

    @abstractmethod
    def t_surface(self, t_wall: float) -> Array:
        """The temperature of the wall itself in the last step, at each angle."""

    @abstractmethod
    def snapshot(self, t_wall: float) -> Snapshot:
        """A copy of the fields."""

    def _account(
        self, step: float, until: float, gained: float, inventory: tuple[float, float, float]
    ) -> None:
        time, (fraction, enthalpy, sensible) = self.state.time, inventory
        self.state = State(
            until if step >= until - time else time + step,
            fraction,
            self.state.heat + gained,
            self.mass * (enthalpy - self._initial),
            gained / step,
            sensible / self.water.c_l,
        )
