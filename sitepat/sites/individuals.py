"""The stored genotypes of one source's individuals at the joined sites."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sitepat.sites.join import Sites
from sitepat.sites.lookup import SourceRegion, find_rows
from sitepat.sources.bases import NO_BASE
from sitepat.sources.genotypes import HOMOZYGOUS_REFERENCE, MOST_COPIES, NO_GENOTYPE, decode_genotypes
from sitepat.sources.records import BLOCK, SAMPLE_BLOCK, USED
from sitepat.store.genotype_table import GenotypeTable, IndividualSegment

_DENSE_CELLS_AT_ONCE = 500_000  # sites times individuals


class SiteGenotypes(NamedTuple):
    """The genotypes at some of the joined sites, as rows of one table."""

    site: np.ndarray  # (sites,) indices of the joined sites
    ref: np.ndarray  # (sites,) the base that the genotypes are relative to
    row: np.ndarray  # (sites,) in the table
    table: GenotypeTable

    def select(self, which: np.ndarray) -> "SiteGenotypes":
        return SiteGenotypes(self.site[which], self.ref[which], self.row[which], self.table)


class IndividualRegion:
    """The calls of a source's individuals in one region. The rules are those of `SourceRegion.at`."""

    def __init__(self, store: Path, region: SourceRegion, n_individuals: int) -> None:
        self._region = region
        self._n_individuals = n_individuals
        self._stored = []
        for stored in region.stored_segments:
            assert stored.individuals_file is not None
            self._stored.append(IndividualSegment.load(store / stored.individuals_file))

    def variant_positions(self) -> np.ndarray:
        """Return the positions outside the masks at which some individual has a base other than REF."""
        found = [np.zeros(0, np.int64)]
        for segment, stored in zip(self._region.segments, self._stored, strict=True):
            position = segment.snp_position[
                slice(*np.searchsorted(segment.snp_position, self._region.bounds))
            ]
            row = _table_rows(stored, segment.rows_before(position))
            entry, site = stored.table.entries_of(row)
            has_alt = np.zeros(len(position), bool)
            has_alt[site[stored.table.genotype[entry] > MOST_COPIES]] = True
            found.append(position[has_alt])
        position = np.concatenate(found)
        return position[~self._region.is_masked(position)]

    def records_by_row(self) -> Iterator[tuple[GenotypeTable, np.ndarray]]:
        """Yield each table, and how many of the region's records each of its rows stands for."""
        for segment, stored in zip(self._region.segments, self._stored, strict=True):
            first_row = np.clip(stored.first_row, *segment.rows_before(self._region.bounds))
            yield stored.table, np.diff(first_row)

    def at(self, sites: Sites, source_number: int) -> Iterator[SiteGenotypes]:
        """Yield the genotypes at these sites, in parts. At a site that is in no part, everyone is missing."""
        position = sites.position
        listed = sites.calls[source_number].listed
        is_kept = ~self._region.is_dropped(position)
        n_blocks = self._region.count_spans(position, BLOCK)
        n_sample_blocks = self._region.count_spans(position, SAMPLE_BLOCK)

        has_record = np.zeros(len(position), bool)
        for segment, stored in zip(self._region.segments, self._stored, strict=True):
            site, row = find_rows(segment, position)
            has_record[site] = True
            is_usable = is_kept[site] & (segment.state_status[segment.states_of(row)] == USED)
            if listed is not None:
                is_usable &= listed[0, site] != NO_BASE
            recorded = SiteGenotypes(site, segment.ref[row], _table_rows(stored, row), stored.table)
            in_sample_block = n_sample_blocks[site] > 0
            yield recorded.select(is_usable & ~in_sample_block)
            for some in self._in_batches(np.flatnonzero(is_usable & in_sample_block)):
                part = recorded.select(some)
                dense = stored.table.to_dense(part.row, self._n_individuals)
                yield self._with_sample_blocks(dense, part.site, part.ref, position)

        # Without a record an individual can only have REF, and so the REF of the site must be known.
        is_reference = is_kept & ~has_record & ~sites.is_ref_guessed
        in_no_block = (n_blocks == 0) & (n_sample_blocks == 0)
        if self._region.source.absent_is_reference:
            site = np.flatnonzero(is_reference & in_no_block)
            table = GenotypeTable.of_uniform_rows([HOMOZYGOUS_REFERENCE], self._n_individuals)
            yield SiteGenotypes(site, sites.ref[site], np.zeros(len(site), np.int64), table)
        for site in self._in_batches(np.flatnonzero(is_reference & ~in_no_block)):
            dense = self._called_in_spans(position[site], BLOCK).astype(np.uint32)
            dense[n_blocks[site] > 1] = NO_GENOTYPE  # Blocks that overlap contradict each other.
            yield self._with_sample_blocks(dense, site, sites.ref[site], position)

    def _in_batches(self, indices: np.ndarray) -> Iterator[np.ndarray]:
        step = _DENSE_CELLS_AT_ONCE // self._n_individuals + 1
        for start in range(0, len(indices), step):
            yield indices[start : start + step]

    def _called_in_spans(self, position: np.ndarray, kind: int) -> np.ndarray:
        called = [stored.span_called for stored in self._stored]
        return self._region.sum_spans(position, kind, called, self._n_individuals)

    def _with_sample_blocks(
        self, dense: np.ndarray, site: np.ndarray, ref: np.ndarray, position: np.ndarray
    ) -> SiteGenotypes:
        """Return (sites, individuals) genotypes as a table, after adding the blocks of single samples."""
        from sitepat.store.sparse_genotypes import to_table  # It imports numba, which is slow.

        added = self._called_in_spans(position[site], SAMPLE_BLOCK)
        if added.any():
            # A sample that has a call inside its own block must not count twice.
            n_alleles = decode_genotypes(dense, ref).sum(axis=1)
            dense = dense + np.where(n_alleles + added <= 2, added, 0).astype(np.uint32)
        first_row, table = to_table(dense, np.arange(len(dense)))
        return SiteGenotypes(site, ref, np.repeat(np.arange(len(first_row) - 1), np.diff(first_row)), table)


def _table_rows(stored: IndividualSegment, segment_rows: np.ndarray) -> np.ndarray:
    return np.searchsorted(stored.first_row, segment_rows, side="right") - 1
