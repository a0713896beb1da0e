"""Classes of sites by their ALT allele frequency, estimated without the columns that are being tested."""

import numpy as np

# INVARIANT is for sites at which all calls, including the tested ones, have the same allele.
LOW, MIDDLE, HIGH, INVARIANT = range(4)

FEWEST_DRAWN = 4  # alleles, in the projection of the frequency spectrum

_MOST_DRAWN = 16
_SHARE_LEFT_OUT = 0.2  # of the common variants, because they have fewer calls than are drawn
_LEAST_SHARE_WITH_MAJOR_ALT = 0.005  # of the sites; it is several percent if REF comes from a genome
_FEWEST_FIXED_SITES = 10
_HIGH_FREQUENCY = 0.7


class FrequencyClassifier:
    """Assigns sites to classes of low, middle and high ALT allele frequency.

    `alt` and `called` are allele counts of shape (sites, columns), as in a CallMatrix.
    """

    def __init__(self, alt: np.ndarray, called: np.ndarray) -> None:
        self._copies = _AlleleTotals(alt, called - alt)
        is_ingroup = ~_find_outgroups_with_ref(alt, called)
        self._ingroup_lacks_ref = ~(called > alt)[:, is_ingroup].any(axis=1)

        # A column without any odd count is pseudo-haploid or has lost every heterozygote, so each of its
        # calls is one allele.
        halvings = 1 - ((alt | called) & 1).any(axis=0).astype(np.int32)
        alt = (alt >> halvings) * is_ingroup
        called = (called >> halvings) * is_ingroup
        # A sample's two alleles are often identical by descent, especially an archaic's. If both were drawn,
        # a site's class would depend on how many samples are called there. So each diploid gives one allele,
        # chosen at random.
        is_diploid = (called == 2) & (called.max(axis=0) == 2)
        rounds_up = np.random.default_rng(1).integers(0, 2, alt.shape[::-1], np.int8).T
        drawn_alt = np.where(is_diploid, (alt + rounds_up) >> 1, alt)
        self._drawn = _AlleleTotals(drawn_alt, called - is_diploid - drawn_alt)

        # If ALT is simply the minor allele, the tested column helps to decide which allele that is.
        self._is_folded = np.mean(self._copies.alt > self._copies.ref) < _LEAST_SHARE_WITH_MAJOR_ALT
        self._least_alt = _least_allele_count(self._copies.alt)
        self._least_ref = _least_allele_count(self._copies.ref)
        # The limit is 2 because a pseudo-haploid sample's one allele is written as two.
        self.is_filtered_by_frequency = self._least_alt > 2

    def is_fixed_for_alt(self, without: list[int]) -> np.ndarray:
        """Return a mask of the sites at which enough other columns are called, and the ingroup has no REF.

        The mask is all False if there are too few such sites to estimate a call rate.
        """
        alt, _ = self._drawn.without(without)
        is_fixed = (alt >= FEWEST_DRAWN) & self._ingroup_lacks_ref
        return is_fixed & (np.count_nonzero(is_fixed) >= _FEWEST_FIXED_SITES)

    def class_weights(self, without: list[int]) -> np.ndarray:
        """Return the probability that each site is in each class, with shape (sites, 4).

        The alleles of all columns but `without` are projected down to one sample size, by hypergeometric
        sampling, as is usual for a site frequency spectrum. Plain frequencies would be biased: they look
        intermediate where few columns are called, and the tested column is often missing at those same sites
        for reasons unrelated to its genotype.
        """
        alt, ref = self._drawn.without(without)
        called = alt + ref
        weights = np.zeros((len(called), 4))
        is_common = np.minimum(alt, ref) > 1
        if not is_common.any():
            return weights
        # If heterozygotes are lost, the common variants have the fewest calls, and must stay in the test.
        n_drawn = int(np.clip(np.quantile(called[is_common], _SHARE_LEFT_OUT), FEWEST_DRAWN, _MOST_DRAWN))
        # After a filter on frequency, a site that is below the limit in the other columns is in the file only
        # because of the tested column's genotype.
        alt_copies, ref_copies = self._copies.without(without)
        usable = (called >= n_drawn) & (alt_copies >= self._least_alt) & (ref_copies >= self._least_ref)

        # The probabilities are computed once for each distinct pair of counts.
        base = int(called.max()) + 1
        pairs, pair_of_site = np.unique(called[usable] * base + alt[usable], return_inverse=True)
        n_called, n_alt = np.divmod(pairs[:, None], base)
        k = np.arange(1, n_drawn)
        is_low = k <= max(n_drawn // 8, 1)
        is_middle = (k > 0.3 * n_drawn) & (k < _HIGH_FREQUENCY * n_drawn)
        is_high = k >= _HIGH_FREQUENCY * n_drawn
        if self._is_folded:
            is_low = is_low | is_low[::-1]
            is_high = np.zeros_like(is_high)
        probability = _hypergeometric(k, n_called, n_alt, n_drawn)
        weights_of_pairs = probability @ np.column_stack([is_low, is_middle, is_high])
        weights[usable, :INVARIANT] = weights_of_pairs[pair_of_site]
        # A missing call may hide a site's only variant, so even an unbiased column is called less often in
        # this class. Only a higher call rate here is evidence of a bias.
        is_invariant = (self._copies.alt == 0) | (self._copies.ref == 0)
        weights[:, INVARIANT] = is_invariant & (called >= FEWEST_DRAWN)
        return weights


class _AlleleTotals:
    """The counts of ALT and of REF at each site, summed over the columns."""

    def __init__(self, alt: np.ndarray, ref: np.ndarray) -> None:
        self._by_column = alt, ref
        self.alt = alt.sum(axis=1)
        self.ref = ref.sum(axis=1)

    def without(self, columns: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """Return the counts of ALT and of REF in all other columns."""
        alt, ref = self._by_column
        return self.alt - alt[:, columns].sum(axis=1), self.ref - ref[:, columns].sum(axis=1)


def _find_outgroups_with_ref(alt: np.ndarray, called: np.ndarray) -> np.ndarray:
    """Return a mask of the columns that have only REF at nearly all sites where ALT has a high frequency.

    An outgroup does so if REF is the ancestral base, as in simulated data. Its REF alleles would then make
    the sites that are fixed in the ingroup look polymorphic, the more so the fewer other columns are called.
    """
    is_high = alt.sum(axis=1) >= _HIGH_FREQUENCY * called.sum(axis=1)
    n_called = np.count_nonzero(called[is_high], axis=0)
    n_with_alt = np.count_nonzero(alt[is_high], axis=0)
    return (n_called >= _FEWEST_FIXED_SITES) & (n_with_alt < 0.1 * n_called)


def _least_allele_count(copies: np.ndarray) -> int:
    """Return the lowest allele count for which the file keeps a site: 1, unless it was filtered."""
    present = copies[copies > 0]
    if not len(present):
        return 1
    spectrum = np.bincount(present)
    # A few rarer sites may remain, if calls were removed after the filter.
    peak = spectrum[: len(spectrum) // 2 + 2].max()
    return int(np.argmax(spectrum >= 0.1 * peak))


def _hypergeometric(k: np.ndarray, n_called: np.ndarray, n_alt: np.ndarray, n_drawn: int) -> np.ndarray:
    """Return the probability of k copies of ALT among n_drawn alleles, drawn without replacement.

    scipy.stats has this function, but takes a second to import.
    """
    log_factorial = np.append(0, np.cumsum(np.log(np.arange(1, n_called.max(initial=n_drawn) + 1))))

    def log_choose(n: np.ndarray, chosen: np.ndarray | int) -> np.ndarray:
        ways = log_factorial[n] - log_factorial[chosen] - log_factorial[np.maximum(n - chosen, 0)]
        return np.where(chosen <= n, ways, -np.inf)

    log_ways = log_choose(n_alt, k) + log_choose(n_called - n_alt, n_drawn - k)
    return np.exp(log_ways - log_choose(n_called, n_drawn))
