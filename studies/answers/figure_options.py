"""What a user may choose about a picture. It is checked before any work, and without matplotlib."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

from hifi.errors import InputError

Size: TypeAlias = str | Sequence[float]
"""Text such as `90x70mm`, or a width and a height in inches, as matplotlib takes them."""

_PER_INCH = {"mm": 25.4, "cm": 2.54, "in": 1.0, "pt": 72.0}
_LENGTH = rf"\s*(\d+\.?\d*|\.\d+)\s*({'|'.join(_PER_INCH)})?\s*"
_SMALLEST, _LARGEST = 1.5, 30.0
"""In inches. Below the first, the lettering leaves no room for a plot."""


def check_picture_name(path: Path | None) -> None:
    if path and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")


def inches(size: Size | None) -> tuple[float, float] | None:
    """A picture's width and height. Numbers without a unit are inches.

    >>> inches("127x101.6mm"), inches("5in x 4in"), inches((5, 4))
    ((5.0, 4.0), (5.0, 4.0), (5.0, 4.0))
    """
    if size is None:
        return None
    text = "x".join(map(str, size)) if isinstance(size, list | tuple) else str(size)
    if not (match := re.fullmatch(f"{_LENGTH}[x×,]{_LENGTH}", text.lower())):
        raise InputError(f"size = {size!r} must be a width and a height, as in 90x70mm or 3.5x3in")
    width = float(match[1]) / _PER_INCH[match[2] or match[4] or "in"]
    height = float(match[3]) / _PER_INCH[match[4] or match[2] or "in"]
    if min(width, height) < _SMALLEST or max(width, height) > _LARGEST:
        raise InputError(
            f"size = {size!r} is {width:.3g} by {height:.3g} inches, and each must be from {_SMALLEST:g} to "
            f"{_LARGEST:g}; give the unit, as in 90x70mm"
        )
    return width, height
