"""The rules by which windows are scored, ranked and merged into regions."""

import math
from typing import Literal

import numpy as np

RankedStatistic = Literal["fd", "fdM", "df", "D", "U", "Q95", "U_any", "Q95_any"]

FEWEST_SITES = 20
_SHARE_OF_MEDIAN = 0.25
_DECIMALS = 9  # Scores are rounded, so that those which differ only by rounding errors tie.


def enough_sites(sites: np.ndarray) -> int:
    """Return the default of `min_sites`: a quarter of the median number of sites, and at least 20.

    A window that is mostly masked has noisy statistics, and such windows would otherwise fill the top ranks.
    """
    if not sites.any():
        return FEWEST_SITES
    median = np.median(sites[sites > 0])
    return max(FEWEST_SITES, math.ceil(_SHARE_OF_MEDIAN * median))


def ranking_score(windows: np.ndarray, statistic: str, min_sites: int) -> np.ndarray:
    """Return the score by which each window is ranked, or NaN for a window with too few sites.

    The score is the statistic, or 0 where that is NaN. fd has two exceptions. It scores 0 unless both it and
    D are positive, because it has no meaning otherwise. An fd above 1 comes from a denominator whose terms
    partly cancel, and scores 1 / fd, so that 1.01 stays near the top and 6 does not.
    """
    score = np.nan_to_num(windows[statistic].astype(float))
    if statistic == "fd":
        has_meaning = (windows["D"] > 0) & (score > 0)
        score = np.where(has_meaning, score, 0)
        is_above_one = score > 1
        score[is_above_one] = 1 / score[is_above_one]
    return np.where(windows["sites"] >= min_sites, score.round(_DECIMALS), np.nan)


def rank_scores(score: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each window's rank, and the share of windows that score at least as high.

    Both are NaN where the score is. The highest score has rank 1, and tied windows share their best rank.
    Tied windows that score 0 or less share their worst rank instead, because otherwise a U of 0 could rank
    tenth in a genome.
    """
    ranked = np.flatnonzero(~np.isnan(score))
    order = ranked[np.argsort(-score[ranked])]
    ordered = -score[order]
    rank = np.full(len(score), np.nan)
    share = np.full(len(score), np.nan)
    n_higher = np.searchsorted(ordered, ordered, side="left")
    n_as_high = np.searchsorted(ordered, ordered, side="right")
    rank[order] = np.where(score[order] > 0, n_higher + 1, n_as_high)
    share[order] = n_as_high / len(ordered)
    return rank, share


def top_windows(score: np.ndarray, rank: np.ndarray, top: float) -> np.ndarray:
    """Return the indexes of the best share `top` of the ranked windows, with ties, if they score above 0."""
    n_ranked = np.count_nonzero(~np.isnan(rank))
    last_rank = math.ceil(round(top * n_ranked, _DECIMALS))
    return np.flatnonzero((rank <= last_rank) & (score > 0))


def number_regions(start: np.ndarray, end: np.ndarray, chromosome: np.ndarray) -> np.ndarray:
    """Return the number of the region, from 0, that each window belongs to.

    Windows that overlap or touch form one region. They must be in genome order, and `end` is inclusive.
    """
    begins_region = np.ones(len(start), bool)
    for own in np.split(np.arange(len(start)), np.flatnonzero(np.diff(chromosome)) + 1):
        reach = np.maximum.accumulate(end[own])
        begins_region[own[1:]] = start[own[1:]] > reach[:-1] + 1
    return np.cumsum(begins_region) - 1
