"""Looking up the stored calls of one source at given positions of one chromosome."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sitepat.sources.bases import FIRST_BASE, NO_BASE, hides_strand
from sitepat.sources.records import (
    BLOCK,
    LAST_WITH_REF,
    SAMPLE_BLOCK,
    UNREADABLE,
    USED,
)
from sitepat.store.catalog import StoredSource
from sitepat.store.segment import Segment
from sitepat.store.tracks import load_mask

_KEPT, _OUTSIDE_INCLUDE, _INSIDE_EXCLUDE = range(3)
_MASK_REASONS = {_OUTSIDE_INCLUDE: "outside include", _INSIDE_EXCLUDE: "inside exclude"}


@dataclass(frozen=True)
class Calls:
    """One source's allele counts at some positions."""

    ref: np.ndarray  # (sites,) NO_BASE where the source gives none
    ancestral: np.ndarray  # (sites,) from the source's own INFO tag
    alt_counts: np.ndarray  # (sites, 4, populations), of the bases other than REF
    ref_counts: np.ndarray  # (sites, populations)
    # (2, sites), only from a source that does not know REF: its two alleles, or NO_BASE where it has no
    # usable SNP. Its `alt_counts` then hold both, until the join has found REF.
    listed: np.ndarray | None = None


class SourceRegion:
    """A source's segments and masks, loaded for the positions from `start` up to but not including `stop`."""

    def __init__(self, store: Path, source: StoredSource, chromosome: str, start: int, stop: int) -> None:
        self.source = source
        self.bounds = np.array([start, stop])
        self.stored_segments = source.segments[chromosome]
        self.segments = [Segment.load(store / each.file, each.columns) for each in self.stored_segments]
        # Samples count as diploid where there is no record, unless they are pseudo-haploid.
        self._diploid = np.array(source.most_alleles(), np.int32)
        self._masks = []
        for mask in source.masks:
            edges = np.zeros(0, np.int64)
            if chromosome in mask.files:
                edges = load_mask(store / mask.files[chromosome])
            first, last = np.searchsorted(edges, self.bounds)
            self._masks.append((mask.kind, edges[first - first % 2 : last]))  # Start with an opening edge.

    def variant_positions(self) -> np.ndarray:
        """Return the positions outside the masks at which some population has a base other than REF.

        For a source that does not know REF, these are all of its SNPs.
        """
        if not self.source.knows_ref:
            return self.snp_positions()
        found = [np.zeros(0, np.int64)]
        for segment in self.segments:
            inside = slice(*np.searchsorted(segment.alt_position, self.bounds))
            is_carried = segment.alt_count[inside].any(axis=1)
            found.append(segment.alt_position[inside][is_carried])
        position = np.concatenate(found)
        return position[~self.is_masked(position)]

    def snp_positions(self) -> np.ndarray:
        """Return the positions outside the masks at which the source lists a SNP, carried or not."""
        found = [np.zeros(0, np.int64)]
        for segment in self.segments:
            found.append(segment.snp_position[slice(*np.searchsorted(segment.snp_position, self.bounds))])
        position = np.concatenate(found)
        return position[~self.is_masked(position)]

    def listed_alts(self, position: np.ndarray) -> np.ndarray:
        """Return, at ascending positions, a bit for each base that the source lists besides its REF."""
        alts = np.zeros(len(position), np.uint8)
        for segment in self.segments:
            entry, site = _find_entries(segment.snp_position, position)
            alts[site] = segment.snp_alts[entry]
        return alts

    def at(self, position: np.ndarray) -> Calls:
        """Return the source's calls at ascending positions.

        Each of these rules overrides those before it:

        1. The key `absent` makes every sample either homozygous for REF or missing.
        2. A reference block gives the calls at the positions that it covers.
        3. A record gives the calls at its own position, and the blocks of single samples add to those.
        4. Every sample is missing at a masked position, and within a substitution of several bases.
        """
        n_sites = len(position)
        ref = np.full(n_sites, NO_BASE, np.uint8)
        ancestral = np.full(n_sites, NO_BASE, np.uint8)
        alt_counts = np.zeros((n_sites, 4, len(self._diploid)), np.int32)
        called = np.tile(self._diploid * self.source.absent_is_reference, (n_sites, 1))

        n_blocks = self.count_spans(position, BLOCK)
        n_sample_blocks = self.count_spans(position, SAMPLE_BLOCK)
        if n_blocks.any() or n_sample_blocks.any():
            called[(n_blocks > 1) | (n_sample_blocks > 0)] = 0  # Overlapping blocks contradict each other.
            called[n_blocks == 1] = self._called_in_spans(position[n_blocks == 1], BLOCK)

        is_usable = np.ones(n_sites, bool)
        for segment in self.segments:
            site, row = find_rows(segment, position)
            state = segment.states_of(row)
            status = segment.state_status[state]
            is_usable[site] = status == USED
            called[site] = segment.state_called.take(state, axis=0)
            knows_ref = status <= LAST_WITH_REF
            ref[site[knows_ref]] = segment.ref[row[knows_ref]]
            if len(segment.ancestral):
                ancestral[site[knows_ref]] = segment.ancestral[row[knows_ref]]
            entry, site = _find_entries(segment.alt_position, position)
            alt_counts[site, segment.alt_base[entry]] = segment.alt_count.take(entry, axis=0)

        if n_sample_blocks.any():
            # A sample inside its own block is written as a dot. One that has a call too must not count twice.
            total = called + self._called_in_spans(position, SAMPLE_BLOCK)
            called = np.where(is_usable[:, None] & (total <= self._diploid), total, called)
        ref_counts = called - np.einsum("sbp->sp", alt_counts)
        is_missing = self.is_dropped(position)
        listed = None
        if not self.source.knows_ref:
            listed = np.stack([ref, FIRST_BASE[self.listed_alts(position)]])
            if self.source.has_flipped_snps:
                is_missing |= (ref != NO_BASE) & hides_strand(*listed)
            listed[:, is_missing | ~is_usable] = NO_BASE
            site = np.flatnonzero(ref != NO_BASE)
            alt_counts[site, ref[site]] = ref_counts.take(site, axis=0)
            ref_counts *= (ref == NO_BASE)[:, None]
            ref[:] = NO_BASE
        alt_counts[is_missing] = 0
        ref_counts[is_missing] = 0
        return Calls(ref, ancestral, alt_counts, ref_counts, listed)

    def masked_records(self) -> dict[str, int]:
        """Return the number of otherwise usable records in the region that each kind of mask drops."""
        if not self._masks:
            return {}
        edges = np.concatenate([self.bounds, *(edges for _, edges in self._masks)])
        edges = np.unique(np.clip(edges, *self.bounds))
        usable_before = np.zeros(len(edges), np.int64)
        for segment in self.segments:
            state_edges = np.append(segment.state_row, len(segment.ref))
            usable_in_state = np.diff(state_edges) * (segment.state_status == USED)
            before_state = np.append(0, np.cumsum(usable_in_state))
            # Within a state, either every row is usable or none is, so interpolation is exact.
            before_edge = np.interp(segment.rows_before(edges), state_edges, before_state)
            usable_before += before_edge.round().astype(int)
        usable = np.diff(usable_before)
        masked_by = self._masked_by(edges[:-1])
        return {reason: int(usable[masked_by == kind].sum()) for kind, reason in _MASK_REASONS.items()}

    def is_masked(self, position: np.ndarray) -> np.ndarray:
        return self._masked_by(position) != _KEPT

    def is_dropped(self, position: np.ndarray) -> np.ndarray:
        """Return whether each position is masked, or lies in a substitution of several bases."""
        return self.is_masked(position) | (self.count_spans(position, UNREADABLE) > 0)

    def _masked_by(self, position: np.ndarray) -> np.ndarray:
        """Return for each position _KEPT, or the kind of the first mask that drops it."""
        masked_by = np.full(len(position), _KEPT, np.uint8)
        for kind, edges in reversed(self._masks):
            is_inside = np.searchsorted(edges, position, side="right") % 2 == 1
            if kind == "include":
                masked_by[~is_inside] = _OUTSIDE_INCLUDE
            else:
                masked_by[is_inside] = _INSIDE_EXCLUDE
        return masked_by

    def count_spans(self, position: np.ndarray, kind: int) -> np.ndarray:
        """Return the number of spans of one kind that cover each position."""
        ones = [np.ones((len(segment.span_kind), 1), np.int32) for segment in self.segments]
        return self.sum_spans(position, kind, ones, 1)[:, 0]

    def sum_spans(
        self, position: np.ndarray, kind: int, values: Sequence[np.ndarray], n_columns: int
    ) -> np.ndarray:
        """Return, as (sites, columns), the sum of the values of the spans of one kind that cover each site.

        `values` has a (spans, columns) array for each segment, and `position` must ascend.
        """
        total = np.zeros((len(position), n_columns), np.int32)
        if not len(position):
            return total
        for segment, own_values in zip(self.segments, values, strict=True):
            is_near = (segment.span_first <= position[-1]) & (segment.span_last >= position[0])
            spans = np.flatnonzero(is_near & (segment.span_kind == kind))
            if not len(spans):
                continue
            # The spans that cover a position are those that have started by then, less those that have ended.
            for sign, edge in ((1, segment.span_first[spans]), (-1, segment.span_last[spans] + 1)):
                order = np.argsort(edge, kind="stable")
                n_passed = np.searchsorted(edge[order], position, side="right")
                in_order = np.insert(own_values[spans[order]], 0, 0, axis=0)
                total += sign * np.cumsum(in_order, axis=0, dtype=np.int32)[n_passed]
        return total

    def _called_in_spans(self, position: np.ndarray, kind: int) -> np.ndarray:
        """Return the (sites, populations) number of reference alleles in the spans of one kind."""
        called = [segment.span_called for segment in self.segments]
        return self.sum_spans(position, kind, called, len(self._diploid))


def find_rows(segment: Segment, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices of the ascending positions at which a segment has a row, and those rows."""
    if not len(segment.ref):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    first, last = segment.row_extent
    start, stop = np.searchsorted(position, [first, last + 1])
    run = np.searchsorted(segment.run_position, position[start:stop], side="right") - 1
    row = segment.run_row[run] + position[start:stop] - segment.run_position[run]
    is_last_run = run == len(segment.run_row) - 1
    has_row = is_last_run | (row < segment.run_row.take(run + 1, mode="clip"))
    return start + np.flatnonzero(has_row), row[has_row]


def _find_entries(stored: np.ndarray, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices in `stored` and in `position` of the positions that both have. Both must ascend."""
    entry = np.arange(*np.searchsorted(stored, [position[0], position[-1] + 1]))
    site = np.searchsorted(position, stored[entry])
    is_wanted = position[site] == stored[entry]
    return entry[is_wanted], site[is_wanted]
