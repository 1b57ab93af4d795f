"""What plots call the names of the passive regenerator."""

from collections.abc import Mapping
from typing import Any

WORDS = {
    "gap": "gap",
    "plate": "plate thickness",
    "length": "length",
    "period": "period",
    "velocity": "nominal velocity",
    "mass_flow": "mass flow",
    "height": "height",
    "z": "distance from the hot end",
    "x": "distance from the middle of the channel",
    "phase": "time over the period",
    "efficiency": "efficiency",
    "heat_per_cycle": "heat stored per cycle",
    "effectiveness": "effectiveness",
    "effectiveness_time_mean": "time-mean effectiveness",
    "heat_leak": "heat leak",
    "conduction_ratio": "conduction ratio",
    "ns": "entropy generation number",
    "ns_fluid": "entropy generation in the fluid",
    "ns_solid": "entropy generation in the plate",
    "entropy": "entropy generation number",
    "mean_solid_temperature": "mean plate temperature",
    "plate_after_hot_blow": "plate, after the hot blow",
    "plate_after_cold_blow": "plate, after the cold blow",
    "fluid_after_hot_blow": "fluid, after the hot blow",
    "fluid_after_cold_blow": "fluid, after the cold blow",
}


def headline(values: Mapping[str, Any]) -> list[str]:
    return ["gap", "plate", "period", "mass_flow" if values["mass_flow"] else "velocity"]
