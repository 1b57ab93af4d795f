"""The frequency for 90% efficiency that a solid cylinder suggests (Oliveira 2008, appendix F).

It knows neither the plate's thickness nor the fluid's capacity, and does not predict the conjugate model.
"""

from typing import NamedTuple

from hifi.channel.half_cell import HalfCell

SMALLEST_BIOT = 0.03
"""Below this the cylinder's fit turns over, and falls far short of the curve that it stands for."""


class Estimate(NamedTuple):
    nusselt: float
    biot: float
    fourier: float | None
    frequency: float | None


def mean_nusselt(graetz: float) -> float:
    """Steady laminar flow between isothermal plates, as a mean over the length (Eqs. F.2 to F.5).

    Nu = [7.541^n + (1.841 Gz^(1/3))^n]^(1/n),    n = 3.592,    Gz = D_h^2 U / (alpha_f W)
    """
    n = 3.592
    return (7.541**n + (1.841 * graetz ** (1 / 3)) ** n) ** (1 / n)


def cylinder_estimate(cell: HalfCell, velocity: float) -> Estimate:
    """Bi = Nu k_f / k_s, Fo from Eq. 3.34, and f = alpha_s / (Fo D_h^2) (Eq. F.6)."""
    area = cell.hydraulic_diameter**2
    nusselt = mean_nusselt(area * velocity / (cell.fluid.diffusivity * cell.length))
    biot = nusselt * cell.fluid.conductivity / cell.solid.conductivity
    # Importing the cylinder model for this one line would add 20 MB of SciPy to every solve.
    fourier = 0.864 + 3.33 / biot - 0.0234 / biot**2 if biot >= SMALLEST_BIOT else None
    return Estimate(nusselt, biot, fourier, fourier and cell.solid.diffusivity / (fourier * area))
