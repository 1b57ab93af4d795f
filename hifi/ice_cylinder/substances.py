"""Phase-change materials by name, and the temperatures that a solve measures from their melting point.

The waxes are from chemicals 1.5.2 and thermo 0.6.1 (MIT licence): the latent heats from their CRC table, and
the liquids, 10 K above the melting point, from their Perry and Zabransky fits. Octadecane's c_s is from the
CRC table too. The other two values of c_s, and every k_s, are unconfirmed.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

from hifi.contract import Input, Value, match_choice
from hifi.errors import InputError
from hifi.ice_cylinder.inputs import ABSOLUTE_ZERO, BOILING, WATER
from hifi.ice_cylinder.water import Water


class Substance(NamedTuple):
    """The melting point [°C], both phases, and the liquid's expansion coefficient [1/K], if constant."""

    t_melt: float
    phases: Water
    expansion: float | None = None

    def above_melting(self, name: str, temperature: float) -> float:
        """The solvers' temperature for a true one [°C]."""
        if self.t_melt != 0.0:
            # A conversion of units must not move a start at the melting point into one of the phases.
            return round(temperature - self.t_melt, 9)
        if temperature > BOILING:
            raise InputError(f"{name} = {temperature:g} °C must be at most {BOILING:g} °C, where water boils")
        return temperature


SUBSTANCES = {
    "water": Substance(0.0, WATER),
    "hexadecane": Substance(18.0, Water(235_600.0, 767.0, 2220.0, 0.1415, 1800.0, 0.33, 3.75e-6), 8.4e-4),
    "octadecane": Substance(28.0, Water(242_400.0, 768.0, 2253.0, 0.1436, 1908.0, 0.36, 4.15e-6), 8.1e-4),
    "eicosane": Substance(36.75, Water(247_400.0, 765.0, 2287.0, 0.1464, 1920.0, 0.42, 4.51e-6), 8.0e-4),
}


class _MaterialInput(Input):
    def _choice(self, name: str, given: object) -> Value:
        text = str(given).strip().casefold()
        if "paraffin" in text or "wax" in text:
            waxes = [f"{key} ({item.t_melt:g} °C)" for key, item in SUBSTANCES.items() if item.expansion]
            raise InputError(
                f"{name} = {given} is a family, whose melting points differ; choose from {', '.join(waxes)}, "
                "or give t_melt and the properties of yours"
            )
        return match_choice(name, "water" if text == "ice" else given, self.choices)


class Temperature(Input):
    """An input whose `validated` range moves with the melting point, so that only a solve can check it."""

    def warning(self, name: str, value: Value) -> None:
        return None

    def warning_about(self, t_melt: float, name: str, value: Value) -> str | None:
        moved = self.validated and (self.validated[0] + t_melt, self.validated[1] + t_melt)
        return Input.warning(replace(self, validated=moved), name, value)


def temperature(description: str, validated: tuple[float, float] | None = None) -> Temperature:
    """One whose default keeps its distance from the melting point."""
    return Temperature(
        "degC", description, above=ABSOLUTE_ZERO, validated=validated, yields_to=("material", "t_melt")
    )


Material = Annotated[
    str, _MaterialInput("", "sets t_melt and the properties that are not given", choices=tuple(SUBSTANCES))
]
MeltingPoint = Annotated[
    float | None,
    Input(
        "degC",
        "melting point; the defaults and validated ranges of the temperatures move with it",
        above=ABSOLUTE_ZERO,
        yields_to=("material",),
    ),
]


def substance_of(material: str, t_melt: float | None, properties: Mapping[str, Any]) -> Substance:
    """The named material, with the user's own values in place of its own."""
    named = SUBSTANCES[material]
    own = {name: properties[name] for name in Water._fields if properties.get(name) is not None}
    return Substance(
        named.t_melt if t_melt is None else t_melt, named.phases._replace(**own), named.expansion
    )
