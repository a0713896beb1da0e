"""A test of whether single calls were set to 0/0, which leaves no missing call to detect.

Such a call is a REF homozygote whatever the true genotype is. So at sites where REF is the minor allele,
there are fewer heterozygotes than Hardy-Weinberg proportions predict. Inbreeding, pooled populations and low
coverage also remove heterozygotes, but they do so whichever allele is the minor one. The test therefore
compares the sites where REF is rare with the sites where ALT is rare.
"""

from collections.abc import Sequence

import numpy as np

from sitepat.qc.missingness import N_BLOCKS, CallMatrix, Finding, Loss, copies_of_likely_alt
from sitepat.stats.resample import Resampling

_FEWEST_SAMPLES = 3
_MOST_MINOR_FREQUENCY = 0.35
_FEWEST_EXPECTED = 50  # heterozygotes
# With less than this share of the expected heterozygotes where ALT is rare, the samples are pseudo-haploid.
_LEAST_OF_EXPECTED = 0.5
_LEAST_DEFICIT = 0.12
# The threshold is high because a few long runs of homozygosity make a small population's error heavy-tailed.
_Z_OF_POPULATION = 6
_Z_OF_ALL = 4


def find_excess_of_reference(calls: CallMatrix, populations: Sequence[Sequence[int]]) -> list[Finding]:
    """Return the populations that have too many REF homozygotes.

    Each population is a list of columns, one for each sample. If no population fails alone, all are tested
    together.
    """
    alt = calls.alt
    if not calls.knows_ref:
        alt = copies_of_likely_alt(calls.alt.astype(np.int32), calls.called.astype(np.int32))
    tested = [list(columns) for columns in populations if len(columns) >= _FEWEST_SAMPLES]
    if not tested or len(alt) < N_BLOCKS:
        return []
    sums = [_count_heterozygotes(alt[:, columns], calls.called[:, columns]) for columns in tested]
    findings = []
    for columns, own in zip(tested, sums, strict=True):
        if deficit := _deficit_where_ref_is_rare(own, _Z_OF_POPULATION):
            findings.append(Finding(Loss.SET_TO_REFERENCE, columns, deficit))
    if findings or len(tested) == 1:
        return findings
    if deficit := _deficit_where_ref_is_rare(np.sum(sums, axis=0), _Z_OF_ALL):
        everyone = sorted({column for columns in tested for column in columns})
        findings.append(Finding(Loss.SET_TO_REFERENCE, everyone, deficit))
    return findings


def _count_heterozygotes(alt: np.ndarray, called: np.ndarray) -> np.ndarray:
    """Return one population's observed and expected heterozygotes, with shape (2, blocks, 2).

    The first axis is observed, then expected. The last is sites where ALT is rare, then sites where REF is
    rare. With a copies of ALT and r copies of REF among n alleles, random pairing gives a * r / (n - 1)
    heterozygotes. Singletons are left out, because they always give exactly one.
    """
    is_diploid = called == 2
    n_alt = np.where(is_diploid, alt, 0).sum(axis=1, dtype=np.int64)
    n_alleles = 2 * is_diploid.sum(axis=1)
    n_ref = n_alleles - n_alt
    observed = (is_diploid & (alt == 1)).sum(axis=1)
    expected = n_alt * n_ref / np.maximum(n_alleles - 1, 1)
    most_minor = _MOST_MINOR_FREQUENCY * n_alleles
    is_rare = np.column_stack([(n_alt > 1) & (n_alt <= most_minor), (n_ref > 1) & (n_ref <= most_minor)])
    starts = len(alt) * np.arange(N_BLOCKS) // N_BLOCKS
    return np.stack([np.add.reduceat(is_rare * count[:, None], starts) for count in (observed, expected)])


def _deficit_where_ref_is_rare(sums: np.ndarray, least_z: float) -> float:
    """Return the relative deficit of heterozygotes where REF is rare, or 0 if it is not significant."""
    total = sums.sum(axis=1)
    without_each = total[:, None] - sums
    if total[1].min() < _FEWEST_EXPECTED or not without_each[1].all():
        return 0.0
    where_alt_is_rare, where_ref_is_rare = total[0] / total[1]
    difference = where_alt_is_rare - where_ref_is_rare
    replicates = without_each[0] / without_each[1]
    se = Resampling(sums[1].sum(axis=1)).standard_error(difference, replicates[:, 0] - replicates[:, 1])
    if where_alt_is_rare > _LEAST_OF_EXPECTED and difference > max(_LEAST_DEFICIT, least_z * se):
        return float(difference / where_alt_is_rare)
    return 0.0
