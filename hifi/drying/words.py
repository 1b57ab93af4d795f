"""What plots call the names of the drying models."""

from collections.abc import Mapping
from typing import Any

WORDS = {
    "P": "moisture source P",
    "Q": "heat source Q",
    "V": "convection over evaporation V",
    "R": "sensible over latent heat R",
    "S": "shape factor S",
    "Bi_m": "mass Biot number",
    "Bi_c": "thermal Biot number",
    "Fo_m": "mass Fourier number",
    "Fo_c": "thermal Fourier number",
    "tau": "time τ",
    "time": "time",
    "M": "moisture M",
    "theta": "temperature θ",
    "theta_consistent": "temperature θ, with V / R consistent",
    "r": "distance from the centre",
    "size": "size",
    "moisture": "moisture",
    "moisture_surface": "moisture at the surface",
    "moisture_profile": "moisture",
    "drying_rate": "drying rate",
    "history": "dimensionless value",
    "heating": "temperature θ",
}


def headline(values: Mapping[str, Any]) -> list[str]:
    lumped = ["curve", "P", "Q", "V", "R", "t_air", "h_c", "h_m", "air_speed", "half_thickness"]
    return [
        "shape",
        "size",
        *lumped,
        "humidity" if values.get("humidity_ratio") is None else "humidity_ratio",
    ]
