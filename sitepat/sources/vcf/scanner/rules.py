"""The rules for interpreting alleles and calls, which the scanners of text and of BCF share."""

import math
from typing import NamedTuple

import numpy as np

from sitepat.compiling import inlined, unsigned
from sitepat.sources.bases import CODE, NO_BASE
from sitepat.sources.genotypes import HOMOZYGOUS_REFERENCE, NO_GENOTYPE
from sitepat.sources.records import (
    ALTERNATE,
    DECLINED,
    FAILED_FT,
    HETEROZYGOUS,
    HIGH_DEPTH,
    IGNORED,
    LOW_DEPTH,
    LOW_GQ,
    N_CALL_CLASSES,
    NO_CALL,
    REFERENCE,
    SUBSTITUTION,
    USED,
)
from sitepat.sources.vcf.rows import ALL_BASES, N_ALLELE_COLUMNS, OTHER_ALLELE, Layout, Limits, Rows
from sitepat.sources.vcf.scanner.simd import WIDTH, equals_literal, find, literal, lowest_bit

MOST_ALLELES = 100
MOST_PLOIDY = 8

_STAR, _LESS_THAN, _SEMICOLON = b"*<;"
_NON_REF = literal(b"<NON_REF>")
_ANY_OTHER = literal(b"<*>")
_OLD_STAR = literal(b"<*:DEL>")
_IS_NUCLEOTIDE = np.isin(np.arange(256), list(b"ACGTN"))


class Scratch(NamedTuple):
    """Working space, since compiled code cannot allocate."""

    field_start: np.ndarray
    allele_start: np.ndarray
    allele_stop: np.ndarray
    allele_column: np.ndarray  # the column of Rows.alleles in which each allele is counted
    call: np.ndarray  # the same, for the alleles of one call


def make_scratch() -> Scratch:
    return Scratch(
        field_start=np.zeros(16, np.int64),
        allele_start=np.zeros(MOST_ALLELES, np.int64),
        allele_stop=np.zeros(MOST_ALLELES, np.int64),
        allele_column=np.zeros(MOST_ALLELES, np.uint8),
        call=np.zeros(MOST_PLOIDY, np.uint8),
    )


@inlined
def clear_counts(rows: Rows, row: int) -> None:
    for group in range(rows.alleles.shape[1]):
        for column in range(N_ALLELE_COLUMNS):
            rows.alleles[row, group, column] = 0
        for call_class in range(N_CALL_CLASSES):
            rows.calls[row, group, call_class] = 0


@inlined
def fill_genotypes(rows: Rows, row: int, genotype: int) -> None:
    for individual in range(rows.genotypes.shape[1]):
        rows.genotypes[row, individual] = genotype


@inlined
def genotype_with(genotype: int, column: int, copies: int, ref: int) -> int:
    """Return a genotype with more copies of the allele in one column of Rows.alleles, if that is a base."""
    return genotype + ((copies * (column < NO_BASE)) << 8 * ((column ^ ref) & 3))


@inlined
def _is_sequence(text: np.ndarray, at: int, stop: int) -> bool:
    """Return whether text[at:stop] consists of one or more of the letters A, C, G, T and N."""
    i = at
    while i < stop and _IS_NUCLEOTIDE[text[i]]:
        i += 1
    return at < i == stop


@inlined
def _shared_ends(text: np.ndarray, ref: int, ref_stop: int, alt: int, alt_stop: int) -> tuple[int, int]:
    """Return the length of the common prefix of two alleles, and of the common suffix of what remains."""
    shorter = min(ref_stop - ref, alt_stop - alt)
    prefix = 0
    while prefix < shorter and text[ref + prefix] == text[alt + prefix]:
        prefix += 1
    suffix = 0
    while prefix + suffix < shorter and text[ref_stop - 1 - suffix] == text[alt_stop - 1 - suffix]:
        suffix += 1
    return prefix, suffix


@inlined
def read_alleles(text: np.ndarray, n_alleles: int, scratch: Scratch) -> tuple[int, int]:
    """Fill `scratch.allele_column`, and return the record's status and its value of `Rows.stated`."""
    ref = scratch.allele_start[0]
    ref_stop = scratch.allele_stop[0]
    if not _is_sequence(text, ref, ref_stop):
        return DECLINED, 0
    scratch.allele_column[0] = CODE[text[ref]]

    stated = 0
    has_star = has_indel = has_substitution = False
    for allele in range(1, n_alleles):
        alt = scratch.allele_start[allele]
        alt_stop = scratch.allele_stop[allele]
        scratch.allele_column[allele] = OTHER_ALLELE
        if _is_sequence(text, alt, alt_stop):
            prefix, suffix = _shared_ends(text, ref, ref_stop, alt, alt_stop)
            ref_changed = ref_stop - ref - prefix - suffix
            alt_changed = alt_stop - alt - prefix - suffix
            if ref_changed == alt_changed == 1 and prefix == 0 and CODE[text[alt]] != NO_BASE:
                scratch.allele_column[allele] = CODE[text[alt]]
                stated |= 1 << CODE[text[alt]]
            elif ref_changed == alt_changed and ref_changed <= 1:
                return DECLINED, 0  # This is a SNP past the first base, an N, or REF again.
            elif ref_changed == 0 or alt_changed == 0:
                has_indel = True
            else:
                has_substitution = True
        elif (alt_stop == alt + 1 and text[alt] == _STAR) or equals_literal(text, alt, alt_stop, _OLD_STAR):
            has_star = True
        elif not (
            equals_literal(text, alt, alt_stop, _NON_REF) or equals_literal(text, alt, alt_stop, _ANY_OTHER)
        ):
            if alt_stop - alt < 4 or text[alt] != _LESS_THAN:
                return DECLINED, 0
            has_indel = True

    if has_substitution:
        return SUBSTITUTION, 0
    if stated == ALL_BASES:  # It would be mistaken for a record that lists no ALT.
        return DECLINED, 0
    if stated or (has_star and not has_indel):
        return USED, stated
    if has_indel:
        return IGNORED, 0
    return USED, ALL_BASES


@inlined
def may_be_block(status: int, stated: int) -> bool:
    """Return whether a record lists no SNP and no indel, so that END would make it a reference block."""
    return status == USED and (stated == ALL_BASES or stated == 0)


@inlined
def passes(text: np.ndarray, at: int, stop: int, passing: np.ndarray) -> bool:
    """Return whether every one of the semicolon-separated filters in text[at:stop] is accepted."""
    while at <= stop:
        after = find(text, at, stop, _SEMICOLON)
        candidate = 0
        is_accepted = False
        while candidate < len(passing) and not is_accepted:
            length = 0
            is_same = True
            while passing[candidate + length] != _SEMICOLON:
                is_same = is_same and at + length < after and text[at + length] == passing[candidate + length]
                length += 1
            is_accepted = is_same and at + length == after
            candidate += length + 1
        if not is_accepted:
            return False
        at = after + 1
    return True


@inlined
def judge_call(
    depth: float, least_depth: float, quality: float, has_no_reads: bool, has_failed: bool, limits: Limits
) -> int:
    """Return USED, or the reason why a call is dropped.

    The numbers are DP, MIN_DP and GQ, or NaN if absent.
    """
    if math.isnan(depth):
        depth = least_depth
    if math.isnan(least_depth):
        least_depth = depth
    if has_no_reads or depth == 0 or least_depth == 0:
        return NO_CALL
    if has_failed:
        return FAILED_FT
    if least_depth < limits.min_depth:
        return LOW_DEPTH
    if depth > limits.max_depth:
        return HIGH_DEPTH
    if quality < limits.min_gq:
        return LOW_GQ
    return USED


@inlined
def add_call(rows: Rows, row: int, group: int, verdict: int, call: np.ndarray, ploidy: int) -> int:
    """Add one sample's call to the counts of a group, or set it as an individual's genotype.

    `verdict` comes from `judge_call`. Returns USED, or the reason why the call has no base.
    """
    individual = group - rows.alleles.shape[1]
    if individual >= 0:
        return _set_genotype(rows, row, individual, verdict, call, ploidy)
    if verdict != USED:
        rows.calls[row, group, verdict] += 1
        return verdict
    shown = 0
    for slot in range(ploidy):
        rows.alleles[row, group, call[slot]] += 1
        shown |= 1 << call[slot]
    call_class = class_of(shown & ALL_BASES, rows.ref[row])
    rows.calls[row, group, call_class] += 1
    return NO_CALL if call_class == NO_CALL else USED


@inlined
def _set_genotype(rows: Rows, row: int, individual: int, verdict: int, call: np.ndarray, ploidy: int) -> int:
    if verdict != USED:
        rows.genotypes[unsigned(row), unsigned(individual)] = NO_GENOTYPE
        return verdict
    genotype = NO_GENOTYPE
    for slot in range(ploidy):
        genotype = genotype_with(genotype, call[slot], 1, rows.ref[unsigned(row)])
    rows.genotypes[unsigned(row), unsigned(individual)] = genotype
    return NO_CALL if genotype == NO_GENOTYPE else USED


@inlined
def class_of(bases_shown: int, ref: int) -> int:
    """Return the class of a call (see sources/records.py), given a bit for each base that it has."""
    if bases_shown == 0:
        return NO_CALL
    if bases_shown == 1 << ref:
        return REFERENCE
    if bases_shown & (bases_shown - 1):
        return HETEROZYGOUS
    return ALTERNATE


@inlined
def count_all_as_reference(layout: Layout, rows: Rows, row: int) -> None:
    """Count every sample as 0/0. Most calls of a panel are that, so only the others need to be parsed."""
    for group in range(len(layout.sizes)):
        rows.alleles[row, group, rows.ref[row]] = 2 * layout.sizes[group]
        rows.calls[row, group, REFERENCE] = layout.sizes[group]
    fill_genotypes(rows, row, HOMOZYGOUS_REFERENCE)


@inlined
def take_back_reference_call(rows: Rows, row: int, group: int) -> None:
    """Undo `count_all_as_reference` for one sample, whose real call is about to be added."""
    if group < rows.alleles.shape[1]:  # An individual's genotype is simply overwritten.
        rows.alleles[row, group, rows.ref[row]] -= 2
        rows.calls[row, group, REFERENCE] -= 1


@inlined
def note_calls_to_read(layout: Layout, word: int, is_other: int, n_noted: int) -> int:
    """Append to `layout.to_read[:n_noted]` the listed samples whose call is not 0/0. Return the new length.

    `is_other` has a bit for each of the file's samples from 64 × `word` on.
    """
    bits = is_other & layout.is_listed[word]
    while bits:
        column = WIDTH * word + lowest_bit(bits)
        bits &= bits - 1
        for listed in range(layout.first_listed[unsigned(column)], layout.first_listed[unsigned(column + 1)]):
            layout.to_read[unsigned(n_noted)] = listed
            n_noted += 1
    return n_noted


@inlined
def place_record(
    rows: Rows, row: int, status: int, stated: int, position: int, end: int, layout: Layout, scratch: Scratch
) -> int:
    """Fill in a row's position, end and REF, and return its status.

    `status` and `stated` come from `read_alleles`, and `end` is INFO/END, or 0 if there is none.
    """
    ref_length = scratch.allele_stop[0] - scratch.allele_start[0]
    rows.position[row] = position
    rows.shift[row] = 0
    rows.end[row] = max(position, end)
    rows.ref[row] = scratch.allele_column[0]
    rows.stated[row] = stated
    rows.ancestral[row] = NO_BASE
    if status == SUBSTITUTION:
        rows.end[row] = position + ref_length - 1
    if stated == ALL_BASES and ref_length > 1 and end == 0:
        return IGNORED  # This is what remains of a deletion that no sample has.
    if status == USED and stated != ALL_BASES and ref_length > 1 and len(layout.tag) > 0:
        return DECLINED  # Its ancestral allele may be padded too.
    return status
