"""Counts of a source's records by status, and of its calls by class."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sitepat.errors import SitepatError
from sitepat.sources.records import (
    ALTERNATE,
    BLANK,
    DROP_REASONS,
    HETEROZYGOUS,
    LAST_WITH_CALLS,
    N_CALL_CLASSES,
    N_STATUSES,
    NO_GENOTYPES,
    REFERENCE,
    USED,
)


@dataclass
class Tally:
    """Numbers of records by status, and of calls by class. records.py has the codes."""

    records: np.ndarray  # (N_STATUSES,)
    snp_records: np.ndarray  # (N_STATUSES,) those of them that list a SNP
    calls: np.ndarray  # (groups, N_CALL_CLASSES), in the records that are not dropped as a whole
    n_in_file: int = 0  # as in Records

    @classmethod
    def zeros(cls, n_groups: int) -> "Tally":
        records = np.zeros(N_STATUSES, np.int64)
        return cls(records, records.copy(), np.zeros((n_groups, N_CALL_CLASSES), np.int64))

    def add(self, other: "Tally") -> None:
        self.records += other.records
        self.snp_records += other.snp_records
        self.calls += other.calls
        self.n_in_file += other.n_in_file

    def require_complete(self, group_sizes: Sequence[int]) -> None:
        """Raise AssertionError unless every record has one status and every call has one class.

        A failure means a bug in the reader, and not a fault in the file.
        """
        n_explained = self.records[[USED, *DROP_REASONS]].sum()
        if n_explained < self.n_in_file or n_explained + self.records[BLANK] != self.records.sum():
            raise AssertionError(f"a reader gave reasons for {n_explained} of {self.n_in_file} records")
        expected = self.records[: LAST_WITH_CALLS + 1].sum() * np.array(group_sizes, np.int64)
        if not np.array_equal(self.calls.sum(axis=1), expected):
            raise AssertionError(f"a reader classed {self.calls.sum()} of {expected.sum()} calls")


def require_genotypes(path: str, records: np.ndarray) -> None:
    """Raise SitepatError if no record of a file has GT. `records` has the counts by status."""
    if records[NO_GENOTYPES] and not records[: LAST_WITH_CALLS + 1].any():
        raise SitepatError(
            f"{path}: its records have no GT, and so no genotype calls. It may hold only likelihoods (PL, "
            "GL) or dosages (DS, GP), which sitepat cannot use. Call genotypes first: use `bcftools call -m` "
            "on the output of mpileup, or `bcftools +tag2tag FILE -- --GP-to-GT` on genotype "
            "probabilities."
        )


def why_never_called(calls: np.ndarray) -> str:
    """Return the reason why a population has no call, or an empty string if it has one.

    `calls` has the population's counts by class, with shape (N_CALL_CLASSES,).
    """
    if calls[[REFERENCE, HETEROZYGOUS, ALTERNATE]].any():
        return ""
    if not calls.any():
        return "every record is dropped"
    return f"all {calls.sum():,} of its calls are dropped, most as '{DROP_REASONS[int(calls.argmax())]}'"
