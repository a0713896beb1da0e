"""Interpreting the REF and ALT of a record as changes of single bases."""

import os.path
from collections.abc import Sequence
from typing import NamedTuple

from sitepat.sources.bases import CODE, NO_BASE
from sitepat.sources.records import IGNORED, SUBSTITUTION, USED
from sitepat.sources.vcf.rows import ALL_BASES, LONGEST_SHIFT, OTHER_ALLELE

ANY_OTHER_ALLELE = (b"<NON_REF>", b"<*>", b"<X>")  # of GATK, of the specification, and of old samtools
_SPANNING_DELETION = (b"*", b"<*:DEL>")  # the second is GATK 3.4's


class Base(NamedTuple):
    """One base of REF, and what each allele of the record has there."""

    status: int
    shift: int  # from POS
    columns: list[int]  # where each allele, REF first, is counted in Rows.alleles
    stated: int  # see Rows


def read_alleles(ref: bytes, alts: Sequence[bytes]) -> list[Base]:
    """Return a Base for each position at which the record has a SNP, or else one for its first position.

    Variant callers pad a SNP with its neighbours (TGA to TGC), so each ALT is first trimmed to what it
    changes.
    """
    shifts = set()
    has_indel = False
    for alt in alts:
        if not alt.isalpha():
            has_indel |= alt not in _SPANNING_DELETION and alt not in ANY_OTHER_ALLELE
            continue
        shift, old, new = _trim(ref, alt)
        if alt == ref:
            shifts.add(0)
        elif not old or not new:
            has_indel = True
        elif len(old) > 1 or len(new) > 1 or shift >= LONGEST_SHIFT:
            return [_no_snp(SUBSTITUTION, ref, alts, 0)]
        else:  # This is a SNP. If the new base is N, its carriers count as missing.
            shifts.add(shift)

    if shifts:
        return [_snp(ref, alts, shift) for shift in sorted(shifts)]
    if has_indel:
        return [_no_snp(IGNORED, ref, alts, 0)]
    if any(alt in _SPANNING_DELETION for alt in alts):  # The carriers of `*` have lost this base.
        return [_no_snp(USED, ref, alts, 0)]
    return [_no_snp(USED, ref, alts, ALL_BASES)]


def _trim(ref: bytes, alt: bytes) -> tuple[int, bytes, bytes]:
    """Return the length of the common prefix, and both alleles without their common prefix and suffix."""
    prefix = len(os.path.commonprefix([ref, alt]))
    old = ref[prefix:]
    new = alt[prefix:]
    suffix = len(os.path.commonprefix([old[::-1], new[::-1]]))
    return prefix, old[: len(old) - suffix], new[: len(new) - suffix]


def _snp(ref: bytes, alts: Sequence[bytes], shift: int) -> Base:
    columns = [int(CODE[ref[shift]])]
    stated = 0
    for alt in alts:
        if alt.isalpha() and len(alt) == len(ref) and CODE[alt[shift]] != NO_BASE:
            columns.append(int(CODE[alt[shift]]))
            if alt[shift] != ref[shift]:
                stated |= 1 << columns[-1]
        else:
            columns.append(OTHER_ALLELE)
    return Base(USED, shift, columns, stated)


def _no_snp(status: int, ref: bytes, alts: Sequence[bytes], stated: int) -> Base:
    return Base(status, 0, [int(CODE[ref[0]])] + [OTHER_ALLELE] * len(alts), stated)
