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
_FEWEST_PRIVATE_SITES = 20
_MOST_PRIVATE_ALT_OF_EXPECTED = 0.05


def find_selection_for_alt(calls: CallMatrix) -> list[Finding]:
    """Return one finding for all samples if either sign is there. Each column must be one sample."""
    alt = calls.alt.astype(np.int32)
    ref = calls.called - alt
    is_selected = _most_samples_lack_homozygotes(ref, alt)
    if calls.knows_ref:
        is_selected = is_selected or _lacks_private_alt_alleles(ref, alt)
    else:  # either allele may be REF
        is_selected = is_selected or _most_samples_lack_homozygotes(alt, ref)
    if not is_selected:
        return []
    return [Finding(Loss.SITES_WITH_RARE_ALT, list(range(alt.shape[1])), 0.0)]


def _most_samples_lack_homozygotes(allele: np.ndarray, other_allele: np.ndarray) -> bool:
    """Return whether most samples are often heterozygous, but almost never homozygous for `allele`.

    Both arrays are allele counts of shape (sites, samples).
    """
    n_heterozygous = np.count_nonzero((allele > 0) & (other_allele > 0), axis=0)
    n_homozygous = np.count_nonzero((allele > 0) & (other_allele == 0), axis=0)
    has_enough_sites = n_heterozygous >= _FEWEST_HETEROZYGOTES
    lacks_homozygotes = n_homozygous < _MOST_HOMOZYGOTES_PER_HETEROZYGOTE * n_heterozygous
    return bool(np.mean(has_enough_sites & lacks_homozygotes) > 0.5)


def _lacks_private_alt_alleles(ref: np.ndarray, alt: np.ndarray) -> bool:
    """Return whether sites with one carrier of ALT are far rarer than sites with one carrier of REF."""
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
    return bool(
        expected >= _FEWEST_PRIVATE_SITES and n_private_alt < _MOST_PRIVATE_ALT_OF_EXPECTED * expected
    )
