"""Vector operations for the loops that numba leaves scalar.

A quad is four floats in one register. LLVM's own vector loops take up to 32 elements a turn and leave
the rest to scalar code, which is most of a column of the flow matrix. Quads compile on any processor.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Quad(types.Type):
    def __init__(self) -> None:
        super().__init__("quad")


register_model(_Quad)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
_QUAD = _Quad()
_CONTIGUOUS = types.float64[::1]


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """array[start : start + 4], of a contiguous array."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, *arguments), align=8)

    return _QUAD(_CONTIGUOUS, types.intp), generate


@intrinsic
def store(_: Any, array: Any, start: Any, quad: Any) -> Any:
    """array[start : start + 4] = quad."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, *arguments[:2]), align=8)

    return types.none(_CONTIGUOUS, types.intp, _QUAD), generate


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """Four copies of a float."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        quad = _VECTOR(None)
        for lane in range(LANES):
            quad = builder.insert_element(quad, arguments[0], cgutils.int32_t(lane))
        return quad

    return _QUAD(types.float64), generate


@intrinsic
def multiply_add(_: Any, left: Any, right: Any, addend: Any) -> Any:
    """left * right + addend, lane by lane."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        product = builder.fmul(*arguments[:2], flags=["contract"])
        return builder.fadd(product, arguments[2], flags=["contract"])

    return _QUAD(_QUAD, _QUAD, _QUAD), generate


@intrinsic
def total(_: Any, quad: Any) -> Any:
    """The sum of the four lanes."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        a, b, c, d = (builder.extract_element(arguments[0], cgutils.int32_t(lane)) for lane in range(LANES))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return types.float64(_QUAD), generate


@intrinsic
def larger(_: Any, left: Any, right: Any) -> Any:
    """`max` of two floats that are not NaN, in the form that lets a running maximum be vectorised."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        first = builder.fcmp_ordered(">", *arguments, flags=["fast"])
        return builder.select(first, *arguments, flags=["fast"])

    return types.float64(types.float64, types.float64), generate


def _address(context: Any, builder: Any, array: Any, start: Any) -> Any:
    fields = context.make_array(_CONTIGUOUS)(context, builder, array)
    if context.enable_boundscheck:
        for lane in (0, LANES - 1):
            cgutils.do_boundscheck(context, builder, builder.add(start, start.type(lane)), fields.nitems)
    return builder.bitcast(builder.gep(fields.data, [start]), _VECTOR.as_pointer())
