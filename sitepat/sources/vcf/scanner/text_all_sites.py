"""A short way through an all-sites file of one sample, whose lines are nearly all alike.

After a line with a call of 0/0, the next may differ from it only in POS, REF, QUAL and the values after GT.
What was found of the rest then holds again. Any other line ends the run, and is read in full.
"""

import math

import numpy as np

from sitepat.compiling import inlined
from sitepat.sources.bases import CASED_CODE, NO_BASE
from sitepat.sources.genotypes import HOMOZYGOUS_REFERENCE
from sitepat.sources.records import (
    DECLINED,
    LAST_WITH_CALLS,
    N_CALL_CLASSES,
    USED,
)
from sitepat.sources.vcf.rows import ALL_BASES, N_ALLELE_COLUMNS, Layout, Rows
from sitepat.sources.vcf.scanner.simd import four_bytes, lowest_bit, matches, same
from sitepat.sources.vcf.scanner.text_calls import Keys, judge_values, survey_samples
from sitepat.sources.vcf.scanner.text_fields import (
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
    """Whether the line just read, whose fields are at `starts`, can be the model for those that follow."""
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
    return four_bytes(text, tab) & _THREE_BYTES == _DOT_FIELD


@inlined
def scan_run(
    text: np.ndarray, at: int, size: int, starts: np.ndarray, keys: Keys, layout: Layout, rows: Rows, row: int
) -> tuple[int, int]:
    """Fill rows from `row` on, with the one before as the model. Returns the next place and row."""
    model = rows.offset[row - 1]
    ancestral = rows.ancestral[row - 1]
    name_length = starts[POS] - model
    middle = starts[FILTER] - 1  # from the tab before FILTER to the colon after GT
    middle_length = starts[SAMPLES] + 4 - middle

    while at < size and row < len(rows.status) and same(text, model, at, name_length):
        position, after = read_digits(text, at + name_length, 12)
        ref = CASED_CODE[text[after + 3]]
        if not (position and _is_dot_field(text, after) and ref < NO_BASE and _is_dot_field(text, after + 4)):
            break
        qual = after + 7  # it says nothing of a reference call
        tab = qual + lowest_bit(matches(text, qual, TAB) | line_stops(text, qual))
        if not same(text, middle, tab, middle_length):
            break
        colon = tab + middle_length - 1
        stop, n_samples, _ = survey_samples(text, colon)
        if n_samples != 1 or text[stop] != NEWLINE or text[stop - 1] <= HASH:
            break
        status = judge_values(text, colon, keys, layout)
        if status == DECLINED:
            break

        if len(layout.sizes):
            for column in range(N_ALLELE_COLUMNS):
                rows.alleles[row, 0, column] = 0
            for call_class in range(N_CALL_CLASSES):
                rows.calls[row, 0, call_class] = 0
            rows.alleles[row, 0, ref] = 2 * (status == USED)
            rows.calls[row, 0, status] = 1  # USED and REFERENCE are the same number.
        if layout.n_individuals:
            rows.genotypes[row, 0] = HOMOZYGOUS_REFERENCE * (status == USED)
        rows.offset[row] = at
        rows.new_chromosome[row] = False
        rows.status[row] = status
        rows.position[row] = rows.end[row] = position
        rows.shift[row] = 0
        rows.ref[row] = ref
        rows.stated[row] = ALL_BASES
        rows.ancestral[row] = ancestral
        at = stop + 1
        row += 1
    return at, row
