"""Solids at room temperature.

The values are rounded, and are those of `insulation.building_materials` in ht 1.2.0 (MIT licence), which
credits DIN EN 12524. `aluminium` is an alloy, and `glass` is soda-lime glass.
"""

from typing import NamedTuple

from hifi.contract import match_choice

ROOM_TEMPERATURES = (223.15, 423.15)
"""[K] Beyond these, the values of a room are too rough."""


class Solid(NamedTuple):
    """Conductivity [W/(m K)], density [kg/m^3] and specific heat [J/(kg K)]."""

    k_s: float
    rho_s: float
    c_s: float


SOLIDS = {
    "aluminium": Solid(160.0, 2800.0, 880.0),
    "copper": Solid(380.0, 8900.0, 380.0),
    "brass": Solid(120.0, 8400.0, 380.0),
    "bronze": Solid(65.0, 8700.0, 380.0),
    "steel": Solid(50.0, 7800.0, 450.0),
    "stainless_steel": Solid(17.0, 7900.0, 460.0),
    "cast_iron": Solid(50.0, 7500.0, 450.0),
    "lead": Solid(35.0, 11300.0, 130.0),
    "glass": Solid(1.0, 2500.0, 750.0),
    "quartz_glass": Solid(1.4, 2200.0, 750.0),
    "ceramic": Solid(1.3, 2300.0, 840.0),
    "concrete": Solid(2.0, 2400.0, 1000.0),
    "granite": Solid(2.8, 2600.0, 1000.0),
    "ptfe": Solid(0.25, 2200.0, 1000.0),
    "nylon": Solid(0.25, 1150.0, 1600.0),
    "polypropylene": Solid(0.22, 910.0, 1800.0),
}
_ALIASES = {"aluminum": "aluminium", "porcelain": "ceramic", "polyamide": "nylon"}


def solid_named(text: str) -> Solid:
    """By its name or an alias, in any case.

    >>> solid_named("Stainless steel").k_s, solid_named("aluminum").k_s
    (17.0, 160.0)
    """
    key = "_".join(text.casefold().replace("-", " ").split())
    return SOLIDS[str(match_choice("solid", _ALIASES.get(key, key), tuple(SOLIDS)))]
