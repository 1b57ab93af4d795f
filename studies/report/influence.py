"""Sobol indices for the page, within a fixed amount of work, since every job writes a report."""

from studies.presentation.quantities import featured
from surrogate.analysis.sensitivity import Indices, explain
from surrogate.model import Surrogate
from surrogate.robust import FEW_DRAWS

_POINTS = (1024, 512, 256, 128, 64)
_USUAL_WORK, _MOST_WORK = 4 * 10**6, 4 * 10**7


def influence(model: Surrogate) -> dict[str, dict[str, Indices]]:
    """For the objectives and named statistics that span runs, and for the featured outputs."""
    service = model.space.service
    runs = len(service.points) * (FEW_DRAWS if service.scatter else 1)
    return _indices(model, list(model.robust.columns), runs) | _indices(model, featured(model), 1)


def _indices(model: Surrogate, names: list[str], runs: int) -> dict[str, dict[str, Indices]]:
    """Each value takes so many `runs`. A large surrogate gets fewer points, and a very large one none."""
    inputs = model.space.dimension
    # Each point costs inputs + 2 values, and each run of those a pass over every stored feature.
    posteriors = (item for name in model.sources(names) for item in model.predictors[name].posteriors)
    work = (inputs + 2) * runs * sum(item.features.size for item in posteriors)
    points = next((count for count in _POINTS if count * work <= _USUAL_WORK), _POINTS[-1])
    return (
        explain(model, names, points=points) if names and inputs > 1 and points * work <= _MOST_WORK else {}
    )
