"""Noticing an archaic or an outgroup that was set to the reference where it had no data.

The reference genome is one more modern human. So at a site whose derived allele has frequency f among
moderns:

- the reference carries that allele with probability f. If it does so less often, the "ancestral" base is a
  copy of REF in part of the genome;
- whether an archaic carries it does not depend on whether it is the reference or another modern that does.
  If the archaic carries it more often where it is REF, the archaic is a copy of REF in part of the genome.

Either difference estimates that part. Linked sites are not independent, so its standard error comes from a
jackknife over interleaved groups of stretches of the genome.
"""

from collections.abc import Callable

import numpy as np

from sitepat.sites.join import Sites
from sitepat.stats.polarize import UNKNOWN
from sitepat.stats.resample import Resampling

_STRETCH = 50_000
_N_GROUPS = 20
_N_BINS = 10  # of f
_RARE_BINS = slice(0, 6)  # where an archaic seldom carries the derived allele, and so an excess shows
_COMMON_BINS = slice(2, 8)  # where the reference often carries it, and so a lack shows
_FEWEST_GROUPS = 8
_FEWEST_SITES = 50

# The quantities that are summed. After these, each archaic has its sites and its derived frequency.
_SITES, _FREQUENCY, _OLD_SITES, _OLD_FREQUENCY, _FIRST_ARCHAIC = range(5)


def tally_reference_bias(sites: Sites, modern: np.ndarray, archaics: np.ndarray) -> np.ndarray:
    """Sums of shape (groups, whether REF is derived, bins of f, quantities).

    `modern` is (sites, 4) pooled counts, and `archaics` is (sites, 4, archaics).
    """
    n_modern = np.einsum("sb->s", modern)
    n_derived = n_modern - modern[np.arange(len(modern)), sites.ancestral]
    is_ref_derived = sites.ancestral != sites.ref
    used = np.flatnonzero((sites.ancestral != UNKNOWN) & (n_modern > 0) & (n_derived + is_ref_derived > 0))
    # The reference counts as one more modern haplotype.
    frequency = (n_derived + is_ref_derived)[used] / (n_modern[used] + 1)

    frequency_bin = np.minimum(frequency * _N_BINS, _N_BINS - 1).astype(int)
    group = sites.position[used] // _STRETCH % _N_GROUPS
    shape = (_N_GROUPS, 2, _N_BINS)
    cell = np.ravel_multi_index((group, is_ref_derived[used], frequency_bin), shape)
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
    """The share of the genome at which an archaic seems to be a copy of REF, and its standard error.

    With a the archaic's mean derived frequency in a bin of f, 1 where REF is derived and 0 where it is not:
    share = Σ n₁ (a₁ - a₀) / Σ n₁ (1 - a₀).
    """
    column = _FIRST_ARCHAIC + 2 * archaic

    def share(sums: np.ndarray) -> float:
        n_sites = sums[:, _RARE_BINS, column]
        derived = sums[:, _RARE_BINS, column + 1]
        comparable = n_sites[0] > 0
        expected = n_sites[1, comparable] * derived[0, comparable] / n_sites[0, comparable]
        room = n_sites[1, comparable].sum() - expected.sum()
        if room < _FEWEST_SITES:
            return np.nan
        return float((derived[1, comparable].sum() - expected.sum()) / room)

    return _jackknife(tally, share)


def ancestral_copied_from_reference(tally: np.ndarray, only_old: bool = False) -> tuple[float, float]:
    """The share of the genome at which the ancestral base seems to be a copy of REF, and its standard error.

    share = 1 - (sites at which REF is derived) / Σ f.

    A reference from another population than the moderns' also lacks their young alleles. `only_old` keeps to
    the alleles that an archaic has too, which are fewer, but as likely in one modern population as in
    another.
    """
    sites, frequency = (_OLD_SITES, _OLD_FREQUENCY) if only_old else (_SITES, _FREQUENCY)

    def share(sums: np.ndarray) -> float:
        expected = sums[:, _COMMON_BINS, frequency].sum()
        if expected < _FEWEST_SITES:
            return np.nan
        return float(1 - sums[1, _COMMON_BINS, sites].sum() / expected)

    return _jackknife(tally, share)


def _jackknife(tally: np.ndarray, share: Callable[[np.ndarray], float]) -> tuple[float, float]:
    group_sites = tally[..., _SITES].sum(axis=(1, 2))
    if np.count_nonzero(group_sites) < _FEWEST_GROUPS:
        return np.nan, np.nan
    total = tally.sum(axis=0)
    replicates = np.array([share(total - group) for group in tally])
    return share(total), Resampling(group_sites).standard_error(share(total), replicates)
