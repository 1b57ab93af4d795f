"""A form that the user writes, such as `a * Re^m * Pr^n`: its reading, and where its fit starts."""

import re
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from hifi.errors import InputError, unknown_name
from hifi.profiles import Array
from surrogate.correlation.least_squares import UNDEFINED, Fit, Form, Rows
from surrogate.design.formula import Formula

_GREEK = "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|rho|sigma|tau|phi|chi|psi|omega"
_CONSTANT = re.compile(rf"([^\W\d_]|{_GREEK})[\d_]*")
_WORD = re.compile(r"`[^`]+`|[\w.]+")
_TRIALS, _TRIAL_ROWS, _STARTS = 1000, 60, 8


def read_form(text: str, output: str, known: Collection[str]) -> Form:
    """A name that is not `known` is a constant if it looks like one, and else a slip of the pen."""
    formula = Formula(re.sub(rf"^\s*`?{re.escape(output)}`?\s*=", "", text))
    if output in formula.names:
        raise InputError(f"the form uses {output}, which it is to give; write it in the other quantities")
    folded = {name.casefold() for name in known if len(name) > 1}
    words = dict.fromkeys(word.strip("`") for word in _WORD.findall(formula.text))
    constants = tuple(name for name in words if name in formula.names and name not in known)
    for name in sorted(formula.names.difference(known)):
        if name not in constants or not _CONSTANT.fullmatch(name) or name.casefold() in folded:
            raise InputError(
                f"in the form, {unknown_name('name', name, known)} "
                "(a constant is one letter, perhaps with a number, as in a or C1)"
            )
    return Form("given form", formula, constants)


def fit_form(form: Form, rows: Rows) -> Fit:
    """From the best of many trials, since nothing is known of the constants' signs or sizes.

    Constants on which the form depends linearly are solved for in each (Golub and Pereyra 1973).
    """
    rng, count = np.random.default_rng(0), len(form.constants)
    few = rows.only(rng.permutation(len(rows.y))[:_TRIAL_ROWS])
    ends = np.concatenate([np.abs(x[x != 0]) for x in (*few.columns.values(), few.y, np.ones(1))])
    decades = np.abs(np.log10(ends)).max() + 2
    shape = _TRIALS, count
    wide = rng.choice([-1, 1, 1], shape) * 10 ** rng.uniform(-decades, decades, shape)
    trials = np.where(rng.random(shape) < rng.random((_TRIALS, 1)) ** 2, wide, rng.uniform(-1.5, 2, shape))
    trials[:3] = [[1.0], [0.5], [-0.5]]
    trials = _with_linear_part(form, few, trials)
    order = np.argsort(np.sum(form.misfit(few, trials) ** 2, axis=1))
    rough = Fit.best_of(form, few if few.count > count else rows, trials[[*order[:_STARTS], 0, 1, 2]])
    return Fit.best_of(form, rows, [rough.values])


def _with_linear_part(form: Form, rows: Rows, trials: Array) -> Array:
    linear = np.zeros(trials.shape[1], bool)
    for candidate in np.eye(len(linear), dtype=bool):
        linear |= candidate & _is_linear(form, rows, trials[:50], linear | candidate)
    if not linear.any():
        return trials
    base, weights = np.where(linear, 0.0, trials), rows.root_weights / rows.scales
    with np.errstate(all="ignore"):
        rest = form(rows, base)
        parts = [(form(rows, base + unit) - rest) * weights for unit in np.eye(len(linear))[linear]]
        design, target = (
            np.where(np.abs(item) < UNDEFINED, item, 0.0)
            for item in (np.stack(parts, -1), (rows.y - rest) * weights)
        )
        norms = np.linalg.norm(design, axis=1, keepdims=True) + 1e-300
        base[:, linear] = (np.linalg.pinv(design / norms) @ target[..., None])[..., 0] / norms[:, 0]
    return base


def _is_linear(form: Form, rows: Rows, trials: Array, moved: NDArray[np.bool_]) -> bool:
    """Whether the form, halfway along a step in the `moved` constants, is halfway between its ends."""
    start, middle, end = (form(rows, np.where(moved, share * trials, trials)) for share in (0.0, 1.0, 2.0))
    finite = np.isfinite(middle)
    with np.errstate(all="ignore"):
        return bool(
            finite.any() and np.allclose((start + end)[finite], 2 * middle[finite], rtol=1e-6, atol=0)
        )
