"""`Predictor.mean` as plain arithmetic. Each function follows the method that it names."""

import math
from collections.abc import Sequence

import numpy as np

from surrogate.export.terms import RadialSum, Term, call, clip, combination, horner, step, total
from surrogate.gp.axes import Axes
from surrogate.gp.kernel import Family, Kernel
from surrogate.gp.posterior import Posterior
from surrogate.gp.predictor import Predictor
from surrogate.gp.scaling import TINY, Scaling
from surrogate.gp.transforms import LARGEST_EXPONENT, Transform

_FAMILIES: dict[Family, tuple[float, bool, tuple[float, ...]]] = {
    "squared_exponential": (0.5, False, (1.0,)),
    "matern52": (5.0, True, (1.0, 1.0, 1 / 3)),
    "matern32": (3.0, True, (1.0, 1.0)),
}
"""`correlation` as a `RadialSum`: the factor on r^2, whether s is its root, and the polynomial."""

_SLIGHT = 1e-4
"""A spreadsheet has no expm1 or log1p, so a series stands in where a bend or a power is less than this."""
_EXPM1_OVER_X, _LOG1P_OVER_X = (1, 1 / 2, 1 / 6, 1 / 24), (1, -1 / 2, 1 / 3, -1 / 4, 1 / 5)


def prediction(predictor: Predictor, label: str, x: Sequence[Term], names: Sequence[str]) -> Term:
    """`x` holds the varied inputs, and `names` their names."""
    used = [f"{label}: {names[axis]}" for axis in predictor.axes.used]
    unit = [
        _unit(predictor.scaling, i, x[i], name) for i, name in zip(predictor.axes.used, used, strict=True)
    ]
    sides = _sides(predictor.axes, unit, label)
    points = list(zip([*used, *sides], [*unit, *sides.values()], strict=True))
    parts = []
    for number, member in enumerate(predictor.members, 1):
        own = label if len(predictor.members) == 1 else f"{label}, form {number}"
        features = _features(
            member.posterior.kernel, [(own + name.removeprefix(label), u) for name, u in points]
        )
        parts.append(step(own, _inverse(member.transform, _mean(member.posterior, features, own), own)))
    output = combination(f"{label}: average", predictor.shares, parts)
    if cheap := predictor.cheap:
        rough = prediction(cheap.process, f"{label}, cheap model", x, names)
        output += cheap.gain * call("asinh", rough / cheap.width)
        output = _inverse(Transform("asinh", cheap.width), output, label)
    for operation, limit in zip(("max", "min"), predictor.limits, strict=True):
        if math.isfinite(limit):
            output = call(operation, output, limit)
    return step(label, output)


def _unit(scaling: Scaling, axis: int, x: Term, label: str) -> Term:
    """`Scaling.unit`."""
    t = call("log", call("max", x + scaling.shift[axis], TINY)) if scaling.log[axis] else x
    unit = (t - scaling.offset[axis]) * scaling.factor[axis]
    return step(f"{label}, scaled", clip(unit, scaling.reach[axis]))


def _bent(unit: Term, bend: float, label: str) -> Term:
    """`kernel.bend`."""
    if abs(bend) >= _SLIGHT:
        return step(label, (call("exp", bend * unit) - 1) * (1 / math.expm1(bend)) - 0.5)
    if bend:
        unit = unit * horner(_EXPM1_OVER_X, step(label, bend * unit)) * (bend / math.expm1(bend))
    return step(label, unit - 0.5)


def _sides(axes: Axes, unit: Sequence[Term], label: str) -> dict[str, Term]:
    """`Axes.points`."""
    sides = {}
    for number, (boundary, bends) in enumerate(zip(axes.boundaries, axes.boundary_bends, strict=True), 1):
        name = f"{label}: jump {number}"
        features = [_bent(u, bend, f"{name}, feature") for u, bend in zip(unit, bends, strict=True)]
        clearance = combination(name, boundary, [1.0, *features, *(f * f for f in features)])
        sides[name] = step(f"{name}, side", call("if", call(">", clearance, 0), 1, 0))
    return sides


def _features(kernel: Kernel, points: Sequence[tuple[str, Term]]) -> list[Term]:
    """`Kernel.features`. A level is found by its distance, which keeps an undefined code undefined."""
    features = []
    for (label, unit), levels, bend in zip(points, kernel.levels, kernel.bends, strict=True):
        for level in range(levels):
            is_it = call("max", 1 - call("abs", unit - level), 0)
            features.append(step(f"{label}, level {level}", math.sqrt(0.5) * is_it))
        if not levels:
            features.append(_bent(unit, bend, f"{label}, feature"))
    return features


def _mean(posterior: Posterior, features: Sequence[Term], label: str) -> Term:
    """`Posterior.mean`. Summed over the runs, the kernel's polynomial is a quadratic in the features."""
    kernel, runs = posterior.kernel, posterior.features
    if not posterior.weights.any():
        return 0.0
    factor, rooted, polynomial = _FAMILIES[kernel.family]
    stretch = np.linalg.qr(kernel.stretched(np.eye(len(features))).T).R * math.sqrt(factor)
    position = tuple(combination(f"{label}: axis {i}", row, features) for i, row in enumerate(stretch, 1))
    near = RadialSum(
        f"{label}: sum over runs", position, runs @ stretch.T, posterior.weights, rooted, polynomial
    )

    weights = posterior.weights.astype(np.longdouble)  # with little noise they are large, and cancel
    products = kernel.curvature * (runs.T * weights) @ runs
    gains = np.c_[kernel.trend * (weights @ runs), np.tril(products) + np.tril(products, -1)].astype(float)
    slopes = [combination(f"{label}: slope of the trend", row, [1.0, *features]) for row in gains]
    trend = [slope * feature for slope, feature in zip(slopes, features, strict=True) if slope != 0]
    return total(f"{label}: latent value", [near, float((1 + kernel.trend) * weights.sum()), *trend])


def _inverse(transform: Transform, latent: Term, label: str) -> Term:
    """`Transform.inverse`."""
    label, power = f"{label}: shaped", transform.power
    g = step(label, transform.centre + transform.spread * latent)
    if transform.kind == "power" and power > 0.5:
        base = step(label, 1 + power * g)
        g = call("if", call(">", base, 0), 1, -1) * call("**", call("abs", base), 1 / power)
    elif transform.kind != "identity":
        if transform.kind == "power" and abs(power) >= _SLIGHT:
            g = call("log", call("max", 1 + power * g, 1 + (1e-15 - 1))) / power
        elif transform.kind == "power" and power:
            g = g * horner(_LOG1P_OVER_X, step(label, power * g))
        g = clip(g, LARGEST_EXPONENT)
        g = {"power": call("exp", g), "asinh": call("sinh", g), "logit": 1 / (1 + call("exp", -1 * g))}[
            transform.kind
        ]
    return transform.origin + transform.scale * g
