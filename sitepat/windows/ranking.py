"""The ranks, top regions and plot profile of the windows of one target and donor."""

import math
from dataclasses import dataclass

import numpy as np

from sitepat.files.tsv import Row
from sitepat.windows.parts import PLACES, Parts
from sitepat.windows.profile import Axis, highest_by_bin
from sitepat.windows.ranks import enough_sites, number_regions, rank_scores, ranking_score, top_windows


@dataclass(frozen=True)
class RankSettings:
    statistic: str
    min_sites: int | None
    top: float


@dataclass(frozen=True)
class TopRegions:
    """The regions made by merging the top windows, with the best first. The arrays are (regions,)."""

    places: np.ndarray  # PLACES
    n_windows: np.ndarray
    peak: np.ndarray  # The index of the region's best window among all windows of the pair.
    peak_values: np.ndarray  # WINDOWS
    rank: np.ndarray  # The rank of that window.
    top_share: np.ndarray


@dataclass(frozen=True)
class Ranking:
    summary: Row  # The report and the warnings are made from this.
    regions: TopRegions
    has_sites: np.ndarray  # Whether each window has a site, packed into bits.


def rank_pair(parts: Parts, pair: int, settings: RankSettings, axis: Axis) -> Ranking:
    """Rank the windows of one pair, save their ranks in `parts`, and return the top regions and a summary."""
    values = parts.values_of_pair(pair)
    places = values[list(PLACES.names or ())]
    sites = values["sites"]
    min_sites = settings.min_sites or enough_sites(sites)
    score = ranking_score(values, settings.statistic, min_sites)
    rank, top_share = rank_scores(score)
    parts.save_ranks(pair, rank, top_share)

    top = top_windows(score, rank, settings.top)
    region_places, n_windows, peak = _merge(places, top, rank)
    regions = TopRegions(region_places, n_windows, peak, values[peak], rank[peak], top_share[peak])
    target, donor = parts.pairs[pair]
    summary = {
        "target": target,
        "donor": donor,
        "windows": len(values),
        "with_sites": int(np.count_nonzero(sites)),
        "mean_sites": float(sites.sum(dtype=np.int64) / max(np.count_nonzero(sites), 1)),
        "min_sites": min_sites,
        "ranked": int(np.count_nonzero(sites >= min_sites)),
        "top": len(top),
        "threshold": float(score[top].min()) if len(top) else math.nan,
        "regions": len(peak),
        "profile": highest_by_bin(axis, places, score).round(4).tolist(),
    }
    return Ranking(summary, regions, np.packbits(sites > 0))


def _merge(
    places: np.ndarray, top: np.ndarray, rank: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Merge the top windows into regions, with the best region first.

    Returns the PLACES of the regions, their numbers of windows, and the index of the best window in each.
    """
    own = places[top]
    region = number_regions(own["start"], own["end"], own["chromosome"])
    first = np.flatnonzero(np.diff(region, prepend=-1))
    merged = own[first]
    merged["end"] = np.maximum.reduceat(own["end"], first)
    n_windows = np.diff(first, append=len(top))
    by_region_then_rank = np.lexsort([rank[top], region])
    peak = top[by_region_then_rank[first]]
    # Sort by rank, and put the region with more windows first in a tie.
    order = np.lexsort([-n_windows, rank[peak]])
    return merged[order], n_windows[order], peak[order]
