"""The scanner of BCF records (VCF specification, section 6.3).

A record consists of two lengths, 24 bytes of fixed fields, the other fields of the site, and the FORMAT
fields. numba checks no bounds here, so a vector is read only if it ends within its part of the record.
"""

import numpy as np

from sitepat.compiling import compiled, inlined
from sitepat.sources.bases import CASED_CODE, NO_BASE
from sitepat.sources.genotypes import NO_GENOTYPE
from sitepat.sources.records import DECLINED, FILTERED, LOW_QUAL, REF_UNKNOWN, USED
from sitepat.sources.vcf.header import ANCESTRAL_TAG, END, BcfKeys
from sitepat.sources.vcf.rows import Layout, Rows
from sitepat.sources.vcf.scanner.bcf_calls import count_calls, find_fields, has_variant_call
from sitepat.sources.vcf.scanner.bcf_values import (
    CHARACTER,
    WIDTH_OF,
    is_integer,
    read_integer,
    read_key,
    read_vector,
    string_stop,
)
from sitepat.sources.vcf.scanner.rules import (
    MOST_ALLELES,
    Scratch,
    clear_counts,
    fill_genotypes,
    may_be_block,
    place_record,
    read_alleles,
)
from sitepat.sources.vcf.scanner.simd import float_at, four_bytes

# Offsets in a record.
_CHROM, _POS, _QUAL, _INFO_AND_ALLELES, _SAMPLES_AND_FORMAT, _ID = 8, 12, 20, 24, 28, 32
_BAR = ord("|")


@inlined
def _record_stops(data: np.ndarray, at: int) -> tuple[int, int]:
    """Return the offset at which the fields of the site end, and that at which the record ends."""
    site_stop = at + 8 + (four_bytes(data, at) & 0xFFFFFFFF)
    return site_stop, site_stop + (four_bytes(data, at + 4) & 0xFFFFFFFF)


@compiled
def skip_records(data: np.ndarray, size: int, goal: int) -> int:
    """Return the start of the first record that is at or after `goal`, or is not whole in data[:size]."""
    at = 0
    while at < goal and at + 8 <= size:
        _, stop = _record_stops(data, at)
        if stop > size:
            break
        at = stop
    return at


@inlined
def _find_alleles(data: np.ndarray, at: int, stop: int, n_alleles: int, scratch: Scratch) -> int:
    """Fill in where each allele starts and stops. Return the next offset, which is past `stop` to decline."""
    _, _, _, at = read_vector(data, at, stop, 1)  # ID
    for allele in range(n_alleles):
        type_, _, start, at = read_vector(data, at, stop, 1)
        if type_ != CHARACTER:
            return stop + 1
        scratch.allele_start[allele] = start
        scratch.allele_stop[allele] = at
    return at


@inlined
def _read_filter(data: np.ndarray, at: int, stop: int, keys: BcfKeys) -> tuple[bool, int]:
    """Return whether FILTER passes, and the next offset, which is past `stop` to decline."""
    type_, length, start, at = read_vector(data, at, stop, 1)
    if at > stop or (length > 0 and not is_integer(type_)):
        return False, stop + 1
    has_passed = True
    for i in range(length):
        key = read_integer(data, start + i * WIDTH_OF[type_], type_)
        if not 0 <= key < len(keys.passes):
            return False, stop + 1
        has_passed &= keys.passes[key]
    return has_passed, at


@inlined
def _read_info(data: np.ndarray, at: int, stop: int, n_tags: int, keys: BcfKeys) -> tuple[int, int]:
    """Return INFO/END (0 if there is none, or -1 to decline) and the code of the ancestral base."""
    end = 0
    ancestral = NO_BASE
    for _ in range(n_tags):
        key, at = read_key(data, at, stop, len(keys.meaning))
        type_, length, start, at = read_vector(data, at, stop, 1)
        if at > stop:
            return -1, NO_BASE
        if keys.meaning[key] == END:
            if length != 1 or not is_integer(type_) or read_integer(data, start, type_) <= 0:
                return -1, NO_BASE
            end = read_integer(data, start, type_)
        elif keys.meaning[key] == ANCESTRAL_TAG and type_ == CHARACTER:
            length = string_stop(data, start, at) - start
            if length == 1 or (length > 1 and data[start + 1] == _BAR):
                ancestral = CASED_CODE[data[start]]
    return end, ancestral


@inlined
def _read_record(
    data: np.ndarray,
    record: int,
    keys: BcfKeys,
    fields: np.ndarray,
    layout: Layout,
    scratch: Scratch,
    rows: Rows,
    row: int,
) -> int:
    """Fill a row from the record at the offset `record`, and return the row's status."""
    site_stop, stop = _record_stops(data, record)
    position = four_bytes(data, record + _POS) + 1
    n_tags = four_bytes(data, record + _INFO_AND_ALLELES) & 0xFFFF
    n_alleles = four_bytes(data, record + _INFO_AND_ALLELES) >> 16 & 0xFFFF
    n_samples = four_bytes(data, record + _SAMPLES_AND_FORMAT) & 0xFFFFFF
    n_fields = four_bytes(data, record + _SAMPLES_AND_FORMAT) >> 24 & 0xFF
    if position < 1 or not 0 < n_alleles <= MOST_ALLELES or n_samples != layout.n_samples:
        return DECLINED

    at = _find_alleles(data, record + _ID, site_stop, n_alleles, scratch)
    has_passed, at = _read_filter(data, at, site_stop, keys)
    if at > site_stop:
        return DECLINED
    status, stated = read_alleles(data, n_alleles, scratch)
    end, ancestral = _read_info(data, at, site_stop, n_tags, keys)
    if status == DECLINED or end < 0 or (may_be_block(status, stated) and 0 < end < position):
        return DECLINED
    if not may_be_block(status, stated):
        end = 0
    status = place_record(rows, row, status, stated, position, end, layout, scratch)
    if status != USED:
        return status

    rows.ancestral[row] = ancestral
    present = find_fields(data, site_stop, stop, n_fields, n_samples, keys.meaning, fields)
    if not present:
        return DECLINED
    if rows.ref[row] == NO_BASE:
        return REF_UNKNOWN
    if not has_passed:
        return FILTERED
    if float_at(data, record + _QUAL) < layout.limits.min_qual and has_variant_call(data, n_samples, fields):
        return LOW_QUAL
    return count_calls(data, present, fields, n_alleles, layout, scratch, rows, row)


@compiled
def scan_bcf(
    data: np.ndarray,
    size: int,
    keys: BcfKeys,
    fields: np.ndarray,
    layout: Layout,
    scratch: Scratch,
    rows: Rows,
) -> int:
    """Fill a row for each record of data[:size]. Return the number of rows, or -1 if `rows` is too short."""
    at = row = previous_contig = 0
    while at < size:
        if row == len(rows.status):
            return -1
        clear_counts(rows, row)
        contig = four_bytes(data, at + _CHROM)
        rows.offset[row] = at
        rows.new_chromosome[row] = row == 0 or contig != previous_contig
        rows.status[row] = _read_record(data, at, keys, fields, layout, scratch, rows, row)
        if rows.status[row] != USED:
            fill_genotypes(rows, row, NO_GENOTYPE)
        previous_contig = contig
        _, at = _record_stops(data, at)
        row += 1
    return row
