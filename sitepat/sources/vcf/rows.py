"""What both readers take and give: a batch of records in, and a row of allele counts for each out."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sitepat.sources.records import N_CALL_CLASSES
from sitepat.sources.source import CallFilters, Groups

# Columns of Rows.alleles, after A, C, G and T.
MISSING_ALLELE = 4  # written as a dot
OTHER_ALLELE = 5  # an indel, `*` or a symbolic allele
N_ALLELE_COLUMNS = 6

ALL_BASES = 0b1111
PADDING = 128  # bytes after a batch, so that 64 can be loaded at any place in it
LONGEST_SHIFT = 50  # a SNP is found this far into a padded REF; beyond that, it counts as a substitution
LARGEST_PROBABILITY = 1.001  # in GP, which may have been rounded up

# BCF may hold 0.98999995 where its text, which has six digits, reads 0.99. Both must pass a min_gp of 0.99.
_GP_ROUNDING = 5e-7

# DeepVariant and Clair3 mark a reference call RefCall. Minimac marks what was on the array GENOTYPED.
PASSING_FILTERS = ("PASS", ".", "RefCall", "GENOTYPED", "GENOTYPED_ONLY")


class Limits(NamedTuple):
    """NaN where unset, so that no comparison holds. Rounded to float32, as htslib's values are."""

    min_depth: float
    max_depth: float
    min_gq: float
    min_qual: float
    min_gp: float


class Layout(NamedTuple):
    """Which samples to count, and how, in types that compiled code can take."""

    n_samples: int  # in the file
    columns: np.ndarray  # of the samples to count, in ascending order
    group: np.ndarray  # of each of those
    sizes: np.ndarray  # of the groups
    limits: Limits
    passing: np.ndarray  # the bytes of the accepted filters, each followed by a semicolon
    tag: np.ndarray  # the bytes "AA=", or none

    def each_sample_apart(self) -> "Layout":
        every = np.arange(self.n_samples)
        return self._replace(columns=every, group=every, sizes=np.ones_like(every))


def make_layout(samples: Sequence[str], groups: Groups, filters: CallFilters, tag: str | None) -> Layout:
    column_of = {name: column for column, name in enumerate(samples)}
    pairs = sorted((column_of[name], number) for number, names in enumerate(groups) for name in names)
    limits = []
    for limit in (filters.min_depth, filters.max_depth, filters.min_gq, filters.min_qual):
        if limit is None:
            limits.append(math.nan)
        else:
            limits.append(float(np.float32(min(limit, 1e30))))
    limits.append(math.nan if filters.min_gp is None else filters.min_gp - _GP_ROUNDING)
    passing = "".join(f"{name};" for name in (*PASSING_FILTERS, *filters.accept_filters))
    return Layout(
        n_samples=len(samples),
        columns=np.array([column for column, _ in pairs], np.int64),
        group=np.array([number for _, number in pairs], np.int64),
        sizes=np.array([len(names) for names in groups], np.int64),
        limits=Limits(*limits),
        passing=_as_bytes(passing),
        tag=_as_bytes(f"{tag}=" if tag else ""),
    )


def _as_bytes(text: str) -> np.ndarray:
    return np.array(list(text.encode()), np.uint8)


class Rows(NamedTuple):
    """A row for each record; or for each SNP, if a record has several. Arrays are (rows,) unless noted."""

    offset: np.ndarray  # of the record in the batch
    new_chromosome: np.ndarray  # False only if it is on the chromosome of the row before
    status: np.ndarray
    position: np.ndarray  # of the base that the row is about
    shift: np.ndarray  # how far that is past POS
    end: np.ndarray  # past `position` only for a gVCF block or a substitution
    ref: np.ndarray
    stated: np.ndarray  # a bit for each base whose count the record states; ALL_BASES if it lists no ALT
    ancestral: np.ndarray  # from the INFO tag
    alleles: np.ndarray  # (rows, groups, N_ALLELE_COLUMNS)
    calls: np.ndarray  # (rows, groups, N_CALL_CLASSES)

    @classmethod
    def zeros(cls, n_rows: int, n_groups: int) -> "Rows":
        return cls(
            offset=np.zeros(n_rows, np.int64),
            new_chromosome=np.zeros(n_rows, np.bool_),
            status=np.zeros(n_rows, np.uint8),
            position=np.zeros(n_rows, np.int64),
            shift=np.zeros(n_rows, np.uint8),
            end=np.zeros(n_rows, np.int64),
            ref=np.zeros(n_rows, np.uint8),
            stated=np.zeros(n_rows, np.uint8),
            ancestral=np.zeros(n_rows, np.uint8),
            alleles=np.zeros((n_rows, n_groups, N_ALLELE_COLUMNS), np.int32),
            calls=np.zeros((n_rows, n_groups, N_CALL_CLASSES), np.int32),
        )

    def select(self, which: slice | np.ndarray) -> "Rows":
        """A view for a slice, and a copy for an index."""
        return Rows(*(column[which] for column in self))


class SampleBlock(NamedTuple):
    """Reference calls that go on past a record, for the samples that give this FORMAT/LEN (VCF 4.5)."""

    offset: int  # of the record in the batch
    first: int
    last: int
    called: np.ndarray  # (groups,)


class BadRecord(Exception):
    """A record that is refused. Whoever knows the file and the line's number words the error."""

    def __init__(
        self, offset: int, reason: str, advice: str = "Correct or remove it, or download the file again."
    ) -> None:
        self.offset = offset
        self.advice = advice
        self.reason = reason


class UnsortedRecord(BadRecord):
    pass
