"""Solver runs in, fast predictor out."""

from typing import TYPE_CHECKING

from hifi.lazy import lazy_attributes

if TYPE_CHECKING:
    from surrogate.analysis.inverse import solve_for
    from surrogate.analysis.sensitivity import explain
    from surrogate.design.plans import plan
    from surrogate.design.space import Choice, Range, Space
    from surrogate.gp.regressor import Regressor
    from surrogate.learning import fit
    from surrogate.model import Surrogate, load
    from surrogate.runs.experiment import Experiment
    from surrogate.runs.record import Run
    from surrogate.runs.sampler import Sampler

__all__ = [
    "Choice",
    "Experiment",
    "Range",
    "Regressor",
    "Run",
    "Sampler",
    "Space",
    "Surrogate",
    "explain",
    "fit",
    "load",
    "plan",
    "solve_for",
]

__getattr__ = lazy_attributes(
    __name__,
    {
        "Choice": "design.space",
        "Experiment": "runs.experiment",
        "Range": "design.space",
        "Regressor": "gp.regressor",
        "Run": "runs.record",
        "Sampler": "runs.sampler",
        "Space": "design.space",
        "Surrogate": "model",
        "explain": "analysis.sensitivity",
        "fit": "learning",
        "load": "model",
        "plan": "design.plans",
        "solve_for": "analysis.inverse",
    },
)
