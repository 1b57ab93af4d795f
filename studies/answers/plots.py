"""Pictures of a design map."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from hifi import units
from hifi.errors import InputError
from studies.answers.canvas import COLOURS, STYLE, panels, set_scale
from studies.answers.maps import Map
from studies.answers.solver_plots import plot_profiles
from surrogate.design.space import Choice, Columns, Range

__all__ = ["draw_map", "plot_map", "plot_profiles", "plottable_outputs"]

MAX_PANELS = 6
MAX_MAP_POINTS = 10**6


def plottable_outputs(design_map: Map) -> list[str]:
    """What a plot of this map will show. Raises if it cannot be drawn."""
    if len(design_map.axes) > 2 or design_map.size > MAX_MAP_POINTS:
        raise InputError(f"a plot shows one or two varied inputs, and at most {MAX_MAP_POINTS:,} points")
    model = design_map.model
    named = [formula.text for formula, _ in model.objectives if formula.text in model.derived]
    return list(design_map.outputs or [*named, *model.robust.columns, *model.watched][:MAX_PANELS])


def plot_map(path: Path, design_map: Map) -> None:
    model, outputs = design_map.model, plottable_outputs(design_map)
    shown = [*design_map.optimize, *outputs]
    grid, settings = _answers(design_map, outputs)
    title = "\n".join(
        filter(None, [model.provenance.get("title") or model.provenance.get("table"), settings])
    )
    with panels(path, title, len(shown)) as drawn:
        for axes, name in zip(drawn, shown, strict=True):
            draw = _draw_section if len(design_map.axes) == 1 else _draw_surface
            key = draw(axes, design_map, grid, name)
        drawn[0].figure.legend(handles=key, loc="outside lower center", ncols=len(key))


def draw_map(axes: Axes, design_map: Map) -> None:
    """The first panel of `plot_map`'s outputs, on a caller's own axes."""
    name = plottable_outputs(design_map)[0]
    grid, settings = _answers(design_map, [name])
    with mpl.rc_context(STYLE):
        key = (_draw_section if len(design_map.axes) == 1 else _draw_surface)(axes, design_map, grid, name)
        axes.legend(handles=key, frameon=True)
        axes.set_title(textwrap.fill(settings, 60), parse_math=False)
    for label in (axes.xaxis.label, axes.yaxis.label, *axes.get_xticklabels(), *axes.get_yticklabels()):
        label.set_parse_math(False)


def _answers(design_map: Map, outputs: Sequence[str]) -> tuple[Columns, str]:
    """What a plot shows, in the map's shape, and in words the inputs that stay where they are."""
    model, shown = design_map.model, [*design_map.optimize, *outputs]
    kept = {*shown, *(f"{name}_{end}" for name in outputs for end in ("lower", "upper")), "feasible", "trust"}
    chunks, held = [], design_map.inputs_at(np.array([0]))
    moving = {*design_map.axes, *design_map.optimize}
    for chunk in design_map.chunks():
        chunks.append({name: chunk[name] for name in kept & chunk.keys()})
        moving |= {name for name in held if (chunk[name] != held[name][0]).any()}
    grid = {
        name: np.concatenate([chunk[name] for chunk in chunks]).reshape(design_map.shape)
        for name in chunks[0]
    }
    settings = ", ".join(
        f"{name} = {units.show(held[name][0], model.units.get(name, ''), 4)}"
        for name in model.space.variables
        if name not in moving
    )
    return grid, settings


def _label(name: str, unit: str) -> str:
    return f"{name} [{units.label(unit) or '–'}]"


def _positions(axes: Axes, which: str, design_map: Map, name: str, values: Any) -> Any:
    """Where values of an input go along an axis, which is labelled to suit."""
    variable = design_map.model.space.variables[name]
    axes.set(**{f"{which}label": _label(name, design_map.model.units.get(name, ""))})
    if isinstance(variable, Choice):
        getattr(axes, f"set_{which}ticks")(range(variable.count), [str(item) for item in variable.choices])
    return variable.encode(values)


def _is_log(design_map: Map, name: str) -> bool:
    variable = design_map.model.space.variables.get(name)
    return isinstance(variable, Range) and variable.log


def _draw_section(axes: Axes, design_map: Map, grid: Columns, name: str) -> list[Artist]:
    ((varied, levels),) = design_map.axes.items()
    x = _positions(axes, "x", design_map, varied, levels)
    y = _positions(axes, "y", design_map, name, grid[name]) if name in design_map.optimize else grid[name]
    axes.plot(x, y, "o" if levels.dtype != float else "-")
    if name not in design_map.optimize:
        axes.fill_between(x, grid[f"{name}_lower"], grid[f"{name}_upper"], alpha=0.25, linewidth=0)
    whole_height: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "linewidth": 0}
    axes.fill_between(
        x, 0, 1, where=~grid.get("feasible", np.ones(len(x), bool)), **_INFEASIBLE, **whole_height
    )
    axes.fill_between(x, 0, 1, where=grid["trust"] != "ok", **_UNTRUSTED, **whole_height)
    axes.set_ylabel(_label(name, design_map.model.units.get(name, "")))
    set_scale(axes, "x", _is_log(design_map, varied))
    set_scale(axes, "y", _is_log(design_map, name))
    axes.grid(alpha=0.25)
    return [Patch(color=COLOURS[0], alpha=0.25, label="95% interval"), *_region_key(grid)]


def _draw_surface(axes: Axes, design_map: Map, grid: Columns, name: str) -> list[Artist]:
    model, names = design_map.model, list(design_map.axes)
    x, y = (
        _positions(axes, which, design_map, key, design_map.axes[key])
        for which, key in zip("xy", names, strict=True)
    )
    values = model.space.variables[name].encode(grid[name]) if name in design_map.optimize else grid[name]
    # A few absurd corners would otherwise take all the colours.
    low, high = np.nanpercentile(values, [5, 100])
    levels = mpl.ticker.MaxNLocator(14).tick_values(low, high)
    filled = axes.contourf(
        x, y, values.T, levels=levels, extend="min" if np.nanmin(values) < levels[0] else "neither"
    )
    axes.figure.colorbar(filled, ax=axes, label=_label(name, model.units.get(name, "")))
    if "feasible" in grid and not grid["feasible"].all():
        axes.contourf(x, y, grid["feasible"].T, levels=[-1, 0.5], colors="white", alpha=0.45)
        axes.contourf(x, y, grid["feasible"].T, levels=[-1, 0.5], colors="none", hatches=["//"])
    if (grid["trust"] != "ok").any():
        axes.contourf(x, y, (grid["trust"] == "ok").T, levels=[-1, 0.5], colors="none", hatches=["."])
    runs = model.space.from_unit(model.support.successes)
    across, up = (model.space.variables[key].encode(runs[key]) for key in names)
    dots = axes.scatter(across, up, s=12, c="white", edgecolors="black", linewidths=0.5)
    dots.set_label("runs" if model.space.dimension == 2 else "runs, projected")
    for which, key, along in zip("xy", names, (x, y), strict=True):
        set_scale(axes, which, _is_log(design_map, key))
        axes.set(**{f"{which}lim": (along.min(), along.max())})
    return [dots, *_region_key(grid)]


_INFEASIBLE: dict[str, Any] = {"facecolor": "#00000010", "edgecolor": "#55555599", "hatch": "//"}
_UNTRUSTED: dict[str, Any] = {"facecolor": "none", "edgecolor": "#55555599", "hatch": "."}


def _region_key(grid: Columns) -> list[Artist]:
    key: list[Artist] = []
    if not np.all(grid.get("feasible", True)):
        key.append(Patch(label="infeasible", **_INFEASIBLE))
    if (grid["trust"] != "ok").any():
        key.append(Patch(label="uncertain or outside", **_UNTRUSTED))
    return key
