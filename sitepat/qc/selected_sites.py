"""Tests of whether a file holds only the sites at which several samples carry the ALT allele.

That is what remains when variants-only files are merged and the sites with missing calls are then filtered
out. No missing call is left for the tests in missingness.py, but the genotypes still show two signs.

1. **No REF homozygotes.** If each file held one sample, every sample carries ALT at every site.
2. **No private ALT alleles.** If the files held several samples, at least one sample of each carries ALT, so
   no ALT allele is private to one sample. A SNP array or a filter on the minor allele frequency also removes
   private alleles, but it removes private REF alleles too, whereas the merge keeps those.
"""

import numpy as np

from sitepat.qc.missingness import CallMatrix, Finding, Loss

_FEWEST_HETEROZYGOTES = 100
_MOST_HOMOZYGOTES_PER_HETEROZYGOTE = 0.01

_FEWEST_SAMPLES = 5
_FEWEST_PRIVATE_SITES = 15
_FEWEST_PAIRS_IF_UNORDERED = 50
_MOST_HOMOZYGOUS_ALT = 0.95  # of a sample's calls
_MOST_PRIVATE_ALT_OF_EXPECTED = 0.05


def find_selection_for_alt(calls: CallMatrix) -> list[Finding]:
    """Return one finding for all samples if either sign is there. Each column must be one sample."""
    alt = calls.alt.astype(np.int32)
    ref = calls.called - alt
    orders = [(ref, alt)]
    if not calls.knows_ref:  # either allele may be REF
        orders.append((alt, ref))
    for ref, alt in orders:
        if _most_samples_lack_homozygotes(ref, alt) or _lacks_private_alt_alleles(ref, alt, calls.knows_ref):
            return [Finding(Loss.SITES_WITH_RARE_ALT, list(range(alt.shape[1])), 0.0)]
    return []


def _most_samples_lack_homozygotes(allele: np.ndarray, other_allele: np.ndarray) -> bool:
    """Return whether most samples are often heterozygous, but almost never homozygous for `allele`.

    Both arrays are allele counts of shape (sites, samples).
    """
    n_heterozygous = np.count_nonzero((allele > 0) & (other_allele > 0), axis=0)
    n_homozygous = np.count_nonzero((allele > 0) & (other_allele == 0), axis=0)
    has_enough_sites = n_heterozygous >= _FEWEST_HETEROZYGOTES
    lacks_homozygotes = n_homozygous < _MOST_HOMOZYGOTES_PER_HETEROZYGOTE * n_heterozygous
    return bool(np.mean(has_enough_sites & lacks_homozygotes) > 0.5)


def _lacks_private_alt_alleles(ref: np.ndarray, alt: np.ndarray, knows_ref: bool) -> bool:
    """Return whether sites with one carrier of ALT are far rarer than sites with one carrier of REF."""
    # If ALT is the ancestral allele, the outgroups share it at nearly every site, so it is never private.
    n_only_alt = np.count_nonzero((alt > 0) & (ref == 0), axis=0)
    is_ingroup = n_only_alt <= _MOST_HOMOZYGOUS_ALT * np.count_nonzero(alt + ref, axis=0)
    ref = ref[:, is_ingroup]
    alt = alt[:, is_ingroup]
    n_samples = alt.shape[1]
    if n_samples < _FEWEST_SAMPLES:
        return False
    n_alt_carriers = np.count_nonzero(alt, axis=1)
    n_ref_carriers = np.count_nonzero(ref, axis=1)
    # Where only one or two samples are called, any allele looks private.
    has_enough_calls = np.count_nonzero(alt + ref, axis=1) >= _FEWEST_SAMPLES
    n_private_alt = np.count_nonzero(has_enough_calls & (n_alt_carriers == 1))
    n_private_ref = np.count_nonzero(has_enough_calls & (n_ref_carriers == 1))
    # Private REF alleles are the commoner kind in sound data too, if a converter has written the derived or
    # the minor allele as REF. The other two numbers keep the expectation low for such files.
    n_sites_per_sample = np.count_nonzero(has_enough_calls) / n_samples
    n_rare_alt = np.count_nonzero((n_alt_carriers > 0) & (3 * alt.sum(axis=1) <= ref.sum(axis=1)))
    expected = min(n_private_ref, n_sites_per_sample, n_rare_alt)
    if not knows_ref:
        # This allele may really be REF, which is seldom private. So many sites with two carriers are needed,
        # and so are singletons of the other allele, which rule out a filter on the minor allele count.
        n_pairs = np.count_nonzero(has_enough_calls & (n_alt_carriers == 2))
        if n_pairs < _FEWEST_PAIRS_IF_UNORDERED:
            return False
        n_singletons = np.count_nonzero(has_enough_calls & (ref.sum(axis=1) == 1))
        expected = min(expected, n_pairs, n_singletons)
    return bool(
        expected >= _FEWEST_PRIVATE_SITES and n_private_alt < _MOST_PRIVATE_ALT_OF_EXPECTED * expected
    )
