"""Estimates and their errors, from sums per block or from bootstrapped pattern counts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sitepat.stats.blocks import BlockSums
from sitepat.stats.estimators import Case, Cast
from sitepat.stats.resample import Resampling

FEW_REPLICATES = 20
WEAK_DENOMINATOR_ERRORS = 4

PatternCounts = Mapping[frozenset[str], float]


@dataclass(frozen=True)
class Estimate:
    case: Case
    terms: np.ndarray
    numerator: float
    denominator: float
    value: float
    se: float
    denominator_se: float
    sites: int | None
    replicates: np.ndarray
    resampling: Resampling

    @property
    def n_replicates(self) -> int:
        sites = self.resampling.block_sites
        return len(self.replicates) if sites is None else int(np.count_nonzero(sites))

    @property
    def has_weak_denominator(self) -> bool:
        return abs(self.denominator) < WEAK_DENOMINATOR_ERRORS * self.denominator_se

    @property
    def note(self) -> str:
        """Why a value is NA, or should be doubted."""
        unit = "bootstrap replicates" if self.sites is None else "blocks"
        if math.isnan(self.value):
            return "no usable site" if self.sites == 0 else "the denominator is zero"
        if self.n_replicates < 2:
            return f"no error: it takes at least two {unit}"
        if math.isnan(self.se):
            return f"no error: the denominator is zero in one of the resampled {unit}"
        doubts = {
            f"only {self.n_replicates} {unit}": self.n_replicates < FEW_REPLICATES,
            f"the denominator is within {WEAK_DENOMINATOR_ERRORS} errors of zero": self.has_weak_denominator,
        }
        return "; ".join(text for text, applies in doubts.items() if applies)


def estimate_from_blocks(cast: Cast, blocks: BlockSums, substitutions: int | None = None) -> list[Estimate]:
    return [jackknife(case, blocks.of(cast, case, substitutions)) for case in cast.cases]


def jackknife(case: Case, by_block: np.ndarray) -> Estimate:
    """The estimate from (blocks, terms + 1) sums, whose last column counts sites."""
    total = by_block.sum(axis=0)
    rest = total - by_block
    # Scaled up to the whole genome, so that the denominator's own error can be taken from them too.
    scale = total[-1] / np.maximum(rest[:, -1:], 1)
    return _estimate(case, total[:-1], rest[:, :-1] * scale, Resampling(by_block[:, -1]), int(total[-1]))


def estimate_from_patterns(
    cast: Cast, counts: PatternCounts, bootstraps: Sequence[PatternCounts]
) -> list[Estimate]:
    """Estimates from exclusive pattern counts, keyed by the labels that carry the derived allele."""
    estimates = []
    for case in cast.cases:
        sums = np.array([_sum_terms(cast, case, table) for table in (counts, *bootstraps)])
        estimates.append(_estimate(case, sums[0], sums[1:], Resampling(), None))
    return estimates


def _sum_terms(cast: Cast, case: Case, counts: PatternCounts) -> list[float]:
    carries = {
        letter: np.array([label in pattern for pattern in counts], dtype=float)
        for letter, label in cast.letters(case).items()
    }
    weights = np.array(list(counts.values()))
    return [term.value(carries) @ weights for term in case.estimator.terms]


def _estimate(
    case: Case, terms: np.ndarray, replicate_terms: np.ndarray, resampling: Resampling, sites: int | None
) -> Estimate:
    sums = np.vstack([terms, replicate_terms])
    numerator, denominator = case.estimator.ratio_parts(sums)
    # Sums that cancel leave rounding error, which must not become a huge ratio.
    denominator = np.where(np.abs(denominator) > 1e-12 * np.abs(terms).sum(), denominator, 0)
    ratio = numerator / np.where(denominator == 0, np.nan, denominator)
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


def published_denisovan_rate(r_d: float | np.ndarray, r_n: float | np.ndarray) -> np.ndarray:
    """R_D / (1 - R_N), the estimate of m_D in Reich et al. 2010."""
    return r_d / np.where(r_n == 1, np.nan, 1 - r_n)
