"""The statistics of a window: D, fd, fdM and df from sums over its sites, and U and Q95.

Throughout, a, b and c are the frequencies of an allele in the African, the target and the donor.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sitepat.stats.polarize import UNKNOWN, sole_allele

RATIOS = ("D", "fd", "fdM", "df")
SUMS = ("sites", "numerator", *RATIOS)  # Here a ratio's name stands for its denominator.
QUANTILE = 0.95

_CELLS_IN_CACHE = 32_000  # This many sites times targets fit in the CPU's cache.
_CELLS_TO_SORT = 1_000_000
_ROUNDING = 1e-12  # A sum that is smaller than this share of its terms is taken as 0.


def sum_by_bin(a: np.ndarray, b: np.ndarray, c: np.ndarray, bin_of: np.ndarray, sums: np.ndarray) -> None:
    """Add the terms of some sites to `sums`, which is (bins, targets, donors, SUMS).

    The derived frequencies are (sites,), (targets, sites) and (donors, sites), with NaN where there is no
    call. `bin_of` is (sites,) and ascending.
    """
    has_african = ~np.isnan(a)
    # At most sites no donor has the derived allele, and so all donors have the same terms.
    is_common = (c == 0).all(axis=0)
    sites = np.flatnonzero(has_african & is_common)
    for bins, part in _sum_sites(a, b, c[0], bin_of, sites):
        sums[bins] += part[:, :, None]
    for donor, own in enumerate(c):
        sites = np.flatnonzero(has_african & ~is_common & ~np.isnan(own))
        for bins, part in _sum_sites(a, b, own, bin_of, sites):
            sums[bins, :, donor] += part


def _sum_sites(
    a: np.ndarray, b: np.ndarray, c: np.ndarray, bin_of: np.ndarray, sites: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield, for each batch of the chosen sites, its bins and their (bins, targets, SUMS) sums.

    `c` is the (sites,) frequency in one donor, and `sites` holds the indexes of the chosen sites.
    """
    step = max(_CELLS_IN_CACHE // len(b), 1)
    for start in range(0, len(sites), step):
        batch = sites[start : start + step]
        bins = bin_of[batch]
        first_of_bin = np.flatnonzero(np.diff(bins, prepend=-1))
        terms = _site_terms(a[batch], b.take(batch, axis=1), c[batch])
        sums = [np.add.reduceat(term, first_of_bin, axis=1, dtype=float) for term in terms]
        yield bins[first_of_bin], np.transpose(sums)


def _site_terms(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> list[np.ndarray]:
    """Return each site's contribution to each of SUMS, as (targets, sites) arrays like `b`.

    With d = max(b, c) and e = max(a, c), the terms are:

    numerator  (b - a) c
    D          (1 - a) b c + a (1 - b) c
    fd         (d - a) d
    fdM        as for fd, but (e - b) e where a > b
    df         as for D, plus 2 a b (1 - c)
    """
    is_missing = np.isnan(b)
    if is_missing.any():  # Every term is 0 where all three frequencies are.
        a = np.where(is_missing, 0, a)
        b = np.where(is_missing, 0, b)
        c = np.where(is_missing, 0, c)
    d = np.maximum(b, c)
    e = np.maximum(a, c)
    is_variable = (np.maximum(b, e) > 0) & (np.minimum(b, np.minimum(a, c)) < 1)
    abba = b * ((1 - a) * c)
    baba = (1 - b) * (a * c)
    bbaa = b * (a * (1 - c))
    informative = abba + baba
    fd = (d - a) * d
    fdm = np.where(a > b, (e - b) * e, fd)
    return [is_variable, (b - a) * c, informative, fd, fdm, informative + 2 * bbaa]


def sum_ranges(sums: np.ndarray, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """Return the sum of sums[first:stop] for each window.

    No range may be empty or include the last row of `sums`. Differences of cumulative sums would be faster,
    but they would leave rounding errors where a sum is 0.
    """
    # reduceat sums from each edge to the next. Every second sum, from a stop to the next first, is dropped.
    edges = np.column_stack([first, stop]).ravel()
    return np.add.reduceat(sums, edges, axis=0)[::2]


def divide_sums(sums: np.ndarray) -> dict[str, np.ndarray]:
    """Return each of RATIOS from (..., SUMS) sums, with NaN where its denominator is 0.

    The numerator and fd's denominator have terms of both signs. When these cancel, a rounding error is left,
    which could make fd 1e16. Such a sum is set to 0 if it is tiny beside D's or fdM's denominator, which
    bound the size of its terms.
    """
    total = dict(zip(SUMS, np.moveaxis(sums, -1, 0), strict=True))
    for signed, bound in (("numerator", "D"), ("fd", "fdM")):
        has_cancelled = np.abs(total[signed]) <= _ROUNDING * total[bound]
        total[signed] = np.where(has_cancelled, 0, total[signed])
    ratios = {}
    for name in RATIOS:
        denominator = np.where(total[name] == 0, np.nan, total[name])
        ratios[name] = total["numerator"] / denominator + 0  # Adding 0 turns -0.0 into 0.0.
    return ratios


@dataclass(frozen=True)
class DonorAlleles:
    """The sites at which a donor is fixed for an allele that is rare in the African."""

    site: np.ndarray  # (sites,) indexes among all sites.
    allele: np.ndarray  # (sites,)
    other_allele: np.ndarray  # (sites,) the allele that is common in the African.
    frequency: np.ndarray  # (targets, sites) NaN where a target has no call, or a third allele


def find_donor_alleles(
    african: np.ndarray, targets: np.ndarray, donor: np.ndarray, african_below: float
) -> DonorAlleles:
    """Return the sites at which the donor is fixed for an allele that is rare in the African.

    The arguments are allele counts: `african` and `donor` are (sites, alleles), and `targets` is (sites,
    alleles, targets). As for D, the three populations must show exactly two alleles. The ancestral allele is
    not needed.
    """
    # This first filter is cheap, and leaves few sites.
    in_donor = np.einsum("sa->s", donor)
    in_african = np.einsum("sa->s", african)
    matches = np.einsum("sa,sa->s", african, donor, dtype=np.int64)
    with np.errstate(invalid="ignore"):
        shared = matches / (in_donor.astype(np.int64) * in_african)  # This equals a if the donor is fixed.
    site = np.flatnonzero(shared < african_below)

    allele = sole_allele(donor[site])
    others = african[site]
    # UNKNOWN indexes the last allele, but such sites are dropped below.
    others[np.arange(len(site)), allele] = 0
    other_allele = sole_allele(others)
    is_kept = (allele != UNKNOWN) & (other_allele != UNKNOWN)
    site, allele, other_allele = site[is_kept], allele[is_kept], other_allele[is_kept]

    carried = targets[site, allele]
    total = carried + targets[site, other_allele]
    is_usable = (total > 0) & (total == targets[site].sum(axis=1))
    frequency = carried / np.where(is_usable, total, np.nan)
    return DonorAlleles(site, allele, other_allele, frequency.T)


def count_in_ranges(is_counted: np.ndarray, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """Return the (targets, windows) number of true values in is_counted[:, first:stop]."""
    before = np.zeros((len(is_counted), is_counted.shape[1] + 1), np.int64)
    np.cumsum(is_counted, axis=1, out=before[:, 1:])
    return before[:, stop] - before[:, first]


def quantile_in_ranges(values: np.ndarray, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """Return the (targets, windows) QUANTILE of values[:, first:stop], as np.nanquantile defines it.

    For speed, windows of similar length are padded with NaN, which sorts last, and are sorted together.
    """
    quantile = np.full((len(values), len(first)), np.nan)
    n_values = count_in_ranges(~np.isnan(values), first, stop)
    padded = np.column_stack([values, np.full(len(values), np.nan)])
    for windows, width in _batches_by_length(stop - first, len(values)):
        site = first[windows, None] + np.arange(width)
        site[site >= stop[windows, None]] = -1  # This indexes the column of NaN.
        ordered = np.sort(padded.take(site, axis=1), axis=2)

        place = QUANTILE * np.maximum(n_values[:, windows, None] - 1, 0)
        low = np.take_along_axis(ordered, np.floor(place).astype(int), axis=2)
        high = np.take_along_axis(ordered, np.ceil(place).astype(int), axis=2)
        quantile[:, windows] = (low + (high - low) * (place % 1))[:, :, 0]
    return quantile


def _batches_by_length(length: np.ndarray, n_targets: int) -> Iterator[tuple[np.ndarray, int]]:
    """Yield batches of non-empty windows, each with a padded width that is under twice their lengths."""
    width = 1
    while width < 2 * length.max():
        windows = np.flatnonzero((length <= width) & (2 * length > width))
        step = max(_CELLS_TO_SORT // (width * n_targets), 1)
        for start in range(0, len(windows), step):
            yield windows[start : start + step], width
        width *= 2
