"""Estimates and their standard errors, from sums per block or from bootstrapped pattern counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sitepat.stats.blocks import BlockSums
from sitepat.stats.ratios import divide, without_rounding_error
from sitepat.stats.resample import Resampled, Resampling, leave_one_out
from sitepat.stats.roles import Case, Roles

FEW_REPLICATES = 20  # with fewer, a standard error is itself uncertain
WEAK_DENOMINATOR_Z = 4  # a denominator within this many standard errors of zero is weak

PatternCounts = Mapping[frozenset[str], float]  # by the populations that carry the derived allele


@dataclass(frozen=True)
class Estimate:
    """One statistic of one target: its value (numerator / denominator), standard error and replicates."""

    case: Case
    terms: np.ndarray  # (terms,) sums over all sites
    numerator: float
    denominator: float
    value: float
    se: float
    denominator_se: float
    sites: int | None  # the number of sites used; None if the input is pattern counts
    replicates: np.ndarray  # the value with each block left out, or in each bootstrap replicate
    resampling: Resampling

    @property
    def resampled(self) -> Resampled:
        return Resampled(self.value, self.se, self.replicates, self.resampling)

    @property
    def n_replicates(self) -> int:
        """The number of bootstrap replicates, or of blocks that have sites."""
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
        """Whether the denominator is too close to zero for the standard error of the ratio to hold."""
        return abs(self.denominator) < WEAK_DENOMINATOR_Z * self.denominator_se

    @property
    def has_negative_denominator(self) -> bool:
        """Whether the denominator is negative, which means that the roles do not match the populations."""
        return self.denominator < 0


def estimate_from_blocks(roles: Roles, blocks: BlockSums, substitutions: int | None = None) -> list[Estimate]:
    """Return each statistic of each target, with its block jackknife standard error.

    `substitutions` is TRANSITIONS or TRANSVERSIONS for that class of sites alone, or None for both.
    """
    return [jackknife(case, blocks.of(case, substitutions)) for case in roles.cases]


def jackknife(case: Case, by_block: np.ndarray) -> Estimate:
    """Return the estimate from all blocks, with one replicate for each block left out.

    `by_block` is (blocks, terms + 1), and its last column counts sites. The standard error is that of the
    weighted block jackknife: see `jackknife_deviations`.
    """
    terms = by_block[:, :-1]
    sites = by_block[:, -1]
    without_block = leave_one_out(terms, sites[:, None])
    return _estimate(case, terms.sum(axis=0), without_block, Resampling(sites), int(sites.sum()))


def estimate_from_patterns(
    roles: Roles, counts: PatternCounts, bootstraps: Sequence[PatternCounts]
) -> list[Estimate]:
    """Return each statistic of each target, from counts of site patterns such as Legofit writes.

    The standard error is the standard deviation over the bootstrap replicates. It is NaN with fewer than two.
    """
    estimates = []
    for case in roles.cases:
        letters = roles.letters(case)
        sums = np.array([_sum_patterns(case, letters, table) for table in (counts, *bootstraps)])
        estimates.append(_estimate(case, sums[0], sums[1:], Resampling(), None))
    return estimates


def _sum_patterns(case: Case, letters: Mapping[str, str], counts: PatternCounts) -> list[float]:
    """Return the sum of each of a statistic's terms, from counts of site patterns.

    Each pattern is treated as one site whose frequencies are all 0 or 1, weighted by the pattern's count.
    """
    frequency = {}
    for letter, population in letters.items():
        frequency[letter] = np.array([population in pattern for pattern in counts], dtype=float)
    weights = np.array(list(counts.values()))
    return [term.value(frequency) @ weights for term in case.estimator.terms]


def _estimate(
    case: Case, terms: np.ndarray, replicate_terms: np.ndarray, resampling: Resampling, sites: int | None
) -> Estimate:
    """Return the estimate from the (terms,) sums of the data and the (replicates, terms) sums."""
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
    """Return R_D / (1 - R_N), the estimate of m_D in Reich et al. 2010, and its standard error."""
    numerator = np.append(r_d.value, r_d.replicates)
    denominator = 1 - np.append(r_n.value, r_n.replicates)
    rate = divide(numerator, denominator)
    resampling = Resampling.shared_by([r_d.resampling, r_n.resampling])
    return float(rate[0]), resampling.standard_error(rate[0], rate[1:])
