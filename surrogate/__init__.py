"""Solver runs in, fast predictor out."""

from typing import TYPE_CHECKING

from hifi.lazy import lazy_attributes

if TYPE_CHECKING:
    from surrogate.archive import load
    from surrogate.designs import plan
    from surrogate.experiment import Experiment
    from surrogate.gp.regressor import Regressor
    from surrogate.learning import fit
    from surrogate.model import Surrogate
    from surrogate.runs import Run
    from surrogate.sampler import Sampler
    from surrogate.sensitivity import explain
    from surrogate.space import Choice, Range, Space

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
]

__getattr__ = lazy_attributes(
    __name__,
    {
        "Choice": "space",
        "Experiment": "experiment",
        "Range": "space",
        "Regressor": "gp.regressor",
        "Run": "runs",
        "Sampler": "sampler",
        "Space": "space",
        "Surrogate": "model",
        "explain": "sensitivity",
        "fit": "learning",
        "load": "archive",
        "plan": "designs",
    },
)
