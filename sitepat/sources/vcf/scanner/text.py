"""The scanner of VCF text.

The compiled code checks no bounds. It stays within the batch for three reasons: a batch ends in a newline
and PADDING more bytes, every search stops at a newline, and a column is looked up only after the tabs of its
line have been counted.
"""

import math

import numpy as np

from sitepat.compiling import compiled, inlined
from sitepat.sources.bases import NO_BASE
from sitepat.sources.genotypes import NO_GENOTYPE
from sitepat.sources.records import DECLINED, FILTERED, LOW_QUAL, REF_UNKNOWN, USED
from sitepat.sources.vcf.rows import Layout, Rows
from sitepat.sources.vcf.scanner.rules import (
    Scratch,
    clear_counts,
    fill_genotypes,
    may_be_block,
    passes,
    place_record,
    read_alleles,
)
from sitepat.sources.vcf.scanner.simd import WIDTH, before_lowest, bytes_equal, find, lowest_bit, matches
from sitepat.sources.vcf.scanner.text_all_sites import can_start_run, scan_run
from sitepat.sources.vcf.scanner.text_calls import (
    count_calls,
    has_variant_call,
    measure_samples,
    no_keys,
    read_format,
)
from sitepat.sources.vcf.scanner.text_fields import (
    COLON,
    FILTER,
    FORMAT,
    HASH,
    INFO,
    NEWLINE,
    POS,
    QUAL,
    RETURN,
    SAMPLES,
    TAB,
    find_alleles,
    line_stops,
    read_ancestral,
    read_digits,
    read_end,
    read_number,
)


@inlined
def _find_fields(text: np.ndarray, at: int, starts: np.ndarray) -> bool:
    """Fill in the start of each column up to the first sample. Return False if the line ends before that."""
    n = 0
    while True:
        stops = line_stops(text, at)
        tabs = matches(text, at, TAB) & before_lowest(stops)
        while tabs:
            n += 1
            starts[n] = at + lowest_bit(tabs) + 1
            if n == SAMPLES:
                return True
            tabs &= tabs - 1
        if stops:
            return False
        at += WIDTH


@inlined
def _ends_plainly(text: np.ndarray, stop: int) -> bool:
    """Return whether a line ends in a newline, with no trailing white space other than a carriage return."""
    last = stop - 1
    if text[last] == RETURN:
        last -= 1
    return text[stop] == NEWLINE and text[last] > HASH


@inlined
def _read_site(text: np.ndarray, layout: Layout, scratch: Scratch, rows: Rows, row: int) -> tuple[int, int]:
    """Read POS, REF, ALT and INFO into a row. Return its status so far, and the number of alleles."""
    starts = scratch.field_start
    position, after = read_digits(text, starts[POS], 12)
    n_alleles = find_alleles(text, scratch)
    if position == 0 or text[after] != TAB or n_alleles == 0:
        return DECLINED, 0
    status, stated = read_alleles(text, n_alleles, scratch)
    end = 0
    if may_be_block(status, stated):
        end = read_end(text, starts[INFO], starts[FORMAT] - 1, position)
    if status == DECLINED or end < 0:
        return DECLINED, 0
    status = place_record(rows, row, status, stated, position, end, layout, scratch)
    if status == USED:
        rows.ancestral[row] = read_ancestral(text, starts[INFO], starts[FORMAT] - 1, layout.tag)
    return status, n_alleles


@inlined
def _judge_record(text: np.ndarray, starts: np.ndarray, stop: int, ref: int, layout: Layout) -> int:
    """Return USED, DECLINED, or the reason why the whole record is dropped."""
    if ref == NO_BASE:
        return REF_UNKNOWN
    if not passes(text, starts[FILTER], starts[INFO] - 1, layout.passing):
        return FILTERED
    if math.isnan(layout.limits.min_qual):
        return USED
    quality = read_number(text, starts[QUAL])
    if quality < 0 or find(text, starts[QUAL], starts[FILTER], COLON) < starts[FILTER]:
        return DECLINED
    if quality < layout.limits.min_qual and has_variant_call(text, starts[SAMPLES], stop):
        return LOW_QUAL
    return USED


@compiled
def scan_text(text: np.ndarray, size: int, layout: Layout, scratch: Scratch, rows: Rows) -> int:
    """Fill a row for each line of text[:size]. Return the number of rows, or -1 if `rows` is too short."""
    starts = scratch.field_start
    needs_gq = not math.isnan(layout.limits.min_gq)
    keys = no_keys()
    keys_read_at = 0
    at = previous_line = row = 0
    while at < size:
        if row == len(rows.status):
            return -1
        clear_counts(rows, row)
        status = DECLINED
        stop = at
        is_fixed_width = False
        n_alleles = 0
        if _find_fields(text, at, starts) and text[at] > HASH:
            stop, n_samples, is_fixed_width = measure_samples(text, starts[SAMPLES])
            if n_samples == layout.n_samples and _ends_plainly(text, stop):
                status, n_alleles = _read_site(text, layout, scratch, rows, row)

        if status == USED:
            if not (
                keys.n and bytes_equal(text, keys_read_at, starts[FORMAT], starts[SAMPLES] - starts[FORMAT])
            ):
                keys_read_at = starts[FORMAT]
                keys = read_format(text, keys_read_at, starts[SAMPLES] - 1, needs_gq)
            status = _judge_record(text, starts, stop, rows.ref[row], layout) if keys.n else DECLINED
        if status == USED:
            status = count_calls(
                text, starts[SAMPLES], is_fixed_width, n_alleles, keys, layout, scratch, rows, row
            )
        if status == DECLINED:
            stop = find(text, stop, size, NEWLINE)
        if status != USED:
            fill_genotypes(rows, row, NO_GENOTYPE)

        name_length = find(text, at, stop, TAB) + 1 - at
        rows.new_chromosome[row] = row == 0 or not bytes_equal(text, previous_line, at, name_length)
        rows.offset[row] = at
        rows.status[row] = status
        previous_line = at
        at = stop + 1
        row += 1
        if can_start_run(text, starts, layout, status):
            at, row = scan_run(text, at, size, starts, keys, layout, rows, row)
    return row
