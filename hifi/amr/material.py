"""A magnetocaloric material, as the solver sees it: tables against temperature at two fields."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hifi.amr.blow import Lookup
from hifi.profiles import Array

REFERENCE_HEAT = 300.0
"""[J/(kg K)] Enthalpy over this is in kelvin, so one tolerance serves the plate and the fluid."""
TABLE_STEP = 0.01
SECANT_REACH = 0.3
BUILT_IN_RANGE = (230.0, 350.0)


def table_temperatures(low: float, high: float) -> Array:
    return np.linspace(low, high, round((high - low) / TABLE_STEP) + 1)


def _extended(x: Array, known_x: Array, known_y: Array) -> Array:
    """Linear interpolation that carries on along the first and last segments."""
    segment = np.searchsorted(known_x[1:-1], x)
    x0, y0 = known_x[segment], known_y[segment]
    return y0 + (x - x0) * (known_y[segment + 1] - y0) / (known_x[segment + 1] - x0)


class Branch(NamedTuple):
    """The material at one field. The state of the solid is what the solver stores and advances."""

    states: Array
    """At each of the material's temperatures."""
    jump: Array
    """What a change to the other field adds to each of `states`."""
    lookup: Lookup


@dataclass(frozen=True, kw_only=True, eq=False)
class Material:
    """Each pair holds the low field's table and then the high field's."""

    temperatures: Array
    enthalpy: tuple[Array, Array]
    """[J/kg] from any zero."""
    after_switch: tuple[Array, Array]
    """The temperature after an adiabatic change to the other field."""
    reversible: bool = True
    warnings: tuple[str, ...] = ()

    @cached_property
    def by_enthalpy(self) -> tuple[Branch, Branch]:
        """With scaled enthalpy as the state, which conserves energy across a jump in specific heat."""
        low, high = (self.temperatures[0] + (h - h[0]) / REFERENCE_HEAT for h in self.enthalpy)
        return self._branch(0, low, high), self._branch(1, high, low)

    @cached_property
    def by_temperature(self) -> tuple[Branch, Branch]:
        """With temperature as the state, as Oliveira (2008) has it."""
        states = self.temperatures
        return self._branch(0, states, states), self._branch(1, states, states)

    def _branch(self, field: int, states: Array, other_states: Array) -> Branch:
        even, step = np.linspace(states[0], states[-1], states.size, retstep=True)
        temperature = np.interp(even, states, self.temperatures)
        # A secant, unlike the derivative, keeps the cycle map continuous across the Curie point.
        above, below = (
            _extended(temperature + side * SECANT_REACH, self.temperatures, self.enthalpy[field])
            for side in (1, -1)
        )
        capacity = (above - below) / (2 * SECANT_REACH * REFERENCE_HEAT)
        return Branch(
            states,
            _extended(self.after_switch[field], self.temperatures, other_states) - states,
            Lookup(float(states[0]), float(1 / step), np.column_stack((temperature, capacity))),
        )


def from_entropy(temperatures: Array, low: Array, high: Array, warnings: tuple[str, ...] = ()) -> Material:
    """The material with these two entropy curves [J/(kg K)]: dh = T ds, and a field change keeps s."""
    middles = (temperatures[1:] + temperatures[:-1]) / 2
    h_low, h_high = (np.concatenate(([0.0], np.cumsum(middles * np.diff(s)))) for s in (low, high))
    return Material(
        temperatures=temperatures,
        enthalpy=(h_low, h_high),
        after_switch=(_extended(low, high, temperatures), _extended(high, low, temperatures)),
        warnings=warnings,
    )
