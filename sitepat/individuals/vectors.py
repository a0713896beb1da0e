"""SIMD instructions on eight 64-bit numbers, for code that numba compiles. LLVM adapts them to each CPU.

The loops over columns are too short for the compiler to vectorize well: its run-time checks would take longer
than the additions. The argument `at` is an index into the flattened array, so the array must be contiguous.
"""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

LANES = 8
_CACHE_LINE = 64  # bytes


def aligned_zeros(shape: tuple[int, ...], dtype: type = np.float64) -> np.ndarray:
    """Return an array of 64-bit zeros that starts on a cache line, so that no vector spans two lines."""
    size = math.prod(shape)
    room: np.ndarray = np.zeros(size + LANES, dtype)
    start = -room.ctypes.data % _CACHE_LINE // room.itemsize
    return room[start : start + size].reshape(shape)


class _Lanes(types.Type):
    """The numba type of a vector of LANES numbers."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), LANES))


def _pointer(context: Any, builder: Any, array_type: Any, array: Any, at: Any) -> Any:
    view = context.make_array(array_type)(context, builder, array)
    if numba.config.BOUNDSCHECK:
        for edge in (at, builder.add(at, at.type(LANES - 1))):
            cgutils.do_boundscheck(context, builder, edge, view.nitems)
    vector = context.get_value_type(_Lanes(array_type.dtype))
    return builder.bitcast(builder.gep(view.data, [at]), vector.as_pointer())


@intrinsic
def load_lanes(_: Any, array: Any, at: Any) -> Any:
    """Return `array.flat[at : at + LANES]` as a vector."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, array, arguments[0], arguments[1]), align=8)

    return _Lanes(array.dtype)(array, types.int64), generate


@intrinsic
def store_lanes(_: Any, array: Any, at: Any, vector: Any) -> Any:
    """Write a vector to `array.flat[at : at + LANES]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, array, arguments[0], arguments[1]), align=8)
        return context.get_dummy_value()

    return types.none(array, types.int64, vector), generate


@intrinsic
def add_lanes(_: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if isinstance(first.dtype, types.Float):
            return builder.fadd(*arguments)
        return builder.add(*arguments)

    return first(first, second), generate
