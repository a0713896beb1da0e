"""The types that the scanner and the strict reader share: which samples to read, and the rows read."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sitepat.sources.genotypes import MOST_COPIES, encode_genotypes
from sitepat.sources.records import N_CALL_CLASSES
from sitepat.sources.source import CallFilters, Groups

# Columns of Rows.alleles, after A, C, G and T.
MISSING_ALLELE = 4  # written as a dot
OTHER_ALLELE = 5  # an indel, `*` or a symbolic allele
N_ALLELE_COLUMNS = 6

ALL_BASES = 0b1111
PADDING = 320  # bytes after a batch, so that 256 can be loaded at any place in it
LONGEST_SHIFT = 50  # bases; a SNP further than this into a padded REF counts as a substitution
LARGEST_PROBABILITY = 1.001  # in GP, which may have been rounded up

# BCF may hold 0.98999995 where its text, which has six digits, reads 0.99. Both must pass a min_gp of 0.99.
_GP_ROUNDING = 5e-7

# DeepVariant and Clair3 mark a reference call RefCall. Minimac marks what was on the array GENOTYPED.
PASSING_FILTERS = ("PASS", ".", "RefCall", "GENOTYPED", "GENOTYPED_ONLY")


class Limits(NamedTuple):
    """The thresholds of the filters. One that is not set is NaN, so that no comparison with it is true."""

    min_depth: float
    max_depth: float
    min_gq: float
    min_qual: float
    min_gp: float


class Layout(NamedTuple):
    """Which samples to count, and how, in types that compiled code can take.

    A sample is listed once for each group that it is in, and once more if it is read as an individual.
    Individuals are numbered after the groups, so individual i has the "group" `len(sizes) + i`.
    """

    n_samples: int  # in the file
    columns: np.ndarray  # (listed,) the column of each sample to count, in ascending order
    group: np.ndarray  # (listed,)
    sizes: np.ndarray  # (groups,)
    n_individuals: int
    first_listed: np.ndarray  # (n_samples + 1,) where each column of the file starts in `columns`
    is_listed: np.ndarray  # (n_samples / 64,) a bit for each column of the file that is in `columns`
    to_read: np.ndarray  # (listed,) scratch space for the calls of one record that are not 0/0
    limits: Limits
    passing: np.ndarray  # the bytes of the accepted filters, each followed by a semicolon
    tag: np.ndarray  # the bytes "AA=", or none

    def each_sample_apart(self) -> "Layout":
        """Return a layout in which every sample of the file is a group of its own."""
        every = np.arange(self.n_samples)
        return self._replace(
            **_listing(every, every, self.n_samples), sizes=np.ones_like(every), n_individuals=0
        )

    def individuals_as_groups(self) -> "Layout":
        """Return a layout in which each individual is a further group, of one sample."""
        return self._replace(
            sizes=np.append(self.sizes, np.ones(self.n_individuals, np.int64)), n_individuals=0
        )


def _listing(columns: np.ndarray, group: np.ndarray, n_samples: int) -> dict[str, Any]:
    """Return the fields of a Layout that follow from its columns."""
    is_listed = np.zeros(-(-n_samples // 64) * 64, bool)
    is_listed[columns] = True
    return {
        "columns": columns,
        "group": group,
        "first_listed": np.searchsorted(columns, np.arange(n_samples + 1)),
        "is_listed": np.packbits(is_listed, bitorder="little").view(np.int64),
        "to_read": np.zeros(len(columns), np.int64),
    }


def make_layout(
    samples: Sequence[str],
    groups: Groups,
    filters: CallFilters,
    tag: str | None,
    individuals: Sequence[str] = (),
) -> Layout:
    """Return the layout for reading these groups and individuals from a file with these samples."""
    column_of = {name: column for column, name in enumerate(samples)}
    pairs = []
    for number, names in enumerate([*groups, *([name] for name in individuals)]):
        pairs += [(column_of[name], number) for name in names]
    columns, group = np.array(sorted(pairs), np.int64).reshape(-1, 2).T.copy()
    limits = []
    for limit in (filters.min_depth, filters.max_depth, filters.min_gq, filters.min_qual):
        if limit is None:
            limits.append(math.nan)
        else:
            limits.append(float(np.float32(min(limit, 1e30))))  # htslib's values are float32 too.
    limits.append(math.nan if filters.min_gp is None else filters.min_gp - _GP_ROUNDING)
    passing = "".join(f"{name};" for name in (*PASSING_FILTERS, *filters.accept_filters))
    return Layout(
        n_samples=len(samples),
        **_listing(columns, group, len(samples)),
        n_individuals=len(individuals),
        sizes=np.array([len(names) for names in groups], np.int64),
        limits=Limits(*limits),
        passing=_as_bytes(passing),
        tag=_as_bytes(f"{tag}=" if tag else ""),
    )


def _as_bytes(text: str) -> np.ndarray:
    return np.array(list(text.encode()), np.uint8)


class Rows(NamedTuple):
    """The parsed records, with a row for each base at which one has a SNP.

    Arrays are (rows,) unless noted.
    """

    offset: np.ndarray  # of the record in the batch
    new_chromosome: np.ndarray  # False only if it is on the chromosome of the row before
    status: np.ndarray  # see sources/records.py
    position: np.ndarray  # of the base that the row is about
    shift: np.ndarray  # how far that is past POS
    end: np.ndarray  # past `position` only for a gVCF block or a substitution
    ref: np.ndarray
    stated: np.ndarray  # a bit for each base whose count the record states; ALL_BASES if it lists no ALT
    ancestral: np.ndarray  # from the INFO tag
    alleles: np.ndarray  # (rows, groups, N_ALLELE_COLUMNS)
    calls: np.ndarray  # (rows, groups, N_CALL_CLASSES)
    genotypes: np.ndarray  # (rows, individuals) as in sources/genotypes.py; 0 unless the status is USED

    @classmethod
    def zeros(cls, n_rows: int, n_groups: int, n_individuals: int = 0) -> "Rows":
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
            genotypes=np.zeros((n_rows, n_individuals), np.uint32),
        )

    def with_individuals_after(self, n_groups: int) -> "Rows":
        """Return these rows with only their first groups. The later groups become individuals."""
        counts = self.alleles[:, n_groups:]
        if counts.max(initial=0) > MOST_COPIES:
            row = counts.max(axis=(1, 2)).argmax()
            reason = f"a call has over {MOST_COPIES} copies of an allele, too many for the key individuals"
            raise BadRecord(int(self.offset[row]), reason)
        return self._replace(
            alleles=self.alleles[:, :n_groups].copy(),
            calls=self.calls[:, :n_groups].copy(),
            genotypes=encode_genotypes(counts, self.ref),
        )

    def select(self, which: slice | np.ndarray) -> "Rows":
        """Return some of the rows: a view for a slice, and a copy for an array of indices."""
        return Rows(*(column[which] for column in self))


class SampleBlock(NamedTuple):
    """Reference calls that extend past their record, for the samples with one FORMAT/LEN (VCF 4.5)."""

    offset: int  # of the record in the batch
    first: int
    last: int
    called: np.ndarray  # (groups + individuals,)


class BadRecord(Exception):
    """A malformed record. The caller, which knows the file and the line number, makes the message of it."""

    def __init__(
        self, offset: int, reason: str, advice: str = "Correct or remove it, or download the file again."
    ) -> None:
        self.offset = offset
        self.advice = advice
        self.reason = reason


class UnsortedRecord(BadRecord):
    pass
