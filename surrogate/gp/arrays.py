"""A predictor as named arrays of numbers or text. The names are a stored format.

The first member's arrays lie beside the predictor's own, and each further one's under `members/<number>/`.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count, takewhile
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from surrogate.gp.axes import Axes
from surrogate.gp.cheap import Cheap
from surrogate.gp.focus import Focus
from surrogate.gp.kernel import Kernel
from surrogate.gp.levels import Levels
from surrogate.gp.member import Member, Width
from surrogate.gp.posterior import Posterior
from surrogate.gp.predictor import Predictor, Validation
from surrogate.gp.scaling import Scaling
from surrogate.gp.transforms import Transform

_KEYS: dict[type, str] = {
    Predictor: "description outliers aside",
    Scaling: "log offset factor reach shift",
    Axes: "used boundaries boundary_bends margins",
    Focus: "middle extent",
    Validation: "error coverage predicted lower upper",
    Cheap: "gain width centre lean",
    Posterior: "features weights support row_noise",
    Kernel: "family levels lengths bends trend noise variance curvature ridges",
    Transform: "kind scale power centre spread origin",
    Levels: "rungs sags designs slopes",
    Width: "multiplier widest tempering",
}
"""Each is also the name of a field."""
_NO_FLOOR_IN_FORMAT_2 = -1e300


def to_arrays(predictor: Predictor) -> dict[str, NDArray[Any]]:
    first, *others = predictor.members
    arrays = own_values(predictor) | _values(predictor, predictor.validation) | member_values(first)
    for number, member in enumerate(others, 1):
        arrays |= _prefixed(f"members/{number}/", member_values(member))
    if predictor.cheap:
        arrays |= _prefixed("cheap/", to_arrays(predictor.cheap.process))
    return {name: np.asarray(item) for name, item in arrays.items()}


def own_values(predictor: Predictor) -> dict[str, Any]:
    """All that a prediction needs, but for the members and a cheap model's predictor."""
    link = _prefixed("cheap_", _values(predictor.cheap)) if predictor.cheap else {}
    return _values(predictor.scaling, predictor.axes, predictor.focus) | link | {"limits": predictor.limits}


def member_values(member: Member) -> dict[str, Any]:
    parts = member.posterior, member.posterior.kernel, member.transform, member.between, member.far
    return _values(*parts) | _prefixed("near_", _values(member.near)) | {"share": member.share}


def from_arrays(stored: Mapping[str, ArrayLike]) -> Predictor:
    """The predictor that `to_arrays` described, in any release."""
    arrays = {name: a if (a := np.asarray(item)).ndim else a.item() for name, item in stored.items()}
    if is_older := "limits" not in arrays:
        arrays = _beyond_older_formats(arrays) | arrays
    others = takewhile(bool, (under(f"members/{number}/", arrays) for number in count(1)))
    members, cheap = [_member(own) for own in (arrays, *others)], None
    if inner := under("cheap/", arrays):
        cheap = _built(Cheap, under("cheap_", arrays), process=from_arrays(inner))
        if is_older:  # it added the cheap part to the latent value, and its transform took the sinh
            transform = members[0].transform
            members = [replace(members[0], transform=replace(transform, kind="identity", scale=1.0))]
            cheap = replace(cheap, gain=cheap.gain * transform.spread, centre=cheap.centre * transform.spread)
    return _built(
        Predictor,
        arrays,
        scaling=_built(Scaling, arrays),
        axes=_built(Axes, arrays),
        focus=_built(Focus, arrays),
        members=members,
        validation=_built(Validation, arrays),
        limits=tuple(map(float, arrays["limits"])),
        cheap=cheap,
    )


def under(prefix: str, arrays: Mapping[str, Any]) -> dict[str, Any]:
    """Those whose names have the prefix, without it."""
    return {key.removeprefix(prefix): item for key, item in arrays.items() if key.startswith(prefix)}


def _member(arrays: Mapping[str, Any]) -> Member:
    return Member(
        _built(Posterior, arrays, kernel=_built(Kernel, arrays)),
        _built(Transform, arrays),
        _built(Levels, arrays),
        near=_built(Width, under("near_", arrays)),
        far=_built(Width, arrays),
        share=arrays["share"],
    )


def _beyond_older_formats(arrays: Mapping[str, Any]) -> dict[str, Any]:
    """What formats 1 and 2 may lack, with the values that change nothing."""
    zeros, tempering = np.zeros(np.size(arrays["log"])), arrays.get("tempering", 0.6)
    floor = arrays["floor"] if arrays["floor"] > _NO_FLOOR_IN_FORMAT_2 else -np.inf
    return {
        **_values(Axes.using(np.arange(len(zeros))), Focus.nowhere(len(zeros))),
        **_prefixed("near_", _values(Width(0.0, 0.0, tempering))),
        **{"shift": zeros, "designs": zeros[None], "slopes": zeros, "tempering": tempering},
        **{"outliers": np.zeros(np.size(arrays["predicted"]), bool), "aside": ""},
        **{"cheap_centre": 0.0, "cheap_lean": 0.0},
        **{"limits": (floor, np.inf), "share": 1.0, "row_noise": 1.0},
    }


def _values(*parts: Any) -> dict[str, Any]:
    return {name: getattr(part, name) for part in parts for name in _KEYS[type(part)].split()}


def _built(part: type, arrays: Mapping[str, Any], **nested: object) -> Any:
    return part(**{name: arrays[name] for name in _KEYS[part].split()}, **nested)


def _prefixed(prefix: str, arrays: Mapping[str, Any]) -> dict[str, Any]:
    return {prefix + key: item for key, item in arrays.items()}
