"""A picture of one design's curve, with its band and its trust."""

from collections.abc import Mapping
from pathlib import Path

from hifi import units
from hifi.contract import Value
from hifi.curves import Curve
from studies.answers.canvas import COLOURS, panels
from surrogate.curves.answer import CurveAnswer
from surrogate.model import Surrogate


def plot_curve(
    path: Path, model: Surrogate, inputs: Mapping[str, Value], answer: CurveAnswer, truth: Curve | None
) -> None:
    """It is dashed unless it can be trusted. `truth` is the solver's own curve, if there is one."""
    settings = ", ".join(
        f"{name} = {model.display.show(name, inputs[name], 4)}" for name in model.space.variables
    )
    verdict = " ".join([f"Trust: {answer.trust}.", *answer.doubts])
    title = "\n".join(filter(None, [model.provenance.get("title"), settings, verdict]))
    across, up = (f"{name} [{units.label(unit)}]" if unit else name for name, unit in answer.units.items())
    x, mean, lower, upper = answer.band
    with panels(path, title, 1) as (axes,):
        axes.plot(x, mean, "-" if answer.trust == "ok" else "--", color=COLOURS[0], label="surrogate")
        axes.fill_between(x, lower, upper, color=COLOURS[0], alpha=0.25, linewidth=0, label="95% band")
        if truth:
            axes.plot(truth.abscissa, truth.values, color=COLOURS[1], linewidth=1, label="solver")
        axes.set(xlabel=across, ylabel=up)
        axes.grid(alpha=0.25)
        axes.legend()
