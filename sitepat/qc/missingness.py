"""Tests of whether calls are missing in a way that depends on the genotype.

The genotype of a missing call is unknown, but the other calls at its site are informative. A column here is
one sample or one population. Neither test assumes Hardy-Weinberg proportions or a particular cause.

1. **Batches that are never all reference.** Columns that are missing at the same sites form a batch. An
   unbiased batch is all reference at about as many sites as it has a rare allele. A batch that was merged
   from its own variants-only file is never all reference, and is missing at those sites instead.
2. **Call rate by allele frequency.** Sites are classed by the ALT frequency in the other columns, as low,
   middle or high. If calls are missing at random, a column has the same call rate in all three classes. If
   heterozygotes or ALT calls are lost, the rate falls from low to middle. If reference calls are lost, it
   rises from low to high. A capture panel of common SNPs has its peak in the middle, and passes.

Both tests use only sites that would be in the file whatever the tested columns' genotypes are, because a
variants-only file lacks a sample's private alleles wherever that sample is missing.
"""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from sitepat.qc.frequency_classes import FEWEST_DRAWN, HIGH, INVARIANT, LOW, MIDDLE, FrequencyClassifier
from sitepat.stats.resample import Resampling

_LEAST_MISSING = 0.005  # a column that lacks fewer of its calls cannot have a bias that matters
_LEAST_CORRELATION_IN_BATCH = 0.7

# Thresholds of test 1.
_FEWEST_EXPECTED = 30
_MOST_OF_EXPECTED = 0.1
_LEAST_MISSING_OF_EXPECTED = 0.2

# Thresholds of test 2.
N_BLOCKS = 40  # of consecutive sites, for the jackknife
_FEWEST_SITES = 200
_MOST_COLUMNS_UNSCREENED = 40  # with more, one column's calls hardly change the class of a site
# A column with a lower call rate than this in every class may be a small capture panel, whose SNPs can have
# any frequency spectrum.
_LEAST_CALL_RATE = 0.5
_LEAST_DEFICIT = 0.06  # of one class's call rate, relative to another's
# A filter on frequency keeps more of the rare variants where many samples are called.
_LEAST_DEFICIT_IF_FILTERED = 0.2
_LEAST_LOW_TO_MIDDLE = 0.85  # a lower ratio of call rates may come from a capture panel
# With few other columns there are only two classes, which a capture panel can move further apart.
_LEAST_DEFICIT_OF_PAIR = 0.2
_LEAST_CALL_RATE_OF_PAIR = 0.7
_Z_OF_COLUMN = 5  # higher than for pools, because hundreds of columns may be tested
_Z_OF_POOL = 4
_Z_OF_POOL_ONCE_FOUND = 2.5  # once a loss is certain, the test only finds who else is affected


class CallMatrix(NamedTuple):
    """Allele counts at a sample of sites, in genome order. Both arrays have shape (sites, columns)."""

    alt: np.ndarray  # copies of alleles other than REF
    called: np.ndarray  # copies of any allele
    knows_ref: bool = True  # if not, `alt` counts either of a SNP's two alleles


class Loss(Enum):
    """The kind of data that a test finds to be lost more often than chance allows."""

    ALL_REFERENCE = "a batch is never all reference"
    REFERENCE = "reference calls"
    VARIANT = "heterozygous or ALT calls"
    SET_TO_REFERENCE = "calls that were replaced"  # see homozygotes.py
    SITES_WITH_RARE_ALT = "whole sites, at which few samples carry ALT"  # see selected_sites.py


class Finding(NamedTuple):
    """The columns that failed a test, and the size of the effect.

    For ALL_REFERENCE, `share` is the share of sites at which all the columns are missing. For REFERENCE and
    VARIANT, it is 1 - (the lower call rate) / (the higher call rate) of two frequency classes. For
    SET_TO_REFERENCE, it is the relative deficit of heterozygotes. It is 0 for SITES_WITH_RARE_ALT.
    """

    loss: Loss
    columns: list[int]
    share: float


def find_biased_missingness(calls: CallMatrix, pools: Sequence[Sequence[int]]) -> list[Finding]:
    """Return the findings of both tests.

    `pools` are sets of columns, such as populations. Each is also tested as a whole, which has more power.
    """
    has_calls = calls.called.any(axis=1)
    alt = np.asfortranarray(calls.alt[has_calls], np.int32)
    called = np.asfortranarray(calls.called[has_calls], np.int32)
    # A population with one call still gives a frequency, and a statistic loses the site only without any.
    call_rate = (called > 0).astype(np.float32)
    if not len(call_rate):
        return []
    mean_rate = call_rate.mean(axis=0)
    incomplete = np.flatnonzero((mean_rate > 0) & (mean_rate < 1 - _LEAST_MISSING)).tolist()
    if not incomplete:
        return []
    batches = _find_batches(call_rate, incomplete)

    if not calls.knows_ref:
        alt = copies_of_likely_alt(alt, called)

    findings = []
    explained: set[int] = set()
    totals = alt.sum(axis=1), called.sum(axis=1)
    single_columns = [[column] for column in incomplete]
    for columns in map(list, [*batches, *pools, *single_columns]):
        if explained.issuperset(columns) or set(columns).isdisjoint(incomplete):
            continue
        if share := _missing_where_all_reference(alt[:, columns], called[:, columns], *totals):
            findings.append(Finding(Loss.ALL_REFERENCE, columns, share))
            explained.update(columns)

    batches = [batch for batch in batches if not explained.issuperset(batch)]
    if batches and len(alt) >= _FEWEST_SITES:
        findings += _test_call_rates(alt, called, call_rate, batches, pools)
        explained = {column for finding in findings for column in finding.columns}
        for batch in batches:
            if alt.shape[1] - len(batch) < FEWEST_DRAWN and not explained.issuperset(batch):
                findings += _test_against_single_samples(alt, called, call_rate, batch)
    return findings


def copies_of_likely_alt(counted: np.ndarray, called: np.ndarray) -> np.ndarray:
    """Return the counts of the allele that is probably ALT, for a file that does not say which is REF.

    REF is the major allele at most sites. If neither the file's first nor its second allele is usually the
    major one, the order is arbitrary, and the minor allele of each site is taken as ALT.
    """
    is_commoner = 2 * counted.sum(axis=1) > called.sum(axis=1)
    if abs(is_commoner.mean() - 0.5) > 0.15:
        is_commoner[:] = is_commoner.mean() > 0.5
    return np.asfortranarray(np.where(is_commoner[:, None], called - counted, counted))


def _find_batches(call_rate: np.ndarray, incomplete: list[int]) -> list[list[int]]:
    """Group the columns with missing calls into batches, by single-linkage clustering of their gaps.

    A column whose gaps are correlated with no other's is a batch by itself.
    """
    centred = call_rate[:, incomplete] - call_rate[:, incomplete].mean(axis=0)
    centred /= np.maximum(np.linalg.norm(centred, axis=0), 1e-9)
    is_linked = centred.T @ centred > _LEAST_CORRELATION_IN_BATCH
    np.fill_diagonal(is_linked, True)
    batches = []
    is_left = np.ones(len(incomplete), bool)
    while is_left.any():
        members = is_linked[is_left.argmax()]
        while ((reached := is_linked[members].any(axis=0)) != members).any():
            members = reached
        batches.append(np.array(incomplete)[members].tolist())
        is_left &= ~members
    return batches


def _missing_where_all_reference(
    alt: np.ndarray, called: np.ndarray, total_alt: np.ndarray, total_called: np.ndarray
) -> float:
    """Apply test 1, and return the share of sites at which a set of columns is missing, or 0 if it passes.

    `alt` and `called` have shape (sites, columns of the set). The totals are sums over all columns.
    """
    own_alt = alt.sum(axis=1)
    own_called = called.sum(axis=1)
    is_present = own_called > 0
    if not is_present.any():
        return 0.0
    # Each haplotype has about as many rare alleles as any other. The set is all reference at the rare
    # alleles of the other columns, so the expected number of such sites shrinks if those columns are fewer.
    n_rare = np.count_nonzero((own_alt > 0) & (own_alt <= 2))
    others_to_own = (total_called - own_called).mean() / own_called[is_present].mean()
    expected = n_rare * min(others_to_own, 1)
    n_all_reference = np.count_nonzero(is_present & (own_alt == 0))
    n_missing_instead = np.count_nonzero(~is_present & (total_alt > 0))
    lacks_them = expected >= _FEWEST_EXPECTED and n_all_reference < _MOST_OF_EXPECTED * expected
    if lacks_them and n_missing_instead > _LEAST_MISSING_OF_EXPECTED * expected:
        return float(1 - is_present.mean())
    return 0.0


def _test_call_rates(
    alt: np.ndarray,
    called: np.ndarray,
    call_rate: np.ndarray,
    batches: Sequence[list[int]],
    pools: Sequence[Sequence[int]],
) -> list[Finding]:
    """Apply test 2 to each column of the batches, and then to the pools."""
    classifier = FrequencyClassifier(alt, called)
    if alt.shape[1] > _MOST_COLUMNS_UNSCREENED:
        batches = _batches_worth_testing(call_rate, classifier, batches)
    sums: dict[Loss, dict[int, np.ndarray]] = {Loss.REFERENCE: {}, Loss.VARIANT: {}}
    for batch in batches:
        weights_without_batch = classifier.class_weights(without=batch)
        is_present = called[:, batch].sum(axis=1) > 0
        is_fixed = classifier.is_fixed_for_alt(without=batch)
        for column in batch:
            # Variant calls are lost one sample at a time. So the sites where the whole batch is missing are
            # left out, since the batch may simply have been genotyped at other SNPs.
            weights = weights_without_batch
            if len(batch) > 1:
                weights = classifier.class_weights(without=[column]) * is_present[:, None]
            sums[Loss.VARIANT][column] = _sum_by_block(call_rate[:, column], weights)
            if not _resembles_capture_panel(call_rate[:, column], weights_without_batch, is_fixed):
                sums[Loss.REFERENCE][column] = _sum_by_block(call_rate[:, column], weights_without_batch)

    least_deficit = _LEAST_DEFICIT_IF_FILTERED if classifier.is_filtered_by_frequency else _LEAST_DEFICIT
    findings = []
    for loss, of_column in sums.items():
        explained: set[int] = set()
        single_columns = [[column] for column in of_column]
        for columns in [*single_columns, *pools]:
            columns = [column for column in columns if column in of_column and column not in explained]
            if not columns:
                continue
            least_z = _Z_OF_POOL_ONCE_FOUND if explained else _Z_OF_POOL
            if len(columns) == 1:
                least_z = _Z_OF_COLUMN
            deficit = _deficit(np.sum([of_column[column] for column in columns], axis=0), loss, least_z)
            if deficit > least_deficit:
                findings.append(Finding(loss, columns, deficit))
                explained.update(columns)
    return findings


def _test_against_single_samples(
    alt: np.ndarray, called: np.ndarray, call_rate: np.ndarray, batch: list[int]
) -> list[Finding]:
    """Apply test 2 to a batch when the other columns are too few to give an allele frequency.

    Sites are classed by the genotype of one other sample. If the batch loses reference calls, it is called
    less often where that sample is heterozygous than where it is homozygous for ALT. A capture panel has
    about one call rate in both classes: under the neutral spectrum, the ALT frequency p has a density
    proportional to 1 - p in the first class and to p in the second, so the minor allele frequency has the
    same distribution in both.
    """
    batch_rate = call_rate[:, batch].mean(axis=1)
    for other in range(alt.shape[1]):
        if other in batch or called[:, other].max() != 2:
            continue
        is_diploid = called[:, other] == 2
        weights = np.zeros((len(alt), 4))
        weights[:, LOW] = is_diploid & (alt[:, other] == 1)
        weights[:, HIGH] = is_diploid & (alt[:, other] == 2)
        if batch_rate @ weights[:, HIGH] <= _LEAST_CALL_RATE_OF_PAIR * weights[:, HIGH].sum():
            continue
        rates = _CallRates(_sum_by_block(batch_rate, weights))
        deficit = rates.significant_deficit(LOW, HIGH, _Z_OF_COLUMN)
        if deficit > _LEAST_DEFICIT_OF_PAIR:
            return [Finding(Loss.REFERENCE, batch, deficit)]
    return []


def _batches_worth_testing(
    call_rate: np.ndarray, classifier: FrequencyClassifier, batches: Sequence[list[int]]
) -> list[list[int]]:
    """Return the batches whose call rates differ enough between the classes to need the full test.

    The classes are computed once from all columns here, which is much faster than once for each batch.
    """
    weights = classifier.class_weights(without=[]).astype(np.float32)
    weights = weights[:, weights.sum(axis=0) >= _FEWEST_EXPECTED]
    if not weights.size:
        return []
    spread = np.ptp(call_rate.T @ weights / weights.sum(axis=0), axis=1)
    return [batch for batch in batches if spread[batch].max() > _LEAST_DEFICIT / 3]


def _resembles_capture_panel(call_rate: np.ndarray, weights: np.ndarray, is_fixed: np.ndarray) -> bool:
    """Return whether a column may have been genotyped at a panel of common SNPs.

    Such a panel has a low call rate at rare variants, as a column that lost reference calls does. But the
    panel also has a low call rate at the sites that are fixed for ALT, and the other column does not.
    """
    low, middle, *_ = call_rate @ weights / np.maximum(weights.sum(axis=0), 1)
    if low > _LEAST_LOW_TO_MIDDLE * middle:
        return False
    return not is_fixed.any() or bool(call_rate[is_fixed].mean() < (low + middle) / 2)


def _sum_by_block(call_rate: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return a column's observed and expected calls by jackknife block and class, with shape (2, blocks, 4).

    The result is all zeros if the column is called too seldom to be tested.
    """
    starts = len(call_rate) * np.arange(N_BLOCKS) // N_BLOCKS
    observed = np.add.reduceat(weights * call_rate[:, None], starts)
    n_sites = np.add.reduceat(weights, starts)
    rates = observed.sum(axis=0) / np.maximum(n_sites.sum(axis=0), 1)
    if rates.max() < _LEAST_CALL_RATE:
        return np.zeros((2, *observed.shape))
    return np.stack([observed, n_sites * observed.sum() / n_sites.sum()])


class _CallRates:
    """The relative call rate in each frequency class, with its block jackknife replicates."""

    def __init__(self, sums: np.ndarray) -> None:
        """`sums` is the result of `_sum_by_block`, or a sum of such results."""
        total = sums.sum(axis=1)
        without_each = total[:, None] - sums
        with np.errstate(divide="ignore", invalid="ignore"):
            self.by_class = total[0] / total[1]
            self._replicates = without_each[0] / without_each[1]
        self._expected = total[1]
        self._resampling = Resampling(sums[1].sum(axis=1))

    def significant_deficit(self, lower: int, higher: int, least_z: float) -> float:
        """Return 1 - rate[lower] / rate[higher], or 0 if that is within `least_z` standard errors of 0."""
        difference = self.by_class[higher] - self.by_class[lower]
        differences = self._replicates[:, higher] - self._replicates[:, lower]
        if not (np.isfinite(differences).all() and difference > 0):
            return 0.0
        is_significant = difference > least_z * self._resampling.standard_error(difference, differences)
        has_enough_sites = min(self._expected[lower], self._expected[higher]) >= _FEWEST_EXPECTED
        if is_significant and has_enough_sites:
            return float(difference / self.by_class[higher])
        return 0.0


def _deficit(sums: np.ndarray, loss: Loss, least_z: float) -> float:
    """Return the relative deficit of calls if it is significant and has the shape of this loss, or else 0."""
    rates = _CallRates(sums)
    low, middle, high, _ = rates.by_class
    if loss is Loss.VARIANT:
        if middle < low:
            pairs = [(MIDDLE, LOW), (HIGH, LOW), (MIDDLE, INVARIANT)]
            return max(rates.significant_deficit(lower, higher, least_z) for lower, higher in pairs)
        return 0.0
    rise = middle - low
    if rise > 0 and high > middle - 0.05 * rise:
        return rates.significant_deficit(LOW, HIGH, least_z)
    return 0.0
