"""Estimates of how much of an archaic or an outgroup was set to the reference where it had no data.

The reference genome is one more modern human haplotype. So at a site whose derived allele has frequency f
among moderns, two things should hold.

- The reference carries the derived allele with probability f. If it does so less often, the supposed
  ancestral base is a copy of REF in part of the genome.
- Given f, whether an archaic carries the derived allele is independent of whether the reference does. If the
  archaic carries it more often where it is REF, the archaic is a copy of REF in part of the genome.

The size of each departure estimates that part. Linked sites are not independent, so the standard error comes
from a block jackknife, in which each block is a set of regularly spaced 50 kb windows.
"""

from collections.abc import Callable

import numpy as np

from sitepat.sites.join import Sites
from sitepat.stats.polarize import UNKNOWN
from sitepat.stats.resample import Resampling

_WINDOW_BASES = 50_000
_N_BLOCKS = 20
_N_BINS = 10  # of f
_RARE_BINS = slice(0, 6)  # where an archaic seldom carries the derived allele, and so an excess shows
_COMMON_BINS = slice(2, 8)  # where the reference often carries it, and so a lack shows
_FEWEST_BLOCKS = 8
_FEWEST_SITES = 50

# The quantities that are summed. After these, each archaic has its sites and its derived frequency.
_SITES, _FREQUENCY, _OLD_SITES, _OLD_FREQUENCY, _FIRST_ARCHAIC = range(5)


def tally_reference_bias(sites: Sites, modern: np.ndarray, archaics: np.ndarray) -> np.ndarray:
    """Return the sums that the estimates need, with shape (blocks, 2, bins of f, quantities).

    The second axis is 1 where REF is derived. `modern` has pooled base counts of shape (sites, 4), and
    `archaics` has shape (sites, 4, archaics).
    """
    n_modern = np.einsum("sb->s", modern)
    n_derived = n_modern - modern[np.arange(len(modern)), sites.ancestral]
    is_ref_derived = sites.ancestral != sites.ref
    used = np.flatnonzero((sites.ancestral != UNKNOWN) & (n_modern > 0) & (n_derived + is_ref_derived > 0))
    # The reference counts as one more modern haplotype.
    frequency = (n_derived + is_ref_derived)[used] / (n_modern[used] + 1)

    frequency_bin = np.minimum(frequency * _N_BINS, _N_BINS - 1).astype(int)
    block = sites.position[used] // _WINDOW_BASES % _N_BLOCKS
    shape = (_N_BLOCKS, 2, _N_BINS)
    cell = np.ravel_multi_index((block, is_ref_derived[used], frequency_bin), shape)
    in_archaics = archaics[used].sum(axis=2)
    is_old = np.einsum("sb->s", in_archaics) > in_archaics[np.arange(len(used)), sites.ancestral[used]]
    quantities = [np.ones(len(used)), frequency, is_old, is_old * frequency]
    for archaic in archaics[used].transpose(2, 0, 1):
        n_called = np.einsum("sb->s", archaic)
        n_ancestral = archaic[np.arange(len(used)), sites.ancestral[used]]
        quantities += [n_called > 0, (n_called - n_ancestral) / np.maximum(n_called, 1)]
    sums = [np.bincount(cell, quantity, np.prod(shape)) for quantity in quantities]
    return np.stack(sums, axis=1).reshape(*shape, len(quantities))


def archaic_copied_from_reference(tally: np.ndarray, archaic: int) -> tuple[float, float]:
    """Return the share of the genome in which an archaic seems to be a copy of REF, and its standard error.

        share = Σ n₁ (a₁ - a₀) / Σ n₁ (1 - a₀)

    The sums are over the bins of f. In a bin, n is the number of sites and a is the archaic's mean derived
    allele frequency. The subscript is 1 for sites where REF is derived, and 0 for the others.
    """
    column = _FIRST_ARCHAIC + 2 * archaic

    def share(sums: np.ndarray) -> float:
        n_sites = sums[:, _RARE_BINS, column]
        derived = sums[:, _RARE_BINS, column + 1]
        comparable = n_sites[0] > 0
        expected = n_sites[1, comparable] * derived[0, comparable] / n_sites[0, comparable]
        denominator = n_sites[1, comparable].sum() - expected.sum()
        if denominator < _FEWEST_SITES:
            return np.nan
        return float((derived[1, comparable].sum() - expected.sum()) / denominator)

    return _jackknife(tally, share)


def ancestral_copied_from_reference(tally: np.ndarray, only_old: bool = False) -> tuple[float, float]:
    """Return the share of the genome in which the ancestral base seems to be a copy of REF, and its error.

        share = 1 - (number of sites at which REF is derived) / Σ f

    A reference from a different population also lacks the moderns' young alleles, which inflates the share.
    With `only_old`, only alleles that an archaic carries too are used. There are fewer of those, but they are
    equally likely in every modern population.
    """
    sites, frequency = (_OLD_SITES, _OLD_FREQUENCY) if only_old else (_SITES, _FREQUENCY)

    def share(sums: np.ndarray) -> float:
        expected = sums[:, _COMMON_BINS, frequency].sum()
        if expected < _FEWEST_SITES:
            return np.nan
        return float(1 - sums[1, _COMMON_BINS, sites].sum() / expected)

    return _jackknife(tally, share)


def _jackknife(tally: np.ndarray, share: Callable[[np.ndarray], float]) -> tuple[float, float]:
    """Return an estimate and its block jackknife standard error, or NaNs if too few blocks have sites."""
    block_sites = tally[..., _SITES].sum(axis=(1, 2))
    if np.count_nonzero(block_sites) < _FEWEST_BLOCKS:
        return np.nan, np.nan
    total = tally.sum(axis=0)
    replicates = np.array([share(total - block) for block in tally])
    return share(total), Resampling(block_sites).standard_error(share(total), replicates)
