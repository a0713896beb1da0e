"""What one source says at given positions of one chromosome."""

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
    Spans,
)
from sitepat.store.catalog import StoredSource
from sitepat.store.segment import Segment
from sitepat.store.tracks import load_mask

_KEPT, _OUTSIDE_INCLUDE, _INSIDE_EXCLUDE = range(3)
_MASK_REASONS = {_OUTSIDE_INCLUDE: "outside include", _INSIDE_EXCLUDE: "inside exclude"}


@dataclass(frozen=True)
class Calls:
    ref: np.ndarray  # (sites,) NO_BASE where the source gives none
    ancestral: np.ndarray  # (sites,) from its own tag
    alt_counts: np.ndarray  # (sites, 4, populations), of the bases other than REF
    ref_counts: np.ndarray  # (sites, populations)
    # (2, sites), only from a source that does not know REF: its two alleles, or NO_BASE where it has no
    # usable SNP. Its `alt_counts` then hold both, until the join has found REF.
    listed: np.ndarray | None = None


class SourceRegion:
    """A source's segments and masks between two positions; `stop` is not included."""

    def __init__(self, store: Path, source: StoredSource, chromosome: str, start: int, stop: int) -> None:
        self.source = source
        self._bounds = np.array([start, stop])
        self._segments = [
            Segment.load(store / each.file, each.columns) for each in source.segments[chromosome]
        ]
        # Samples count as diploid where there is no record, unless they are pseudo-haploid.
        self._diploid = np.array(source.most_alleles(), np.int32)
        self._masks = []
        for mask in source.masks:
            edges = np.zeros(0, np.int64)
            if chromosome in mask.files:
                edges = load_mask(store / mask.files[chromosome])
            first, last = np.searchsorted(edges, self._bounds)
            self._masks.append((mask.kind, edges[first - first % 2 : last]))  # from the start of an interval

    def variant_positions(self) -> np.ndarray:
        """Where some population carries a base other than REF, or may do so, outside the masks."""
        if not self.source.knows_ref:
            return self.snp_positions()
        found = [np.zeros(0, np.int64)]
        for segment in self._segments:
            inside = slice(*np.searchsorted(segment.alt_position, self._bounds))
            is_carried = segment.alt_count[inside].any(axis=1)
            found.append(segment.alt_position[inside][is_carried])
        position = np.concatenate(found)
        return position[self._masked_by(position) == _KEPT]

    def snp_positions(self) -> np.ndarray:
        """Where the source lists a SNP, whether or not any population carries it, outside the masks."""
        found = [np.zeros(0, np.int64)]
        for segment in self._segments:
            found.append(segment.snp_position[slice(*np.searchsorted(segment.snp_position, self._bounds))])
        position = np.concatenate(found)
        return position[self._masked_by(position) == _KEPT]

    def listed_alts(self, position: np.ndarray) -> np.ndarray:
        """At ascending positions, the set of the bases that the source lists besides its REF."""
        alts = np.zeros(len(position), np.uint8)
        for segment in self._segments:
            entry, site = _find_entries(segment.snp_position, position)
            alts[site] = segment.snp_alts[entry]
        return alts

    def at(self, position: np.ndarray) -> Calls:
        """The source's calls at ascending positions. Each of these overrules those before it:

        1. the key `absent`, which makes every sample reference or missing;
        2. a reference block that covers the position;
        3. the position's own record, to which the blocks of single samples add;
        4. a substitution of several bases that covers it, or a mask that drops it: then all are missing.
        """
        n_sites = len(position)
        ref = np.full(n_sites, NO_BASE, np.uint8)
        ancestral = np.full(n_sites, NO_BASE, np.uint8)
        alt_counts = np.zeros((n_sites, 4, len(self._diploid)), np.int32)
        called = np.tile(self._diploid * self.source.absent_is_reference, (n_sites, 1))

        n_blocks, block_called = self._spans_over(position, BLOCK)
        n_sample_blocks, sample_block_called = self._spans_over(position, SAMPLE_BLOCK)
        if n_blocks.any() or n_sample_blocks.any():
            called[(n_blocks > 1) | (n_sample_blocks > 0)] = 0  # blocks that overlap contradict each other
            called[n_blocks == 1] = block_called[n_blocks == 1]

        is_usable = np.ones(n_sites, bool)
        for segment in self._segments:
            site, row = _find_rows(segment, position)
            state = np.searchsorted(segment.state_row, row, side="right") - 1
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
            total = called + sample_block_called
            called = np.where(is_usable[:, None] & (total <= self._diploid), total, called)
        ref_counts = called - np.einsum("sbp->sp", alt_counts)
        n_unreadable, _ = self._spans_over(position, UNREADABLE)
        is_missing = (n_unreadable > 0) | (self._masked_by(position) != _KEPT)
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
        """How many of the region's otherwise usable records each kind of mask drops."""
        if not self._masks:
            return {}
        edges = np.concatenate([self._bounds, *(edges for _, edges in self._masks)])
        edges = np.unique(np.clip(edges, *self._bounds))
        usable_before = np.zeros(len(edges), np.int64)
        for segment in self._segments:
            state_edges = np.append(segment.state_row, len(segment.ref))
            usable_in_state = np.diff(state_edges) * (segment.state_status == USED)
            before_state = np.append(0, np.cumsum(usable_in_state))
            # Within a state, either every row is usable or none is, so interpolation is exact.
            before_edge = np.interp(segment.rows_before(edges), state_edges, before_state)
            usable_before += before_edge.round().astype(int)
        usable = np.diff(usable_before)
        masked_by = self._masked_by(edges[:-1])
        return {reason: int(usable[masked_by == kind].sum()) for kind, reason in _MASK_REASONS.items()}

    def _masked_by(self, position: np.ndarray) -> np.ndarray:
        """For each position, _KEPT or the kind of the first mask that drops it."""
        masked_by = np.full(len(position), _KEPT, np.uint8)
        for kind, edges in reversed(self._masks):
            is_inside = np.searchsorted(edges, position, side="right") % 2 == 1
            if kind == "include":
                masked_by[~is_inside] = _OUTSIDE_INCLUDE
            else:
                masked_by[is_inside] = _INSIDE_EXCLUDE
        return masked_by

    def _spans_over(self, position: np.ndarray, kind: int) -> tuple[np.ndarray, np.ndarray]:
        """The number of spans of a kind that cover each position, and (sites, populations) their alleles."""
        n_spans = np.zeros(len(position), np.int64)
        called = np.zeros((len(position), len(self._diploid)), np.int32)
        for segment in self._segments:
            own = segment.span_kind == kind
            if not own.any():
                continue
            spans = Spans(
                segment.span_kind[own],
                segment.span_first[own],
                segment.span_last[own],
                segment.span_called[own],
            )
            # What covers a position is all that has started there, less all that has ended.
            for sign, edge in ((1, spans.first), (-1, spans.last + 1)):
                order = np.argsort(edge, kind="stable")
                n_passed = np.searchsorted(edge[order], position, side="right")
                running = np.cumsum(np.insert(spans.called[order], 0, 0, axis=0), axis=0, dtype=np.int32)
                n_spans += sign * n_passed
                called += sign * running[n_passed]
        return n_spans, called


def _find_rows(segment: Segment, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sites at which a segment has a row, and those rows."""
    first, last = segment.extent
    near = np.arange(*np.searchsorted(position, [first, last + 1]))
    row = segment.rows_before(position[near])
    has_row = segment.rows_before(position[near] + 1) > row
    return near[has_row], row[has_row]


def _find_entries(stored: np.ndarray, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of the stored positions are among the wanted ones, and the site of each. Both ascend."""
    entry = np.arange(*np.searchsorted(stored, [position[0], position[-1] + 1]))
    site = np.searchsorted(position, stored[entry])
    is_wanted = position[site] == stored[entry]
    return entry[is_wanted], site[is_wanted]
