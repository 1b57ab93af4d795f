"""A cylinder, plate or sphere in a periodic stream: its efficiency, entropy and optimal Fourier number.

`solve` works in the Biot and Fourier numbers, and `body` in engineering units.
"""

from hifi.periodic_cylinder.dimensional import BodyResult, body
from hifi.periodic_cylinder.model import CylinderResult, solve

__all__ = ["BodyResult", "CylinderResult", "body", "solve"]
