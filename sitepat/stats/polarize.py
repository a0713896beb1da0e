"""Derived-allele frequencies, from allele counts and ancestral alleles."""

from dataclasses import dataclass

import numpy as np

UNKNOWN = -1


@dataclass(frozen=True)
class Derived:
    """Derived-allele frequencies, with one row for each site and derived allele, in the order of the sites.

    A population that carries a third allele is missing (NaN) in that row. A statistic therefore finds at most
    one usable row for each site, whichever other populations are present.
    """

    site: np.ndarray  # (rows,) index of the site
    allele: np.ndarray  # (rows,)
    frequency: np.ndarray  # (populations, rows)


def sole_allele(counts: np.ndarray) -> np.ndarray:
    """Return the only allele that a population carries at each site, from (sites, alleles) counts.

    The result is UNKNOWN where it carries none or several.
    """
    shown = counts > 0
    return np.where(shown.sum(axis=1) == 1, shown.argmax(axis=1), UNKNOWN)


def polarize(counts: np.ndarray, ancestral: np.ndarray) -> Derived:
    """Return the frequencies derived / (derived + ancestral), from (sites, alleles, populations) counts.

    `ancestral` is the (sites,) number of the ancestral allele. A site where it is UNKNOWN gets no row.
    """
    is_derived = np.einsum("sap->sa", counts) > 0  # einsum adds a short axis faster than sum does
    is_derived[ancestral == UNKNOWN] = False
    # As an index, UNKNOWN selects the last allele. That is harmless, since those sites are already cleared.
    is_derived[np.arange(len(counts)), ancestral] = False
    site, allele = np.nonzero(is_derived)

    derived_count = counts[site, allele]
    total = derived_count + counts[site, ancestral[site]]
    with np.errstate(invalid="ignore"):
        frequency = derived_count / total

    # At a site with several derived alleles, a population that carries one is missing in the other rows.
    rows_per_site = np.bincount(site, minlength=len(counts))
    multiallelic = np.flatnonzero(rows_per_site[site] > 1)
    has_third_allele = counts[site[multiallelic]].sum(axis=1) != total[multiallelic]
    frequency[multiallelic] = np.where(has_third_allele, np.nan, frequency[multiallelic])
    return Derived(site, allele, np.ascontiguousarray(frequency.T))
