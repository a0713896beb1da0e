"""The statistics of windows with given positions, computed from the stored genotypes.

The windows' edges divide the chromosome into bins. Each site is added to its bin once, and each window is
then a sum of bins, however much the windows overlap.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sitepat.phrases import distinct
from sitepat.sites.join import Sites, polarized
from sitepat.sites.regions import JoinedRegion, Region, plan_regions
from sitepat.sources.bases import is_transversion
from sitepat.sources.inputs import AncestralRule
from sitepat.stats.polarize import Derived
from sitepat.stats.roles import Roles
from sitepat.store.catalog import Catalog
from sitepat.windows import statistics as stats
from sitepat.windows.layout import WindowSet, divide_windows
from sitepat.windows.parts import WINDOWS

ROWS_IN_TASK = 60_000  # This bounds the memory of a task.
# Neighbouring tasks both read the sites where their windows overlap. A task spans at least this many window
# lengths and regions, so that the overlap is a small part of its work.
_WINDOWS_IN_SPAN = 8
_REGIONS_IN_SPAN = 4


@dataclass(frozen=True)
class ScanSettings:
    roles: Roles
    ancestral: AncestralRule
    african_below: float
    target_above: float
    transversions_only: bool = False

    @property
    def populations(self) -> list[str]:
        """The populations whose calls are read, with the targets first."""
        populations = [*self.roles.targets, self.roles.others["african"], *self.roles.archaics]
        if self.ancestral.population:
            populations.append(self.ancestral.population)
        return distinct(populations)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The pairs of target and donor. As for D, the two and the African must be three populations."""
        african = self.roles.others["african"]
        pairs = []
        for target in self.roles.targets:
            for donor in self.roles.archaics:
                if len({african, target, donor}) == 3:
                    pairs.append((target, donor))
        return pairs


@dataclass(frozen=True)
class WindowTask:
    """A run of neighbouring windows, and the regions of the store that they overlap."""

    chromosome: int  # As in PLACES.
    windows: WindowSet
    regions: Sequence[Region]
    n_windows: np.ndarray  # (pairs,)

    def compute(self, settings: ScanSettings) -> np.ndarray:
        """Return the WINDOWS of one pair after another. Bin i covers edges[i] to edges[i + 1] - 1."""
        windows = self.windows
        targets = list(settings.roles.targets)
        donors = settings.roles.archaics
        edges = np.unique(np.concatenate([windows.start, windows.end + 1]))
        sums = np.zeros((len(edges), len(targets), len(donors), len(stats.SUMS)))
        rare_alleles = RareAlleles(settings)

        populations = settings.populations
        african = populations.index(settings.roles.others["african"])
        donor_columns = [populations.index(donor) for donor in donors]
        for region in self.regions:
            joined = JoinedRegion(region, populations, settings.ancestral)
            position = _in_some_window(joined.variant_positions(), windows)
            for sites, derived in polarized_batches(joined, position, settings):
                bin_of = np.searchsorted(edges, sites.position[derived.site], side="right") - 1
                a = derived.frequency[african]
                b = derived.frequency[: len(targets)]
                c = derived.frequency[donor_columns]
                stats.sum_by_bin(a, b, c, bin_of, sums)
                rare_alleles.add(sites)

        values = np.zeros((len(targets), len(donors), len(windows)), WINDOWS)
        values["chromosome"] = self.chromosome
        values["start"] = windows.start
        values["end"] = windows.end
        first_bin, stop_bin = np.searchsorted(edges, [windows.start, windows.end + 1])
        fill_ratios(values, np.moveaxis(stats.sum_ranges(sums, first_bin, stop_bin), 0, 2))
        for column, donor in enumerate(donors):
            rare_alleles.fill(values[:, column], targets, donor, windows.start, windows.end)
        rows = [targets.index(target) * len(donors) + donors.index(donor) for target, donor in settings.pairs]
        return values.reshape(-1, len(windows)).take(rows, axis=0).ravel()


def plan_tasks(
    catalog: Catalog, store: Path, chromosome: int, windows: WindowSet, n_pairs: int
) -> Iterator[WindowTask]:
    """Divide the windows of one chromosome among tasks.

    The division depends only on the data and the windows, so rounding does not change with chunks or cores.
    """
    regions = []
    if windows.chromosome in catalog.chromosomes:
        regions = list(plan_regions(catalog, store, windows.chromosome))
    span = _WINDOWS_IN_SPAN * int(np.median(windows.end - windows.start + 1))
    if regions:
        span = max(span, _REGIONS_IN_SPAN * (regions[0].stop - regions[0].start))
    span = min(span, int(windows.start[-1]))  # This span reaches every start, and a longer one may overflow.
    most_windows = max(ROWS_IN_TASK // n_pairs, 1)
    for own in divide_windows(windows, span, most_windows):
        start = int(own.start[0])
        stop = int(own.end.max()) + 1
        reached = []
        for region in regions:
            if np.any((own.start < region.stop) & (own.end >= region.start)):
                reached.append(replace(region, start=max(region.start, start), stop=min(region.stop, stop)))
        yield WindowTask(chromosome, own, reached, np.full(n_pairs, len(own)))


def polarized_batches(
    joined: JoinedRegion, position: np.ndarray, settings: ScanSettings
) -> Iterator[tuple[Sites, Derived]]:
    """Yield the joined sites at these positions in batches, each with its derived-allele frequencies."""
    for sites in joined.sites(position):
        yield sites, polarized(sites.counts, sites.ancestral, settings.transversions_only)


def fill_ratios(windows: np.ndarray, sums: np.ndarray) -> None:
    """Fill in the sites, D, fd, fdM and df of some WINDOWS, from `sums` with a further last axis of SUMS."""
    windows["sites"] = sums[..., stats.SUMS.index("sites")]
    for name, ratio in stats.divide_sums(sums).items():
        windows[name] = ratio


def _in_some_window(position: np.ndarray, windows: WindowSet) -> np.ndarray:
    last_started = np.searchsorted(windows.start, position, side="right") - 1
    furthest_end = np.maximum.accumulate(windows.end)  # A named region may lie within an earlier one.
    return position[position <= furthest_end[last_started]]


class _RareSites(NamedTuple):
    """The sites of U_any and Q95_any for one donor."""

    position: np.ndarray  # (sites,)
    is_derived: np.ndarray  # (sites,) If the donor's allele is derived, U and Q95 use the site too.
    frequency: np.ndarray  # (targets, sites)


class RareAlleles:
    """Collects the sites of U and Q95, where a donor is fixed for an allele that is rare in the African.

    A quantile cannot be computed from sums, so these few sites are kept one by one.
    """

    def __init__(self, settings: ScanSettings) -> None:
        self._settings = settings
        self._targets = list(settings.roles.targets)
        empty = _RareSites(np.zeros(0, np.int64), np.zeros(0, bool), np.zeros((len(self._targets), 0)))
        self._batches = {donor: [empty] for donor in settings.roles.archaics}

    def add(self, sites: Sites) -> None:
        settings = self._settings
        african = sites.counts[:, :, settings.populations.index(settings.roles.others["african"])]
        targets = sites.counts[:, :, : len(self._targets)]
        for donor, batches in self._batches.items():
            donor_counts = sites.counts[:, :, settings.populations.index(donor)]
            found = stats.find_donor_alleles(african, targets, donor_counts, settings.african_below)
            kept = ~sites.is_ref_disputed[found.site]
            if settings.transversions_only:
                kept &= is_transversion(found.allele, found.other_allele)
            is_derived = found.other_allele == sites.ancestral[found.site]
            position = sites.position[found.site]
            batches.append(_RareSites(position[kept], is_derived[kept], found.frequency[:, kept]))

    def fill(
        self, windows: np.ndarray, targets: Sequence[str], donor: str, start: np.ndarray, end: np.ndarray
    ) -> None:
        """Fill in U, Q95, U_any and Q95_any of one donor's (targets, windows) WINDOWS."""
        batches = self._batches[donor]
        rows = [self._targets.index(target) for target in targets]
        position = np.concatenate([batch.position for batch in batches])
        is_derived = np.concatenate([batch.is_derived for batch in batches])
        frequency = np.concatenate([batch.frequency[rows] for batch in batches], axis=1)
        for suffix, chosen in (("", is_derived), ("_any", slice(None))):
            own = frequency[:, chosen]
            first, stop = np.searchsorted(position[chosen], [start, end + 1])
            windows[f"U{suffix}"] = stats.count_in_ranges(own > self._settings.target_above, first, stop)
            windows[f"Q95{suffix}"] = stats.quantile_in_ranges(own, first, stop)
