"""The built-in models, by name.

A system's subpackage exports its models in `__all__`: `solve` is known by the system's name, and any
other as `system.function`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from hifi.errors import unknown_name

if TYPE_CHECKING:
    from hifi.solver import Solver

SYSTEMS = (
    "periodic_cylinder",
    "packed_bed",
    "regenerator",
    "amr",
    "ice_cylinder",
    "porous_wall",
    "drying",
)


def list_models() -> "dict[str, Solver[..., Any]]":
    """Every built-in model, by name. This imports them all."""
    return {name: model for system in SYSTEMS for name, model in models_of(system).items()}


def get_model(name: str) -> "Solver[..., Any]":
    """The built-in model of this name, such as `amr` or `packed_bed.heater`."""
    system = name.partition(".")[0]
    candidates = models_of(system) if system in SYSTEMS else list_models()
    if name not in candidates:
        raise unknown_name("model", name, candidates)
    return candidates[name]


def models_of(system: str) -> "dict[str, Solver[..., Any]]":
    from hifi.solver import Solver

    package = importlib.import_module(f"hifi.{system}")
    exported = (getattr(package, name) for name in package.__all__)
    return dict(sorted((item.name, item) for item in exported if isinstance(item, Solver)))
