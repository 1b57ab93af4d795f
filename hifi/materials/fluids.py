"""A named fluid at one pressure: its properties from CoolProp, and the temperatures at which they hold."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from hifi.errors import InputError
from hifi.materials import water
from hifi.materials.fluid_names import coolprop, identify


class Fluid:
    """It holds one of CoolProp's states, which every question changes, so threads must not share it."""

    def __init__(self, name: str, pressure: float) -> None:
        self.name, self.pressure = name, pressure
        self._identity, self._library = identify(name), coolprop()
        self._is_liquid = self._identity.backend == "INCOMP"
        self._state = self._new_state()
        self.lowest, self.highest = max(self._state.Tmin(), self._freezing_point()), self._state.Tmax()
        """[K] CoolProp would answer beyond these for many fluids, and be wrong."""

    def properties(self, temperature: float) -> dict[str, float]:
        """Those that CoolProp has, in SI units. Raises ValueError if it has no such state."""
        state = self._state
        state.update(self._library.PT_INPUTS, self.pressure, temperature)
        getters: dict[str, Callable[[], float]] = {
            "k_f": state.conductivity,
            "rho_f": state.rhomass,
            "c_f": state.cpmass,
            "mu": state.viscosity,
            "kinematic_viscosity": lambda: state.viscosity() / state.rhomass(),
            "heat_capacity": lambda: state.rhomass() * state.cpmass(),
        }
        found = {}
        for name, getter in getters.items():
            with suppress(ValueError):
                if 0 < (value := getter()) < math.inf:
                    found[name] = value
        with suppress(ValueError):
            slope = state.first_partial_deriv(self._library.iDmass, self._library.iT, self._library.iP)
            found["thermal_expansion"] = -slope / state.rhomass()
        return found

    def beyond(self, temperature: float) -> str:
        """Why the properties do not hold at this temperature, in words that follow it. Empty if they do."""
        if temperature < self.lowest:
            return f"is below {kelvin(self.lowest)}, where the range of {self.name} ends and it may freeze"
        if temperature > self.highest:
            fate = " and it may boil" if self._is_liquid else ""
            return f"is above {kelvin(self.highest)}, where the range of {self.name} ends{fate}"
        if self._is_liquid and (self._vapour_pressure(temperature) or 0.0) > self.pressure:
            return f"is so hot that {self.name} boils at pressure = {self.pressure:g} Pa"
        return ""

    def boiling(self, low: float, high: float) -> str:
        """What to say if the fluid changes phase between these temperatures, or is steam. Else nothing."""
        at = f"at pressure = {self.pressure:g} Pa"
        if self._is_liquid:
            is_uncharted = self._identity.share is not None and self._vapour_pressure(high) is None
            if is_uncharted and high <= self.highest and water.boils(high, self.pressure):
                return f"{self.name} may boil at {kelvin(high)}, as water does {at}"
            return ""
        if not (saturation := self._saturation()):
            return ""
        bubble, dew = saturation
        if low <= dew and high >= bubble:
            return (
                f"{self.name} boils or condenses at {kelvin(bubble)} {at}, which is within the temperatures "
                "of this device; the model has only one phase"
            )
        if low > dew and self._identity.name == "Water":
            return f"{self.name} boils at {kelvin(dew)} {at}, so this is steam; raise pressure for a liquid"
        return ""

    def _new_state(self) -> Any:
        backend, name, share = self._identity
        state = self._library.AbstractState(backend, name)
        if share is not None:
            least, most = map(state.trivial_keyed_output, self._library_keys("fraction_min", "fraction_max"))
            if not least <= share <= most:
                raise InputError(
                    f"fluid = {self.name!r} is beyond the range of that solution, {least:.0%} to {most:.0%}"
                )
            try:
                state.set_mass_fractions([share])
            except ValueError:
                state.set_volu_fractions([share])
        elif backend == "HEOS" and self.pressure > state.pmax():
            raise InputError(
                f"pressure = {self.pressure:g} Pa is beyond the range of {self.name}, {state.pmax():g} Pa"
            )
        return state

    def _library_keys(self, *names: str) -> list[int]:
        return [self._library.get_parameter_index(name) for name in names]

    def _freezing_point(self) -> float:
        """[K], or zero if CoolProp knows none."""
        with suppress(ValueError):
            if self._is_liquid:
                return self._state.trivial_keyed_output(*self._library_keys("T_freeze"))
            return self._state.melting_line(self._library.iT, self._library.iP, self.pressure)
        return 0.0

    def _vapour_pressure(self, temperature: float) -> float | None:
        with suppress(ValueError):
            self._state.update(self._library.QT_INPUTS, 0.0, temperature)
            return self._state.p()
        return None

    def _saturation(self) -> tuple[float, float] | None:
        """The bubble and dew points [K], which differ in a blend. None above the critical pressure."""
        points = []
        with suppress(ValueError):
            for quality in (0.0, 1.0):
                self._state.update(self._library.PQ_INPUTS, self.pressure, quality)
                points.append(self._state.T())
            return points[0], points[1]
        return None


def kelvin(temperature: float) -> str:
    """In both scales, since the models differ in theirs."""
    return f"{temperature:.5g} K ({round(temperature - water.FREEZING_POINT, 2):.5g} °C)"
