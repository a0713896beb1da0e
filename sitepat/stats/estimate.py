"""Estimates and their standard errors, from sums per block or from bootstrapped pattern counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sitepat.stats.blocks import BlockSums
from sitepat.stats.ratios import divide, without_rounding_error
from sitepat.stats.resample import Resampled, Resampling, leave_one_out
from sitepat.stats.roles import Case, Roles

FEW_REPLICATES = 20
WEAK_DENOMINATOR_Z = 4

PatternCounts = Mapping[frozenset[str], float]  # by the populations that carry the derived allele


@dataclass(frozen=True)
class Estimate:
    """A statistic's value, numerator / denominator, with all that is needed to resample it."""

    case: Case
    terms: np.ndarray  # (terms,) sums over all sites
    numerator: float
    denominator: float
    value: float
    se: float
    denominator_se: float
    sites: int | None  # None for pattern counts
    replicates: np.ndarray  # the value without each block, or in each bootstrap
    resampling: Resampling

    @property
    def resampled(self) -> Resampled:
        return Resampled(self.value, self.se, self.replicates, self.resampling)

    @property
    def n_replicates(self) -> int:
        if self.resampling.block_sites is None:
            return len(self.replicates)
        return int(np.count_nonzero(self.resampling.block_sites))

    @property
    def replicate_unit(self) -> str:
        if self.sites is None:
            return "bootstrap replicates"
        return "blocks"

    @property
    def has_weak_denominator(self) -> bool:
        return abs(self.denominator) < WEAK_DENOMINATOR_Z * self.denominator_se

    @property
    def has_negative_denominator(self) -> bool:
        """Then the populations are not related as their roles assume, and the ratio means nothing."""
        return self.denominator < 0


def estimate_from_blocks(roles: Roles, blocks: BlockSums, substitutions: int | None = None) -> list[Estimate]:
    """Each statistic of each target, with its jackknife standard error. See `BlockSums.of` for the last."""
    return [jackknife(case, blocks.of(case, substitutions)) for case in roles.cases]


def jackknife(case: Case, by_block: np.ndarray) -> Estimate:
    """The ratio of the sums over all blocks, and the same without each block in turn.

    `by_block` is (blocks, terms + 1), and its last column counts sites. The standard error is that of the
    weighted jackknife: see `jackknife_deviations`.
    """
    terms = by_block[:, :-1]
    sites = by_block[:, -1]
    without_block = leave_one_out(terms, sites[:, None])
    return _estimate(case, terms.sum(axis=0), without_block, Resampling(sites), int(sites.sum()))


def estimate_from_patterns(
    roles: Roles, counts: PatternCounts, bootstraps: Sequence[PatternCounts]
) -> list[Estimate]:
    """Estimates from counts of exclusive site patterns, as Legofit has them.

    The standard error is the standard deviation over the bootstraps, and NaN with fewer than two.
    """
    estimates = []
    for case in roles.cases:
        letters = roles.letters(case)
        sums = np.array([_sum_patterns(case, letters, table) for table in (counts, *bootstraps)])
        estimates.append(_estimate(case, sums[0], sums[1:], Resampling(), None))
    return estimates


def _sum_patterns(case: Case, letters: Mapping[str, str], counts: PatternCounts) -> list[float]:
    """A pattern is like a site at which each frequency is 0 or 1, and its count is that site's weight."""
    frequency = {}
    for letter, population in letters.items():
        frequency[letter] = np.array([population in pattern for pattern in counts], dtype=float)
    weights = np.array(list(counts.values()))
    return [term.value(frequency) @ weights for term in case.estimator.terms]


def _estimate(
    case: Case, terms: np.ndarray, replicate_terms: np.ndarray, resampling: Resampling, sites: int | None
) -> Estimate:
    """`terms` is (terms,), and `replicate_terms` is (replicates, terms)."""
    numerator, denominator = case.estimator.ratio_parts(np.vstack([terms, replicate_terms]))
    denominator = without_rounding_error(denominator, np.abs(terms).sum())
    ratio = divide(numerator, denominator)
    return Estimate(
        case=case,
        terms=terms,
        numerator=float(numerator[0]),
        denominator=float(denominator[0]),
        value=float(ratio[0]),
        se=resampling.standard_error(ratio[0], ratio[1:]),
        denominator_se=resampling.standard_error(denominator[0], denominator[1:]),
        sites=sites,
        replicates=ratio[1:],
        resampling=resampling,
    )


def published_denisovan_rate(r_d: Estimate, r_n: Estimate) -> tuple[float, float]:
    """R_D / (1 - R_N), the estimate of m_D in Reich et al. 2010, and its standard error."""
    numerator = np.append(r_d.value, r_d.replicates)
    denominator = 1 - np.append(r_n.value, r_n.replicates)
    rate = divide(numerator, denominator)
    resampling = Resampling.shared_by([r_d.resampling, r_n.resampling])
    return float(rate[0]), resampling.standard_error(rate[0], rate[1:])
