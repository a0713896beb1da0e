"""A fast path for an all-sites file of one sample, in which nearly all lines are alike.

A line with the call 0/0 serves as a template. The lines after it that differ only in POS, REF, QUAL and the
values after GT form a run, and only those fields are parsed. Any other line ends the run and is read in full.
"""

import math

import numpy as np

from sitepat.compiling import inlined, unsigned
from sitepat.sources.bases import CASED_CODE, NO_BASE
from sitepat.sources.genotypes import HOMOZYGOUS_REFERENCE
from sitepat.sources.records import (
    DECLINED,
    LAST_WITH_CALLS,
    N_CALL_CLASSES,
    USED,
)
from sitepat.sources.vcf.rows import ALL_BASES, N_ALLELE_COLUMNS, Layout, Rows
from sitepat.sources.vcf.scanner.rules import judge_call
from sitepat.sources.vcf.scanner.simd import (
    WIDTH,
    bit_count,
    bytes_equal,
    find,
    four_bytes,
    lowest_bit,
    matches,
)
from sitepat.sources.vcf.scanner.text_calls import Keys, judge_values
from sitepat.sources.vcf.scanner.text_fields import (
    COLON,
    FILTER,
    FORMAT,
    HASH,
    INFO,
    NEWLINE,
    POS,
    SAMPLES,
    TAB,
    line_stops,
    read_digits,
    read_end,
)

_REFERENCE_CALL, _DOT_FIELD, _THREE_BYTES = np.frombuffer(b"0/0:\t.\t\0\xff\xff\xff\0", np.int32).tolist()


@inlined
def can_start_run(text: np.ndarray, starts: np.ndarray, layout: Layout, status: int) -> bool:
    """Return whether the line just read, whose columns start at `starts`, can be the template of a run."""
    return (
        layout.n_samples == 1
        and len(layout.sizes) <= 1
        and len(layout.columns) == len(layout.sizes) + layout.n_individuals > 0
        and math.isnan(layout.limits.min_gp)  # A run does not look at GP.
        and status <= LAST_WITH_CALLS
        and four_bytes(text, starts[SAMPLES]) == _REFERENCE_CALL
        and read_end(text, starts[INFO], starts[FORMAT] - 1, 1) == 0
    )


@inlined
def _is_dot_field(text: np.ndarray, tab: int) -> bool:
    """Return whether the column after the tab at `tab` is a single dot."""
    return four_bytes(text, tab) & _THREE_BYTES == _DOT_FIELD


@inlined
def _line_stop(text: np.ndarray, at: int) -> int:
    """Return the place of the first newline or NUL from `at` on."""
    while True:
        stops = line_stops(text, at)
        if stops:
            return at + lowest_bit(stops)
        at += WIDTH


@inlined
def _low_bits(n: int) -> int:
    """Return a mask of the lowest n bits; n may be below 0 or above 64."""
    return -1 if n >= WIDTH else (1 << max(n, 0)) - 1


@inlined
def _judge_by_depth(text: np.ndarray, colon: int, stop: int, keys: Keys, layout: Layout) -> int:
    """Return what `judge_values` would, for a call whose first value is DP and whose others do not matter.

    The values are text[colon:stop]. Returns DECLINED unless they are short and DP is a whole number.
    """
    depth, after = read_digits(text, colon + 1, 7)
    if after == colon + 1 or (text[unsigned(after)] != COLON and after != stop):
        return DECLINED
    n_colons = tabs = 0
    for at in (colon, colon + WIDTH):  # A loop of fixed length has no branch that could be mispredicted.
        in_line = _low_bits(stop - at)
        n_colons += bit_count(matches(text, at, COLON) & in_line)
        tabs |= matches(text, at, TAB) & in_line
    if tabs or n_colons >= keys.n or stop - colon > 2 * WIDTH:
        return DECLINED
    return judge_call(float(depth), float(depth), math.nan, False, False, layout.limits)


@inlined
def scan_run(
    text: np.ndarray, at: int, size: int, starts: np.ndarray, keys: Keys, layout: Layout, rows: Rows, row: int
) -> tuple[int, int]:
    """Fill rows from `row` on, with the row before as the template.

    Return the next offset and the next row.
    """
    template = rows.offset[row - 1]
    ancestral = rows.ancestral[row - 1]
    name_length = starts[POS] - template
    middle = starts[FILTER] - 1  # from the tab before FILTER to the colon after GT
    middle_length = starts[SAMPLES] + 4 - middle
    has_depth_alone = keys.last_needed == keys.dp == 1

    while at < size and row < len(rows.status) and bytes_equal(text, template, at, name_length):
        # The line's end is found first, so that the CPU can start on the next line while it checks this one.
        stop = _line_stop(text, at)
        position, after = read_digits(text, at + name_length, 12)
        ref = CASED_CODE[text[unsigned(after + 3)]]
        if not (position and _is_dot_field(text, after) and ref < NO_BASE and _is_dot_field(text, after + 4)):
            break
        qual = after + 7  # QUAL is not used for a reference call.
        tab = qual + lowest_bit(matches(text, qual, TAB) | line_stops(text, qual))
        if not bytes_equal(text, middle, tab, middle_length):
            break
        colon = tab + middle_length - 1
        if text[unsigned(stop)] != NEWLINE or text[unsigned(stop - 1)] <= HASH:
            break
        status = DECLINED
        if has_depth_alone:
            status = _judge_by_depth(text, colon, stop, keys, layout)
        if status == DECLINED and find(text, colon, stop, TAB) == stop:
            status = judge_values(text, colon, keys, layout)
        if status == DECLINED:
            break

        here = unsigned(row)
        if len(layout.sizes):
            for column in range(N_ALLELE_COLUMNS):
                rows.alleles[here, 0, column] = 0
            for call_class in range(N_CALL_CLASSES):
                rows.calls[here, 0, call_class] = 0
            rows.alleles[here, 0, ref] = 2 * (status == USED)
            rows.calls[here, 0, unsigned(status)] = 1  # USED and REFERENCE are the same number.
        if layout.n_individuals:
            rows.genotypes[here, 0] = HOMOZYGOUS_REFERENCE * (status == USED)
        rows.offset[here] = at
        rows.new_chromosome[here] = False
        rows.status[here] = status
        rows.position[here] = rows.end[here] = position
        rows.shift[here] = 0
        rows.ref[here] = ref
        rows.stated[here] = ALL_BASES
        rows.ancestral[here] = ancestral
        at = stop + 1
        row += 1
    return at, row
