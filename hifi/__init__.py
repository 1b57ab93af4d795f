"""Inputs in, true outputs out: the verified solvers, and the contract that every model follows.

Each physical system is a subpackage, imported on demand: `from hifi import amr`.
"""

from hifi.contract import Input, Model, Output
from hifi.errors import HeatoptError, InputError, SolverError, ValidityWarning
from hifi.registry import get_model, list_models

__all__ = [
    "HeatoptError",
    "Input",
    "InputError",
    "Model",
    "Output",
    "SolverError",
    "ValidityWarning",
    "get_model",
    "list_models",
]
