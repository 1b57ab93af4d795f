"""Melting and freezing of water, or of another material, inside a horizontal tube (Souza 2002).

`solve` is the full model and `store` a daily ice store built on it. `correlation` and `planar` are the
closed forms: the source's fits, and the exact solutions for a plane wall.
"""

from hifi.ice_cylinder.correlations import CorrelationResult, correlation
from hifi.ice_cylinder.device import StoreResult, store
from hifi.ice_cylinder.model import solve
from hifi.ice_cylinder.neumann import PlanarResult, planar
from hifi.ice_cylinder.results import TubeResult

__all__ = [
    "CorrelationResult",
    "PlanarResult",
    "StoreResult",
    "TubeResult",
    "correlation",
    "planar",
    "solve",
    "store",
]
