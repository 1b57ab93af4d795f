"""A goal in, a design that the solver has confirmed out.

Names load when they are first used, so that reading a goal imports neither Optuna nor SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optimize.goal import Goal
    from optimize.loop import search
    from optimize.outcome import Outcome, assess
    from optimize.sampler import SurrogateSampler
    from optimize.settings import Settings
    from optimize.suggestions import Suggestion, Suggestions, suggest

__all__ = [
    "Goal",
    "Outcome",
    "Settings",
    "Suggestion",
    "Suggestions",
    "SurrogateSampler",
    "assess",
    "search",
    "suggest",
]

_MODULES = {
    "Goal": "goal",
    "Outcome": "outcome",
    "Settings": "settings",
    "Suggestion": "suggestions",
    "Suggestions": "suggestions",
    "SurrogateSampler": "sampler",
    "assess": "outcome",
    "search": "loop",
    "suggest": "suggestions",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
