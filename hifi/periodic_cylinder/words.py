"""What plots call the names of the periodic cylinder."""

from collections.abc import Mapping
from typing import Any

WORDS = {
    "biot": "Biot number",
    "fourier": "Fourier number",
    "t_hot": "hot stream",
    "t_cold": "cold stream",
    "target": "target efficiency",
    "tau": "time over the period",
    "xi": "distance from the centre, over the size",
    "efficiency": "efficiency",
    "heat_rate": "heat rate",
    "surface_swing": "swing of the surface temperature",
    "centre_at_switch": "centre temperature at the switch",
    "entropy_solid": "entropy generated in the solid",
    "entropy_film": "entropy generated in the film",
    "entropy_total": "entropy generated",
    "fourier_opt": "least Fourier number for the target",
    "fourier_opt_published": "Oliveira's fit",
    "fourier_opt_refit": "refitted correlation",
    "theta_surface": "surface temperature",
    "theta_mean": "mean temperature",
    "theta_centre": "centre temperature",
    "size": "size",
    "period": "period",
    "velocity": "velocity",
    "h": "film coefficient",
    "time": "time",
    "r": "distance from the centre",
    "period_opt": "shortest period for the target",
    "heat_density": "heat per volume of solid",
    "pumping_density": "pumping power per volume of solid",
    "t_surface": "surface temperature",
    "t_mean": "mean temperature",
    "t_centre": "centre temperature",
    "history": "temperature θ",
    "radial": "temperature θ",
    **{
        f"{name}_at_tau_{tau:g}": f"{symbol} at {tau:g} of the period"
        for name, symbol in (("theta", "θ"), ("t", "temperature"))
        for tau in (0, 0.02, 0.1, 0.25, 0.5)
    },
}


def headline(values: Mapping[str, Any]) -> list[str]:
    return ["shape", "biot", "fourier", "size", "period", "h" if values.get("h") else "velocity"]
