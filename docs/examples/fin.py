"""A row of straight fins on a plate, cooled by air: a solver of your own, as a Python function."""

from math import sqrt, tanh

METALS = {"aluminium": (200.0, 2700.0), "copper": (390.0, 8900.0)}  # W/(m K), kg/m^3
WIDTH = DEPTH = 0.1  # m
EXCESS = 50.0  # K, of the plate over the air


def heat_rate(length: float, thickness: float, fins: int, metal: str = "aluminium") -> dict[str, float]:
    conductivity, density = METALS[metal]
    gap = WIDTH / fins - thickness
    if gap <= 0:
        raise ValueError("the fins do not fit on the plate")
    h = 40 * tanh(gap / 0.004)  # illustrative: crowded fins choke the flow
    m = sqrt(2 * h / (conductivity * thickness))
    return {
        "heat": fins * conductivity * thickness * DEPTH * m * tanh(m * length) * EXCESS,
        "mass": fins * density * thickness * DEPTH * length,
    }
