"""A solid cylinder in a periodic cross flow: its efficiency, entropy and optimal Fourier number."""

from hifi.periodic_cylinder.model import CylinderResult, solve

__all__ = ["CylinderResult", "solve"]
