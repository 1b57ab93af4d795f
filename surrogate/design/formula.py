"""Formulas and constraints over named columns. They are parsed into a tree and never handed to `eval`."""

import ast
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hifi import units
from hifi.errors import InputError, unknown_name
from hifi.profiles import Array
from surrogate.design.conditions import Test, passes

MAX_LENGTH = 1000
MAX_DEPTH = 50
EQUAL_WITHIN = 1e-3

Tree: TypeAlias = float | str | tuple[Any, ...]
"""A number, a name, or an operation followed by its operands."""

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("abs", "sqrt", "cbrt", "exp", "log", "log10", "log2")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
    **{name: getattr(np, name) for name in ("sinh", "cosh", "tanh", "floor", "ceil")},
    "ln": np.log,
    "round": lambda x: np.floor(x + 0.5),
    "min": lambda *terms: reduce(np.minimum, terms),
    "max": lambda *terms: reduce(np.maximum, terms),
}
_OPERATIONS: dict[str, Callable[..., Any]] = _FUNCTIONS | {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
}
_SYMBOLS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_TOKEN = re.compile(r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|`(?P<quoted>[^`]+)`|[^\W\d]\w*")
_COMPARISON = re.compile(r"(<=|>=|==|!=|[<>=≤≥])(?=[^`]*(?:`[^`]*`[^`]*)*$)")


class Formula:
    """Arithmetic on names. A name that is not a plain word goes in backticks, and `^` is a power.

    A name among `definitions` stands for that formula. `names` are the columns needed in the end.
    It is `shown` to people as its text, unless that was made from something that they wrote.
    """

    def __init__(
        self, text: str, definitions: Mapping[str, "Formula"] | None = None, *, shown: str | None = None
    ) -> None:
        self._source, self.text = text, (shown or text).strip()
        self.tree = _parse(text.strip())
        known, mentioned = definitions or {}, set(_names_in(self.tree))
        self._definitions = {name: known[name] for name in mentioned if name in known}
        self.names: frozenset[str] = frozenset(mentioned - known.keys()).union(
            *(formula.names for formula in self._definitions.values())
        )

    def __call__(self, columns: Mapping[str, Any]) -> Array:
        """The value, broadcast over the columns. It is NaN or infinite where the arithmetic fails."""
        with np.errstate(all="ignore"):
            return np.asarray(self._evaluate(self.tree, columns, {}))

    def using(self, definitions: Mapping[str, "Formula"]) -> "Formula":
        """With these formulas in place of some of its `names`."""
        if self.names.isdisjoint(definitions):
            return self
        own = {name: formula.using(definitions) for name, formula in self._definitions.items()}
        return Formula(self._source, {**definitions, **own}, shown=self.text)

    def shown_as(self, text: str) -> "Formula":
        return Formula(self._source, self._definitions, shown=text)

    @property
    def definitions(self) -> Mapping[str, "Formula"]:
        """What the names in its own `tree` stand for."""
        return self._definitions

    def _evaluate(self, tree: Tree, columns: Mapping[str, Any], found: dict[Any, Any]) -> Any:
        if isinstance(tree, float):
            return tree
        if isinstance(tree, tuple):
            return _OPERATIONS[tree[0]](*(self._evaluate(operand, columns, found) for operand in tree[1:]))
        if (definition := self._definitions.get(tree)) is None:
            return np.asarray(columns[tree], dtype=float)
        if definition not in found:
            found[definition] = definition._evaluate(definition.tree, columns, found)
        return found[definition]

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"


class Conversion(NamedTuple):
    """A limit on `name` as it was `written`, and its `value` in that quantity's own `unit`."""

    name: str
    written: str
    value: float
    unit: str

    @property
    def given_unit(self) -> str:
        return (units.split(self.written) or (0, ""))[1]

    @property
    def offset(self) -> float:
        """What zero becomes: 273.15 from °C to K."""
        return units.convert(self.name, 0.0, self.given_unit, self.unit)


@dataclass(frozen=True)
class Constraint:
    """`lesser <= greater`, or `lesser < greater` if `strict`, whichever way round `text` puts it.

    If `equal`, `lesser` must come within `tolerance` of its target, `greater`; or, while the tolerance is 0,
    within `EQUAL_WITHIN` of the target's size.
    """

    text: str
    lesser: Formula
    greater: Formula
    strict: bool = False
    equal: bool = False
    tolerance: float = 0.0
    conversion: Conversion | None = None
    when: Test = ()
    """Where this test of the inputs fails, the constraint does not apply."""

    @property
    def names(self) -> frozenset[str]:
        return self.lesser.names | self.greater.names

    @property
    def aims_at_zero(self) -> bool:
        """Whether it is an equality that has no tolerance, and whose target gives it none."""
        return self.equal and not self.tolerance and not self.greater.names and self.greater({}) == 0

    def using(self, definitions: Mapping[str, Formula], text: str | None = None) -> "Constraint":
        """With these formulas in place of some of its `names`."""
        lesser, greater = self.lesser.using(definitions), self.greater.using(definitions)
        return replace(self, text=text or self.text, lesser=lesser, greater=greater)

    def excess(self, columns: Mapping[str, Any]) -> Array:
        with np.errstate(invalid="ignore"):
            lesser, greater = self.lesser(columns), self.greater(columns)
            if not self.when:
                return lesser - greater
            ample = 0.0 if self.equal else -1 - np.abs(lesser) - np.abs(greater)
            return np.where(passes(self.when, columns), lesser - greater, ample)

    def leeway(self, columns: Mapping[str, Any]) -> Any:
        """How far the sides of an equality may differ."""
        return self.tolerance or EQUAL_WITHIN * np.abs(self.greater(columns))

    def to_within(self, share: float, columns: Mapping[str, Any]) -> "Constraint":
        """An equality gets this share of the spread of its excess over the columns as its tolerance."""
        excess = np.atleast_1d(self.excess(columns))
        if not self.equal or self.tolerance or not np.isfinite(excess).any():
            return self
        return replace(self, tolerance=share * float(np.std(excess[np.isfinite(excess)])))

    def violation(self, columns: Mapping[str, Any]) -> Array:
        """By how much the constraint is broken: at most zero where it holds."""
        return np.abs(self.excess(columns)) - self.leeway(columns) if self.equal else self.excess(columns)

    def holds(self, columns: Mapping[str, Any]) -> Any:
        """False also where a side is undefined."""
        violation = self.violation(columns)
        return violation < 0 if self.strict else violation <= 0


def all_hold(constraints: Iterable[Constraint], columns: Mapping[str, Any]) -> Any:
    return reduce(np.logical_and, (item.holds(columns) for item in constraints), np.True_)


def define(texts: Mapping[str, str], definitions: Mapping[str, Formula] | None = None) -> dict[str, Formula]:
    """Named formulas that may use each other, ordered so that each follows those that it uses."""
    if len(texts) > MAX_DEPTH:
        raise InputError(f"there are {len(texts)} named formulas; the limit is {MAX_DEPTH}")
    uses = {name: sorted(Formula(text).names & texts.keys()) for name, text in texts.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        raise InputError(f"formulas depend on each other in a circle: {' -> '.join(error.args[1])}") from None
    defined: dict[str, Formula] = {}
    for name in order:
        defined[name] = Formula(texts[name], {**(definitions or {}), **defined})
    return defined


def parse_constraints(
    text: str, definitions: Mapping[str, Formula] | None = None, unit_of: Mapping[str, str] | None = None
) -> list[Constraint]:
    """The constraints in `a <= b`, `a > b`, `a == b` or `a <= b <= c`.

    A number compared with a single name in `unit_of` may carry a unit: `pressure_drop <= 50 kPa`.
    """
    _check_length(text)
    parts = [part.strip() for part in _COMPARISON.split(text)]
    sides, signs = parts[::2], [sign.replace("≤", "<=").replace("≥", ">=") for sign in parts[1::2]]
    if not signs or not set(signs) <= {"<", "<=", ">", ">=", "=="}:
        raise InputError(f"constraint {text!r} must compare with <=, >= or ==")

    def converted(own: str, other: str) -> Conversion | None:
        quantity, name = units.split(own), other.strip("`")
        if unit_of and name in unit_of and quantity and quantity[1] and not _is_arithmetic(own):
            return Conversion(name, own, units.to_number(name, own, unit_of[name]), unit_of[name])
        return None

    def side(own: str, other: str) -> Formula:
        return Formula(repr(limit.value) if (limit := converted(own, other)) else own, definitions)

    constraints = []
    for (left, right), sign in zip(pairwise(sides), signs, strict=True):
        forward = bool(side(left, right).names) if sign == "==" else sign.startswith("<")
        lesser, greater = (left, right) if forward else (right, left)
        formulas = side(lesser, greater), side(greater, lesser)
        conversion = converted(left, right) or converted(right, left)
        constraints.append(
            Constraint(
                f"{left} {sign} {right}", *formulas, "=" not in sign, sign == "==", conversion=conversion
            )
        )
    return constraints


def _is_arithmetic(text: str) -> bool:
    try:
        _parse(text)
    except InputError:
        return False
    return True


def _check_length(text: str) -> None:
    if len(text) > MAX_LENGTH:
        raise InputError(f"formula {text[:30]!r}... has {len(text)} characters; the limit is {MAX_LENGTH}")


def _parse(text: str) -> Tree:
    """Python's parser supplies the grammar. It sees only placeholders, so `lambda` may name an input."""
    _check_length(text)
    leaves: dict[str, Tree] = {}

    def placeholder(token: re.Match[str]) -> str:
        leaf: Tree = float(token[0]) if token["number"] else token["quoted"] or token[0]
        leaves[key := f"_{len(leaves)}"] = math.pi if token[0] == "pi" else leaf
        return f" {key} "

    masked = " ".join(_TOKEN.sub(placeholder, text).replace("^", "**").replace("−", "-").split())
    if stray := re.search(r"[^\w\s+\-*/(),]", masked):
        raise InputError(
            f"formula {text!r} contains {stray[0]!r}; use numbers, names, + - * / ** and functions"
        )
    try:
        return _convert(ast.parse(masked, mode="eval").body, leaves, depth=0)
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError(f"formula {text!r} cannot be read; check its brackets and operators") from None
    except InputError as error:
        raise InputError(f"formula {text!r}: {error}") from None


def _convert(node: ast.expr, leaves: Mapping[str, Tree], depth: int) -> Tree:
    if depth > MAX_DEPTH:
        raise InputError(f"it nests more than {MAX_DEPTH} operations deep")

    def operation(name: str, *operands: ast.expr) -> Tree:
        return (name, *(_convert(operand, leaves, depth + 1) for operand in operands))

    match node:
        case ast.Name(id=key) if key in leaves:
            if leaves[key] == math.inf:
                raise InputError("a number is too large")
            return leaves[key]
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return ("*", -1.0 if isinstance(sign, ast.USub) else 1.0, _convert(operand, leaves, depth + 1))
        case ast.BinOp(left=left, op=symbol, right=right) if type(symbol) in _SYMBOLS:
            return operation(_SYMBOLS[type(symbol)], left, right)
        case ast.Call(func=ast.Name(id=key), args=arguments, keywords=[]) if isinstance(leaves.get(key), str):
            name = str(leaves[key])
            if name not in _FUNCTIONS:
                raise unknown_name("function", name, _FUNCTIONS)
            several = name in ("min", "max")
            if not arguments or (len(arguments) > 1) != several:
                raise InputError(f"{name} takes {'two or more arguments' if several else 'one argument'}")
            return operation(name, *arguments)
    raise SyntaxError


def _names_in(tree: Tree) -> Iterator[str]:
    if isinstance(tree, str):
        yield tree
    elif isinstance(tree, tuple):
        for operand in tree[1:]:
            yield from _names_in(operand)
