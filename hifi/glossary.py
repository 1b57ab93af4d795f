"""What a plot says of a model: short words for its names, and the inputs that belong in a title.

A system may have a module `words`, with `WORDS` and `headline`. Without one, the declaration serves.
"""

import importlib
import re
from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

from hifi.contract import Model, Value, defaults
from hifi.registry import SYSTEMS
from hifi.solver import Solver

_SHORT_AND_PLAIN = re.compile(r"[a-zA-Z' -]{1,40}")
_LEADING_INPUTS = 4


def words_of(model: Model) -> dict[str, str]:
    """The system's own words, and else the opening of a description."""
    descriptions = {name: item.description for name, item in model.outputs.items()}
    descriptions |= {name: item.description for name, item in model.inputs.items() if not item.choices}
    openings = {name: re.split(r"[,;:]", text)[0] for name, text in descriptions.items()}
    words = {name: text for name, text in openings.items() if _SHORT_AND_PLAIN.fullmatch(text)}
    return words | getattr(_module(model), "WORDS", {})


def headline_of(model: Model, given: Mapping[str, Value]) -> dict[str, Value]:
    """The values of the few inputs that a reader needs to know, even if they are left at their defaults."""
    values = defaults(model.inputs, given) | dict(given)
    module = _module(model)
    names = module.headline(values) if module else list(model.inputs)[:_LEADING_INPUTS]
    return {name: values[name] for name in names if values.get(name) is not None}


def _module(model: Model) -> Any:
    system = model.name.partition(".")[0]
    if isinstance(model, Solver) and system in SYSTEMS and find_spec(name := f"hifi.{system}.words"):
        return importlib.import_module(name)
    return None
