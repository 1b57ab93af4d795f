"""The passive regenerator: parallel plates in an oscillating flow (Oliveira 2008)."""

from hifi.regenerator.model import solve
from hifi.regenerator.result import RegeneratorResult

__all__ = ["RegeneratorResult", "solve"]
