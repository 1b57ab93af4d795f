"""Conditional inputs: those that are part of a design only `when` other inputs have certain values."""

import ast
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import eq, ge, gt, le, lt, ne
from typing import Any, Self, TypeAlias

import numpy as np

from hifi.contract import Value
from hifi.errors import InputError

Test: TypeAlias = tuple[Any, ...]
"""As stored: `(sign, name, value)` compares an input, and `and`, `or` and `not` lead other tests."""

_SIGNS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_COMPARE = {"==": eq, "!=": ne, "<": lt, "<=": le, ">": gt, ">=": ge}
_LONGEST = 1000


@dataclass(frozen=True)
class Condition:
    """Where its `test` fails, the input has its `resting` value, so that all such designs are one."""

    test: Test
    resting: Value

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        def frozen(item: Any) -> Any:
            return tuple(map(frozen, item)) if isinstance(item, list) else item

        return cls(frozen(stored["test"]), stored["resting"])


def passes(test: Test, columns: Mapping[str, Any]) -> Any:
    match test:
        case ("not", inner):
            return np.logical_not(passes(inner, columns))
        case ("and" | "or" as word, *parts):
            return reduce(getattr(np, f"logical_{word}"), (passes(part, columns) for part in parts))
    sign, name, value = test
    given = np.asarray(columns[name], dtype=None if sign in ("==", "!=") else float)
    return np.asarray(_COMPARE[sign](given, value), dtype=bool)


def names_in(test: Test) -> Iterator[str]:
    if test[0] in _COMPARE:
        yield test[1]
    else:
        for part in test[1:]:
            yield from names_in(part)


def parse_test(text: str, comparison: Callable[[str, str, Value], Test]) -> Test:
    """From text such as `tube == 'finned' and passes >= 2`. It is parsed, and never executed.

    `comparison` checks each sign, name and value, and gives the test for them.
    """

    def literal(node: ast.expr) -> Value:
        if isinstance(node, ast.Name):
            return {"true": True, "false": False}.get(node.id, node.id)
        value = ast.literal_eval(node)
        if not isinstance(value, str | int | float):
            raise SyntaxError
        return value

    def test(node: ast.expr) -> Test:
        match node:
            case ast.BoolOp(op=word, values=parts):
                return ("and" if isinstance(word, ast.And) else "or", *map(test, parts))
            case ast.UnaryOp(op=ast.Not(), operand=inner):
                return ("not", test(inner))
            case ast.Name(id=name):
                return comparison("==", name, True)
            case ast.Compare(
                ast.Name(id=name), [ast.In()], [ast.List(elts=items) | ast.Tuple(elts=items)]
            ) if items:
                return ("or", *(comparison("==", name, literal(item)) for item in items))
            case ast.Compare(ast.Name(id=name), [sign], [value]) if type(sign) in _SIGNS:
                return comparison(_SIGNS[type(sign)], name, literal(value))
        raise SyntaxError

    try:
        if len(text) > _LONGEST:
            raise SyntaxError
        return test(ast.parse(text.strip(), mode="eval").body)
    except InputError:
        raise
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise InputError(
            f"when = {text[:80]!r} cannot be read; compare an input with a value, as in "
            '"tube == \'finned\'" or "passes >= 2", and join such with and, or and not'
        ) from None
