"""Pictures of a design map."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from hifi.errors import InputError
from hifi.profiles import Array
from studies.answers.canvas import COLOURS, STYLE, add_key, number, panels, set_scale, wrapped
from studies.answers.figure_options import Size, inches
from studies.answers.map_picture import MapPicture
from studies.answers.maps import Map
from studies.answers.solver_plots import plot_profiles

__all__ = ["draw_map", "plot_map", "plot_profiles", "plottable_outputs"]

MAX_PANELS = 6
MAX_MAP_POINTS = 10**6

_LETTERS_OVER_AXES = 55
_LEAST_REACH = 0.05
"""The share of an output's range that the colours reach beyond its quartiles, however close those are."""
_CONTOUR_LABEL = "contour-label"
_INK, _HATCHING = "#222222", "#22222280"
_PALE_VIRIDIS = mpl.colors.ListedColormap(0.35 + 0.65 * mpl.colormaps["viridis"](np.linspace(0.1, 1, 256)))
"""Pale enough for dark lines and hatching to show on all of it, and still in order when printed in grey."""
_INFEASIBLE: dict[str, Any] = {"facecolor": "#ffffff60", "edgecolor": _HATCHING, "hatch": "///"}
_UNTRUSTED: dict[str, Any] = {"facecolor": "none", "edgecolor": _HATCHING, "hatch": ".."}
_POINTS: dict[str, Any] = {"linestyle": "none", "markeredgecolor": _INK, "markeredgewidth": 0.6, "zorder": 4}


def plottable_outputs(design_map: Map) -> list[str]:
    """What a plot of this map will show. Raises if it cannot be drawn."""
    if len(design_map.axes) > 2 or design_map.size > MAX_MAP_POINTS:
        raise InputError(f"a plot shows one or two varied inputs, and at most {MAX_MAP_POINTS:,} points")
    model = design_map.model
    named = [formula.text for formula, _ in model.objectives if formula.text in model.derived]
    return list(design_map.outputs or [*named, *model.robust.columns, *model.watched][:MAX_PANELS])


def picture_of(design_map: Map, units: Mapping[str, str] | None = None) -> MapPicture:
    """In the `units` that are chosen, or else those of the study. Raises at once if it cannot be drawn."""
    model = design_map.model
    display = model.display.choosing(units or {}, [*model.space.names, *model.quantities])
    return MapPicture(design_map, plottable_outputs(design_map), display)


def plot_map(
    path: Path, design_map: Map, *, size: Size | None = None, units: Mapping[str, str] | None = None
) -> None:
    """A panel for each optimised input and each output. At a `size` for print there is no heading."""
    picture, facts = picture_of(design_map, units), design_map.model.provenance
    shown = [*design_map.optimize, *picture.outputs]
    subject = None if size else facts.get("title") or facts.get("table")
    title = "\n".join(filter(None, [subject, picture.settings]))
    with panels(path, title, len(shown), size=inches(size)) as drawn:
        keys = [_draw(axes, picture, name) for axes, name in zip(drawn, shown, strict=True)]
        add_key(drawn[0], list({item.get_label(): item for key in keys for item in key}.values()))
        _thin_labels(drawn)


def draw_map(axes: Axes, design_map: Map | MapPicture, *, below: bool = False) -> None:
    """The first of `plot_map`'s outputs, on a caller's axes. The legend is within them, or else `below`."""
    picture = design_map if isinstance(design_map, MapPicture) else picture_of(design_map)
    with mpl.rc_context(STYLE):
        key = _draw(axes, picture, picture.outputs[0])
        if below:
            add_key(axes, key)
        else:
            axes.legend(handles=key, frameon=True, framealpha=0.9, fontsize="small").set_zorder(7)
        axes.set_title(wrapped(picture.settings, _LETTERS_OVER_AXES), parse_math=False)
    for label in (axes.xaxis.label, axes.yaxis.label, *axes.get_xticklabels(), *axes.get_yticklabels()):
        label.set_parse_math(False)
    _thin_labels([axes])


def _thin_labels(drawn: Sequence[Axes]) -> None:
    """Takes away each contour's label that would cover another or the best design, or cross the frame."""
    if not any(axes.texts for axes in drawn):
        return
    drawn[0].figure.canvas.figure.draw_without_rendering()
    for axes in drawn:
        taken = [line.get_window_extent() for line in axes.lines if line.get_marker() == "*"]
        for text in [text for text in axes.texts if text.get_gid() == _CONTOUR_LABEL]:
            box = text.get_window_extent()
            if box.count_overlaps(taken) or axes.bbox.count_contains(box.corners()) < 4:
                text.remove()
            else:
                taken.append(box.padded(2))


def _draw(axes: Axes, picture: MapPicture, name: str) -> list[Artist]:
    """One panel. Returns what its legend must explain."""
    key = (_draw_section if len(picture.design_map.axes) == 1 else _draw_surface)(axes, picture, name)
    if picture.infeasible.any():
        key.append(Patch(label="infeasible", linewidth=1, **_INFEASIBLE))
    if (picture.grid["trust"] != "ok").any():
        key.append(Patch(label="uncertain or outside", linewidth=0, **_UNTRUSTED))
    return key


def _draw_section(axes: Axes, picture: MapPicture, name: str) -> list[Artist]:
    ((varied, levels),), grid = picture.design_map.axes.items(), picture.grid
    x, y = picture.place(varied, levels), picture.place(name, grid[name])
    is_smooth, key = levels.dtype == float, list[Artist]()
    axes.plot(x, y, "-" if is_smooth and not picture.choices(name) else "o", color=COLOURS[0])
    if name not in picture.design_map.optimize:
        lower, upper = (picture.place(name, grid[f"{name}_{end}"]) for end in ("lower", "upper"))
        band: dict[str, Any] = {"color": COLOURS[0], "alpha": 0.25, "label": "95% interval"}
        if is_smooth:
            key.append(axes.fill_between(x, lower, upper, linewidth=0, **band))
        else:
            key.append(axes.vlines(x, lower, upper, linewidth=5, **band))
    untrusted = np.where(grid["trust"] == "ok", -1.0, 1.0)
    violation = picture.violation if is_smooth else np.sign(picture.violation)
    for excess, style in ((violation, _INFEASIBLE), (untrusted, _UNTRUSTED)):
        for start, end in _stretches(x, excess):
            axes.axvspan(start, end, linewidth=0, zorder=0, **style)
    runs, in_plane = picture.runs
    if name in runs:
        across, solved = picture.place(varied, runs[varied]), picture.place(name, runs[name])
        shown = in_plane & (x.min() <= across) & (across <= x.max())
        key += _mark_runs(axes, across[shown], solved[shown], in_plane=True)
    if (best := picture.best) and best.in_plane:
        key += _mark_best(axes, picture.at_best(varied), picture.at_best(name), in_plane=True)
    _name_axes(axes, picture, varied, name)
    axes.grid(alpha=0.25)
    return key


def _stretches(x: Array, excess: Array) -> list[tuple[float, float]]:
    """Where `excess` is positive, with each end interpolated between its two neighbours.

    >>> _stretches(np.array([0.0, 1, 2]), np.array([3.0, -1, -1]))
    [(0.0, 0.75)]
    """
    before = np.flatnonzero(np.diff(excess > 0))
    crossings = x[before] + np.diff(x)[before] * excess[before] / -np.diff(excess)[before]
    ends = np.concatenate([x[:1][excess[:1] > 0], crossings, x[-1:][excess[-1:] > 0]]).tolist()
    return list(zip(ends[::2], ends[1::2], strict=True))


def _draw_surface(axes: Axes, picture: MapPicture, name: str) -> list[Artist]:
    across, up = names = list(picture.design_map.axes)
    x, y = (picture.place(key, picture.design_map.axes[key]) for key in names)
    values: Any = np.ma.masked_invalid(picture.place(name, picture.grid[name]))
    violation, untrusted = picture.violation, picture.grid["trust"] != "ok"
    # Nothing lies between two choices, so each is drawn as a strip.
    for axis, key in enumerate(names):
        if picture.choices(key):
            values, violation, untrusted = (item.repeat(2, axis) for item in (values, violation, untrusted))
    x, y = (_strips(along) if picture.choices(key) else along for key, along in ((across, x), (up, y)))
    axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    axes.update_datalim([(x.min(), y.min()), (x.max(), y.max())])
    _name_axes(axes, picture, across, up)
    if picture.choices(name):
        _colour_choices(axes, x, y, values.T, picture.choices(name), name)
    else:
        _colour_contours(axes, x, y, values.T, picture.label(name), picture.at_best(name))
    _hatch(axes, x, y, violation.T, _INFEASIBLE)
    _hatch(axes, x, y, untrusted.T - 0.5, _UNTRUSTED)
    if violation.min() < 0 < violation.max():
        axes.contour(x, y, violation.T, levels=[0], colors=_INK, linewidths=1.4)
    runs, in_plane = picture.runs
    dots = np.array([picture.place(key, runs[key]) for key in names])
    legend = _mark_runs(axes, *dots[:, in_plane], in_plane=True)
    legend += _mark_runs(axes, *dots[:, ~in_plane], in_plane=False)
    if best := picture.best:
        legend += _mark_best(axes, picture.at_best(across), picture.at_best(up), in_plane=best.in_plane)
    return legend


def _strips(centres: Array) -> Array:
    return (centres[:, None] + [-0.499, 0.499]).ravel()


def _colour_contours(axes: Axes, x: Array, y: Array, values: Any, label: str, best: Array) -> None:
    known = values.compressed()
    if not len(known) or np.ptp(known) <= 1e-9 * np.abs(known).max():
        value = _signed(known[0]) if len(known) else "undefined"
        axes.text(0.5, 0.5, f"{label} is {value} all over", transform=axes.transAxes, ha="center")
        return
    low, high = _colour_range(known, best)
    levels = mpl.ticker.MaxNLocator(12, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    below, above = known.min() < levels[0], known.max() > levels[-1]
    extend = "both" if below and above else "min" if below else "max" if above else "neither"
    filled = axes.contourf(x, y, values, levels=levels, extend=extend, cmap=_PALE_VIRIDIS)
    axes.figure.colorbar(filled, ax=axes, label=label)
    if len(inner := levels[(known.min() < levels) & (levels < known.max())]):
        lines = axes.contour(x, y, values, levels=inner, colors=_INK, linewidths=0.4, linestyles="solid")
        for text in axes.clabel(lines, fmt=_signed, fontsize="small", inline=False, zorder=5):
            text.set(path_effects=[withStroke(linewidth=2, foreground="white")], gid=_CONTOUR_LABEL)


def _colour_range(values: Array, best: Array) -> tuple[float, float]:
    """A few absurd corners would take all the colours, so these end at Tukey's outer fences."""
    lower, upper = np.percentile(values, [25, 75])
    reach = max(3 * (upper - lower), _LEAST_REACH * np.ptp(values))
    low, high = np.clip(
        [min([lower - reach, *best]), max([upper + reach, *best])], values.min(), values.max()
    )
    return low, high


def _signed(level: float) -> str:
    return number(level).replace("-", "\N{MINUS SIGN}")


def _colour_choices(axes: Axes, x: Array, y: Array, codes: Any, choices: Sequence[str], label: str) -> None:
    colours = _PALE_VIRIDIS.resampled(len(choices))
    cells = axes.pcolormesh(x, y, codes, cmap=colours, vmin=-0.5, vmax=len(choices) - 0.5, rasterized=True)
    axes.figure.colorbar(cells, ax=axes, label=label).set_ticks(range(len(choices)), labels=choices)


def _hatch(axes: Axes, x: Array, y: Array, excess: Array, style: Mapping[str, Any]) -> None:
    """Where `excess` is positive."""
    if excess.max() > 0:
        fill = {"colors": style["facecolor"], "hatches": [style["hatch"]]}
        axes.contourf(x, y, excess, [0, 2 * excess.max()], **fill).set(edgecolor=_HATCHING, linewidth=0)


def _mark_runs(axes: Axes, x: Array, y: Array, *, in_plane: bool) -> list[Artist]:
    if not len(x):
        return []
    label, face, size = ("runs", _INK, 3.5) if in_plane else ("runs off this plane", "white", 3)
    return [*axes.plot(x, y, "o", markerfacecolor=face, markersize=size, label=label, **_POINTS)]


def _mark_best(axes: Axes, x: Array, y: Array, *, in_plane: bool) -> list[Artist]:
    label, face = ("best design", COLOURS[1]) if in_plane else ("best design, off this plane", "white")
    style: dict[str, Any] = _POINTS | {"zorder": 6, "clip_on": False}
    return [*axes.plot(x, y, "*", markerfacecolor=face, markersize=13, label=label, **style)]


def _name_axes(axes: Axes, picture: MapPicture, across: str, up: str) -> None:
    for which, name in (("x", across), ("y", up)):
        axes.set(**{f"{which}label": picture.label(name)})
        if choices := picture.choices(name):
            getattr(axes, f"set_{which}ticks")(range(len(choices)), choices)
            axes.set(**{f"{which}lim": (-0.5, len(choices) - 0.5)})
        set_scale(axes, which, picture.is_log(name))
