"""The statistics of a run of windows, from the store.

The windows' edges cut the chromosome into bins. Each site is summed once, into its bin, and each window is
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
from sitepat.stats.roles import Roles
from sitepat.store.catalog import Catalog
from sitepat.windows import statistics as stats
from sitepat.windows.layout import WindowSet, divide_windows

# The values of one window, for one target and donor, in the order of the table's columns.
VALUES = np.dtype(
    [
        ("sites", "i4"),
        *((name, "f8") for name in stats.RATIOS),
        ("U", "i4"),
        ("Q95", "f8"),
        ("U_any", "i4"),
        ("Q95_any", "f8"),
    ]
)

_ROWS_IN_TASK = 60_000  # bounds its memory
# Tasks that meet both read the sites of the windows between them, which must be a small part of their work.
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
        """Those that are joined, with the targets first."""
        populations = [*self.roles.targets, self.roles.others["african"], *self.roles.archaics]
        if self.ancestral.population:
            populations.append(self.ancestral.population)
        return distinct(populations)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The target and donor of each row of a window. As for D, they and the African must all differ."""
        african = self.roles.others["african"]
        pairs = []
        for target in self.roles.targets:
            for donor in self.roles.archaics:
                if len({african, target, donor}) == 3:
                    pairs.append((target, donor))
        return pairs


@dataclass(frozen=True)
class WindowTask:
    """The work of one task: some windows, and the regions of the store that they reach into."""

    windows: WindowSet
    regions: Sequence[Region]


class _RareAlleles(NamedTuple):
    """Of one donor: the sites of U_any and Q95_any."""

    position: np.ndarray  # (sites,)
    is_derived: np.ndarray  # (sites,) whether it is a site of U and Q95 too
    frequency: np.ndarray  # (targets, sites)


def plan_stretches(catalog: Catalog, store: Path, windows: WindowSet, n_pairs: int) -> Iterator[WindowTask]:
    """Divide one chromosome's windows into runs, each with the regions of the store that it needs.

    These regions are the units of counting, and not a user's named regions. The runs' edges follow from the
    data and the windows alone, and not from chunks or cores.
    """
    regions = []
    if windows.chromosome in catalog.chromosomes:
        regions = list(plan_regions(catalog, store, windows.chromosome))
    span = _WINDOWS_IN_SPAN * int(np.median(windows.end - windows.start + 1))
    if regions:
        span = max(span, _REGIONS_IN_SPAN * (regions[0].stop - regions[0].start))
    span = min(span, int(windows.start[-1]))  # this reaches every start, and more could overflow
    most_windows = max(_ROWS_IN_TASK // n_pairs, 1)
    for own in divide_windows(windows, span, most_windows):
        start = int(own.start[0])
        stop = int(own.end.max()) + 1
        reached = []
        for region in regions:
            if np.any((own.start < region.stop) & (own.end >= region.start)):
                reached.append(replace(region, start=max(region.start, start), stop=min(region.stop, stop)))
        yield WindowTask(own, reached)


def scan_stretch(stretch: WindowTask, settings: ScanSettings) -> np.ndarray:
    """The statistics of a run of windows: (pairs, windows) VALUES, in the order of `settings.pairs`.

    The ratios come from sums by bin, where bin i reaches from edges[i] to just before edges[i + 1]. A
    quantile cannot be summed, so the few sites of U and Q95 are kept one by one.
    """
    windows = stretch.windows
    targets = list(settings.roles.targets)
    donors = settings.roles.archaics
    edges = np.unique(np.concatenate([windows.start, windows.end + 1]))
    sums = np.zeros((len(edges), len(targets), len(donors), len(stats.SUMS)))
    no_alleles = _RareAlleles(np.zeros(0, np.int64), np.zeros(0, bool), np.zeros((len(targets), 0)))
    rare_alleles = [[no_alleles] for _ in donors]

    populations = settings.populations
    african = populations.index(settings.roles.others["african"])
    donor_columns = [populations.index(donor) for donor in donors]
    for region in stretch.regions:
        joined = JoinedRegion(region, populations, settings.ancestral)
        for sites in joined.sites(_in_some_window(joined.variant_positions(), windows)):
            derived = polarized(sites.counts, sites.ancestral, settings.transversions_only)
            bin_of = np.searchsorted(edges, sites.position[derived.site], side="right") - 1
            a = derived.frequency[african]
            b = derived.frequency[: len(targets)]
            c = derived.frequency[donor_columns]
            stats.sum_by_bin(a, b, c, bin_of, sums)
            for found, donor in zip(rare_alleles, donor_columns, strict=True):
                found.append(_find_rare_alleles(sites, african, donor, settings))

    values = np.zeros((len(targets), len(donors), len(windows)), VALUES)
    first_bin, stop_bin = np.searchsorted(edges, [windows.start, windows.end + 1])
    window_sums = np.moveaxis(stats.sum_ranges(sums, first_bin, stop_bin), 0, 2)
    values["sites"] = window_sums[..., stats.SUMS.index("sites")]
    for name, ratio in stats.divide_sums(window_sums).items():
        values[name] = ratio
    for donor, found in enumerate(rare_alleles):
        _fill_u_and_q95(values[:, donor], _concatenate(found), windows, settings.target_above)
    rows = [targets.index(target) * len(donors) + donors.index(donor) for target, donor in settings.pairs]
    return values.reshape(-1, len(windows)).take(rows, axis=0)


def _in_some_window(position: np.ndarray, windows: WindowSet) -> np.ndarray:
    last_started = np.searchsorted(windows.start, position, side="right") - 1
    furthest_end = np.maximum.accumulate(windows.end)  # a named region may lie within an earlier one
    return position[position <= furthest_end[last_started]]


def _find_rare_alleles(sites: Sites, african: int, donor: int, settings: ScanSettings) -> _RareAlleles:
    """`african` and `donor` are columns of the counts."""
    counts = sites.counts
    targets = counts[:, :, : len(settings.roles.targets)]
    found = stats.find_donor_alleles(
        counts[:, :, african], targets, counts[:, :, donor], settings.african_below
    )
    kept = ~sites.is_ref_disputed[found.site]
    if settings.transversions_only:
        kept &= is_transversion(found.allele, found.other_allele)
    is_derived = found.other_allele == sites.ancestral[found.site]
    return _RareAlleles(sites.position[found.site[kept]], is_derived[kept], found.frequency[:, kept])


def _concatenate(batches: Sequence[_RareAlleles]) -> _RareAlleles:
    position = np.concatenate([batch.position for batch in batches])
    is_derived = np.concatenate([batch.is_derived for batch in batches])
    frequency = np.concatenate([batch.frequency for batch in batches], axis=1)
    return _RareAlleles(position, is_derived, frequency)


def _fill_u_and_q95(values: np.ndarray, rare: _RareAlleles, windows: WindowSet, target_above: float) -> None:
    """`values` is (targets, windows), of one donor."""
    for suffix, chosen in (("", rare.is_derived), ("_any", slice(None))):
        frequency = rare.frequency[:, chosen]
        first, stop = np.searchsorted(rare.position[chosen], [windows.start, windows.end + 1])
        values[f"U{suffix}"] = stats.count_in_ranges(frequency > target_above, first, stop)
        values[f"Q95{suffix}"] = stats.quantile_in_ranges(frequency, first, stop)
