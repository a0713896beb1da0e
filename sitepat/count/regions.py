"""One task of counting: the sites of one region are joined, polarized and summed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sitepat.phrases import distinct
from sitepat.qc.accounts import ALL_SOURCES, KEPT, Drops
from sitepat.qc.census import Census, take_census
from sitepat.sites.grid import BlockGrid
from sitepat.sites.join import Sites
from sitepat.sites.regions import JoinedRegion, Region
from sitepat.sources.bases import is_transversion
from sitepat.sources.inputs import AncestralRule
from sitepat.stats.blocks import BlockSums, sum_blocks
from sitepat.stats.polarize import UNKNOWN, Derived, polarize
from sitepat.stats.roles import Roles
from sitepat.stats.terms import sum_exclusive_patterns

_DISPUTED = "the files disagree on REF"


@dataclass(frozen=True)
class CountSettings:
    """All settings that the result of counting depends on."""

    roles: Roles
    ancestral: AncestralRule
    block_size: float  # in bases, or in cM if there are `maps`
    transversions_only: bool = False
    pattern_populations: Sequence[str] = ()  # see sum_blocks
    further_populations: Sequence[str] = ()  # without a role; only their quality is checked
    maps: Mapping[str, Path] = field(default_factory=dict)
    judged_targets: Sequence[str] = ()  # checked as targets even if they have no estimator

    @property
    def grid(self) -> BlockGrid:
        return BlockGrid(self.block_size, self.maps)

    @property
    def populations(self) -> list[str]:
        """The populations to join: those of the roles, then the outgroup, then the further ones."""
        populations = self.roles.populations
        if self.ancestral.population:
            populations.append(self.ancestral.population)
        return distinct([*populations, *self.further_populations])


@dataclass
class RegionSums:
    """The sums of one region, with its numbers of dropped sites and its counts for the quality checks."""

    blocks: list[BlockSums] = field(default_factory=list)
    exclusive: np.ndarray | float = 0.0  # see sum_exclusive_patterns
    drops: Drops = field(default_factory=Counter)
    census: Census = field(default_factory=Census)


def count_region(region: Region, settings: CountSettings) -> RegionSums:
    """Return the sums of every statistic's terms by block, over the variable sites of a region.

    A site at which every population has REF adds nothing to any term, and is skipped.
    """
    sums = RegionSums()
    populations = settings.populations
    joined = JoinedRegion(region, populations, settings.ancestral)
    for source in joined.sources:
        for reason, n_records in source.masked_records().items():
            sums.drops[source.source.path, reason] += n_records
    judged = settings.roles.with_targets(distinct([*settings.roles.targets, *settings.judged_targets]))
    for sites in joined.sites(joined.variant_positions()):
        sums.census.add(take_census(sites, region.sources, judged, populations))
        if settings.roles.others:
            _add_sites(sums, sites, region.chromosome, settings)
        else:
            sums.drops[ALL_SOURCES, _DISPUTED] += int(np.count_nonzero(sites.is_ref_disputed))
            sums.drops[ALL_SOURCES, KEPT] += int(np.count_nonzero(~sites.is_ref_disputed))
    return sums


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
    # Without targets, any population can stand in, since the patterns then only serve to check the roles.
    targets = roles.targets or others[:1]
    sums.exclusive = sums.exclusive + sum_exclusive_patterns(targets, others, frequency)
    _add_drops(sums.drops, sites, counts, derived, derived.site[kept])


def _add_drops(drops: Drops, sites: Sites, counts: np.ndarray, derived: Derived, kept: np.ndarray) -> None:
    """Count each joined site under the first reason to drop it that applies, or else as kept."""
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
