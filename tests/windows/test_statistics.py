"""The statistics and ranks of windows, in the cases where rounding or ties could give wrong values."""

import warnings

import numpy as np
from hypothesis import given
from hypothesis import settings as budget
from hypothesis import strategies as st

from sitepat.windows.ranks import enough_sites, rank_scores, ranking_score, top_windows
from sitepat.windows.statistics import SUMS, divide_sums, quantile_in_ranges, sum_by_bin


def ratios(*sites):
    a, b, c = np.array(sites, float).T
    sums = np.zeros((1, 1, 1, len(SUMS)))
    sum_by_bin(a, b[None], c[None], np.zeros(len(a), int), sums)
    return {name: ratio.item() for name, ratio in divide_sums(sums).items()}


def test_a_denominator_that_cancels_gives_no_value():
    sites = [(0.7, 1, 1), (1, 0.5, 0), (0.6, 0.5, 0)]
    assert (1 - 0.7) * 1 + (0.5 - 1) * 0.5 + (0.5 - 0.6) * 0.5 != 0
    assert np.isnan(ratios(*sites)["fd"])


def test_a_numerator_that_cancels_gives_zero():
    assert (0.3 - 0) + (0 - 0.1) + (0 - 0.2) != 0
    assert set(ratios((0, 0.3, 1), (0.1, 0, 1), (0.2, 0, 1)).values()) == {0}


def test_fd_is_not_ranked_high_where_d_is_negative():
    misleading = ratios((0.6, 0.5, 0.5), (1, 0.5, 0))
    assert misleading["D"] < 0 < misleading["fd"]
    windows = np.array(
        [(30, misleading["D"], misleading["fd"]), (30, 0.5, 0.01), (2, 1, 1)],
        [("sites", int), ("D", float), ("fd", float)],
    )
    score = ranking_score(windows, "fd", min_sites=20)
    rank, _ = rank_scores(score)
    np.testing.assert_equal(rank, [2, 1, np.nan])
    assert top_windows(score, rank, top=0.99).tolist() == [1]


def test_an_fd_far_above_1_is_not_ranked_first():
    windows = np.array([(30, 1, fd) for fd in (6, 1.01, 0.7)], [("sites", int), ("D", float), ("fd", float)])
    rank, _ = rank_scores(ranking_score(windows, "fd", min_sites=20))
    assert rank.tolist() == [3, 1, 2]


def test_a_negative_fd_scores_0_even_where_d_is_positive():
    found = ratios((0, 0.2, 0.2), (0.6, 0.5, 0))
    assert found["D"] == 1
    assert found["fd"] < -3
    windows = np.array([(30, found["D"], found["fd"])], [("sites", int), ("D", float), ("fd", float)])
    assert ranking_score(windows, "fd", min_sites=20).tolist() == [0]


def test_min_sites_defaults_to_a_quarter_of_the_median_and_at_least_20():
    assert enough_sites(np.array([0, 0, 0, 0, 30, 400, 500])) == 100
    assert enough_sites(np.array([1, 2, 3])) == 20
    assert enough_sites(np.zeros(3, int)) == 20


@budget(max_examples=30)
@given(st.integers(0, 10**6), st.integers(0, 70))
def test_quantiles_match_numpy(seed, n_sites):
    chance = np.random.default_rng(seed)
    values = chance.choice([np.nan, 0, 0.1, *chance.random(9)], (3, n_sites))
    first, stop = np.sort(chance.integers(0, n_sites + 1, (2, 12)), axis=0)
    with warnings.catch_warnings(action="ignore"):
        expected = [
            [np.nanquantile(own[low:high], 0.95) for low, high in zip(first, stop, strict=True)]
            for own in values
        ]
    np.testing.assert_allclose(quantile_in_ranges(values, first, stop), expected, rtol=1e-12)
