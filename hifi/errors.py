"""The errors and the warning that heatopt raises on purpose."""

from collections.abc import Iterable


class HeatoptError(Exception):
    """A failure whose message is written for the user."""


class InputError(HeatoptError, ValueError):
    """A value, name or file that cannot be used. The message gives the cause and the remedy."""


class SolverError(HeatoptError, RuntimeError):
    """The inputs were acceptable, but the solver has no answer for them."""


class ValidityWarning(UserWarning):
    """A result from outside the range in which its model was validated."""


def unknown_name(kind: str, name: object, known: Iterable[object]) -> InputError:
    """The error for a misspelt name: `unknown input 'flwo'; did you mean 'flow'?`"""
    from difflib import get_close_matches

    names = [str(item) for item in known]
    folded = {item.casefold(): item for item in names}
    if nearest := get_close_matches(str(name).casefold(), folded, n=1):
        remedy = f"did you mean {folded[nearest[0]]!r}?"
    else:
        remedy = f"choose from {', '.join(names)}" if names else "there are none"
    return InputError(f"unknown {kind} {name!r}; {remedy}")
