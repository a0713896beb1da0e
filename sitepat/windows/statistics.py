"""The statistics of a window: D, fd, fdM and df from sums over its sites, and U and Q95.

Throughout, a, b and c are an allele's frequencies in the African, the target and the donor.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sitepat.stats.polarize import UNKNOWN, sole_allele

RATIOS = ("D", "fd", "fdM", "df")
SUMS = ("sites", "numerator", *RATIOS)  # each ratio's name stands for its denominator
QUANTILE = 0.95

_CELLS_IN_CACHE = 32_000  # sites times targets
_CELLS_TO_SORT = 1_000_000
_ROUNDING = 1e-12  # a sum that is smaller than this share of its terms has cancelled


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
    """For each batch of the chosen sites: its bins, and their (bins, targets, SUMS) sums for one donor."""
    step = max(_CELLS_IN_CACHE // len(b), 1)
    for start in range(0, len(sites), step):
        batch = sites[start : start + step]
        bins = bin_of[batch]
        first_of_bin = np.flatnonzero(np.diff(bins, prepend=-1))
        terms = _site_terms(a[batch], b.take(batch, axis=1), c[batch])
        sums = [np.add.reduceat(term, first_of_bin, axis=1, dtype=float) for term in terms]
        yield bins[first_of_bin], np.transpose(sums)


def _site_terms(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> list[np.ndarray]:
    """What each site adds to each of SUMS: (targets, sites), as is `b`. With d = max(b, c), e = max(a, c):

    numerator  (b - a) c
    D          (1 - a) b c + a (1 - b) c
    fd         (d - a) d
    fdM        as fd, but (e - b) e where a > b
    df         that of D + 2 a b (1 - c)
    """
    is_missing = np.isnan(b)
    if is_missing.any():  # every term vanishes where all three are 0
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
    """For each window, sums[first:stop] added up. No range is empty, and the last row of `sums` is in none.

    Differences of running sums would be quicker, but leave rounding errors where a sum is 0.
    """
    # reduceat sums from each edge to the next. Every second sum, from a stop to the next first, is dropped.
    edges = np.column_stack([first, stop]).ravel()
    return np.add.reduceat(sums, edges, axis=0)[::2]


def divide_sums(sums: np.ndarray) -> dict[str, np.ndarray]:
    """Each of RATIOS, from (..., SUMS) sums. NaN where its denominator is 0.

    The terms of the numerator and of fd's denominator have both signs. What is left when they cancel is a
    rounding error, which would make fd 1e16. Their sizes are at most those of D's and fdM's denominators.
    """
    total = dict(zip(SUMS, np.moveaxis(sums, -1, 0), strict=True))
    for signed, bound in (("numerator", "D"), ("fd", "fdM")):
        has_cancelled = np.abs(total[signed]) <= _ROUNDING * total[bound]
        total[signed] = np.where(has_cancelled, 0, total[signed])
    ratios = {}
    for name in RATIOS:
        denominator = np.where(total[name] == 0, np.nan, total[name])
        ratios[name] = total["numerator"] / denominator + 0  # adding 0 turns -0.0 into 0.0
    return ratios


@dataclass(frozen=True)
class DonorAlleles:
    """The sites at which a donor is fixed for an allele that is rare in the African."""

    site: np.ndarray  # (sites,) index among all sites
    allele: np.ndarray  # (sites,)
    other_allele: np.ndarray  # (sites,) the one that the African has
    frequency: np.ndarray  # (targets, sites) NaN where a target has no call, or a third allele


def find_donor_alleles(
    african: np.ndarray, targets: np.ndarray, donor: np.ndarray, african_below: float
) -> DonorAlleles:
    """From allele counts: (sites, alleles), (sites, alleles, targets) and (sites, alleles).

    As for D, the three populations must show just two alleles. No ancestral allele is needed.
    """
    # This first cut is cheap, and leaves few sites.
    in_donor = np.einsum("sa->s", donor)
    in_african = np.einsum("sa->s", african)
    matches = np.einsum("sa,sa->s", african, donor, dtype=np.int64)
    with np.errstate(invalid="ignore"):
        shared = matches / (in_donor.astype(np.int64) * in_african)  # a, if the donor is fixed
    site = np.flatnonzero(shared < african_below)

    allele = sole_allele(donor[site])
    others = african[site]
    others[np.arange(len(site)), allele] = 0  # UNKNOWN picks the last, at sites that are dropped below
    other_allele = sole_allele(others)
    is_kept = (allele != UNKNOWN) & (other_allele != UNKNOWN)
    site, allele, other_allele = site[is_kept], allele[is_kept], other_allele[is_kept]

    carried = targets[site, allele]
    total = carried + targets[site, other_allele]
    is_usable = (total > 0) & (total == targets[site].sum(axis=1))
    frequency = carried / np.where(is_usable, total, np.nan)
    return DonorAlleles(site, allele, other_allele, frequency.T)


def count_in_ranges(is_counted: np.ndarray, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """(targets, windows): how many of is_counted[:, first:stop] hold."""
    before = np.zeros((len(is_counted), is_counted.shape[1] + 1), np.int64)
    np.cumsum(is_counted, axis=1, out=before[:, 1:])
    return before[:, stop] - before[:, first]


def quantile_in_ranges(values: np.ndarray, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """(targets, windows): the QUANTILE of values[:, first:stop], as np.nanquantile gives it, but at once.

    Windows of about the same length are padded with NaN, which sorts last, and sorted together.
    """
    quantile = np.full((len(values), len(first)), np.nan)
    n_values = count_in_ranges(~np.isnan(values), first, stop)
    padded = np.column_stack([values, np.full(len(values), np.nan)])
    for windows, width in _batches_by_length(stop - first, len(values)):
        site = first[windows, None] + np.arange(width)
        site[site >= stop[windows, None]] = -1  # the column of NaN
        ordered = np.sort(padded.take(site, axis=1), axis=2)

        place = QUANTILE * np.maximum(n_values[:, windows, None] - 1, 0)
        low = np.take_along_axis(ordered, np.floor(place).astype(int), axis=2)
        high = np.take_along_axis(ordered, np.ceil(place).astype(int), axis=2)
        quantile[:, windows] = (low + (high - low) * (place % 1))[:, :, 0]
    return quantile


def _batches_by_length(length: np.ndarray, n_targets: int) -> Iterator[tuple[np.ndarray, int]]:
    """Batches of the windows that are not empty, each with a width that is under twice their lengths."""
    width = 1
    while width < 2 * length.max():
        windows = np.flatnonzero((length <= width) & (2 * length > width))
        step = max(_CELLS_TO_SORT // (width * n_targets), 1)
        for start in range(0, len(windows), step):
            yield windows[start : start + step], width
        width *= 2
