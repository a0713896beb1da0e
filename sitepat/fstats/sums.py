"""The sums of the f-statistics in each jackknife block, over every SNP that a source lists."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from sitepat.fstats.statistics import FreeStatistic, sum_free_statistics
from sitepat.parallel import Task, Workers
from sitepat.phrases import distinct
from sitepat.sites.grid import BlockGrid
from sitepat.sites.join import Sites
from sitepat.sites.lookup import SourceRegion
from sitepat.sites.regions import JoinedRegion, Region, plan_regions
from sitepat.sources.bases import BASES, BIT, NO_BASE
from sitepat.sources.inputs import AncestralRule
from sitepat.store.catalog import Catalog

_TRANSVERSIONS = [BIT[BASES.index(one)] | BIT[BASES.index(other)] for one, other in ("AC", "AT", "GC", "GT")]

ByBlock = dict[tuple[str, int], np.ndarray]  # The key is a chromosome and a block's index on it.


def count_free_statistics(
    catalog: Catalog,
    store: Path,
    statistics: Sequence[FreeStatistic],
    grid: BlockGrid,
    axt: str | None,
    transversions_only: bool,
    workers: Workers,
) -> np.ndarray:
    """Return the (statistics, blocks, 3) sums that `jackknife_ratios` takes.

    The alignment `axt` serves here only to give the reference base, for sources that do not state it.
    """
    tasks = []
    for chromosome in catalog.chromosomes:
        for region in plan_regions(catalog, store, chromosome):
            tasks.append(Task(partial(_count_region, region, statistics, grid, axt, transversions_only)))
    sums: ByBlock = {}
    for part in workers.run(tasks, "Counting the free statistics"):
        for block, own in part.items():
            sums[block] = sums.get(block, 0) + own
    if not sums:
        return np.zeros((len(statistics), 0, 3))
    return np.stack(list(sums.values()), axis=1)


def _count_region(
    region: Region,
    statistics: Sequence[FreeStatistic],
    grid: BlockGrid,
    axt: str | None,
    transversions_only: bool,
) -> ByBlock:
    populations = distinct(name for statistic in statistics for name in statistic.populations)
    joined = JoinedRegion(region, populations, AncestralRule(axt=axt))
    sums: ByBlock = {}
    for sites in joined.sites(joined.snp_positions()):
        is_kept = ~sites.is_ref_disputed
        if transversions_only:
            is_kept &= _is_transversion(sites, joined.sources)
        block = grid.blocks(region.chromosome, sites.position)
        for index in np.unique(block[is_kept]).tolist():
            own = sum_free_statistics(statistics, populations, sites.counts[is_kept & (block == index)])
            sums[region.chromosome, index] = sums.get((region.chromosome, index), 0) + own
    return sums


def _is_transversion(sites: Sites, sources: Sequence[SourceRegion]) -> np.ndarray:
    """Return whether each site is a transversion, by its listed alleles so that monomorphic sites count."""
    alleles = BIT[sites.ref]
    for source, calls in zip(sources, sites.calls, strict=True):
        if calls.listed is None:
            alleles |= source.listed_alts(sites.position) * (calls.ref != NO_BASE)
        else:
            alleles |= BIT[calls.listed[0]] | BIT[calls.listed[1]]
    return np.isin(alleles, _TRANSVERSIONS)
