"""What plots call the names of the magnetic regenerators."""

from collections.abc import Mapping
from typing import Any

from hifi.amr.spheres.layers import MAX_LAYERS

WORDS = {
    "flow": "flow",
    "frequency": "frequency",
    "gap": "gap",
    "plate": "plate thickness",
    "length": "length",
    "height": "height",
    "field": "field",
    "z": "distance from the cold end",
    "x": "distance from the middle of the channel",
    "time": "time",
    "w_mag": "magnetic work",
    "cop": "coefficient of performance",
    "second_law_efficiency": "second-law efficiency",
    "no_load_span": "no-load span",
    "displaced": "share of the fluid displaced",
    "utilisation": "utilisation",
    "after_magnetisation": "after magnetisation",
    "after_cold_to_hot_blow": "after the blow to the hot end",
    "after_hot_to_cold_blow": "after the blow to the cold end",
    "plate_at_cold_end": "plate at the cold end",
    "plate_at_hot_end": "plate at the hot end",
    "material_temperature": "temperature",
    "c_low": "specific heat at the low field",
    "c_high": "specific heat at the high field",
    "warming": "warming on magnetisation",
    "chilling": "cooling on demagnetisation",
    "adiabatic_change": "temperature change",
    "entropy": "entropy above that at the cold reservoir",
    "width": "width",
    "blow_fraction": "blow fraction",
    "ramp": "ramp",
    "t_ambient": "room",
    "particle": "sphere diameter",
    "glycol": "glycol",
    "dead_volume": "dead volume",
    "casing": "casing's conductance",
    "leak": "leak",
    "curie_temperature": "Curie temperature",
    "nusselt_factor": "factor on the Nusselt number",
    "pressure_drop": "pressure drop",
    "reynolds": "Reynolds number",
    **{f"curie_{layer}": f"Curie temperature {layer}" for layer in range(1, MAX_LAYERS + 1)},
    **{f"share_{layer}": f"share {layer}" for layer in range(1, MAX_LAYERS + 1)},
}


def headline(values: Mapping[str, Any]) -> list[str]:
    uses_field = "layers" in values or values.get("material") in (None, "mean_field", "fit")
    return ["flow", "frequency", "t_cold", "t_hot", *(["field"] if uses_field else [])]
