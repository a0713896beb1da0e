"""A test of whether single calls were set to the reference, which leaves no missing call to see.

Such a call is a REF homozygote whatever the sample has. So where REF is the rarer allele, it is found in
homozygotes too often. Inbreeding, pooled populations and low coverage add homozygotes too, but of either
allele alike. The test therefore compares the sites at which REF is rare with those at which ALT is.
"""

from collections.abc import Sequence

import numpy as np

from sitepat.qc.missingness import N_STRETCHES, CallMatrix, Finding, Loss, copies_of_likely_alt
from sitepat.stats.resample import Resampling

_FEWEST_SAMPLES = 3
_MOST_MINOR_FREQUENCY = 0.35
_FEWEST_EXPECTED = 50  # heterozygotes
_LEAST_OF_EXPECTED = 0.5  # at the sites where ALT is rare; below it, the samples are mostly pseudo-haploid
_LEAST_DEFICIT = 0.12
_Z_OF_POPULATION = 6  # a few long runs of homozygosity make up much of a small population's error
_Z_OF_ALL = 4


def find_excess_of_reference(calls: CallMatrix, populations: Sequence[Sequence[int]]) -> list[Finding]:
    """Test each population, given as its columns of single samples, and then all of them together."""
    alt = calls.alt
    if not calls.knows_ref:
        alt = copies_of_likely_alt(calls.alt.astype(np.int32), calls.called.astype(np.int32))
    tested = [list(columns) for columns in populations if len(columns) >= _FEWEST_SAMPLES]
    if not tested or len(alt) < N_STRETCHES:
        return []
    sums = [_heterozygotes(alt[:, columns], calls.called[:, columns]) for columns in tested]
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


def _heterozygotes(alt: np.ndarray, called: np.ndarray) -> np.ndarray:
    """Return one population's heterozygotes as (observed or expected, stretches, ALT or REF is rare).

    With a copies of ALT and r of REF among n alleles, chance pairs a r / (n - 1) of them as heterozygotes.
    Sites with one copy of an allele can have no other number, and are left out.
    """
    is_diploid = called == 2
    n_alt = np.where(is_diploid, alt, 0).sum(axis=1, dtype=np.int64)
    n_alleles = 2 * is_diploid.sum(axis=1)
    n_ref = n_alleles - n_alt
    observed = (is_diploid & (alt == 1)).sum(axis=1)
    expected = n_alt * n_ref / np.maximum(n_alleles - 1, 1)
    most_minor = _MOST_MINOR_FREQUENCY * n_alleles
    is_rare = np.column_stack([(n_alt > 1) & (n_alt <= most_minor), (n_ref > 1) & (n_ref <= most_minor)])
    starts = len(alt) * np.arange(N_STRETCHES) // N_STRETCHES
    return np.stack([np.add.reduceat(is_rare * count[:, None], starts) for count in (observed, expected)])


def _deficit_where_ref_is_rare(sums: np.ndarray, least_z: float) -> float:
    """Return how many fewer heterozygotes there are where REF is rare, as a share; 0 if that is no sign."""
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
