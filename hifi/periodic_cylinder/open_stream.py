"""Heat transfer and drag of one body in an open stream. Re and Nu are on the diameter."""

import math
from typing import NamedTuple

REYNOLDS_RANGE = (1.0, 1e5)


class Transfer(NamedTuple):
    """The mean Nusselt number, the drag coefficient, and frontal area times radius over volume."""

    nusselt: float
    drag: float
    frontal_area: float


def cylinder(reynolds: float, prandtl: float) -> Transfer:
    """Churchill and Bernstein's Nusselt number, and a common fit to the drag, whose source is unconfirmed.

    Nu = 0.3 + 0.62 Re^(1/2) Pr^(1/3) [1 + (0.4 / Pr)^(2/3)]^(-1/4) [1 + (Re / 282000)^(5/8)]^(4/5)
    Cd = 1 + 10 Re^(-2/3)
    """
    laminar = 0.62 * math.sqrt(reynolds) * prandtl ** (1 / 3) / (1 + (0.4 / prandtl) ** (2 / 3)) ** 0.25
    nusselt = 0.3 + laminar * (1 + (reynolds / 282_000) ** 0.625) ** 0.8
    return Transfer(nusselt, 1 + 10 * reynolds ** (-2 / 3), 2 / math.pi)


def sphere(reynolds: float, prandtl: float) -> Transfer:
    """Ranz and Marshall's Nusselt number, and Rouse's drag.

    Nu = 2 + 0.6 Re^(1/2) Pr^(1/3),        Cd = 24 / Re + 3 / Re^(1/2) + 0.34
    """
    root = math.sqrt(reynolds)
    return Transfer(2 + 0.6 * root * prandtl ** (1 / 3), 24 / reynolds + 3 / root + 0.34, 3 / 4)


CORRELATIONS = {"cylinder": cylinder, "sphere": sphere}
