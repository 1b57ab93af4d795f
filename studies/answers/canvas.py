"""The look that all pictures share, and their drawing without a screen."""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from surrogate.files import replacing

_LETTERS_PER_INCH = 13
_ASPECT = 1.3
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
"""Okabe and Ito's, which colour-blind readers can tell apart."""
STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.titlesize": 10,
    "figure.titlesize": 10,
    "font.size": 9,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "text.parse_math": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.min_exponent": 4,
    "savefig.dpi": 130,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}
_IN_PRINT: dict[Any, Any] = {"font.size": 8, "figure.titlesize": 8, "savefig.dpi": 300}


@contextmanager
def panels(
    path: Path, title: str, count: int, *, keyed: bool = False, size: tuple[float, float] | None = None
) -> Iterator[Sequence[Axes]]:
    """Axes to draw on, which are then saved. `keyed` leaves room for a legend beside them.

    A `size`, in inches, is that on the printed page, so the lettering and the resolution are a journal's.
    """
    columns = min(count, 2 if count == 4 else 3)
    if size:
        columns = min(range(1, count + 1), key=lambda across: _misshape(size, count, across))
    rows = math.ceil(count / columns)
    width, height = size or (max(4.8 * columns + 1.4 * keyed, 6.4), 3.7 * rows + 0.6)
    with mpl.rc_context(STYLE | (_IN_PRINT if size else {})):
        figure = Figure(figsize=(width, height), layout="constrained")
        figure.suptitle(wrapped(title, int(_LETTERS_PER_INCH * width)))
        yield [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
        with replacing(path) as draft:
            figure.savefig(draft)


def wrapped(title: str, letters: int) -> str:
    """No-break spaces hold words together, and then become plain ones."""
    lines = (part for line in title.splitlines() for part in textwrap.wrap(line, letters))
    return "\n".join(lines).replace("\N{NO-BREAK SPACE}", " ")


def _misshape(size: tuple[float, float], count: int, columns: int) -> float:
    """How far each panel would be from the usual shape."""
    return abs(math.log(size[0] / columns / (size[1] / math.ceil(count / columns)) / _ASPECT))


def add_key(axes: Axes, handles: Sequence[Artist]) -> None:
    """A legend below the whole figure, in as many columns as its width allows."""
    figure: Any = axes.figure
    for columns in range(len(handles), 0, -1):
        legend = figure.legend(handles=handles, loc="outside lower center", ncols=columns, columnspacing=1.2)
        if columns == 1 or legend.get_window_extent().width < figure.bbox.width:
            return
        legend.remove()


def set_scale(axes: Axes, which: str, log: bool) -> None:
    """Logarithmic ticks in plain numbers: mathematical typesetting is off, to keep users' text literal."""
    if log:
        axes.set(**{f"{which}scale": "log"})
        axis = getattr(axes, f"{which}axis")
        low, high = axis.get_data_interval()
        if low > 0 and high < 300 * low:
            axis.set_major_locator(mpl.ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(lambda value, _: number(value))
        axis.set_minor_formatter(mpl.ticker.StrMethodFormatter("{x:g}") if high < 3 * low else "")


def number(value: float) -> str:
    """A value in few characters, as a user would type it.

    >>> number(1e7), number(2.5e-5), number(0.25)
    ('1e7', '2.5e-5', '0.25')
    """
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.5g}")


def heading(name: str, unit: str) -> str:
    return f"{name} [{typeset(unit) or '–'}]"


def typeset(unit: str) -> str:
    """A unit as it is set in print.

    >>> typeset("W/(m^2 K)"), typeset("um"), typeset("degF")
    ('W/(m² K)', 'µm', '°F')
    """
    unit = re.sub(r"\bu(?=(m|s|g|W|Pa)\b)", "µ", re.sub(r"\b(delta_)?deg(?=[CF]\b)", "°", unit))
    return re.sub(r"\^(-?\d)(?![\d.])", lambda power: power[1].translate(_SUPERSCRIPTS), unit)
