"""What plots call the names of the ice models."""

from collections.abc import Mapping
from typing import Any

from hifi.ice_cylinder.inputs import WATER

WORDS = {
    "radius": "radius",
    "t_wall": "outer temperature",
    "t_wall_2": "outer temperature after the switch",
    "t_switch": "time of the switch",
    "t_init": "initial temperature",
    "t_melt": "melting point",
    "h": "film coefficient",
    "reynolds": "Reynolds number of the air",
    "duration": "duration",
    "time": "time",
    "theta": "angle from the top",
    "r": "radius",
    "t50": "time to half",
    "t90": "time to 90%",
    "t_end": "time to the end",
    "t_final": "time at the end",
    "heat": "heat taken in",
    "liquid_fraction": "liquid fraction",
    "t_surface": "wall temperature",
    "t_mix": "mean temperature of the liquid",
    "nusselt": "Nusselt number",
    "rayleigh_c": "Rayleigh number Ra_c",
    "nusselt_over_rayleigh": "Nusselt over Rayleigh number",
    "wall_flux": "heat flux at the wall",
    "wall_nusselt": "local Nusselt number",
    **{
        f"{name}_{event}": f"{quantity} {when}"
        for name, quantity in (
            ("nusselt", "Nusselt number"),
            ("wall_flux", "flux"),
            ("temperature", "temperature"),
        )
        for event, when in (
            ("t50", "at 50%"),
            ("t90", "at 90%"),
            ("switch", "at the switch"),
            ("final", "at the end"),
        )
    },
}


def headline(values: Mapping[str, Any]) -> list[str]:
    """Water is not named once it has been given another melting point or latent heat."""
    is_other = values.get("t_melt") or values.get("latent") not in (None, WATER.latent)
    named = [] if is_other and values.get("material") == "water" else ["material"]
    return [*named, "radius", "t_wall", "t_init", "h", "time"]
