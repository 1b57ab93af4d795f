"""The everyday units that a box of the page understands beside its own, so that `9 mm` is not 9 m.

pint knows them all, but starting it would take longer than writing the page. A test holds the two equal.
"""

from typing import Any

_PREFIXES = {"u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6}
_ZEROS = {"degC": 273.15, "degF": 459.67 * 5 / 9}


def _prefixed(unit: str) -> dict[str, float]:
    return {prefix + unit: size for prefix, size in _PREFIXES.items()}


FAMILIES: list[dict[str, float]] = [
    _prefixed("m") | {"cm": 0.01, "in": 0.0254, "ft": 0.3048},
    {"mm^2": 1e-6, "cm^2": 1e-4, "m^2": 1.0},
    {"mL": 1e-6, "L": 1e-3, "m^3": 1.0},
    _prefixed("m/s") | {"cm/s": 0.01, "km/h": 1 / 3.6},
    {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0},
    {"g": 1e-3, "kg": 1.0},
    {"g/s": 1e-3, "kg/s": 1.0, "kg/min": 1 / 60, "kg/h": 1 / 3600},
    {"L/s": 1e-3, "L/min": 1e-3 / 60, "L/h": 1e-3 / 3600, "m^3/s": 1.0, "m^3/h": 1 / 3600},
    _prefixed("Pa") | {"mbar": 100.0, "bar": 1e5},
    _prefixed("J") | {"kWh": 3.6e6},
    *map(_prefixed, ("W", "W/m^2", "Hz", "T", "V", "A", "N")),
    {"K": 1.0, "degC": 1.0, "degF": 5 / 9},
    {"": 1.0, "%": 0.01},
]
"""Units of one kind, each with its size."""


def other_units(own: str) -> list[dict[str, Any]]:
    """Each unit of this one's kind, with the `factor` and `offset` that give a value in it."""
    sizes = next((family for family in FAMILIES if own in family), {})
    return [
        {
            "unit": unit,
            "factor": sizes[own] / size,
            "offset": (_ZEROS.get(own, 0) - _ZEROS.get(unit, 0)) / size,
        }
        for unit, size in sizes.items()
    ]
