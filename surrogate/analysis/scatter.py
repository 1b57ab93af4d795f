"""What manufacturing and operating tolerances do to a design."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from hifi import units
from hifi.errors import InputError, unknown_name
from hifi.profiles import Array
from surrogate.analysis.statistics import Cloud, bulk_draws, thorough
from surrogate.design.formula import Constraint
from surrogate.design.service import Case, Scatter, Service
from surrogate.design.space import Columns, Range
from surrogate.model import Surrogate
from surrogate.robust import spanned
from surrogate.trust import with_bounds

_PARTS = 2**13


def scatter(
    model: Surrogate, nominal: Columns, tolerances: Mapping[str, str], outputs: Collection[str] | None = None
) -> dict[str, float]:
    """Round one `nominal` design: each output's spread, the chance of staying feasible, and the goal's
    statistics with their intervals. These come from more draws than an answer's, so `feasible` follows them.

    A tolerance is a half width, such as `5%` of the value or `0.01mm`, and replaces that input's declared
    scatter. Inputs scatter independently.
    """
    service, robust = _with_tolerances(model, nominal, tolerances), model.robust
    design = {name: nominal[name] for name in model.space.nominal.variables}
    found: dict[str, Any] = {}
    for name, statistic in robust.statistics.items():
        ends = thorough(statistic, service, design, model.band)[0]
        found |= zip(with_bounds(name), ends, strict=True)
    known = model.intervals(nominal) | found
    for name, formula in robust.columns.items():
        if outputs is None or name in outputs:
            found |= zip(with_bounds(name), spanned(formula, known), strict=True)
    if model.requirements:
        found["feasible"] = model.feasible(known)
    if service.scatter:
        shown = [name for name in outputs or model.outputs if name in model.outputs]
        found = _spreads(model, nominal, service, shown, known) | found
    return {name: np.asarray(value).item() for name, value in found.items()}


def _spreads(
    model: Surrogate, nominal: Columns, service: Service, outputs: Collection[str], of_design: Columns
) -> dict[str, Any]:
    z = bulk_draws(len(service.scatter), _PARTS)
    columns = service.scattered({name: np.repeat(values, _PARTS) for name, values in nominal.items()}, z)
    known, found = model.means(columns, model.outputs), dict[str, Any]()
    for name in outputs:
        low, high = np.percentile(known[name], [2.5, 97.5])
        found |= {
            f"{name}_std": known[name].std(),
            f"{name}_scatter_lower": low,
            f"{name}_scatter_upper": high,
        }
    if model.requirements:
        known |= _statistics_of_parts(model, nominal, service, z)
        kept = (
            item.holds(of_design if _is_of_the_batch(model, item, service) else known)
            for item in model.requirements
        )
        found["chance_feasible"] = np.mean(reduce(np.logical_and, kept))
    found["chance_outside"] = np.mean(model.support.is_outside(model.space.to_unit(columns)))
    return found


def _statistics_of_parts(model: Surrogate, nominal: Columns, service: Service, z: Array) -> Columns:
    """Each part as a design of its own, with no further scatter, in every case.

    A part then keeps `chance(dp > 4) <= 1%` just where its dp is at most 4.
    """
    cases = {}
    for name, case in service.cases.items():
        parts = service.scattered({**nominal, **case.inputs}, z)
        cases[name] = Case({key: parts[key] for key in case.inputs}, case.weight)
    designs, alone = service.scattered(nominal, z), Service(cases=cases)
    used = set[str]().union(*(item.names for item in model.requirements))
    return {
        name: Cloud.of(item, alone, designs, model.mean_band, 1).estimate()[0]
        for name, item in model.statistics.items()
        if name in used
    }


def _is_of_the_batch(model: Surrogate, item: Constraint, service: Service) -> bool:
    """Whether all the parts keep it or break it together, as they do a limit on their mean."""
    terms = [model.statistics[name] for name in item.names & model.statistics.keys()]
    kinds = [term.kind for term in terms if term.is_over_scatter(service)]
    return kinds not in ([], ["chance"], ["quantile"])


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
