"""The active magnetic regenerator: magnetocaloric plates in an oscillating flow (Oliveira 2008)."""

from hifi.amr.model import solve
from hifi.amr.result import AmrResult

__all__ = ["AmrResult", "solve"]
