"""How much each wrong call changes an individual's sums, predicted from the sites of the references.

Most wrong calls fall where everyone is ancestral, and there they only add a derived allele. So they are
counted by the individual's excess of derived alleles. In a fixed proportion to those, others fall where all
hominins are derived. These make the individual look less archaic, and lower f_hat.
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
# Against an ape, the sites where all hominins are derived are 3 to 8 times as many as those where a Yoruba
# and a Neanderthal differ. If the files show far fewer, they have left them out. A file of variants always
# lists those that differ from REF, so for these a smaller number is believed.
_FEWEST_FIXED_PER_DIVERGENCE = 2
_FEWEST_FIXED_VARIANTS_PER_DIVERGENCE = 0.5
# Relative standard errors of the predicted effect. They add in quadrature.
_SD_IF_COUNTED = 0.05
_SD_OF_ASSUMED_BASES = 0.2
_SD_OF_ASSUMED_FIXED_DIFFERENCES = 0.5


@dataclass(frozen=True)
class ErrorEffects:
    """What wrong calls do to the sums of any individual of this data set."""

    per_excess: np.ndarray  # (SUBSTITUTIONS, columns) the change of each sum, for one excess derived allele
    divergence_per_base: float  # turns the column `divergence` into a number of called bases
    relative_sd: float  # of `per_excess`
    assumes_fixed_differences: bool  # the files do not show the sites where all hominins are derived
    ancestral_snps_per_base: dict[str, float]  # by source, its SNPs at which all references are ancestral

    def rescaled(self, factor: float, sd: float) -> "ErrorEffects":
        """Return the effects multiplied by a factor that was measured on damage, with this standard error.

        If the all-derived sites were counted, the factor describes where damage falls, and applies to damage
        alone. If their number was assumed, it corrects that number, and so applies to all wrong calls.
        """
        per_excess = self.per_excess.copy()
        if self.assumes_fixed_differences:
            per_excess *= factor
        else:
            per_excess[DEAMINATION] *= factor
        relative_sd = max(sd / max(factor, 1 / 2), _SD_IF_COUNTED)
        return replace(self, per_excess=per_excess, relative_sd=relative_sd)


def predict_error_effects(sample: ReferenceSites, settings: IndividualSettings) -> ErrorEffects | None:
    """Return the effects, or None if the references differ at no sampled site."""
    if not sample.weight:
        return None
    columns = settings.columns
    frequency = np.concatenate(sample.frequency, axis=1)
    substitution = np.concatenate(sample.substitution)
    weight = np.concatenate(sample.weight)
    if settings.ancestral.population:
        frequency = frequency[:-1]
    references = [settings.populations.index(population) for population in settings.roles.references]

    if_ancestral, if_derived = _values(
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
        # One more row for each substitution, in the proportions that the other sites have.
        by_kind = np.bincount(substitution[~is_fixed], weight[~is_fixed], len(SUBSTITUTIONS))
        weight = np.where(is_fixed, 0, weight)  # those that are listed are mostly the ones that errors hit
        frequency = np.hstack([frequency, np.ones((len(frequency), len(SUBSTITUTIONS)))])
        substitution = np.append(substitution, np.arange(len(SUBSTITUTIONS)))
        weight = np.append(weight, HUMAN_FIXED_DIFFERENCES * bases * by_kind / by_kind.sum())
        variance += _SD_OF_ASSUMED_FIXED_DIFFERENCES**2

    if_ancestral, if_derived = _values(columns, settings, frequency, substitution)
    # The African stands in for the individual's true allele. It is the same at the all-derived sites.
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


def _values(
    columns: Columns, settings: IndividualSettings, frequency: np.ndarray, substitution: np.ndarray
) -> np.ndarray:
    """Return the (2, columns, rows) values of the sites, for an ancestral individual and a derived one."""
    target = np.repeat([[0.0], [1.0]], len(substitution), axis=1)
    return columns.site_values(dict(zip(settings.populations, frequency, strict=False)), target, substitution)


def _called_bases(sample: ReferenceSites, divergence: float) -> tuple[float, float]:
    """Return the number of usable bases, and the relative variance that it gives the effects.

    A list of variants does not say how much was called between them, and a file may have been thinned. So a
    count is taken only if it implies a plausible divergence. Otherwise the human divergence gives the number.
    """
    lowest, highest = _PLAUSIBLE_DIVERGENCE
    for bases in (sample.usable_bases, sample.usable_span):
        if lowest * bases <= divergence <= highest * bases:
            return bases, _SD_IF_COUNTED**2
    return divergence / _HUMAN_DIVERGENCE, _SD_IF_COUNTED**2 + _SD_OF_ASSUMED_BASES**2
