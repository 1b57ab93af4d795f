"""A recipe as one C99 function."""

import math
import re
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from hifi.listing import Listing
from surrogate.export.names import identifier, printable
from surrogate.export.recipe import Recipe
from surrogate.export.terms import OPERATIONS, Computed, Given, RadialSum, Step, Term, spell, steps_to
from surrogate.files import write_text

FORMS = {name: f"{name}({{}})" for name in OPERATIONS if name.isidentifier()} | {
    "abs": "fabs({})",
    "**": "pow({}, {})",
    "min": "@lesser({}, {})",
    "max": "@greater({}, {})",
    "if": "({} ? {} : {})",
    "and": "({} && {})",
    **{sign: f"({{}} {sign} {{}})" for sign in ("<=", ">", "==")},
}
"""`@` stands for the prefix of the file's own functions."""

_LAG = 8
"""By how many runs the distances are found ahead of their use."""
_WIDTH = 110
_HERE = Path(__file__).parent / "templates"


def write(path: Path, recipe: Recipe) -> str:
    name = function_name(path.stem)
    write_text(path, source(recipe, name))
    return f"int {name}(const double *inputs, double *outputs)"


def function_name(stem: str) -> str:
    """The nearest name that C allows and does not use itself.

    >>> [function_name(stem) for stem in ("amr-flow", "2d", "int", "logf")]
    ['amr_flow', 'surrogate_2d', 'surrogate_int', 'surrogate_logf']
    """
    name = identifier(stem)
    taken = re.sub("#.*", "", (_HERE / "reserved.txt").read_text(encoding="utf-8")).split()
    free = name[0].isalpha() and not re.fullmatch("|".join(taken), name)
    return name if free else f"surrogate_{name.strip('_')}".rstrip("_")


def source(recipe: Recipe, name: str, *, static: bool = False) -> str:
    steps = steps_to([*(port.inside for port in recipe.inputs), *recipe.outputs.values()])
    places: dict[Step, str] = {item: f"inputs[{item.index}]" for item in steps if isinstance(item, Given)}
    lines: list[tuple[str, str]] = []
    sums: list[dict[str, Any]] = []

    def text(term: Term) -> str:
        return spell(term, FORMS, lambda leaf: places.get(leaf) or _number(leaf)).replace("@", f"{name}_")

    for item in steps:
        if isinstance(item, RadialSum):
            sums.append(_summation(item))
            value = f"{name}_sum_{len(sums)}({', '.join(map(text, item.position))})"
        elif isinstance(item, Computed):
            value = text(item.term)
        else:
            continue
        places[item] = f"v{len(lines) + 1}"
        lines.append((item.label, f"const double {places[item]} = {value};"))
    model = recipe.model
    return render(
        "function.c",
        name=name,
        static=static,
        title=model.datasheet.title,
        tables=[
            _numbered("inputs", model.datasheet.inputs_listing(indexed=True)),
            _numbered("outputs", model.datasheet.outputs_listing(list(recipe.outputs))),
        ],
        remarks=recipe.remarks,
        sums=sums,
        lag=_LAG,
        lines=lines,
        outputs=[(key, text(term)) for key, term in recipe.outputs.items()],
        inside=" && ".join(text(port.inside) for port in recipe.inputs),
    )


def render(template: str, **values: Any) -> str:
    """Text that comes from a user must pass the filter `comment`."""
    environment = Environment(
        loader=FileSystemLoader(_HERE),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"comment": _comment, "folded": _folded, "number": _number}
    return environment.get_template(template).render(values)


def _summation(item: RadialSum) -> dict[str, Any]:
    """The runs are padded, with no weight, to an even number and by the lag."""
    odd = len(item.weights) % 2
    table = np.c_[np.pad(item.centres, ((0, _LAG + odd), (0, 0))), np.pad(item.weights, (_LAG, odd))]
    parts = (Step(label) for label in ("weight", "s[i]", "decay"))
    return {
        "label": item.label,
        "axes": len(item.position),
        "rooted": item.rooted,
        "count": len(table),
        "rows": [", ".join(map(repr, column)) for column in table.T.tolist()],
        "share": spell(
            item.share(*parts), FORMS, lambda leaf: leaf.label if isinstance(leaf, Step) else _number(leaf)
        ),
    }


def _numbered(array: str, listing: Listing) -> list[str]:
    rows = [(f"{array}[{index}]", *row) for index, row in enumerate(listing.rows)]
    lines = [[_comment(cell) for cell in line] for line in Listing(("", *listing.header), rows).lines]
    widths = [min(max(map(len, column)), 40) for column in zip(*lines, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]


def _number(value: float) -> str:
    if not math.isfinite(value):
        return "(double)NAN" if math.isnan(value) else "HUGE_VAL" if value > 0 else "(-HUGE_VAL)"
    return f"({float(value)!r})" if math.copysign(1, value) < 0 else repr(float(value))


def _comment(text: str) -> str:
    """A space parts whatever would end a comment, begin one, or make a trigraph."""
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", printable(text))


def _folded(text: str, indent: str) -> str:
    return f"\n{indent}".join(
        textwrap.wrap(text, _WIDTH - len(indent), break_long_words=False, break_on_hyphens=False)
    )
