"""Reading single fields of a VCF line. Every function has a result that means "decline"."""

import math

import numpy as np

from sitepat.compiling import inlined, unsigned
from sitepat.sources.bases import CASED_CODE, NO_BASE
from sitepat.sources.vcf.scanner.rules import MOST_ALLELES, Scratch
from sitepat.sources.vcf.scanner.simd import find, has_word, matches, word_of

TAB, NEWLINE, RETURN, DOT, COMMA, COLON, SEMICOLON, BAR, SLASH, ZERO, MINUS = b"\t\n\r.,:;|/0-"
HASH = ord("#")  # it, white space and control characters are odd at either end of a line
POS, REF, ALT, QUAL, FILTER, INFO, FORMAT, SAMPLES = 1, 3, 4, 5, 6, 7, 8, 9

_END = word_of(b"END=")


@inlined
def line_stops(text: np.ndarray, at: int) -> int:
    """A bit for each newline in the next 64 bytes, and for each NUL, at which htslib ends a line too."""
    return matches(text, at, NEWLINE) | matches(text, at, 0)


@inlined
def read_digits(text: np.ndarray, at: int, most: int) -> tuple[int, int]:
    """The value of at most `most` digits, and the place after them."""
    value = 0
    stop = at + most
    while at < stop and ZERO <= text[unsigned(at)] <= ZERO + 9:
        value = 10 * value + text[unsigned(at)] - ZERO
        at += 1
    return value, at


@inlined
def ends_value(text: np.ndarray, at: int) -> bool:
    byte = text[at]
    return byte in (COLON, TAB, NEWLINE) or (byte == RETURN and text[at + 1] == NEWLINE)


@inlined
def value_stop(text: np.ndarray, at: int) -> int:
    while not ends_value(text, at):
        at += 1
    return at


@inlined
def read_number(text: np.ndarray, at: int) -> float:
    """A plain decimal number; NaN for a dot; -1 to decline."""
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
    """The length of a list such as 0,0,0; and 0 for any other value."""
    n = 0
    while True:
        at += text[at] == MINUS  # GL is written as -0 or 0.00 too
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
    """Fill in where each allele starts and stops. Returns their number; 0 to decline."""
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
    """Where the value of an INFO tag starts; -1 without one."""
    while at + len(tag) <= stop:
        if has_word(text, at, tag):
            return at + len(tag)
        at = find(text, at, stop, SEMICOLON) + 1
    return -1


@inlined
def read_end(text: np.ndarray, info: int, stop: int, position: int) -> int:
    """INFO's END; 0 without one; -1 to decline."""
    at = _find_tag(text, info, stop, _END)
    if at < 0:
        return 0
    end, after = read_digits(text, at, 12)
    if end >= position and (after == stop or text[after] == SEMICOLON):
        return end
    return -1


@inlined
def read_ancestral(text: np.ndarray, info: int, stop: int, tag: np.ndarray) -> int:
    """The base of a tag such as AA=C, or AA=c||| as 1000 Genomes writes it."""
    if len(tag) == 0:
        return NO_BASE
    at = _find_tag(text, info, stop, tag)
    if at < 0 or text[at + 1] not in (TAB, SEMICOLON, BAR):
        return NO_BASE
    return CASED_CODE[text[at]]
