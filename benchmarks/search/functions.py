"""Standard test functions and small design problems. Each minimises `value`, with every `g` at most 0."""

import math
from typing import Any

import numpy as np

from hifi.errors import SolverError


def branin(x1: float, x2: float) -> float:
    valley = x2 - 5.1 / (4 * math.pi**2) * x1**2 + 5 / math.pi * x1 - 6
    return valley**2 + 10 * (1 - 1 / (8 * math.pi)) * math.cos(x1) + 10


def hartmann3(**x: float) -> float:
    steepness = [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]]
    centres = [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
    return _hartmann(list(x.values()), steepness, centres)


def hartmann6(**x: float) -> float:
    steepness = [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
    centres = [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
    return _hartmann(list(x.values()), steepness, centres)


def _hartmann(x: list[float], steepness: Any, centres: Any) -> float:
    depths = np.sum(np.array(steepness) * (np.array(x) - 1e-4 * np.array(centres)) ** 2, axis=1)
    return -float(np.array([1, 1.2, 3, 3.2]) @ np.exp(-depths))


def gramacy(x1: float, x2: float) -> dict[str, float]:
    """Gramacy et al. (2016). The objective and both constraints are outputs, so none is known in advance."""
    wave = 1.5 - x1 - 2 * x2 - 0.5 * math.sin(2 * math.pi * (x1**2 - 2 * x2))
    return {"value": x1 + x2, "g1": wave, "g2": x1**2 + x2**2 - 1.5}


def camel(x1: float, x2: float) -> float:
    return (4 - 2.1 * x1**2 + x1**4 / 3) * x1**2 + x1 * x2 + 4 * (x2**2 - 1) * x2**2


def goldstein_price(x1: float, x2: float) -> float:
    first = 1 + (x1 + x2 + 1) ** 2 * (19 - 14 * x1 + 3 * x1**2 - 14 * x2 + 6 * x1 * x2 + 3 * x2**2)
    return first * (
        30 + (2 * x1 - 3 * x2) ** 2 * (18 - 32 * x1 + 12 * x1**2 + 48 * x2 - 36 * x1 * x2 + 27 * x2**2)
    )


def rosenbrock(x1: float, x2: float, x3: float) -> float:
    """Raised by 1, so that a relative tolerance has a meaning."""
    return 1 + sum(100 * (b - a**2) ** 2 + (1 - a) ** 2 for a, b in ((x1, x2), (x2, x3)))


def spring(x1: float, x2: float, x3: float) -> dict[str, float]:
    """The lightest coil spring: diameters of wire and coil, and the number of turns."""
    shear = (4 * x2**2 - x1 * x2) / (12566 * (x2 * x1**3 - x1**4)) + 1 / (5108 * x1**2)
    return {
        "value": (x3 + 2) * x2 * x1**2,
        "g1": 1 - x2**3 * x3 / (71785 * x1**4),
        "g2": shear - 1,
        "g3": 1 - 140.45 * x1 / (x2**2 * x3),
    }


def pressure_vessel(x1: int, x2: int, x3: float, x4: float) -> dict[str, float]:
    """The cheapest vessel: shell and head thickness in whole sixteenths of an inch, radius and length."""
    shell, head = x1 / 16, x2 / 16
    cost = 0.6224 * shell * x3 * x4 + 1.7781 * head * x3**2 + shell**2 * (3.1661 * x4 + 19.84 * x3)
    volume = math.pi * x3**2 * (x4 + 4 / 3 * x3)
    return {"value": cost, "g1": 0.0193 * x3 - shell, "g2": 0.00954 * x3 - head, "g3": 1296000 - volume}


def pin_fins(x1: str, x2: int, x3: float, x4: float) -> dict[str, float]:
    """The cheapest heat sink for 60 W: its metal, and the number, diameter and length of its pins."""
    conductivity, price = {"aluminium": (200, 8e3), "copper": (390, 8e4), "steel": (50, 6e3)}[x1]
    h, area = 12 / x3**0.4 / (1 + x2 * x3**2 / 2e-3), math.pi * x3**2 / 4
    m = math.sqrt(4 * h / (conductivity * x3))
    heat = 40 * x2 * conductivity * area * m * math.tanh(m * x4)
    return {"value": x2 * (price * area * x4 + 0.01), "g1": 60 - heat}


def welded_beam(x1: float, x2: float, x3: float, x4: float) -> dict[str, float]:
    """The cheapest cantilever for 6,000 lb: thickness and length of the weld, depth and width of the bar."""
    radius = math.hypot(x2, x1 + x3) / 2
    polar = 2 * math.sqrt(2) * x1 * x2 * (x2**2 / 12 + (x1 + x3) ** 2 / 4)
    direct, twisting = 6000 / (math.sqrt(2) * x1 * x2), 6000 * (14 + x2 / 2) * radius / polar
    return {
        "value": 1.10471 * x1**2 * x2 + 0.04811 * x3 * x4 * (14 + x2),
        "g1": math.sqrt(direct**2 + direct * twisting * x2 / radius + twisting**2) - 13600,
        "g2": 504000 / (x4 * x3**2) - 30000,
        "g3": x1 - x4,
        "g4": 6000 - 102372.4 * (1 - 0.0282346 * x3) * x3 * x4**3,
    }


def styblinski_tang(**x: float) -> float:
    """Two valleys along every axis."""
    return sum(value**4 - 16 * value**2 + 5 * value for value in x.values()) / 2


def stepped_beam(**x: float) -> dict[str, float]:
    """The lightest cantilever of square steps within a limit on its deflection."""
    sides = np.array(list(x.values()))
    reach = np.arange(len(sides), 0, -1)
    return {"value": sides.sum(), "g1": np.sum((reach**3 - (reach - 1) ** 3) / sides**3) - 1}


def laminar_duct(x1: float, x2: float) -> float:
    """A solver that fails above a Reynolds number, with its best design on that edge."""
    if x1 * x2 > 2:
        raise SolverError("the flow is not laminar")
    return 1 / x1 + 2 / x2
