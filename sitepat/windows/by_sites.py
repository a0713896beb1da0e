"""Windows that hold a fixed number of sites, which the keys `snps` and `step_snps` ask for.

Each pair of target and donor has its own sites, and so its own windows. On each chromosome, the index of a
site of D is the number of counted sites before it. Window k holds the sites whose index is at least k * step
and below k * step + size. If only informative sites are counted, the others thus go with the next counted
site, as they do in Dsuite's Dinvestigate.

A first pass counts the sites in each region of the store. That tells which windows start in each region, so
that the second pass, which sums the sites, can be divided among tasks.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sitepat.sites.regions import JoinedRegion, Region
from sitepat.stats.polarize import Derived
from sitepat.windows import statistics as stats
from sitepat.windows.parts import WINDOWS
from sitepat.windows.sums import ROWS_IN_TASK, RareAlleles, ScanSettings, fill_ratios, polarized_batches

# A task also reads the sites after its own regions that its last windows cover. These least sizes of a task
# keep that a small part of its work.
_REGIONS_IN_TASK = 4
_WINDOW_LENGTHS_IN_TASK = 8


@dataclass(frozen=True)
class SiteWindows:
    """The size of the windows and the step between them, both as numbers of counted sites."""

    size: int
    step: int
    counts_only_informative: bool  # An informative site is one that adds to ABBA or BABA.

    def n_complete(self, n_counted: np.ndarray) -> np.ndarray:
        """Return the number of whole windows that fit on chromosomes with so many counted sites."""
        return np.maximum((n_counted - self.size) // self.step + 1, 0)

    def bin_of(self, index: np.ndarray) -> np.ndarray:
        """Return the bin of each site's index. Each step has two bins, divided where some window ends."""
        n_steps, rest = np.divmod(index, self.step)
        return 2 * n_steps + (rest >= (self.size % self.step or self.step))


class SiteCounts(NamedTuple):
    """What the first pass finds in one region. Both arrays are (pairs,)."""

    n_counted: np.ndarray
    n_trailing: np.ndarray  # The number of sites of D after the last counted site.


@dataclass(frozen=True)
class SiteWindowTask:
    """The windows that start in some consecutive regions. The arrays are (pairs,)."""

    chromosome: int  # As in PLACES.
    regions: Sequence[Region]  # These go on until the last of the windows has ended.
    windows: SiteWindows
    first_index: np.ndarray  # The number of counted sites before the first region.
    first_window: np.ndarray
    n_windows: np.ndarray

    def compute(self, settings: ScanSettings) -> np.ndarray:
        """Return the WINDOWS of one pair after another."""
        pair_sums = []
        for first, n_windows in zip(self.first_window, self.n_windows, strict=True):
            pair_sums.append(_PairSums(self.windows, first + np.arange(n_windows)))
        next_index = self.first_index.copy()
        rare_alleles = RareAlleles(settings)
        for region in self.regions:
            joined = JoinedRegion(region, settings.populations, settings.ancestral)
            for sites, derived in polarized_batches(joined, joined.variant_positions(), settings):
                rare_alleles.add(sites)
                position = sites.position[derived.site]
                for pair, own in enumerate(_sites_of_pairs(derived, settings, self.windows)):
                    index = next_index[pair] + np.cumsum(own.is_counted) - own.is_counted
                    pair_sums[pair].add(index, position[own.rows], own.frequency)
                    next_index[pair] += np.count_nonzero(own.is_counted)

        found = []
        for (target, donor), sums in zip(settings.pairs, pair_sums, strict=True):
            windows = sums.finish()
            windows["chromosome"] = self.chromosome
            if len(windows):
                rare_alleles.fill(windows[None], [target], donor, windows["start"], windows["end"])
            found.append(windows)
        return np.concatenate(found)


def count_sites(region: Region, settings: ScanSettings, windows: SiteWindows) -> SiteCounts:
    n_counted = np.zeros(len(settings.pairs), np.int64)
    n_trailing = np.zeros(len(settings.pairs), np.int64)
    joined = JoinedRegion(region, settings.populations, settings.ancestral)
    for _, derived in polarized_batches(joined, joined.variant_positions(), settings):
        for pair, own in enumerate(_sites_of_pairs(derived, settings, windows)):
            counted = np.flatnonzero(own.is_counted)
            n_counted[pair] += len(counted)
            if len(counted):
                n_trailing[pair] = len(own.rows) - 1 - counted[-1]
            else:
                n_trailing[pair] += len(own.rows)
    return SiteCounts(n_counted, n_trailing)


def plan_tasks(
    chromosome: int, regions: Sequence[Region], counts: Sequence[SiteCounts], windows: SiteWindows
) -> Iterator[SiteWindowTask]:
    """Divide the windows of one chromosome among tasks, given the first pass's result for each region."""
    # Row i of these (regions + 1, pairs) arrays describes all that comes before region i.
    n_counted = np.zeros((len(regions) + 1, len(counts[0].n_counted)), np.int64)
    has_trailing = np.zeros(n_counted.shape, bool)
    for i, own in enumerate(counts):
        n_counted[i + 1] = n_counted[i] + own.n_counted
        has_trailing[i + 1] = (own.n_trailing > 0) | (has_trailing[i] & (own.n_counted == 0))
    n_indexes = n_counted + has_trailing
    n_started = np.minimum((n_indexes + windows.step - 1) // windows.step, windows.n_complete(n_counted[-1]))

    first = 0
    for stop in range(1, len(regions) + 1):
        n_windows = n_started[stop] - n_started[first]
        n_sites = (n_counted[stop] - n_counted[first]).min()
        is_long = stop - first >= _REGIONS_IN_TASK and n_sites >= _WINDOW_LENGTHS_IN_TASK * windows.size
        if not (is_long or n_windows.sum() >= ROWS_IN_TASK or stop == len(regions)):
            continue
        if n_windows.any():
            n_needed = np.where(n_windows > 0, (n_started[stop] - 1) * windows.step + windows.size, 0)
            reach = int(np.argmax((n_counted >= n_needed).all(axis=1)))
            yield SiteWindowTask(
                chromosome, regions[first:reach], windows, n_counted[first], n_started[first], n_windows
            )
        first = stop


class _PairSites(NamedTuple):
    """The sites of D of one target and donor, within a batch."""

    rows: np.ndarray  # (sites,) indexes into the batch's Derived.
    frequency: np.ndarray  # (3, sites) of the African, the target and the donor.
    is_counted: np.ndarray  # (sites,)


def _sites_of_pairs(derived: Derived, settings: ScanSettings, windows: SiteWindows) -> Iterator[_PairSites]:
    populations = settings.populations
    african = populations.index(settings.roles.others["african"])
    for target, donor in settings.pairs:
        frequency = derived.frequency[[african, populations.index(target), populations.index(donor)]]
        # The total is NaN where a population has no call, and NaN fails both comparisons.
        total = frequency.sum(axis=0)
        rows = np.flatnonzero((total > 0) & (total < 3))
        frequency = frequency.take(rows, axis=1)
        is_counted = np.ones(len(rows), bool)
        if windows.counts_only_informative:
            a, b, c = frequency
            is_counted = c * ((1 - a) * b + a * (1 - b)) > 0
        yield _PairSites(rows, frequency, is_counted)


class _PairSums:
    """The sums by bin for some consecutive windows of one pair, and the positions that each bin spans."""

    def __init__(self, windows: SiteWindows, numbers: np.ndarray) -> None:
        self._windows = windows
        self._first_bin = windows.bin_of(numbers * windows.step)
        self._last_bin = windows.bin_of(numbers * windows.step + windows.size - 1)
        self._offset = self._first_bin[0] if len(numbers) else 0
        self._n_bins = self._last_bin[-1] + 1 - self._offset if len(numbers) else 0
        self._sums = np.zeros((self._n_bins + 1, 1, 1, len(stats.SUMS)))  # sum_ranges needs a spare row.
        self._start = np.full(self._n_bins, np.iinfo(np.int64).max)
        self._end = np.zeros(self._n_bins, np.int64)

    def add(self, index: np.ndarray, position: np.ndarray, frequency: np.ndarray) -> None:
        bins = self._windows.bin_of(index) - self._offset
        inside = slice(*np.searchsorted(bins, [0, self._n_bins]))
        a, b, c = frequency[:, inside]
        stats.sum_by_bin(a, b[None], c[None], bins[inside], self._sums)
        np.minimum.at(self._start, bins[inside], position[inside])
        np.maximum.at(self._end, bins[inside], position[inside])

    def finish(self) -> np.ndarray:
        """Return the WINDOWS, with their positions, sites and ratios filled in."""
        first = self._first_bin - self._offset
        last = self._last_bin - self._offset
        windows = np.zeros(len(first), WINDOWS)
        windows["start"] = self._start[first]
        windows["end"] = self._end[last]
        if len(windows):
            fill_ratios(windows, stats.sum_ranges(self._sums[:, 0, 0], first, last + 1))
        return windows
