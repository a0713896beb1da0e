"""The stored genotypes of many individuals, as a sparse table.

At most sites of a panel nearly everyone has the same genotype. So a row of the table holds the commonest
genotype, and then each other genotype with the list of its carriers. sources/genotypes.py gives the encoding.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sitepat.files.versioned import read_arrays, write_arrays


class GenotypeTable(NamedTuple):
    """Rows of genotypes, in two levels of the compressed sparse row format.

    Row r has the entries `first_entry[r] : first_entry[r + 1]`, one for each distinct genotype. Entry e has
    the carriers `carriers[first_carrier[e] : first_carrier[e + 1]]`. The first entry of a row lists no
    carriers: it is the genotype of everyone who is not listed in the row's other entries.
    """

    first_entry: np.ndarray  # (rows + 1,)
    genotype: np.ndarray  # (entries,)
    first_carrier: np.ndarray  # (entries + 1,)
    carriers: np.ndarray  # the numbers of individuals

    @classmethod
    def of_uniform_rows(cls, genotypes: Sequence[int], n_individuals: int) -> "GenotypeTable":
        """Return a table with a row for each of these genotypes, in which everyone has that genotype."""
        return cls(
            first_entry=np.arange(len(genotypes) + 1),
            genotype=np.array(genotypes, np.uint32),
            first_carrier=np.zeros(len(genotypes) + 1, np.int64),
            carriers=np.zeros(0, carrier_type(n_individuals)),
        )

    @classmethod
    def concatenate(cls, tables: "Sequence[GenotypeTable]") -> "GenotypeTable":
        return cls(
            first_entry=_concatenate_offsets([table.first_entry for table in tables]),
            genotype=np.concatenate([table.genotype for table in tables]),
            first_carrier=_concatenate_offsets([table.first_carrier for table in tables]),
            carriers=np.concatenate([table.carriers for table in tables]),
        )

    def entries_of(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return all entries of these rows in order, and for each entry its index in `rows`."""
        return _expand_ranges(self.first_entry[rows], self.first_entry[rows + 1])

    def to_dense(self, rows: np.ndarray, n_individuals: int) -> np.ndarray:
        """Return the (rows, individuals) genotypes of these rows."""
        dense = np.repeat(self.genotype[self.first_entry[rows], None], n_individuals, axis=1)
        entry, row = self.entries_of(rows)
        place, owner = _expand_ranges(self.first_carrier[entry], self.first_carrier[entry + 1])
        dense[row[owner], self.carriers[place]] = self.genotype[entry[owner]]
        return dense


class IndividualSegment(NamedTuple):
    """The calls of the individuals in one Segment, whose numbering of rows and spans it shares.

    Consecutive rows of the segment in which every individual has the same genotype as in the row before share
    one row of the table. So a long run of `0/0` in an all-sites file takes no room.
    """

    first_row: np.ndarray  # (rows of the table + 1,) the first row of the segment that each stands for
    table: GenotypeTable
    span_called: np.ndarray  # (spans, individuals) the number of reference alleles

    @classmethod
    def concatenate(cls, segments: "Sequence[IndividualSegment]") -> "IndividualSegment":
        return cls(
            first_row=_concatenate_offsets([segment.first_row for segment in segments]),
            table=GenotypeTable.concatenate([segment.table for segment in segments]),
            span_called=np.concatenate([segment.span_called for segment in segments]),
        )

    @property
    def n_bytes(self) -> int:
        return sum(array.nbytes for array in (self.first_row, *self.table, self.span_called))

    def save(self, path: Path) -> None:
        write_arrays(
            path, {"first_row": self.first_row, "span_called": self.span_called, **self.table._asdict()}
        )

    @classmethod
    def load(cls, path: Path) -> "IndividualSegment":
        arrays = read_arrays(path)
        return cls(
            first_row=arrays.pop("first_row"),
            span_called=arrays.pop("span_called"),
            table=GenotypeTable(**arrays),
        )


def carrier_type(n_individuals: int) -> type:
    return np.uint16 if n_individuals <= 2**16 else np.uint32


def _concatenate_offsets(offsets: Sequence[np.ndarray]) -> np.ndarray:
    """Join arrays of offsets, each of which starts with 0 and ends with its total length."""
    lengths = np.concatenate([np.diff(own) for own in offsets])
    return np.append(0, np.cumsum(lengths))


def _expand_ranges(start: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the integers of all ranges `start[i] : stop[i]`, and the i of each."""
    lengths = stop - start
    owner = np.repeat(np.arange(len(start)), lengths)
    n_before = np.cumsum(lengths) - lengths
    return np.arange(len(owner)) + (start - n_before)[owner], owner
