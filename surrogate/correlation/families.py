"""The forms that are tried unasked. Each is a family, whose terms may be left out one by one."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hifi.profiles import Array
from surrogate.correlation.least_squares import Form, Rows
from surrogate.design.formula import Formula

POWER_LAW, QUADRATIC, LOG_QUADRATIC = "power law", "quadratic", "quadratic in logarithms"
BLEND = "blend of two power laws"
MOST_CONSTANTS = 28
"""As many as a whole quadratic in six inputs has."""
ROWS_PER_CONSTANT = 1.5

_FAR_FROM_ZERO = 3
"""A quadratic's input is measured from its middle if that is more than this many ranges from zero."""


class Term(NamedTuple):
    """A factor or a summand, with `{}` for its constant, and what that constant multiplies at each row."""

    text: str
    regressor: Array
    is_second_order: bool = False


@dataclass(frozen=True, eq=False)
class Family:
    """`outline` has a numbered field for each run of `terms`, and a named one for each other constant."""

    kind: str
    outline: str
    terms: Sequence[Mapping[str, Term]]
    starts: Sequence[Mapping[str, float]]

    @property
    def optional(self) -> list[str]:
        """The constants whose terms can be left out."""
        return [name for run in self.terms for name in run]

    def form(self, without: Collection[str], taken: Collection[str]) -> tuple[Form, list[str]]:
        """The form, with no constant under a `taken` name, and the family's own names for its constants."""
        own = [name for name in self.starts[0] if name not in without]
        spelt = {name: _unused(name, taken) for name in own}
        runs = (
            "".join(term.text.format(spelt[name]) for name, term in run.items() if name in spelt)
            for run in self.terms
        )
        kept = [term for run in self.terms for name, term in run.items() if name in spelt]
        second_order = sum(term.is_second_order for term in kept)
        kind = "linear" if self.kind == QUADRATIC and not second_order else self.kind
        formula = Formula(self.outline.format(*runs, **spelt))
        return Form(kind if kept else "constant", formula, tuple(spelt.values()), second_order), own


def families(rows: Rows, absolute_zeros: Mapping[str, float]) -> Iterator[Family]:
    """In all of the rows' columns. `absolute_zeros` are those of temperatures in °C or °F."""
    factors = [_factor(name, x, absolute_zeros.get(name, 0.0)) for name, x in rows.columns.items()]
    variants = [factors]
    if any(x.min() == 0 for x in rows.columns.values()):  # zero may be raised to a positive power
        pairs = zip(rows.columns.items(), factors, strict=True)
        variants.append([_power(_quoted(name), x) if x.min() == 0 else term for (name, x), term in pairs])
    for terms in variants:
        yield _power_law(rows, terms)
        yield _offset_power_law(rows, terms)
    if (rows.y > 0).all():
        yield _blend(rows, factors)
    yield _quadratic(QUADRATIC, "{c}{0}", rows, [_centred(*item) for item in rows.columns.items()], rows.y)
    if (rows.y > 0).all() and rows.relative:
        logarithms = [
            Term(f"ln({_quoted(name)})", np.log(x)) if x.min() > 0 else _centred(name, x)
            for name, x in rows.columns.items()
        ]
        yield _quadratic(LOG_QUADRATIC, "exp({c}{0})", rows, logarithms, np.log(rows.y))


def _quoted(name: str) -> str:
    """As a formula spells it, within the text of a `Term`."""
    return name if name.isidentifier() and name != "pi" else f"`{name}`".replace("{", "{{").replace("}", "}}")


def _unused(name: str, taken: Collection[str]) -> str:
    return _unused(f"{name}_", taken) if name in taken else name


def _factor(name: str, x: Array, zero: float) -> Term:
    """A power of the input, or of the absolute temperature. An exponential if it is not always positive."""
    if x.min() <= zero:
        return Term(f" * exp({{}} * {_quoted(name)})", x)
    return _power(f"({_quoted(name)} + {-zero:g})" if zero else _quoted(name), x - zero)


def _power(base: str, x: Array) -> Term:
    with np.errstate(divide="ignore"):
        return Term(f" * {base}^{{}}", np.log(x))


def _centred(name: str, x: Array) -> Term:
    middle, span = (x.min() + x.max()) / 2, np.ptp(x)
    if abs(middle) <= _FAR_FROM_ZERO * span:
        return Term(_quoted(name), x)
    origin = round(float(middle), -math.floor(math.log10(span)))
    return Term(f"({_quoted(name)} {'-' if origin > 0 else '+'} {abs(origin):.12g})", x - origin)


def _numbered(letter: str, terms: Sequence[Term]) -> dict[str, Term]:
    return {f"{letter}{place}" if len(terms) > 1 else letter: term for place, term in enumerate(terms, 1)}


def _regress(terms: Sequence[Term], target: Array, weights: Array) -> Array:
    """The intercept and each term's constant, from the rows in which all is finite."""
    design = np.column_stack([np.ones(len(target)), *(term.regressor for term in terms)])
    kept = np.isfinite(design).all(axis=1) & np.isfinite(target)
    weighted = design[kept] * weights[kept, None]
    norms = np.linalg.norm(weighted, axis=0)
    norms[norms == 0] = 1.0
    return np.linalg.lstsq(weighted / norms, target[kept] * weights[kept], rcond=1e-10)[0] / norms


def _powers_through(
    rows: Rows, terms: Sequence[Term], part: Array, weights: Array | float = 1.0
) -> list[float]:
    """The coefficient and the exponents of a power law near `part` of each row's value, by its logarithm."""
    sign = 1.0 if part.sum() >= 0 else -1.0
    with np.errstate(all="ignore"):
        weights = weights * rows.root_weights * np.abs(part) / rows.scales
        intercept, *exponents = _regress(terms, np.log(sign * part), weights)
        return [sign * np.exp(intercept), *exponents]


def _power_law(rows: Rows, terms: Sequence[Term]) -> Family:
    """y = a x1^m1 x2^m2 ..."""
    factors = _numbered("m", terms)
    start = dict(zip(["a", *factors], _powers_through(rows, terms, rows.y), strict=True))
    return Family(POWER_LAW, "{a}{0}", [factors], [start])


def _offset_power_law(rows: Rows, terms: Sequence[Term]) -> Family:
    """y = c + a x1^m1 x2^m2 ..., started with c at several distances below the values and above them."""
    factors, y = _numbered("m", terms), rows.y
    gaps = np.ptp(y) * np.geomspace(1e-5, 10, 13)
    starts = [
        dict(zip(["c", "a", *factors], [c, *_powers_through(rows, terms, y - c)], strict=True))
        for c in (*(y.min() - gaps), *(y.max() + gaps))
    ]
    return Family("constant plus a power law", "{c} + {a}{0}", [factors], starts)


def _blend(rows: Rows, terms: Sequence[Term]) -> Family:
    """y^p = y1^p + y2^p for two power laws (Churchill and Usagi 1972), each started from half the rows."""
    first, second = _numbered("m", terms), _numbered("n", terms)
    starts = []
    for along in (rows.y, *(term.regressor for term in terms)):
        is_low = along <= (np.median(along) + along.mean()) / 2
        low, high = (_powers_through(rows, terms, rows.y, half + 1e-3) for half in (is_low, ~is_low))
        starts += [
            dict(zip(["a", *first, "b", *second, "p"], [*low, *high, p], strict=True)) for p in (-3.0, 3.0)
        ]
    return Family(BLEND, "(({a}{0})^{p} + ({b}{1})^{p})^(1 / {p})", [first, second], starts)


def _quadratic(kind: str, outline: str, rows: Rows, variables: Sequence[Term], target: Array) -> Family:
    """With its products, or failing those its squares, if the rows are enough for them."""
    squares = [Term(f"{text}^2", x**2, is_second_order=True) for text, x, _ in variables]
    products = [
        Term(f"{one.text} * {other.text}", one.regressor * other.regressor, is_second_order=True)
        for one, other in combinations(variables, 2)
    ]
    terms = list(variables)
    for more in (squares, products):
        if 1 + len(terms) + len(more) > min(MOST_CONSTANTS, rows.count / ROWS_PER_CONSTANT):
            break
        terms += more
    summands = _numbered("b", [term._replace(text=f" + {{}} * {term.text}") for term in terms])
    weights = rows.root_weights / (rows.scales if target is rows.y else 1)
    start = dict(zip(["c", *summands], _regress(terms, target, weights), strict=True))
    return Family(kind, outline, [summands], [start])
