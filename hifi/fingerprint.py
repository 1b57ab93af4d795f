"""Noticing that a callable has changed, without being upset by edits elsewhere in its script."""

import functools
import hashlib
import inspect
from collections.abc import Iterator
from types import CodeType
from typing import Any

import numpy as np

from hifi.contract import Model


def fingerprint_of(function: Any) -> str:
    """A digest of a callable's code, and of the data and the same-module functions that it refers to."""
    home = getattr(getattr(function, "func", function), "__module__", None)
    digest = hashlib.sha256()
    for part in _parts(function, home, {}):
        digest.update(part.encode(errors="replace") + b"\0")
    return digest.hexdigest()


def _parts(item: Any, home: str | None, seen: dict[int, Any]) -> Iterator[str]:
    if item is None or isinstance(item, int | float | complex | str | bytes | np.generic):
        yield repr(item)
    elif isinstance(item, np.ndarray) and item.dtype != object:
        yield hashlib.sha256(item.tobytes()).hexdigest()
    elif isinstance(item, Model):
        yield item.version
    elif isinstance(item, set | frozenset):
        yield from sorted("".join(_parts(member, home, seen)) for member in item)
    elif id(item) not in seen:
        seen[id(item)] = item  # held, so that a freed object's id cannot be taken for another's
        for member in _members(item, home):
            yield from _parts(member, home, seen)


def _members(item: Any, home: str | None) -> list[Any]:
    if isinstance(item, list | tuple):
        return list(item)
    if isinstance(item, dict):
        return [member for pair in item.items() for member in pair]
    if isinstance(item, CodeType):
        return [item.co_code, item.co_names, item.co_consts]
    if isinstance(item, functools.partial):
        return [item.func, item.args, item.keywords]
    if inspect.ismethod(item):
        return [item.__func__, item.__self__]
    if callable(item) and hasattr(item, "__wrapped__") and not inspect.isfunction(item):
        return [item.__wrapped__]
    if getattr(item, "__module__", None) != home:
        return [getattr(item, "__qualname__", type(item).__qualname__)]
    if inspect.isfunction(item):
        used = [item.__globals__[name] for name in _global_names(item.__code__) if name in item.__globals__]
        cells = [cell.cell_contents for cell in item.__closure__ or ()]
        return [item.__code__, item.__defaults__, item.__kwdefaults__, used, cells]
    if inspect.isclass(item):
        return [value for name, value in vars(item).items() if callable(value) or not name.startswith("__")]
    return [type(item), getattr(item, "__dict__", None)]


def _global_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)
