"""A fitted form as text, with no more digits than its error warrants."""

import re
from collections.abc import Mapping

import numpy as np

from surrogate.correlation.least_squares import Fit
from surrogate.design.formula import Formula

_NAME = re.compile(r"(?P<sign>\+\s*)?(?P<name>`[^`]+`|[\w.]+)(?P<power>\s*(?:\^|\*\*))?")
_ROUNDING_SHARE, _ROUNDING_FLOOR = 0.1, 1e-5
"""Rounding may move the formula by this share of its error, or by the second as a residual."""


def written(fit: Fit) -> Formula:
    exact = fit.form.misfit(fit.rows, fit.values) / fit.rows.root_weights
    allowed = max(_ROUNDING_SHARE * fit.rows.rms(exact), _ROUNDING_FLOOR)
    for digits in range(3, 18):
        texts = [f"{value:.{digits}g}" for value in fit.values]
        rounded = fit.rows.residuals(fit.form(fit.rows, np.array(texts, float)))
        if np.abs(rounded - exact).max() <= allowed:
            break
    numbers = (f"{float(text):.{max(digits, 6)}g}" for text in texts)  # 1500 rather than 1.5e+03
    return Formula(substituted(fit.form.formula.text, dict(zip(fit.form.constants, numbers, strict=True))))


def substituted(text: str, numbers: Mapping[str, str]) -> str:
    """The formula with numbers for some of its names.

    >>> substituted("c + a * x^m + a^2 - a", {"c": "1", "a": "-2", "m": "-0.5"})
    '1 - 2 * x^-0.5 + (-2)^2 - (-2)'
    """

    def replaced(match: re.Match[str]) -> str:
        if (number := numbers.get(match["name"].strip("`"))) is None:
            return match[0]
        sign, power = match["sign"] or "", match["power"] or ""
        if number.startswith("-"):
            if power or text[: match.start()].rstrip().endswith("-"):
                number = f"({number})"
            elif sign:
                sign, number = sign.replace("+", "-"), number[1:]
        return sign + number + power

    return _NAME.sub(replaced, text)
