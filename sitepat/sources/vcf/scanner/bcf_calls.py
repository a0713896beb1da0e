"""Reading the FORMAT fields of a BCF record. Each field holds the values of all samples, side by side."""

import math

import numpy as np

from sitepat.compiling import inlined
from sitepat.sources.records import DECLINED, USED
from sitepat.sources.vcf.header import AD, DP, FT, GP, GQ, GQX, GT, LEN, MIN_DP, N_MEANINGS, PL, RGQ
from sitepat.sources.vcf.rows import MISSING_ALLELE, Layout, Rows
from sitepat.sources.vcf.scanner.bcf_values import (
    CHARACTER,
    END_OF_VECTOR,
    INT8,
    WIDTH_OF,
    count_zeros,
    is_integer,
    read_integer,
    read_key,
    read_number,
    read_vector,
    string_stop,
)
from sitepat.sources.vcf.scanner.probabilities import judge_bcf_probability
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
from sitepat.sources.vcf.scanner.simd import WIDTH, reference_pairs

# The columns of the table of a record's fields, which has a row for each meaning.
_TYPE, _LENGTH, _START = range(3)


def make_field_table() -> np.ndarray:
    return np.zeros((N_MEANINGS, 3), np.int64)


@inlined
def find_fields(
    data: np.ndarray,
    at: int,
    stop: int,
    n_fields: int,
    n_samples: int,
    meaning: np.ndarray,
    fields: np.ndarray,
) -> int:
    """Fill the table of FORMAT fields. Return a bit for each meaning that is present, or 0 to decline."""
    present = 0
    for number in range(n_fields):
        key, at = read_key(data, at, stop, len(meaning))
        type_, length, start, at = read_vector(data, at, stop, n_samples)
        field = meaning[key]
        if at > stop or (field == GT) != (number == 0):
            return 0
        if GT <= field <= LEN:
            if field == LEN or length == 0 or present >> field & 1 or (type_ == CHARACTER) != (field == FT):
                return 0
            present |= 1 << field
            fields[field, _TYPE] = type_
            fields[field, _LENGTH] = length
            fields[field, _START] = start
    if at != stop or not is_integer(fields[GT, _TYPE]):
        return 0
    return present


@inlined
def _offset_of(fields: np.ndarray, field: int, sample: int) -> int:
    """Return the offset of one sample's values of a field."""
    return fields[field, _START] + sample * fields[field, _LENGTH] * WIDTH_OF[fields[field, _TYPE]]


@inlined
def has_variant_call(data: np.ndarray, n_samples: int, fields: np.ndarray) -> bool:
    """Return whether any sample has an allele other than REF. GT holds 2 (allele + 1) + phased."""
    type_ = fields[GT, _TYPE]
    for i in range(n_samples * fields[GT, _LENGTH]):
        if read_integer(data, fields[GT, _START] + i * WIDTH_OF[type_], type_) >= 4:
            return True
    return False


@inlined
def _number(data: np.ndarray, present: int, fields: np.ndarray, field: int, sample: int) -> float:
    """Return one sample's first value of a field, or NaN if there is none."""
    if not present >> field & 1:
        return math.nan
    return read_number(data, _offset_of(fields, field, sample), fields[field, _TYPE])


@inlined
def _zeros(data: np.ndarray, present: int, fields: np.ndarray, field: int, sample: int) -> int:
    """Return the number of one sample's values of a field if they are all zero, and else 0."""
    if not present >> field & 1:
        return 0
    return count_zeros(data, _offset_of(fields, field, sample), fields[field, _TYPE], fields[field, _LENGTH])


@inlined
def _judge_values(data: np.ndarray, present: int, fields: np.ndarray, sample: int, layout: Layout) -> int:
    """Return USED, or the reason why one sample's call is dropped."""
    depth = _number(data, present, fields, DP, sample)
    least_depth = _number(data, present, fields, MIN_DP, sample)
    has_no_reads = _zeros(data, present, fields, PL, sample) > 1
    if math.isnan(depth) and math.isnan(least_depth):
        for field in (AD, GQ, RGQ, GQX):
            has_no_reads |= _zeros(data, present, fields, field, sample) > 0
    quality = math.nan
    if not math.isnan(layout.limits.min_gq):
        for field in (GQ, RGQ, GQX):
            if math.isnan(quality):
                quality = _number(data, present, fields, field, sample)
    has_failed = False
    if present >> FT & 1:
        start = _offset_of(fields, FT, sample)
        stop = string_stop(data, start, start + fields[FT, _LENGTH])
        has_failed = stop > start and not passes(data, start, stop, layout.passing)
    return judge_call(depth, least_depth, quality, has_no_reads, has_failed, layout.limits)


@inlined
def _read_genotype(
    data: np.ndarray, fields: np.ndarray, sample: int, n_alleles: int, scratch: Scratch
) -> int:
    """Read one sample's GT into `scratch.call`. Return the ploidy, or 0 to decline."""
    type_ = fields[GT, _TYPE]
    at = _offset_of(fields, GT, sample)
    for slot in range(fields[GT, _LENGTH]):
        value = read_integer(data, at + slot * WIDTH_OF[type_], type_)
        if value == END_OF_VECTOR:
            return slot
        allele = (value >> 1) - 1
        if value < 0 or allele >= n_alleles or slot == MOST_PLOIDY:
            return 0
        scratch.call[slot] = MISSING_ALLELE if allele < 0 else scratch.allele_column[allele]
    return fields[GT, _LENGTH]


@inlined
def count_calls(
    data: np.ndarray,
    present: int,
    fields: np.ndarray,
    n_alleles: int,
    layout: Layout,
    scratch: Scratch,
    rows: Rows,
    row: int,
) -> int:
    """Add the calls of the samples to a row, and return the row's status."""
    filters_by_gp = present >> GP & 1 == 1 and not math.isnan(layout.limits.min_gp)
    if not filters_by_gp:
        present &= ~(1 << GP)
    has_values = present != 1 << GT
    is_plain = not has_values and fields[GT, _TYPE] == INT8 and fields[GT, _LENGTH] == 2
    n_to_read = len(layout.columns)
    if is_plain:
        count_all_as_reference(layout, rows, row)
        n_to_read = 0
        for word in range(len(layout.is_listed)):
            is_other = ~reference_pairs(data, fields[GT, _START] + 2 * WIDTH * word)
            n_to_read = note_calls_to_read(layout, word, is_other, n_to_read)
    status = USED
    for number in range(n_to_read):
        i = layout.to_read[number] if is_plain else number
        sample = layout.columns[i]
        if is_plain:
            take_back_reference_call(rows, row, layout.group[i])
        ploidy = _read_genotype(data, fields, sample, n_alleles, scratch)
        if ploidy == 0:
            return DECLINED
        verdict = _judge_values(data, present, fields, sample, layout) if has_values else USED
        if filters_by_gp and verdict == USED:
            verdict = judge_bcf_probability(
                data,
                _offset_of(fields, GT, sample),
                fields[GT, _TYPE],
                ploidy,
                n_alleles,
                _offset_of(fields, GP, sample),
                fields[GP, _TYPE],
                fields[GP, _LENGTH],
                layout.limits.min_gp,
            )
            if verdict == DECLINED:
                return DECLINED
        status = add_call(rows, row, layout.group[i], verdict, scratch.call, ploidy)
    return status if layout.n_samples == 1 else USED
