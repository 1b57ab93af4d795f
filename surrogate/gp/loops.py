"""The arithmetic of `Predictor`, as loops that compile to vector instructions."""

from math import factorial

import numpy as np

from hifi.numerics.jit import kernel
from surrogate.gp.kernel import Array
from surrogate.gp.scaling import TINY
from surrogate.gp.transforms import LARGEST_EXPONENT

SQUARED_EXPONENTIAL, MATERN52, MATERN32 = range(3)
IDENTITY, POWER, ASINH, LOGIT = range(4)
UNROLLED = 6
"""So many axes are summed in registers, in one pass over the rows. Fewer are padded with zeros."""

_SIZES, _CONSTANTS, _LINE, _MAPS = 4, 9, 9, 3
"""The layout of a packed member."""
_TWICE_NU = (np.inf, 5.0, 3.0)
_TAYLOR = tuple(1 / factorial(order) for order in range(13))
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 2.0**52 + 2.0**51 + 1023
"""Adding this rounds a float to a whole number k, and leaves the exponent of 2^k in its lowest bits."""

_inlined = kernel(fastmath={"contract"}, forceinline=True)
"""Without flags of its own, `decay` would take over its caller's leave to reorder sums."""


@_inlined
def _series(x: float) -> float:
    """exp(x) - 1 for |x| < 0.35. Estrin's scheme keeps the chains of dependent operations short."""
    c, square = _TAYLOR, x * x
    fourth = square * square
    low = (c[1] + c[2] * x) + (c[3] + c[4] * x) * square
    middle = (c[5] + c[6] * x) + (c[7] + c[8] * x) * square
    high = (c[9] + c[10] * x) + (c[11] + c[12] * x) * square
    return x * (low + (middle + high * fourth) * fourth)


@_inlined
def decay(x: float) -> float:
    """exp(-x) for x > -700, to 2 units in the last place (Cody and Waite 1980), in vector code."""
    x = -700.0 if x > 700.0 else -x
    shifted = x * 1.4426950408889634 + _ROUNDER
    k, power = shifted - _ROUNDER, np.int64(np.float64(shifted).view(np.int64) << 52).view(np.float64)
    return power + power * _series(x - k * _LN2_HIGH - k * _LN2_LOW)


@kernel(fastmath={"contract"})
def means(x: Array, packed: Array, result: Array) -> None:
    """Fill `result`, which holds zeros, with the prediction at each row of `x`.

    `packed` holds the two limits, and then each member as `compiled.pack` describes it.
    """
    floor, ceiling, start = packed[0], packed[1], 2
    while start < len(packed):
        end = start + int(packed[start])
        _add_member(x, packed[start:end], result)
        start = end
    for point in range(len(x)):
        y = result[point]
        result[point] = floor if y < floor else ceiling if y > ceiling else y


@kernel(fastmath={"contract", "reassoc"})
def _add_member(x: Array, packed: Array, result: Array) -> None:
    constants, inputs, maps, rows = _unpacked(packed)
    work, lines = np.zeros((maps.shape[1] + len(rows), len(x))), np.zeros((2, rows.shape[1]))
    features, positions, latent = work[: maps.shape[1]], work[maps.shape[1] : -1], work[-1]
    rest, s = lines[0], lines[1]
    _find_features(x, inputs, features)
    _find_positions(features, maps, positions)
    _add_trend(features, maps, latent)
    family = int(constants[0])
    twice_nu = _TWICE_NU[family]
    for point in range(len(x)):
        _beyond_unrolled(positions, point, rows, rest)
        total = 0.0
        if family == SQUARED_EXPONENTIAL:
            for row in range(len(rest)):
                total += rows[-1, row] * decay(0.5 * (rest[row] + _unrolled(positions, point, rows, row)))
        else:
            for row in range(len(rest)):
                s[row] = np.sqrt(twice_nu * (rest[row] + _unrolled(positions, point, rows, row)))
            for row in range(len(rest)):
                total += rows[-1, row] * _matern(family, s[row])
        latent[point] += total
    for point in range(len(x)):
        result[point] += _weighted_output(latent[point] + constants[1], constants)


@kernel(fastmath={"contract"})
def correlations(features: Array, packed: Array) -> Array:
    """rho between each point, a column of `features`, and each training row."""
    constants, _, maps, rows = _unpacked(packed)
    positions, family = np.zeros((len(rows) - 1, features.shape[1])), int(constants[0])
    _find_positions(features, maps, positions)
    rho = np.zeros((features.shape[1], rows.shape[1]))
    for point in range(len(rho)):
        line = rho[point]
        _beyond_unrolled(positions, point, rows, line)
        for row in range(len(line)):
            line[row] += _unrolled(positions, point, rows, row)
        if family == SQUARED_EXPONENTIAL:
            for row in range(len(line)):
                line[row] = decay(0.5 * line[row])
        else:
            for row in range(len(line)):
                line[row] = _matern(family, np.sqrt(_TWICE_NU[family] * line[row]))
    return rho


@_inlined
def _unpacked(packed: Array) -> tuple[Array, Array, Array, Array]:
    inputs, features, axes = int(packed[1]), int(packed[2]), int(packed[3])
    first = _SIZES + _CONSTANTS
    second = first + _LINE * inputs
    third = second + _MAPS * features**2
    maps, rows = packed[second:third].reshape(_MAPS, features, features), packed[third:].reshape(axes + 1, -1)
    return packed[_SIZES:first], packed[first:second].reshape(inputs, _LINE), maps, rows


@kernel(fastmath={"contract"})
def _find_features(x: Array, inputs: Array, features: Array) -> None:
    """`Scaling.unit`, then `Kernel.features`, with a line for each feature."""
    first = 0
    for i in range(len(inputs)):
        column, logged, shift = int(inputs[i, 0]), inputs[i, 1], inputs[i, 2]
        offset, factor, reach = inputs[i, 3], inputs[i, 4], inputs[i, 5]
        bend, whole, levels, line = inputs[i, 6], inputs[i, 7], int(inputs[i, 8]), features[first]
        for point in range(len(x)):
            value = x[point, column] + shift
            unit = ((np.log(TINY if value < TINY else value) if logged else value) - offset) * factor
            line[point] = reach if unit > reach else -reach if unit < -reach else unit
        for level in range(levels - 1, -1, -1):
            for point in range(len(x)):
                features[first + level, point] = np.sqrt(0.5) * (line[point] == level)
        for point in range(0 if levels else len(x)):
            line[point] = _expm1(bend * line[point]) / whole - 0.5
        first += max(levels, 1)


@kernel(fastmath={"contract"})
def _find_positions(features: Array, maps: Array, positions: Array) -> None:
    for axis in range(len(features)):
        for i in range(axis, len(features)):
            gain = maps[0, i, axis]
            for point in range(features.shape[1]):
                positions[axis, point] += gain * features[i, point]


@kernel(fastmath={"contract"})
def _add_trend(features: Array, maps: Array, trend: Array) -> None:
    for i in range(len(features)):
        for j in range(len(features)):
            slope, curvature = maps[2, i, j], maps[1, i, j]
            for point in range(len(trend)):
                trend[point] += features[i, point] * (slope + curvature * features[j, point])


@_inlined
def _unrolled(positions: Array, point: int, rows: Array, row: int) -> float:
    """r^2 along the first axes."""
    total = 0.0
    for axis in range(UNROLLED):
        total += (positions[axis, point] - rows[axis, row]) ** 2
    return total


@_inlined
def _beyond_unrolled(positions: Array, point: int, rows: Array, rest: Array) -> None:
    """r^2 along any further axes."""
    for axis in range(UNROLLED, len(positions)):
        here = positions[axis, point]
        for row in range(len(rest)):
            rest[row] = (here - rows[axis, row]) ** 2 + (rest[row] if axis > UNROLLED else 0.0)


@_inlined
def _matern(family: int, s: float) -> float:
    """rho at s = sqrt(2 nu) r. The root is taken in a loop of its own, which is faster."""
    return (1 + s + (1 / 3 if family == MATERN52 else 0.0) * s * s) * decay(s)


@_inlined
def _expm1(x: float) -> float:
    return _series(x) if abs(x) < 0.3 else decay(-x) - 1


@_inlined
def _weighted_output(latent: float, constants: Array) -> float:
    """`Transform.inverse`, times the member's share."""
    kind, power, origin, scale, share = constants[2], constants[3], constants[4], constants[5], constants[6]
    v = constants[7] + constants[8] * latent
    if kind == POWER and power > 0.5:
        v = np.copysign(abs(1 + power * v) ** (1 / power), 1 + power * v)
    elif kind != IDENTITY and not np.isnan(v):
        if kind == POWER and power:
            v = np.log1p(max(power * v, 1e-15 - 1)) / power
        v = min(max(v, -LARGEST_EXPONENT), LARGEST_EXPONENT)
        v = np.sinh(v) if kind == ASINH else 1 / (1 + np.exp(-v)) if kind == LOGIT else np.exp(v)
    return share * (origin + scale * v)
