"""A model's declaration as rows of text, for `heatopt models`, notebooks and the manual's tables."""

from hifi import units
from hifi.contract import Input, Model, Value
from hifi.listing import Listing, as_html

INPUT_HEADER = ("input", "default", "unit", "allowed", "validated", "meaning")
OUTPUT_HEADER = ("output", "unit", "meaning")
WIDEST_CHOICES = 80
"""Choices that take more characters would stretch the table, and are only counted in it."""


def input_rows(model: Model) -> list[tuple[str, ...]]:
    return [
        (
            name,
            "required" if item.required else _text(item.default),
            units.label(item.unit),
            _allowed(item),
            "{:g} to {:g}".format(*item.validated) if item.validated else "",
            item.description,
        )
        for name, item in model.inputs.items()
    ]


def long_choices(model: Model) -> list[str]:
    """A sentence for each input whose choices its row only counts."""
    return [
        f"{name} is one of {', '.join(map(_text, item.choices))}."
        for name, item in model.inputs.items()
        if _has_long_choices(item)
    ]


def output_rows(model: Model) -> list[tuple[str, ...]]:
    return [(name, units.label(item.unit), item.description) for name, item in model.outputs.items()]


def declaration_html(model: Model) -> str:
    inputs, outputs = Listing(INPUT_HEADER, input_rows(model)), Listing(OUTPUT_HEADER, output_rows(model))
    return as_html(model.name, [model.summary, inputs, *long_choices(model), outputs])


def _has_long_choices(item: Input) -> bool:
    return len(", ".join(map(_text, item.choices))) > WIDEST_CHOICES


def _allowed(item: Input) -> str:
    limits = {">": item.above, ">=": item.at_least, "<": item.below, "<=": item.at_most}
    if _has_long_choices(item):
        return f"one of {len(item.choices)} names"
    parts = [
        *map(_text, item.choices),
        *(f"{sign} {limit:g}" for sign, limit in limits.items() if limit is not None),
    ]
    return ", ".join([*parts, "a file"] if item.kind == "file" else parts)


def _text(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
