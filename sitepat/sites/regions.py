"""Dividing a chromosome into regions, and iterating over the joined sites of a region."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from sitepat.sites.join import Sites, join_sources
from sitepat.sites.lookup import SourceRegion
from sitepat.sources.inputs import AncestralRule
from sitepat.store.catalog import Catalog, StoredSource

# These three bound the memory of a task.
_ALTS_IN_REGION = 50_000
_ROWS_IN_REGION = 10_000_000
_CELLS_AT_ONCE = 500_000  # sites times populations


@dataclass(frozen=True)
class Region:
    """A range of positions on one chromosome, and the stored files that have data for it."""

    chromosome: str
    start: int
    stop: int  # not included
    store: Path
    sources: Sequence[StoredSource]
    ancestral_track: Path | None


def plan_regions(catalog: Catalog, store: Path, chromosome: str) -> Iterator[Region]:
    """Yield regions of equal length that cover a chromosome, and are small enough for one task each.

    Their edges depend on the data alone, so the sums do not depend on the chunk size or the number of cores.
    """
    extent = catalog.extent(chromosome)
    if extent is None:
        return
    first, last = extent
    segments = [segment for source in catalog.sources for segment in source.segments[chromosome]]
    n_alts = sum(segment.alts for segment in segments)
    n_rows = sum(segment.rows for segment in segments)
    n_regions = max(math.ceil(n_alts / _ALTS_IN_REGION), math.ceil(n_rows / _ROWS_IN_REGION), 1)
    edges = [first + (last + 1 - first) * i // n_regions for i in range(n_regions + 1)]
    for start, stop in pairwise(edges):
        yield region_between(catalog, store, chromosome, start, stop)


def region_between(catalog: Catalog, store: Path, chromosome: str, start: int, stop: int) -> Region:
    track = None
    if chromosome in catalog.ancestral:
        track = store / catalog.ancestral[chromosome]
    sources = [source.within(chromosome, start, stop) for source in catalog.sources]
    return Region(chromosome, start, stop, store, sources, track)


class JoinedRegion:
    """The sources of a region, loaded so that their calls of `populations` can be joined site by site."""

    def __init__(self, region: Region, populations: Sequence[str], ancestral: AncestralRule) -> None:
        self.sources = []
        for source in region.sources:
            self.sources.append(
                SourceRegion(region.store, source, region.chromosome, region.start, region.stop)
            )
        self._populations = populations
        self._ancestral = ancestral
        self._track = region.ancestral_track if ancestral.file else None

    def variant_positions(self) -> np.ndarray:
        """Return the positions at which some population has a base other than REF, in ascending order."""
        return merge_positions([source.variant_positions() for source in self.sources])

    def snp_positions(self) -> np.ndarray:
        """Return the positions at which some source lists a SNP, even if all of our populations have REF."""
        return merge_positions([source.snp_positions() for source in self.sources])

    def sites(self, position: np.ndarray, most_at_once: int | None = None) -> Iterator[Sites]:
        """Yield the joined sites at these positions, in order, and in batches that fit in memory."""
        n_stored = sum(len(source.source.members) for source in self.sources)
        step = most_at_once or max(_CELLS_AT_ONCE // max(len(self._populations), n_stored), 1)
        for start in range(0, len(position), step):
            some = position[start : start + step]
            yield join_sources(self.sources, some, self._populations, self._ancestral, self._track)


def merge_positions(positions: Sequence[np.ndarray]) -> np.ndarray:
    """Return the distinct positions in ascending order. `np.unique` uses hashing, which is slower here."""
    position = np.sort(np.concatenate(positions))
    return position[np.diff(position, prepend=0) > 0]
