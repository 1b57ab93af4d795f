"""A goal in, a design that the solver has confirmed out.

Names load when they are first used, so that reading a goal imports neither Optuna nor SciPy.
"""

from typing import TYPE_CHECKING

from hifi.lazy import lazy_attributes

if TYPE_CHECKING:
    from optimize.goal import Goal
    from optimize.loop import search
    from optimize.outcome import Outcome
    from optimize.settings import Settings
    from optimize.study.sampler import SurrogateSampler
    from optimize.suggestions import Suggestion, Suggestions, suggest
    from optimize.verdict import assess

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

__getattr__ = lazy_attributes(
    __name__,
    {
        "Goal": "goal",
        "Outcome": "outcome",
        "Settings": "settings",
        "Suggestion": "suggestions",
        "Suggestions": "suggestions",
        "SurrogateSampler": "study.sampler",
        "assess": "verdict",
        "search": "loop",
        "suggest": "suggestions",
    },
)
