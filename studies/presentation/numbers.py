"""Numbers for a reader, in the form that the report's `scripts/numbers.js` gives them too."""

import math

import numpy as np

NOT_USED = "not used"
"""In place of a conditional input that is no part of a design."""


def number(value: object, digits: int = 5) -> str:
    """Text that can be typed in again.

    >>> number(6644.123), number(-7.5e-7), number(True), number(None)
    ('6644.1', '-7.5e-7', 'true', 'undefined')
    """
    if not isinstance(value, float):
        return "undefined" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    if not math.isfinite(value):
        return "undefined"
    if value and not 1e-3 <= abs(value) < 1e6:
        text = np.format_float_scientific(value, digits - 1, trim="-", exp_digits=1)
        return text.replace("+", "").replace(".e", "e")
    return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")
