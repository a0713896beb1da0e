"""Standard errors, against data sets whose truth and spread are known."""

import numpy as np
import pytest
from scipy.stats import binom, t
from support import filled

from sitepat.stats.estimate import jackknife
from sitepat.stats.resample import Z_95, Resampled, Resampling

_, Q = filled({"targets": "T", "african": "A", "neanderthal": "N"}).cases
SHARES = {"I_ny": 0.11, "I_nx": 0.10, "I_xy": 0.30}
TRUE_Q = (0.11 - 0.10) / (0.30 - 0.10)


def test_intervals_cover_95_percent_on_many_blocks_of_unequal_size():
    random = np.random.default_rng(0)
    shares = [SHARES[term.name] for term in Q.estimator.terms]
    estimates = []
    for _ in range(2000):
        sites = random.integers(100, 3000, 300)
        # Linked sites come in clumps, so that a binomial standard error would be too small.
        counts = 5 * random.poisson(np.outer(sites, shares) / 5)
        estimates.append(jackknife(Q, np.column_stack([counts, sites])))
    values, errors = np.array([(each.value, each.se) for each in estimates]).T
    covering = np.count_nonzero(np.abs(values - TRUE_Q) < Z_95 * errors)
    fewest, most = binom.interval(0.999, 2000, 0.95)
    assert fewest <= covering <= most
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(values.std(), rel=0.05)


@pytest.mark.parametrize("sign", [1, -1])
def test_intervals_cover_where_blocks_are_skewed_and_normal_ones_do_not(sign):
    blocks = sign * np.random.default_rng(0).gamma(0.7, size=(2000, 20))  # as skewed as Q's, with mean 0.7
    resampling = Resampling(np.ones(20))
    means = [Resampled.of(row.mean(), (row.sum() - row) / 19, resampling) for row in blocks]
    assert 0.93 < np.mean([mean.interval[0] <= sign * 0.7 <= mean.interval[1] for mean in means]) < 0.97
    assert np.mean([abs(mean.value - sign * 0.7) <= Z_95 * mean.se for mean in means]) < 0.91


def test_bootstraps_give_students_interval():
    bootstrapped = Resampled.of(5.0, np.arange(10.0) ** 2, Resampling())
    assert bootstrapped.interval == pytest.approx(t.interval(0.95, 9, 5.0, bootstrapped.se))


def test_a_standard_error_without_replicates_gives_the_normal_interval():
    assert Resampled(5.0, 2.0).interval == pytest.approx((5 - 2 * 1.959964, 5 + 2 * 1.959964))
