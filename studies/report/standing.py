"""How good the surrogate is, in the words that the report and the terminal share."""

from studies.result import Summary
from surrogate.model import Surrogate
from surrogate.trust import NEAR

_MOSTLY = 0.7


def near_best_in_words(summary: Summary) -> str:
    if not (found := summary.near_best):
        return ""
    return (
        f"Within ±{NEAR:.0%} of each range round the best design, {found['share_ok']:.0%} of the surrogate's "
        f"answers are ok: typically ±{_percent(found['half_width'])}, and nine in ten within "
        f"±{_percent(found['half_width_90'])}."
    )


def reservation(model: Surrogate, summary: Summary) -> str:
    """About the outputs that cross-validate poorly. Round a best design, only the goal's are of concern."""
    names = model.watched if summary.best else model.predictors
    if not (poor := ", ".join(name for name in names if model.quality[name].poor)):
        return ""
    if summary.near_best.get("share_ok", 0) >= _MOSTLY:
        return f"The surrogate of {poor} is good near the best design, but rough far from it: heed `trust`."
    return f"The surrogate of {poor} is too poor to use over the whole range: heed its intervals."


def scope_of_model(model: Surrogate) -> str:
    """What the solver leaves out, and whether it has met a measurement, if its declaration says."""
    if not (neglects := model.provenance.get("neglects")):
        return ""
    measured = model.provenance.get("measured") or "It has never been compared with a measurement."
    return f"The model neglects {neglects.rstrip('.')}. {measured}"


def _percent(share: float) -> str:
    return "0.01% or less" if share < 1e-4 else f"{share:.0%}" if share >= 0.1 else f"{100 * share:.2g}%"
