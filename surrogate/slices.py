"""A surrogate of one slice of the space, on which some inputs are held.

A fit to a slice's runs alone is far better there than one that must serve every input.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hifi.contract import Value
from surrogate.design.space import Space
from surrogate.model import Surrogate
from surrogate.question import agree


def slice_of(space: Space, held: Mapping[str, Value]) -> Space:
    free = {name: item for name, item in space.variables.items() if name not in held}
    return replace(space, variables=free, fixed={**space.fixed, **held}, baseline=None)


def standing_in(part: Surrogate, whole: Surrogate) -> Surrogate:
    """The fits of `part`, a surrogate of a slice, with the goal, units and reference of the `whole`."""
    held = {name: part.space.fixed[name] for name in whole.space.variables if name in part.space.fixed}
    has_best = all(agree(np.array([whole.reference[name]]), value) for name, value in held.items())
    return replace(
        whole,
        space=slice_of(whole.space, held),
        inputs=tuple(name for name in whole.inputs if name not in held),
        predictors=part.predictors,
        observed=part.observed,
        support=part.support,
        caveats=part.caveats,
        curves={},
        reference={name: value for name, value in whole.reference.items() if name not in held},
        at_best=whole.at_best and has_best,
        reach_elsewhere=1.0,
    )


def is_current(part: Surrogate, whole: Surrogate, held: Mapping[str, Value]) -> bool:
    """Whether a stored `part` is of this slice, and rests on results that the `whole` still counts."""
    space = slice_of(whole.space, held)
    return (part.space.variables, part.space.fixed) == (space.variables, space.fixed) and all(
        name in part.observed and np.isin(np.nan_to_num(part.observed[name]), np.nan_to_num(values)).all()
        for name, values in whole.observed.items()
    )
