"""Reading single fields of a VCF line. A function that can fail has a result that declines the record."""

import math

import numpy as np

from sitepat.compiling import inlined, unsigned
from sitepat.sources.bases import CASED_CODE, NO_BASE
from sitepat.sources.vcf.scanner.rules import MOST_ALLELES, Scratch
from sitepat.sources.vcf.scanner.simd import find, literal, matches, starts_with

TAB, NEWLINE, RETURN, DOT, COMMA, COLON, SEMICOLON, BAR, SLASH, ZERO, MINUS = b"\t\n\r.,:;|/0-"
HASH = ord("#")  # A line that starts or ends with this or a lower byte is declined.
POS, REF, ALT, QUAL, FILTER, INFO, FORMAT, SAMPLES = 1, 3, 4, 5, 6, 7, 8, 9

_END = literal(b"END=")


@inlined
def line_stops(text: np.ndarray, at: int) -> int:
    """Return a mask of the newlines and NULs in the next 64 bytes. htslib ends a line at either."""
    return matches(text, at, NEWLINE) | matches(text, at, 0)


@inlined
def read_digits(text: np.ndarray, at: int, most: int) -> tuple[int, int]:
    """Return the value of up to `most` decimal digits, and the offset after them."""
    value = 0
    stop = at + most
    while at < stop and ZERO <= text[unsigned(at)] <= ZERO + 9:
        value = 10 * value + text[unsigned(at)] - ZERO
        at += 1
    return value, at


@inlined
def ends_value(text: np.ndarray, at: int) -> bool:
    """Return whether the byte at `at` ends a value of a sample's column."""
    byte = text[at]
    return byte in (COLON, TAB, NEWLINE) or (byte == RETURN and text[at + 1] == NEWLINE)


@inlined
def value_stop(text: np.ndarray, at: int) -> int:
    while not ends_value(text, at):
        at += 1
    return at


@inlined
def read_number(text: np.ndarray, at: int) -> float:
    """Return a plain decimal number, NaN for a dot, or -1 to decline."""
    whole, stop = read_digits(text, at, 7)
    if stop == at:
        is_dot = text[at] == DOT and ends_value(text, at + 1)
        return math.nan if is_dot else -1.0
    value = float(whole)
    if text[stop] == DOT:
        fraction, after = read_digits(text, stop + 1, 7)
        scale = 10 ** (after - stop - 1)
        value = float(np.float32((whole * scale + fraction) / scale))
        stop = after
    return value if ends_value(text, stop) else -1.0


@inlined
def count_zeros(text: np.ndarray, at: int) -> int:
    """Return the length of a list of zeros such as 0,0,0, or 0 for any other value."""
    n = 0
    while True:
        at += text[at] == MINUS  # GL may be written as -0 or 0.00.
        if text[at] != ZERO:
            return 0
        at += 1
        if text[at] == DOT:
            at += 1
            while text[at] == ZERO:
                at += 1
        n += 1
        if text[at] != COMMA:
            return n if ends_value(text, at) else 0
        at += 1


@inlined
def find_alleles(text: np.ndarray, scratch: Scratch) -> int:
    """Fill in where each allele starts and stops. Return the number of alleles, or 0 to decline."""
    at = scratch.field_start[ALT]
    stop = scratch.field_start[QUAL] - 1
    scratch.allele_start[0] = scratch.field_start[REF]
    scratch.allele_stop[0] = at - 1
    if text[at] == DOT and stop == at + 1:
        return 1
    n = 1
    while at <= stop:
        if n == MOST_ALLELES:
            return 0
        scratch.allele_start[n] = at
        scratch.allele_stop[n] = find(text, at, stop, COMMA)
        at = scratch.allele_stop[n] + 1
        n += 1
    return n


@inlined
def _find_tag(text: np.ndarray, at: int, stop: int, tag: np.ndarray) -> int:
    """Return the offset of the value of an INFO tag, or -1 if the tag is absent."""
    while at + len(tag) <= stop:
        if starts_with(text, at, tag):
            return at + len(tag)
        at = find(text, at, stop, SEMICOLON) + 1
    return -1


@inlined
def read_end(text: np.ndarray, info: int, stop: int, position: int) -> int:
    """Return INFO/END, 0 if there is none, or -1 to decline."""
    at = _find_tag(text, info, stop, _END)
    if at < 0:
        return 0
    end, after = read_digits(text, at, 12)
    if end >= position and (after == stop or text[after] == SEMICOLON):
        return end
    return -1


@inlined
def read_ancestral(text: np.ndarray, info: int, stop: int, tag: np.ndarray) -> int:
    """Return the code of the base in a tag such as AA=C, or AA=c||| as 1000 Genomes writes it."""
    if len(tag) == 0:
        return NO_BASE
    at = _find_tag(text, info, stop, tag)
    if at < 0 or text[at + 1] not in (TAB, SEMICOLON, BAR):
        return NO_BASE
    return CASED_CODE[text[at]]
