"""Ranking the windows of one target and donor, and merging the top ones into regions."""

import math
from typing import Literal

import numpy as np

RankedStatistic = Literal["fd", "fdM", "df", "D", "U", "Q95", "U_any", "Q95_any"]

FEWEST_SITES = 20
_SHARE_OF_MEDIAN = 0.25
_DECIMALS = 9  # values that are equal but for rounding errors must tie


def enough_sites(sites: np.ndarray) -> int:
    """The default for `min_sites`. A window that is mostly masked is noisy, and would crowd the top."""
    if not sites.any():
        return FEWEST_SITES
    median = np.median(sites[sites > 0])
    return max(FEWEST_SITES, math.ceil(_SHARE_OF_MEDIAN * median))


def ranking_score(windows: np.ndarray, statistic: str, min_sites: int) -> np.ndarray:
    """(windows,) the value by which each is ranked, and NaN for those with too few sites.

    A window with enough sites and no value shows no sign of the donor, and scores 0. So does fd where D is
    not positive: it has no meaning there, and is large if its denominator is negative too. An fd above 1 is
    no share either, but the sign of a denominator that has partly cancelled. It scores 1 / fd, so that 1.01
    stays at the top and 6 does not. Where the denominator has turned negative, fd scores 0.
    """
    score = np.nan_to_num(windows[statistic].astype(float))
    if statistic == "fd":
        has_meaning = (windows["D"] > 0) & (score > 0)
        score = np.where(has_meaning, score, 0)
        is_above_one = score > 1
        score[is_above_one] = 1 / score[is_above_one]
    return np.where(windows["sites"] >= min_sites, score.round(_DECIMALS), np.nan)


def rank_scores(score: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each window's rank, and the share of windows that score at least as high. NaN where `score` is.

    The highest has rank 1, and windows that tie share their best rank. But those that show no sign of the
    donor share their worst, or a U of 0 could rank tenth in a genome.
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
    """The indexes of the share `top` of the ranked windows, with their ties. Each must score above 0."""
    n_ranked = np.count_nonzero(~np.isnan(rank))
    last_rank = math.ceil(round(top * n_ranked, _DECIMALS))
    return np.flatnonzero((rank <= last_rank) & (score > 0))


def number_regions(start: np.ndarray, end: np.ndarray, chromosome: np.ndarray) -> np.ndarray:
    """(windows,) the region of each, from 0. Windows that overlap or touch are one region.

    They come in genome order, and `end` is inclusive.
    """
    begins_region = np.ones(len(start), bool)
    for own in np.split(np.arange(len(start)), np.flatnonzero(np.diff(chromosome)) + 1):
        reach = np.maximum.accumulate(end[own])
        begins_region[own[1:]] = start[own[1:]] > reach[:-1] + 1
    return np.cumsum(begins_region) - 1
