"""From what a user calls a fluid to what CoolProp calls it."""

import functools
import re
from difflib import get_close_matches
from types import ModuleType
from typing import NamedTuple

from hifi.errors import InputError

_NAME_AND_SHARE = re.compile(r"(?P<name>.+?)(?:-(?P<percent>\d*\.?\d+) ?%|\[(?P<fraction>\d*\.?\d+)\])?")


class Identity(NamedTuple):
    """`backend` is HEOS, with an equation of state, or INCOMP, with fits for a liquid."""

    backend: str
    name: str
    share: float | None = None
    """The solute's part of a solution, by mass or by volume as CoolProp defines that solution."""


def coolprop() -> ModuleType:
    """The library, which takes seconds to import, and so is loaded only for a named fluid."""
    try:
        from CoolProp import CoolProp
    except ImportError:
        raise InputError(
            "a fluid by name needs CoolProp, which is the extra heatopt[fluids]; "
            'run pip install ".[fluids]" in the folder of heatopt, or pip install CoolProp'
        ) from None
    return CoolProp


@functools.lru_cache(maxsize=256)
def identify(text: str) -> Identity:
    """The fluid of this name or alias, in any case. Liquids and brines may go without `INCOMP::`."""
    backend, _, rest = text.rpartition("::")
    if backend.upper() not in ("", "INCOMP"):
        raise InputError(f"fluid = {text!r} names a backend, and only INCOMP is taken; leave out {backend}::")
    if "&" in rest or rest.casefold().endswith(".mix"):
        raise InputError(f"fluid = {text!r} is a mixture; name a pure fluid or a brine, or give properties")
    pure, liquids, solutions = _names()
    parts = _NAME_AND_SHARE.fullmatch(rest)
    name, percent, fraction = parts.groups() if parts else (rest, None, None)
    key, share = name.casefold(), float(percent) / 100 if percent else float(fraction) if fraction else None
    if share is None and not backend and key in pure:
        return Identity("HEOS", pure[key])
    if share is None and key in liquids:
        return Identity("INCOMP", liquids[key])
    if key in solutions:
        if share is None:
            raise InputError(f"fluid = {text!r} is a solution; add its concentration, as in {text}-30%")
        return Identity("INCOMP", solutions[key], share)
    known = solutions if share is not None else liquids | solutions | ({} if backend else pure)
    nearest = get_close_matches(key, known, n=1)
    remedy = f"did you mean {known[nearest[0]]!r}?" if nearest else "try air, water, R134a, MEG-30% or T66"
    raise InputError(f"unknown fluid {text!r}; {remedy}")


@functools.cache
def _names() -> tuple[dict[str, str], dict[str, str], dict[str, str]]:
    """Pure fluids, liquids and solutions, each by its names in lower case."""
    library = coolprop()
    pure, liquids, solutions = (
        library.get_global_param_string(key).split(",")
        for key in ("FluidsList", "incompressible_list_pure", "incompressible_list_solution")
    )
    return (
        {alias.casefold(): name for name in pure for alias in (name, *library.get_aliases(name))},
        {name.casefold(): name for name in liquids},
        {name.casefold(): name for name in solutions},
    )
