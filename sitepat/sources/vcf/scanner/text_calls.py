"""Reading FORMAT and the samples' calls of a VCF line."""

import math
from typing import NamedTuple

import numpy as np

from sitepat.compiling import inlined, unsigned
from sitepat.sources.records import DECLINED, USED
from sitepat.sources.vcf.rows import MISSING_ALLELE, Layout, Rows
from sitepat.sources.vcf.scanner.probabilities import judge_text_probability
from sitepat.sources.vcf.scanner.rules import (
    MOST_PLOIDY,
    Scratch,
    add_call,
    count_all_as_reference,
    judge_call,
    note_calls_to_read,
    passes,
    take_back_reference_call,
)
from sitepat.sources.vcf.scanner.simd import (
    WIDTH,
    before_lowest,
    bit_count,
    equal_words,
    equals_literal,
    find,
    literal,
    lowest_bit,
    matches,
)
from sitepat.sources.vcf.scanner.text_fields import (
    BAR,
    COLON,
    DOT,
    NEWLINE,
    SLASH,
    TAB,
    ZERO,
    count_zeros,
    ends_value,
    line_stops,
    read_digits,
    read_number,
    value_stop,
)

_MOST_KEYS = 100
_EVERY_FOURTH = -0x7777777777777778  # a bit for each tab of "0|0\t0|1\t..."
_PHASED_REFERENCE, _UNPHASED_REFERENCE = np.frombuffer(b"0|0\t0/0\t", np.int32).tolist()
_IS_LETTER = np.array([chr(byte).isalpha() and byte < 128 for byte in range(256)])
_IN_KEY = _IS_LETTER | np.isin(np.arange(256), list(b"0123456789_"))
_GT, _DP, _MIN_DP, _GQ, _RGQ, _GQX, _GP, _FT, _PL, _GL, _LPL, _AD, _LAD, _LEN = map(
    literal, b"GT DP MIN_DP GQ RGQ GQX GP FT PL GL LPL AD LAD LEN".split()
)


class Keys(NamedTuple):
    """The index in FORMAT of each key that matters, or 0 if it is absent."""

    n: int  # the number of keys; 0 to decline the record
    last_needed: int  # the last key that must be read in a call that has a depth
    dp: int
    min_dp: int
    gq: int
    other_gq: int  # RGQ or GQX, which stand in for GQ
    ft: int
    pl: int  # or GL or LPL
    ad: int  # or LAD
    gp: int


@inlined
def no_keys() -> Keys:
    return Keys(0, 0, 0, 0, 0, 0, 0, 0, 0, 0)


@inlined
def read_format(text: np.ndarray, at: int, stop: int, needs_gq: bool) -> Keys:
    """Return the keys of FORMAT, which is text[at:stop]. Declines unusual or repeated keys, and LEN."""
    n = dp = min_dp = gq = other_gq = ft = pl = ad = gp = 0
    while at <= stop:
        after = find(text, at, stop, COLON)
        is_odd = (
            not _IS_LETTER[text[at]] or equals_literal(text, at, after, _GT) != (n == 0) or n == _MOST_KEYS
        )
        for i in range(at, after):
            is_odd |= not _IN_KEY[text[i]]
        earlier = 0  # the index of the same key, if it is repeated
        if equals_literal(text, at, after, _DP):
            earlier, dp = dp, n
        elif equals_literal(text, at, after, _MIN_DP):
            earlier, min_dp = min_dp, n
        elif equals_literal(text, at, after, _GQ):
            earlier, gq = gq, n
        elif equals_literal(text, at, after, _RGQ) or equals_literal(text, at, after, _GQX):
            earlier, other_gq = other_gq, n
        elif equals_literal(text, at, after, _FT):
            earlier, ft = ft, n
        elif (
            equals_literal(text, at, after, _PL)
            or equals_literal(text, at, after, _GL)
            or equals_literal(text, at, after, _LPL)
        ):
            earlier, pl = pl, n
        elif equals_literal(text, at, after, _AD) or equals_literal(text, at, after, _LAD):
            earlier, ad = ad, n
        elif equals_literal(text, at, after, _GP):
            earlier, gp = gp, n
        if is_odd or earlier or equals_literal(text, at, after, _LEN):
            return no_keys()
        n += 1
        at = after + 1
    last_needed = max(dp, min_dp, ft, pl)
    if needs_gq:
        last_needed = max(last_needed, gq, other_gq)
    return Keys(n, last_needed, dp, min_dp, gq, other_gq, ft, pl, ad, gp)


@inlined
def measure_samples(text: np.ndarray, at: int) -> tuple[int, int, bool]:
    """Return the line's end, its number of samples, and whether all but the last are three bytes wide."""
    n = 1
    irregular = 0
    while True:
        stops = line_stops(text, at)
        tabs = matches(text, at, TAB)
        within = before_lowest(stops)
        n += bit_count(tabs & within)
        irregular |= (tabs ^ _EVERY_FOURTH) & within
        if stops:
            return at + lowest_bit(stops), n, irregular == 0
        at += WIDTH


@inlined
def has_variant_call(text: np.ndarray, at: int, stop: int) -> bool:
    """Return whether any sample of the line has an allele other than REF."""
    while at < stop:
        while text[at] in (ZERO, DOT, SLASH, BAR):
            at += 1
        if ZERO < text[at] <= ZERO + 9:
            return True
        at = find(text, at, stop, TAB) + 1
    return False


@inlined
def _skip_columns(text: np.ndarray, at: int, n: int) -> int:
    """Return the start of the n-th column after the one at `at`. The caller must know that it exists."""
    while n:
        tabs = matches(text, at, TAB)
        if bit_count(tabs) >= n:
            for _ in range(n - 1):
                tabs &= tabs - 1
            return at + lowest_bit(tabs) + 1
        at += WIDTH
        n -= bit_count(tabs)
    return at


@inlined
def judge_values(text: np.ndarray, at: int, keys: Keys, layout: Layout) -> int:
    """Return USED, DECLINED or the reason why a call is dropped. `at` is the colon after its GT."""
    depth = least_depth = quality = other_quality = math.nan
    is_flat = has_zero = has_failed = False
    needs_gq = not math.isnan(layout.limits.min_gq)
    field = 0
    while True:
        ends = matches(text, at, TAB) | matches(text, at, NEWLINE)
        colons = matches(text, at, COLON) & before_lowest(ends)
        last_field = field + bit_count(colons)
        while colons and (field < keys.last_needed or (math.isnan(depth) and math.isnan(least_depth))):
            field += 1
            value = at + lowest_bit(colons) + 1
            colons &= colons - 1
            if field == keys.dp:
                depth = read_number(text, value)
            elif field == keys.min_dp:
                least_depth = read_number(text, value)
            elif field == keys.pl:
                is_flat = count_zeros(text, value) > 1
            elif field == keys.ad:
                has_zero |= count_zeros(text, value) > 0
            elif field == keys.ft:
                stop = value_stop(text, value)
                has_failed = stop > value and not passes(text, value, stop, layout.passing)
            elif field == keys.gq or field == keys.other_gq:
                has_zero |= count_zeros(text, value) > 0
                if needs_gq and field == keys.gq:
                    quality = read_number(text, value)
                elif needs_gq:
                    other_quality = read_number(text, value)
        if ends:
            break
        at += WIDTH
        field = last_field
    if last_field >= keys.n or depth < 0 or least_depth < 0 or quality < 0 or other_quality < 0:
        return DECLINED
    if math.isnan(quality):
        quality = other_quality
    has_no_reads = is_flat or (has_zero and math.isnan(depth) and math.isnan(least_depth))
    return judge_call(depth, least_depth, quality, has_no_reads, has_failed, layout.limits)


@inlined
def _read_genotype(text: np.ndarray, at: int, n_alleles: int, scratch: Scratch) -> tuple[int, int]:
    """Read a GT into `scratch.call`. Return the ploidy, or 0 to decline, and the offset after the GT."""
    first = text[unsigned(at)] - ZERO
    second = text[unsigned(at + 2)] - ZERO
    is_usual = 0 <= first < min(n_alleles, 10) and 0 <= second < min(n_alleles, 10)
    if is_usual and text[unsigned(at + 1)] in (SLASH, BAR) and text[unsigned(at + 3)] in (TAB, COLON):
        scratch.call[0] = scratch.allele_column[unsigned(first)]
        scratch.call[1] = scratch.allele_column[unsigned(second)]
        return 2, at + 3

    if text[at] in (SLASH, BAR):  # VCF 4.4 may mark the phase of the first allele too.
        at += 1
    for ploidy in range(1, MOST_PLOIDY + 1):
        if text[at] == DOT:
            scratch.call[ploidy - 1] = MISSING_ALLELE
            after = at + 1
        else:
            allele, after = read_digits(text, at, 2)
            if after == at or allele >= n_alleles:
                break
            scratch.call[ploidy - 1] = scratch.allele_column[allele]
        if ends_value(text, after):
            return ploidy, after
        if text[after] not in (SLASH, BAR):
            break
        at = after + 1
    return 0, at


@inlined
def _find_other_calls(text: np.ndarray, start: int, layout: Layout) -> int:
    """Fill `layout.to_read` for a line whose calls are three bytes wide, and return how many it lists."""
    reference = _UNPHASED_REFERENCE if text[start + 1] == SLASH else _PHASED_REFERENCE
    n_noted = 0
    for word in range(len(layout.is_listed)):
        is_other = ~equal_words(text, start + 4 * WIDTH * word, reference)
        n_noted = note_calls_to_read(layout, word, is_other, n_noted)
    return n_noted


@inlined
def count_calls(
    text: np.ndarray,
    start: int,
    is_fixed_width: bool,
    n_alleles: int,
    keys: Keys,
    layout: Layout,
    scratch: Scratch,
    rows: Rows,
    row: int,
) -> int:
    """Add the calls of the samples, whose columns begin at `start`, to a row. Return the row's status."""
    n_to_read = len(layout.columns)
    if is_fixed_width:
        count_all_as_reference(layout, rows, row)
        n_to_read = _find_other_calls(text, start, layout)
    at = start
    column = 0
    status = USED
    for number in range(n_to_read):
        i = layout.to_read[number] if is_fixed_width else number
        wanted = layout.columns[unsigned(i)]
        if is_fixed_width:
            at = start + 4 * wanted
            take_back_reference_call(rows, row, layout.group[unsigned(i)])
        else:
            at = _skip_columns(text, at, wanted - column)
            column = wanted
        ploidy, after = _read_genotype(text, at, n_alleles, scratch)
        verdict = USED
        if ploidy and text[unsigned(after)] == COLON:
            verdict = judge_values(text, after, keys, layout)
            if verdict == USED and keys.gp and not math.isnan(layout.limits.min_gp):
                verdict = judge_text_probability(text, at, ploidy, n_alleles, keys.gp, layout.limits.min_gp)
        if verdict == DECLINED or ploidy == 0:
            return DECLINED
        status = add_call(rows, row, layout.group[unsigned(i)], verdict, scratch.call, ploidy)
    return status if layout.n_samples == 1 else USED
