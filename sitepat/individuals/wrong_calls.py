"""Each individual's rate of wrong calls, and its sums with the effect of those calls removed.

The lineages of an individual and of the African have had the same time to mutate, whatever the history. They
should therefore carry equally many derived alleles, and the individual's excess estimates its wrong calls.
This is a relative-rate test, as in Orlando et al. 2013.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sitepat.individuals.error_effects import ErrorEffects
from sitepat.individuals.estimates import IndividualEstimates
from sitepat.individuals.statistics import Columns
from sitepat.individuals.sums import CountedIndividuals
from sitepat.sources.substitutions import TRANSVERSION
from sitepat.stats.ratios import divide, jackknife_ratios
from sitepat.store.catalog import Catalog

# The reasons why a rate is not measured. Each completes "wrong calls are not measured, since ...".
ARRAY = "the sites are array SNPs"
SNP_LIST = "the sites are a list of SNPs that was not made from these samples"
TOO_FEW_PRIVATE = "the sample has fewer derived alleles than the African, as on a panel's list of SNPs"
UNSEEN_DAMAGE = "transitions show damage that added no alleles, as on a panel's list of SNPs"
LIST_REASONS = (SNP_LIST, TOO_FEW_PRIVATE, UNSEEN_DAMAGE)
TOO_FEW_SITES = "there are too few sites"
NOT_MODERN = "the sample is an archaic or an ape"
IS_REFERENCE = "the sample is in a population that it would be compared with"

NOTABLE_RATE = 1e-4  # per base. This rate lowers f_hat by about 0.03 percentage points.

# The fewest differences between the African and the Neanderthal at which a rate is measured. In humans, that
# is a third of a megabase of calls.
_LEAST_DIVERGENCE = 500
# The largest deficit of derived alleles per base, relative to the African, that a sequenced sample can have.
# An age of 100,000 years gives 0.00004. Genotyping a European at the SNPs of eight others gives 0.00008.
_LARGEST_DEFICIT = 5e-5
_DEFICIT_Z = 3
# The alleles per base in one non-African genome that are absent from two Yoruba and three archaics.
_PRIVATE_ALLELES = 2e-4
_MOST_SNPS_OVER_EXPECTED = 3


@dataclass(frozen=True)
class WrongCalls:
    """The wrong calls of all individuals. Arrays are (individuals,), and rates are NaN where not measured."""

    rate: np.ndarray  # per called base, in excess of the African's rate
    rate_se: np.ndarray
    transition_rate: np.ndarray
    why_unmeasured: np.ndarray  # a reason, or "" if the rate is measured
    effects: ErrorEffects | None

    @property
    def is_measured(self) -> np.ndarray:
        return self.why_unmeasured == ""

    @property
    def relative_sd(self) -> float:
        """The standard error of a correction for wrong calls, as a proportion of that correction."""
        return self.effects.relative_sd if self.effects else 0.0

    @property
    def assumes_fixed_differences(self) -> bool:
        return bool(self.effects and self.effects.assumes_fixed_differences)

    def unmeasured(self, reason: str) -> "WrongCalls":
        """Return a copy in which no rate is measured. Individuals that had a rate get this `reason`."""
        rate, rate_se, transition_rate = np.full((3, len(self.rate)), np.nan)
        why_unmeasured = np.where(self.is_measured, reason, self.why_unmeasured)
        return replace(
            self, rate=rate, rate_se=rate_se, transition_rate=transition_rate, why_unmeasured=why_unmeasured
        )

    def batches(
        self, counted: CountedIndividuals, columns: Columns
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """Yield a slice of the individuals, their sums without wrong calls, and their uncorrected totals.

        The sums are (individuals, blocks, columns), and the totals (individuals, columns). Each block is
        corrected for its own excess of derived alleles, so a jackknife of these sums includes the sampling
        error of the rate.
        """
        for some, sums in counted.batches():
            totals = sums.sum(axis=1)
            if self.effects and self.is_measured[some].any():
                excess = sums[:, :, columns.excess] * self.is_measured[some, None, None]
                sums -= excess @ self.effects.per_excess
            yield some, sums, totals


def measure_wrong_calls(
    counted: CountedIndividuals,
    columns: Columns,
    estimates: IndividualEstimates,
    effects: ErrorEffects | None,
    catalog: Catalog,
    is_array: bool,
) -> WrongCalls:
    """Return each individual's rate of wrong calls, or the reason why it cannot be measured."""
    n_individuals = len(estimates.samples)
    rate, rate_se, transition_rate, divergence = np.zeros((4, n_individuals))
    per_base = effects.divergence_per_base if effects else math.nan
    for some, sums in counted.batches() if effects else ():
        excess = sums[:, :, columns.excess]
        own_divergence = sums[:, :, columns.divergence]
        ratios = jackknife_ratios(np.stack([excess.sum(axis=2), own_divergence, own_divergence], axis=2))
        rate[some] = ratios.value * per_base
        rate_se[some] = ratios.se * per_base
        divergence[some] = ratios.denominator
        transitions = np.delete(excess, TRANSVERSION, axis=2).sum(axis=(1, 2))
        transition_rate[some] = divide(transitions, ratios.denominator) * per_base

    # A later reason replaces an earlier one.
    reason = np.full(n_individuals, "", object)
    has_enough_sites = (divergence >= _LEAST_DIVERGENCE) & np.isfinite(rate)
    is_modern = has_enough_sites & ~estimates.is_archaic & ~estimates.is_reference
    if effects:
        start = 0
        n_samples = {source.path: source.n_samples for source in catalog.sources}
        for source in catalog.individuals:
            rows = np.arange(start, start + len(source.populations))
            start += len(rows)
            rows = rows[is_modern[rows]]
            reason[rows[_lacks_private_alleles(rate[rows], rate_se[rows])]] = TOO_FEW_PRIVATE
            listed_snps = effects.ancestral_snps_per_base.get(source.path, 0.0)
            if len(rows) and _lists_too_many_snps(listed_snps, n_samples[source.path], rate[rows]):
                reason[rows] = SNP_LIST
    reason[~has_enough_sites] = TOO_FEW_SITES
    if is_array:
        reason[:] = ARRAY
    reason[estimates.is_archaic] = NOT_MODERN
    reason[estimates.is_reference] = IS_REFERENCE

    for values in (rate, rate_se, transition_rate):
        values[reason != ""] = np.nan
    return WrongCalls(rate, rate_se, transition_rate, reason, effects)


def _lacks_private_alleles(rate: np.ndarray, se: np.ndarray) -> np.ndarray:
    """Return whether each sample of one source has clearly fewer derived alleles than the African.

    A sample that was genotyped only at a panel's SNPs lacks its private alleles, and most of its wrong calls
    too. All samples of a source share one list of SNPs, so if most of them show the deficit, all are marked.
    """
    lacks = (rate < -_LARGEST_DEFICIT) & (rate < -_DEFICIT_Z * se)
    return lacks | (2 * lacks.sum() > len(lacks))


def _lists_too_many_snps(listed_snps: float, n_samples: int, rate: np.ndarray) -> bool:
    """Return whether a file lists far more SNPs than its samples can carry, as a large panel's list does.

    `listed_snps` is the number per base of SNPs at which all references are ancestral. In human panels, n
    diploid samples have at most about 4 √n times as many such SNPs as a single genome has. Each wrong call
    adds one more SNP.
    """
    from_errors = 2 * n_samples * np.mean(np.fmax(rate, 0))
    expected = 4 * math.sqrt(n_samples) * _PRIVATE_ALLELES + from_errors
    return bool(listed_snps > _MOST_SNPS_OVER_EXPECTED * expected)
