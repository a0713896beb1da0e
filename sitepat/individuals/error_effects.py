"""The expected effect of wrong calls on an individual's sums, predicted from the reference populations.

The references are the African and the archaics. Most wrong calls fall at sites where all samples are
ancestral. There they add a derived allele, so the individual's excess of derived alleles counts them. A
proportional number fall at fixed differences: the sites where all hominins are derived. There they restore
the ancestral allele, which makes the individual look less archaic and lowers f_hat.
"""

from dataclasses import dataclass, replace

import numpy as np

from sitepat.fitting.data_errors import HUMAN_FIXED_DIFFERENCES, change_per_wrong_call
from sitepat.individuals.reference_sites import ReferenceSites
from sitepat.individuals.region_sums import IndividualSettings
from sitepat.individuals.statistics import SUMS, Columns
from sitepat.sources.substitutions import DEAMINATION, SUBSTITUTIONS

# The share of bases at which a Yoruba and a Neanderthal differ, in the nine genomes of docs/validation.md.
_HUMAN_DIVERGENCE = 0.0014
_PLAUSIBLE_DIVERGENCE = (0.6 * _HUMAN_DIVERGENCE, 5 * _HUMAN_DIVERGENCE)
# With an ape as the outgroup, fixed differences are 3 to 8 times as common as differences between a Yoruba
# and a Neanderthal. If the files show far fewer, they must have left them out. The second limit is for fixed
# differences that are variants against REF. It is lower, because any file of variants lists all of those.
_FEWEST_FIXED_PER_DIVERGENCE = 2
_FEWEST_FIXED_VARIANTS_PER_DIVERGENCE = 0.5
# Relative standard errors of the predicted effect. They add in quadrature.
_SD_IF_COUNTED = 0.05
_SD_OF_ASSUMED_BASES = 0.2
_SD_OF_ASSUMED_FIXED_DIFFERENCES = 0.5


@dataclass(frozen=True)
class ErrorEffects:
    """The expected effect of wrong calls on the sums. It is the same for all individuals of a data set."""

    per_excess: np.ndarray  # (SUBSTITUTIONS, columns) the change of each sum, for one excess derived allele
    divergence_per_base: float  # the sum `divergence`, divided by this, is the number of called bases
    relative_sd: float  # the standard error of `per_excess`, as a proportion of it
    assumes_fixed_differences: bool  # True if the files lack the fixed differences
    ancestral_snps_per_base: dict[str, float]  # by source, its SNPs at which all references are ancestral

    def rescaled(self, factor: float, sd: float) -> "ErrorEffects":
        """Return the effects times `factor`, which was estimated from damage with the standard error `sd`.

        If the fixed differences were counted, a factor other than 1 means that damage falls unevenly on the
        genome, so only the effect of damage is rescaled. If their number was assumed, the factor corrects
        that number, so the effects of all wrong calls are rescaled.
        """
        per_excess = self.per_excess.copy()
        if self.assumes_fixed_differences:
            per_excess *= factor
        else:
            per_excess[DEAMINATION] *= factor
        relative_sd = max(sd / max(factor, 1 / 2), _SD_IF_COUNTED)
        return replace(self, per_excess=per_excess, relative_sd=relative_sd)


def predict_error_effects(sample: ReferenceSites, settings: IndividualSettings) -> ErrorEffects | None:
    """Return the expected effects, or None if the references differ at none of the sampled sites."""
    if not sample.weight:
        return None
    columns = settings.columns
    frequency = np.concatenate(sample.frequency, axis=1)
    substitution = np.concatenate(sample.substitution)
    weight = np.concatenate(sample.weight)
    references = [settings.populations.index(population) for population in settings.roles.references]

    if_ancestral, _ = _values_by_allele(
        replace(columns, transversions_only=False), settings, frequency, substitution
    )
    divergence = if_ancestral[columns.divergence] @ weight
    if not divergence > 0:
        return None
    bases, variance = _called_bases(sample, divergence)

    is_fixed = np.all(frequency[references] == 1, axis=0)
    fixed = weight[is_fixed].sum()
    assumes_fixed_differences = bool(
        fixed < _FEWEST_FIXED_PER_DIVERGENCE * divergence
        and sample.fixed_variants < _FEWEST_FIXED_VARIANTS_PER_DIVERGENCE * divergence
    )
    if assumes_fixed_differences:
        # Add one fixed difference of each kind of substitution, weighted by how common that kind is.
        by_kind = np.bincount(substitution[~is_fixed], weight[~is_fixed], len(SUBSTITUTIONS))
        # Drop the listed fixed differences, since most are listed only because a wrong call hit them.
        weight = np.where(is_fixed, 0, weight)
        frequency = np.hstack([frequency, np.ones((len(frequency), len(SUBSTITUTIONS)))])
        substitution = np.append(substitution, np.arange(len(SUBSTITUTIONS)))
        weight = np.append(weight, HUMAN_FIXED_DIFFERENCES * bases * by_kind / by_kind.sum())
        variance += _SD_OF_ASSUMED_FIXED_DIFFERENCES**2

    if_ancestral, if_derived = _values_by_allele(columns, settings, frequency, substitution)
    # The individual's true allele is unknown, so the African's is used. They agree at fixed differences.
    african = np.nan_to_num(frequency[settings.populations.index(settings.roles.others["african"])])
    change = change_per_wrong_call(african, substitution, sample.c_or_g_share) * weight / bases
    per_excess = change @ (if_derived - if_ancestral).T
    per_excess[:, columns.excess] = 0
    for name in columns.statistics:
        per_excess[:, columns.of_statistic(name).start + SUMS.index("sites")] = 0

    return ErrorEffects(
        per_excess=per_excess,
        divergence_per_base=float(if_ancestral[columns.divergence] @ weight / bases),
        relative_sd=float(np.sqrt(variance)),
        assumes_fixed_differences=assumes_fixed_differences,
        ancestral_snps_per_base={path: count / bases for path, count in sample.ancestral_snps.items()},
    )


def _values_by_allele(
    columns: Columns, settings: IndividualSettings, frequency: np.ndarray, substitution: np.ndarray
) -> np.ndarray:
    """Return what each sampled site adds to each sum, as (2, columns, sites).

    The first values are for an individual with the ancestral allele, and the second for the derived allele.
    """
    target = np.repeat([[0.0], [1.0]], len(substitution), axis=1)
    return columns.site_values(dict(zip(settings.populations, frequency, strict=True)), target, substitution)


def _called_bases(sample: ReferenceSites, divergence: float) -> tuple[float, float]:
    """Return the number of usable bases, and the relative variance of the effects that are based on it.

    A file of variants does not say how many bases were called between them, and it may have been thinned. So
    a count from the files is used only if it implies a plausible divergence per base. Otherwise the number is
    the observed `divergence` over the known human divergence per base.
    """
    lowest, highest = _PLAUSIBLE_DIVERGENCE
    for bases in (sample.usable_bases, sample.usable_span):
        if lowest * bases <= divergence <= highest * bases:
            return bases, _SD_IF_COUNTED**2
    return divergence / _HUMAN_DIVERGENCE, _SD_IF_COUNTED**2 + _SD_OF_ASSUMED_BASES**2
