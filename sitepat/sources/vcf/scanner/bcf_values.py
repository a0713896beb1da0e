"""Reading BCF's typed values (VCF specification, section 6.3). The CPU must be little-endian, as BCF is."""

import math

import numpy as np

from sitepat.compiling import inlined
from sitepat.sources.vcf.scanner.simd import float_at, four_bytes

INT8, INT16, INT32, FLOAT, CHARACTER = 1, 2, 3, 5, 7
MISSING = -(1 << 31)  # what read_integer gives, for each width
END_OF_VECTOR = MISSING + 1

_FLOAT_END_OF_VECTOR = 0x7F800002
WIDTH_OF = np.array([0, 1, 2, 4, 0, 4, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0])  # bytes, by type
_LONG_VECTOR = 15


@inlined
def is_integer(type_: int) -> bool:
    return INT8 <= type_ <= INT32


@inlined
def read_integer(data: np.ndarray, at: int, type_: int) -> int:
    """Return an integer of any width. BCF's two special values become MISSING and END_OF_VECTOR."""
    if type_ == INT32:
        return four_bytes(data, at)
    if type_ == INT8:
        value = int(np.int8(data[at]))
        lowest = -(1 << 7)
    else:
        value = int(np.int16(four_bytes(data, at)))
        lowest = -(1 << 15)
    if value <= lowest + 1:
        return value - lowest + MISSING
    return value


@inlined
def read_number(data: np.ndarray, at: int, type_: int) -> float:
    """Return an integer or a float as a float, or NaN if it is missing."""
    if type_ == FLOAT:
        return float(float_at(data, at))
    value = read_integer(data, at, type_)
    if value <= END_OF_VECTOR:
        return math.nan
    return float(value)


@inlined
def read_vector(data: np.ndarray, at: int, stop: int, copies: int) -> tuple[int, int, int, int]:
    """Return a vector's type, its length, its start, and the offset after `copies` such vectors.

    If the data are corrupt, that offset is past `stop`, and the other results must not be used.
    """
    if at >= stop:
        return 0, 0, stop, stop + 1
    type_ = data[at] & 15
    length = (data[at] >> 4) & 15
    start = at + 1
    if length == _LONG_VECTOR:
        length_type = data[start] & 15
        if not is_integer(length_type):
            return 0, 0, stop, stop + 1
        length = read_integer(data, start + 1, length_type)
        start += 1 + WIDTH_OF[length_type]
    if length < 0 or (length > 0 and WIDTH_OF[type_] == 0):
        return 0, 0, stop, stop + 1
    return type_, length, start, start + copies * length * WIDTH_OF[type_]


@inlined
def read_key(data: np.ndarray, at: int, stop: int, n_keys: int) -> tuple[int, int]:
    """Return a key's number in the header, and the next offset, which is past `stop` if it is corrupt."""
    if at >= stop or data[at] >> 4 != 1 or not is_integer(data[at] & 15):
        return 0, stop + 1
    key = read_integer(data, at + 1, data[at] & 15)
    if not 0 <= key < n_keys:
        return 0, stop + 1
    return key, at + 1 + WIDTH_OF[data[at] & 15]


@inlined
def string_stop(data: np.ndarray, at: int, stop: int) -> int:
    """Return the end of a string, without the NUL bytes that pad it."""
    while at < stop and data[at] != 0:
        at += 1
    return at


@inlined
def is_end_of_vector(data: np.ndarray, at: int, type_: int) -> bool:
    if type_ == FLOAT:
        return four_bytes(data, at) == _FLOAT_END_OF_VECTOR
    return read_integer(data, at, type_) == END_OF_VECTOR


@inlined
def count_zeros(data: np.ndarray, at: int, type_: int, length: int) -> int:
    """Return the length of a vector that holds only zeros, or 0 for any other vector."""
    for i in range(length):
        place = at + i * WIDTH_OF[type_]
        if is_end_of_vector(data, place, type_):
            return i
        if read_number(data, place, type_) != 0:
            return 0
    return length
