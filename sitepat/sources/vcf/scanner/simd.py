"""Vector comparisons of 64 values at a time, for compiled code. LLVM picks the instructions for each CPU."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from sitepat.compiling import inlined

WIDTH = 64
_I32 = ir.IntType(32)
_I64 = ir.IntType(64)
_VECTOR = ir.VectorType(ir.IntType(8), WIDTH)


def _load(context: Any, builder: Any, array_type: Any, array: Any, at: Any, type_: Any = _VECTOR) -> Any:
    """Emit the instruction that loads a value from array[at:], aligned or not."""
    view = context.make_array(array_type)(context, builder, array)
    if numba.config.BOUNDSCHECK:
        n_bytes = max(context.get_abi_sizeof(type_), WIDTH)
        n_items = n_bytes // (array_type.dtype.bitwidth // 8)
        for edge in (at, builder.add(at, _I64(n_items - 1))):
            cgutils.do_boundscheck(context, builder, edge, view.nitems)
    return builder.load(builder.bitcast(builder.gep(view.data, [at]), type_.as_pointer()), align=1)


def _repeat(builder: Any, vector_type: Any, value: Any) -> Any:
    """Emit the instructions that fill a vector with one value."""
    first = builder.insert_element(vector_type(None), value, _I32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_I32, WIDTH)(None))


@intrinsic
def matches(_: Any, text: Any, at: Any, byte: Any) -> Any:
    """Return a mask whose bit i says whether text[at + i] == byte."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        loaded = _load(context, builder, signature.args[0], *arguments[:2])
        repeated = _repeat(builder, _VECTOR, arguments[2])
        return builder.bitcast(builder.icmp_unsigned("==", loaded, repeated), _I64)

    return types.int64(text, types.int64, types.uint8), generate


@intrinsic
def differences(_: Any, text: Any, first: Any, second: Any) -> Any:
    """Return a mask whose bit i says whether text[first + i] != text[second + i]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        one, other = (_load(context, builder, signature.args[0], arguments[0], at) for at in arguments[1:])
        return builder.bitcast(builder.icmp_unsigned("!=", one, other), _I64)

    return types.int64(text, types.int64, types.int64), generate


@intrinsic
def reference_pairs(_: Any, data: Any, at: Any) -> Any:
    """Return a mask whose bit i says whether the i-th pair of bytes from data[at] on is BCF's 0/0 or 0|0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        short = ir.IntType(16)
        pairs = ir.VectorType(short, WIDTH)
        loaded = _load(context, builder, signature.args[0], arguments[0], arguments[1], pairs)
        phased = builder.or_(
            loaded, _repeat(builder, pairs, short(0x0101))
        )  # An allele's lowest bit is its phase.
        return builder.bitcast(
            builder.icmp_unsigned("==", phased, _repeat(builder, pairs, short(0x0303))), _I64
        )

    return types.int64(data, types.int64), generate


@intrinsic
def equal_words(_: Any, array: Any, at: Any, word: Any) -> Any:
    """Return a mask whose bit i says whether the i-th four-byte word from array[at] on equals `word`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = ir.VectorType(_I32, WIDTH)
        loaded = _load(context, builder, signature.args[0], arguments[0], arguments[1], words)
        return builder.bitcast(
            builder.icmp_unsigned("==", loaded, _repeat(builder, words, arguments[2])), _I64
        )

    return types.int64(array, types.int64, types.uint32), generate


@intrinsic
def four_bytes(_: Any, text: Any, at: Any) -> Any:
    """Return text[at : at + 4] as an int32, in the machine's byte order."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _load(context, builder, signature.args[0], arguments[0], arguments[1], _I32)

    return types.int32(text, types.int64), generate


@intrinsic
def float_at(_: Any, text: Any, at: Any) -> Any:
    """Return text[at : at + 4] as a float32, in the machine's byte order."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _load(context, builder, signature.args[0], arguments[0], arguments[1], ir.FloatType())

    return types.float32(text, types.int64), generate


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """Return the index of the lowest set bit, or 64 if there is none."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], ir.IntType(1)(0))


@intrinsic
def bit_count(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@inlined
def before_lowest(bits: int) -> int:
    """Return a mask of the bits below the lowest set bit, or of all bits if none is set."""
    return ~bits & (bits - 1)


@inlined
def find(text: Any, at: int, stop: int, byte: int) -> int:
    """Return the index of the first `byte` in text[at:stop], or `stop` if there is none."""
    while at < stop:
        found = matches(text, at, byte)
        if found:
            return min(at + lowest_bit(found), stop)
        at += WIDTH
    return stop


@inlined
def bytes_equal(text: Any, first: int, second: int, length: int) -> bool:
    """Return whether the `length` bytes from `first` on equal those from `second` on."""
    while length > WIDTH:
        if differences(text, first, second):
            return False
        first += WIDTH
        second += WIDTH
        length -= WIDTH
    return lowest_bit(differences(text, first, second)) >= length


@inlined
def starts_with(text: Any, at: int, expected: Any) -> bool:
    """Return whether text[at:] starts with the bytes `expected`."""
    i = 0
    while i < len(expected) and text[at + i] == expected[i]:
        i += 1
    return i == len(expected)


@inlined
def equals_literal(text: Any, at: int, stop: int, expected: Any) -> bool:
    return stop - at == len(expected) and starts_with(text, at, expected)


def literal(text: bytes) -> np.ndarray:
    """Return bytes as an array, which compiled code can use as a constant."""
    return np.frombuffer(text, np.uint8)
