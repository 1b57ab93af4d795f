"""Natural convection of heat and solute beside a vertical wall in a porous medium (Telles 1990).

`solve` is the similarity solution in every regime of dispersion. `backfill` sizes a buried wall.
"""

from hifi.porous_wall.buried_wall import BackfillResult, backfill
from hifi.porous_wall.similarity import WallResult, solve

__all__ = ["BackfillResult", "WallResult", "backfill", "solve"]
