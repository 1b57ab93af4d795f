"""What manufacturing and operating tolerances do to a design."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hifi import units
from hifi.errors import InputError, unknown_name
from hifi.profiles import Array
from surrogate.analysis.statistics import bulk_draws, thorough
from surrogate.design.formula import Formula
from surrogate.design.service import Scatter, Service
from surrogate.design.space import Columns, Range
from surrogate.model import Surrogate

_PARTS = 2**13


def scatter(
    model: Surrogate, nominal: Columns, tolerances: Mapping[str, str], outputs: Collection[str] | None = None
) -> dict[str, float]:
    """Round one `nominal` design: each output's spread, the chance of staying feasible, and the goal's
    statistics with their intervals.

    A tolerance is a half width, such as `5%` of the value or `0.01mm`, and replaces that input's declared
    scatter. Inputs scatter independently.
    """
    service = _with_tolerances(model, nominal, tolerances)
    found = _spreads(model, nominal, service, outputs) if service.scatter else {}

    def band(formula: Formula, case: str, columns: Columns) -> Array:
        known = model.intervals(columns, [name for name in model.predictors if name in formula.names])
        return np.array(np.broadcast_arrays(*model.propagated(formula, known)))

    design = {name: nominal[name] for name in model.space.nominal.variables}
    for name, statistic in model.statistics.items():
        ends = thorough(statistic, service, design, band)[0]
        found |= zip((name, f"{name}_lower", f"{name}_upper"), ends, strict=True)
    return {name: float(value) for name, value in found.items()}


def _spreads(
    model: Surrogate, nominal: Columns, service: Service, outputs: Collection[str] | None
) -> dict[str, Any]:
    columns = {name: np.repeat(values, _PARTS) for name, values in nominal.items()}
    columns = service.scattered(columns, bulk_draws(len(service.scatter), _PARTS))
    known, found = model.means(model.complete(columns), model.outputs), dict[str, Any]()
    for name in outputs or model.outputs:
        low, high = np.percentile(known[name], [2.5, 97.5])
        found |= {
            f"{name}_std": known[name].std(),
            f"{name}_scatter_lower": low,
            f"{name}_scatter_upper": high,
        }
    if model.constraints:
        found["chance_feasible"] = np.mean(model.feasible(known))
    found["chance_outside"] = np.mean(model.support.is_outside(model.space.to_unit(columns)))
    return found


def _with_tolerances(model: Surrogate, nominal: Columns, tolerances: Mapping[str, str]) -> Service:
    service = model.space.service
    found = dict(service.scatter)
    for name, text in tolerances.items():
        if (variable := model.space.variables.get(name)) is None:
            raise unknown_name("varied input", name, model.space.variables)
        if not isinstance(variable, Range) or model.space.is_whole(name):
            raise InputError(f"{name} is not continuous, so it cannot have a tolerance")
        size, relative = units.to_spread(f"the tolerance of {name}", text, model.units.get(name, ""))
        relative, size = (
            (True, size / 100) if text.strip().endswith("%") and not relative else (relative, size)
        )
        declared = found.get(name, Scatter(0))
        found[name] = Scatter(size, relative, uniform=True, least=declared.least, most=declared.most)
    return replace(
        service, scatter=found, centres={name: float(nominal[name][0]) for name in service.centres}
    )
