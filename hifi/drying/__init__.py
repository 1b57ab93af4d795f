"""Drying of a wet body in a stream of air.

Lima & Nebra's body has one moisture and one temperature: `solve` works in dimensionless groups, `body` in
engineering units, and `sheet` is a batch dryer with prices. `diffusion` resolves the moisture inside the
body, and knows the air's humidity.
"""

from hifi.drying.dimensional import BodyResult, body
from hifi.drying.dimensionless import DryingResult, solve, unphysical_theta
from hifi.drying.published_figure import figure5
from hifi.drying.resolved import DiffusionResult, diffusion
from hifi.drying.sheet_dryer import SheetResult, sheet

__all__ = [
    "BodyResult",
    "DiffusionResult",
    "DryingResult",
    "SheetResult",
    "body",
    "diffusion",
    "figure5",
    "sheet",
    "solve",
    "unphysical_theta",
]
