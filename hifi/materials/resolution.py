"""The properties that a solve uses, and what its user should know about them."""

import functools
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hifi.errors import InputError
from hifi.materials import water
from hifi.materials.fluids import Fluid, kelvin
from hifi.materials.solids import ROOM_TEMPERATURES, Solid, solid_named

GAS_DENSITY = 100.0
"""[kg/m^3] A lighter fluid is a gas."""
COMPRESSIBLE_DROP = 0.1
"""The share of its pressure that a gas may lose and still have one density."""
TOLERATED_VARIATION = 0.2
SAMPLES = 21


@dataclass(frozen=True, kw_only=True)
class Materials:
    """The properties by name, as in `used["k_f"]`, with the warnings for the span that they were taken on."""

    properties: Mapping[str, float]
    warnings: tuple[str, ...]
    fluid: str | None
    pressure: float

    def __getitem__(self, name: str) -> float:
        return self.properties[name]

    @property
    def is_gas(self) -> bool:
        return self.properties.get("rho_f", GAS_DENSITY) < GAS_DENSITY

    def phase_warnings(self, low: float, high: float) -> list[str]:
        """Of freezing and boiling between other temperatures [K] than the span's, such as a solve finds."""
        if self.fluid:
            return _phase_warnings(Fluid(self.fluid, self.pressure), low, high)
        return _water_warnings(self.properties, self.pressure, low, high)

    def compressibility_warnings(self, pressure_drop: float) -> list[str]:
        if not self.is_gas or pressure_drop <= COMPRESSIBLE_DROP * self.pressure:
            return []
        return [
            f"the gas loses {pressure_drop:.3g} Pa, which is {pressure_drop / self.pressure:.0%} of "
            f"pressure = {self.pressure:g} Pa, so it is compressible; the model gives it one density"
        ]


def resolve(
    span: tuple[float, float],
    *,
    fluid: str | None,
    solid: str | None = None,
    pressure: float,
    harmless_in_gas: Collection[str] = (),
    **properties: float | None,
) -> Materials:
    """Take each property that is None from its material, at the mean of the temperatures `span` [K].

    A fluid has `k_f`, `rho_f`, `c_f`, `mu`, `kinematic_viscosity`, `heat_capacity` (per volume) and
    `thermal_expansion`. A solid has `k_s`, `rho_s` and `c_s`. All are in SI units.
    `harmless_in_gas` are properties that may vary over the span without a warning, if the fluid is a gas.

    >>> resolve((280.0, 320.0), fluid=None, solid="steel", pressure=1e5, k_s=None, rho_s=8000.0).properties
    {'k_s': 50.0, 'rho_s': 8000.0}
    """
    low, high = sorted(span)
    known = {name: value for name, value in properties.items() if value is not None}
    of_solid = [name for name in properties if name not in known and name in Solid._fields]
    of_fluid = [name for name in properties if name not in known and name not in Solid._fields]
    for kind, material, wanted in (("fluid", fluid, of_fluid), ("solid", solid, of_solid)):
        if wanted and not material:
            raise InputError(f"give {', '.join(wanted)}, or name a {kind}")
    if fluid:
        survey = _survey(fluid, pressure, low, high)
        if lacking := " and ".join(name for name in of_fluid if name not in survey.mean):
            raise InputError(f"CoolProp has no {lacking} for {fluid} in this state; give {lacking} as well")
        known |= {name: survey.mean[name] for name in of_fluid}
        harmless = harmless_in_gas if survey.mean["rho_f"] < GAS_DENSITY else ()
        watched = [name for name in of_fluid if name not in harmless]
        warnings = [*survey.warnings, *_variation_warnings(fluid, survey, watched)]
    else:
        warnings = _water_warnings(known, pressure, low, high)
    if solid and of_solid:
        known |= {name: getattr(solid_named(solid), name) for name in of_solid}
        warnings += _solid_warnings(solid, low, high)
    used = {name: known[name] for name in properties}
    return Materials(properties=used, warnings=tuple(warnings), fluid=fluid, pressure=pressure)


class _Survey(NamedTuple):
    """A fluid over a span: its properties at the mean, their least and greatest, and its changes of phase."""

    mean: Mapping[str, float]
    extremes: Mapping[str, tuple[float, float]]
    warnings: tuple[str, ...]


@functools.lru_cache(maxsize=1024)
def _survey(name: str, pressure: float, low: float, high: float) -> _Survey:
    fluid, middle = Fluid(name, pressure), (low + high) / 2
    if reason := fluid.beyond(middle):
        raise InputError(f"the mean temperature, {kelvin(middle)}, {reason}")
    try:
        mean = fluid.properties(middle)
    except ValueError as error:
        where = f"{kelvin(middle)} and {pressure:g} Pa"
        reason = fluid.boiling(middle - 0.01, middle + 0.01) or f"that is beyond its range ({error})"
        raise InputError(f"CoolProp has no properties of {name} at {where}: {reason}") from None
    samples = [mean]
    for temperature in np.linspace(max(low, fluid.lowest), min(high, fluid.highest), SAMPLES).tolist():
        with suppress(ValueError):
            samples.append(fluid.properties(temperature))
    values = {key: [sample[key] for sample in samples if key in sample] for key in mean}
    extremes = {key: (min(found), max(found)) for key, found in values.items()}
    return _Survey(mean, extremes, tuple(_phase_warnings(fluid, low, high)))


def _phase_warnings(fluid: Fluid, low: float, high: float) -> list[str]:
    ends = {end: fluid.beyond(end) for end in (low, high)}
    warnings = [f"the fluid reaches {kelvin(end)}, which {reason}" for end, reason in ends.items() if reason]
    return [*warnings, boiling] if (boiling := fluid.boiling(low, high)) else warnings


def _water_warnings(properties: Mapping[str, float], pressure: float, low: float, high: float) -> list[str]:
    if not water.is_water(properties):
        return []
    warnings = []
    if low < water.FREEZING_POINT:
        warnings.append(
            f"the fluid has the properties of water, which freezes before it reaches {kelvin(low)}; "
            "name a brine, as in fluid = MEG-30%"
        )
    if water.boils(high, pressure):
        warnings.append(
            f"the fluid has the properties of water, which at pressure = {pressure:g} Pa boils before it "
            f"reaches {kelvin(high)}"
        )
    return warnings


def _variation_warnings(fluid: str, survey: _Survey, names: Collection[str]) -> list[str]:
    varying = []
    for name in names:
        mean, (least, most) = survey.mean[name], survey.extremes[name]
        if max(most - mean, mean - least) > TOLERATED_VARIATION * abs(mean):
            varying.append(f"{name} varies from {least:.4g} to {most:.4g} (taken as {mean:.4g})")
    if not varying:
        return []
    return [f"the model holds the properties of {fluid} constant, but {', '.join(varying)}"]


def _solid_warnings(solid: str, low: float, high: float) -> list[str]:
    coldest, hottest = ROOM_TEMPERATURES
    if coldest <= round(low, 6) and round(high, 6) <= hottest:
        return []
    return [
        f"the properties of {solid} are those at room temperature, but it reaches "
        f"{kelvin(high if high > hottest else low)}; give its own at the mean temperature"
    ]
