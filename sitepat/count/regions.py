"""The unit of counting: one region of a chromosome is joined, polarized and summed."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from sitepat.phrases import distinct
from sitepat.qc.accounts import ALL_SOURCES, KEPT, Drops
from sitepat.qc.census import Census, take_census
from sitepat.sites.grid import BlockGrid
from sitepat.sites.join import Sites, join_sources
from sitepat.sites.lookup import SourceRegion
from sitepat.sources.bases import is_transversion
from sitepat.sources.inputs import AncestralRule
from sitepat.stats.blocks import BlockSums, sum_blocks
from sitepat.stats.polarize import UNKNOWN, Derived, polarize
from sitepat.stats.roles import Roles
from sitepat.stats.terms import sum_exclusive_patterns
from sitepat.store.catalog import Catalog, StoredSource

# These three bound the memory of a task.
_ALTS_IN_REGION = 50_000
_ROWS_IN_REGION = 10_000_000
_CELLS_AT_ONCE = 500_000  # sites times populations

_DISPUTED = "the files disagree on REF"


@dataclass(frozen=True)
class CountSettings:
    roles: Roles
    ancestral: AncestralRule
    block_size: float  # in bases, or in cM if there are `maps`
    transversions_only: bool = False
    pattern_populations: Sequence[str] = ()  # see sum_blocks
    further_populations: Sequence[str] = ()  # which fill no role, and are only judged
    maps: Mapping[str, Path] = field(default_factory=dict)
    judged_targets: Sequence[str] = ()  # which are judged as targets even if they have no estimator

    @property
    def grid(self) -> BlockGrid:
        return BlockGrid(self.block_size, self.maps)

    @property
    def populations(self) -> list[str]:
        """Those of the roles first, and then the outgroup."""
        populations = self.roles.populations
        if self.ancestral.population:
            populations.append(self.ancestral.population)
        return distinct([*populations, *self.further_populations])


@dataclass(frozen=True)
class Region:
    """A stretch of one chromosome, and the stored files that say something of it."""

    chromosome: str
    start: int
    stop: int  # not included
    store: Path
    sources: Sequence[StoredSource]
    ancestral_track: Path | None

    def open_sources(self) -> list[SourceRegion]:
        return [
            SourceRegion(self.store, source, self.chromosome, self.start, self.stop)
            for source in self.sources
        ]


@dataclass
class RegionSums:
    blocks: list[BlockSums] = field(default_factory=list)
    exclusive: np.ndarray | float = 0.0  # see sum_exclusive_patterns
    drops: Drops = field(default_factory=Counter)
    census: Census = field(default_factory=Census)


def plan_regions(catalog: Catalog, store: Path, chromosome: str) -> Iterator[Region]:
    """Their edges follow from the data alone, and so the sums do not depend on chunks or cores."""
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


def merged(positions: Sequence[np.ndarray]) -> np.ndarray:
    """Ascending, and each once. np.unique hashes, which is slower here."""
    position = np.sort(np.concatenate(positions))
    return position[np.diff(position, prepend=0) > 0]


def in_batches(position: np.ndarray, n_populations: int) -> Iterator[np.ndarray]:
    """As many positions at a time as may be joined for so many populations."""
    step = max(_CELLS_AT_ONCE // n_populations, 1)
    for start in range(0, len(position), step):
        yield position[start : start + step]


def count_region(region: Region, settings: CountSettings) -> RegionSums:
    """Sum every statistic's terms by block, over the variable sites of a region.

    Sites at which every population has REF add nothing to any term, and are never visited.
    """
    sums = RegionSums()
    sources = region.open_sources()
    for source in sources:
        for reason, n_records in source.masked_records().items():
            sums.drops[source.source.path, reason] += n_records
    populations = settings.populations
    judged = settings.roles.with_targets(distinct([*settings.roles.targets, *settings.judged_targets]))
    position = merged([source.variant_positions() for source in sources])
    for some in in_batches(position, len(populations)):
        sites = join_sources(sources, some, populations, settings.ancestral, region.ancestral_track)
        sums.census.add(take_census(sites, region.sources, judged, populations))
        if settings.roles.others:
            _add_sites(sums, sites, region.chromosome, settings)
        else:
            sums.drops[ALL_SOURCES, _DISPUTED] += int(np.count_nonzero(sites.is_ref_disputed))
            sums.drops[ALL_SOURCES, KEPT] += int(np.count_nonzero(~sites.is_ref_disputed))
    return sums


def polarized(counts: np.ndarray, ancestral: np.ndarray, transversions_only: bool) -> Derived:
    """As `polarize`, without the transitions if they are not wanted."""
    derived = polarize(counts, ancestral)
    if not transversions_only:
        return derived
    kept = is_transversion(derived.allele, ancestral[derived.site])
    return Derived(derived.site[kept], derived.allele[kept], derived.frequency[:, kept])


def _add_sites(sums: RegionSums, sites: Sites, chromosome: str, settings: CountSettings) -> None:
    """Polarize these sites, and add to `sums` their terms, their patterns and the reasons for drops."""
    roles = settings.roles
    counts = sites.counts[:, :, : len(roles.populations)]
    derived = polarize(counts, sites.ancestral)
    transversion = is_transversion(derived.allele, sites.ancestral[derived.site])
    kept: np.ndarray | slice = slice(None)
    if settings.transversions_only:
        kept = transversion
    frequency = dict(zip(roles.populations, derived.frequency[:, kept], strict=True))
    block = settings.grid.blocks(chromosome, sites.position[derived.site[kept]])
    if len(block) and roles.targets:
        counted = roles.with_reference_as_target()
        sums.blocks.append(
            sum_blocks(
                counted, chromosome, block, transversion[kept], frequency, settings.pattern_populations
            )
        )
    others = distinct(roles.others.values())
    targets = roles.targets or others[:1]  # the other roles are judged by their patterns with any
    sums.exclusive = sums.exclusive + sum_exclusive_patterns(targets, others, frequency)
    _add_drops(sums.drops, sites, counts, derived, derived.site[kept])


def _add_drops(drops: Drops, sites: Sites, counts: np.ndarray, derived: Derived, kept: np.ndarray) -> None:
    """Each joined site counts under the first reason that applies to it."""
    n_sites = len(sites.position)
    reasons = {
        _DISPUTED: sites.is_ref_disputed,
        "ancestral base unknown": sites.ancestral == UNKNOWN,
        "no population has a derived allele": np.bincount(derived.site, minlength=n_sites) == 0,
        "no population has the ancestral allele": ~counts[np.arange(n_sites), sites.ancestral].any(axis=1),
        "transition": np.bincount(kept, minlength=n_sites) == 0,
    }
    is_left = np.ones(n_sites, bool)
    for reason, applies in reasons.items():
        drops[ALL_SOURCES, reason] += int(np.count_nonzero(is_left & applies))
        is_left &= ~applies
    drops[ALL_SOURCES, KEPT] += int(np.count_nonzero(is_left))
