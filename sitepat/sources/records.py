"""The batch of records that every source yields, and the codes for the status of records and calls.

The codes are plain integers rather than enums, because code compiled by numba uses them too.
"""

from typing import NamedTuple

import numpy as np

# These are the statuses of a record. From NO_CALL to FAILED_FT it describes a call, and so needs a file of
# one sample.
USED = 0
NO_CALL = 1
LOW_DEPTH = 2
HIGH_DEPTH = 3
LOW_GQ = 4
LOW_GP = 5
FAILED_FT = 6
FILTERED = 7
LOW_QUAL = 8
NO_GENOTYPES = 9
CONFLICT = 10
REF_UNKNOWN = 11
NOT_BIALLELIC = 12  # in a list of SNPs
REPEATED = 13  # in a list of SNPs, the first of several at one position
REPEATED_AGAIN = 14  # and each of the others
SUBSTITUTION = 15
IGNORED = 16
UNPLACED = 17  # in a list of SNPs
JOINED = 18
BLANK = 19  # an empty line
DECLINED = 20  # the scanner left it to the strict reader
N_STATUSES = 21

# The statuses are ordered by how much of a record's information is still usable.
LAST_WITH_CALLS = FAILED_FT  # up to here, its calls are classed one by one
LAST_WITH_REF = NO_GENOTYPES  # up to here, its REF is known
LAST_WITH_POSITION = REPEATED  # up to here, it occupies its position, so `absent` does not apply there

DROP_REASONS = {
    NO_CALL: "no call, or DP 0",
    LOW_DEPTH: "below min_depth",
    HIGH_DEPTH: "above max_depth",
    LOW_GQ: "below min_gq",
    LOW_GP: "below min_gp",
    FAILED_FT: "FT is not PASS",
    FILTERED: "FILTER is not PASS",
    LOW_QUAL: "below min_qual",
    NO_GENOTYPES: "no GT",
    CONFLICT: "repeated position with conflicting calls",
    REF_UNKNOWN: "REF is not A, C, G or T",
    NOT_BIALLELIC: "more than two alleles",
    REPEATED: "repeated position",
    REPEATED_AGAIN: "repeated position",
    SUBSTITUTION: "substitution of several bases",
    IGNORED: "indel or symbolic record",
    UNPLACED: "position 0",
    JOINED: "joined with another record of its position",
}

# The class of one sample's call is one of these three, or one of DROPPED_CALLS, which keep their numbers.
REFERENCE = 0
HETEROZYGOUS = 7
ALTERNATE = 8
DROPPED_CALLS = (NO_CALL, LOW_DEPTH, HIGH_DEPTH, LOW_GQ, LOW_GP, FAILED_FT)
N_CALL_CLASSES = 9

# These are the kinds of spans.
BLOCK = 0  # reference calls of all samples; a record inside it replaces them
SAMPLE_BLOCK = 1  # reference calls of some samples; records and blocks of the others add to them
UNREADABLE = 2  # the bases that a substitution replaces: the source is missing there


class Spans(NamedTuple):
    """Ranges of positions that records describe beyond their own position, such as gVCF reference blocks."""

    kind: np.ndarray  # (spans,)
    first: np.ndarray  # (spans,)
    last: np.ndarray  # (spans,) inclusive
    called: np.ndarray  # (spans, groups) the number of reference alleles


class IndividualCalls(NamedTuple):
    """The calls of the samples that are read one by one."""

    genotypes: np.ndarray  # (records, individuals) uint32, as in genotypes.py; 0 unless the record is USED
    span_called: np.ndarray  # (spans, individuals) uint8, the number of reference alleles


class Records(NamedTuple):
    """A batch of consecutive records of one chromosome, as arrays.

    The records with a status up to LAST_WITH_POSITION have ascending positions.
    """

    chromosome: str
    n_in_file: int  # a record of the file that holds two SNPs is two records here
    status: np.ndarray  # (records,) uint8
    position: np.ndarray  # (records,) int64, from 1
    ref: np.ndarray  # (records,) uint8, see bases.py. If the source does not know REF, one of its alleles
    lists_alt: np.ndarray  # (records,) bool; whether the record has a SNP allele, carried or not
    alts: np.ndarray  # (records,) uint8; a bit mask of the bases of those SNP alleles
    ancestral: np.ndarray  # (records,) uint8, from the file's own tag, with its case
    alleles: np.ndarray  # (records, groups, 4 or more) int32: the counts of A, C, G and T come first
    calls: np.ndarray  # (records, groups, N_CALL_CLASSES) int32: the number of samples in each class
    spans: Spans
    individuals: IndividualCalls | None = None  # see individuals.py
