"""How common the ALT allele is at each site, according to all columns but the ones that are being tested."""

import numpy as np

# The classes of that frequency. The last is for sites at which every call, the tested ones too, is alike.
LOW, MIDDLE, HIGH, INVARIANT = range(4)

_FEWEST_DRAWN = 4
_MOST_DRAWN = 16
_SHARE_WITH_FEWER = 0.2  # of the common variants, which have fewer calls than are drawn and are left out
_LEAST_ALT_COMMONER = 0.005  # of the sites; it is several percent where REF is a genome's base


class Witnesses:
    """`alt` and `called` are (sites, columns), as in a CallMatrix."""

    def __init__(self, alt: np.ndarray, called: np.ndarray) -> None:
        self._copies = _Totals(alt, called - alt)
        # A column with no odd count is pseudo-haploid, or has lost every heterozygote. Each call is one
        # allele.
        halvings = 1 - ((alt | called) & 1).any(axis=0).astype(np.int32)
        alt = alt >> halvings
        called = called >> halvings
        # A sample's two alleles are often the same, an archaic's above all. Were both drawn, a site's class
        # would depend on how many samples are called there. So each diploid gives one, chosen at random.
        is_pair = (called == 2) & (called.max(axis=0) == 2)
        rounds_up = np.random.default_rng(1).integers(0, 2, alt.shape[::-1], np.int8).T
        drawn_alt = np.where(is_pair, (alt + rounds_up) >> 1, alt)
        self._drawn = _Totals(drawn_alt, called - is_pair - drawn_alt)
        # Where ALT is simply the rarer allele, the tested column has a say in which that is.
        self._is_folded = np.mean(self._copies.alt > self._copies.ref) < _LEAST_ALT_COMMONER
        self._least_alt = _least_count(self._copies.alt)
        self._least_ref = _least_count(self._copies.ref)
        self.is_filtered_by_frequency = self._least_alt > 2  # a pseudo-haploid's one allele is written as two

    def is_all_alt(self, without: list[int]) -> np.ndarray:
        """Return (sites,): whether nobody has REF, although enough of the other columns are called."""
        alt, _ = self._drawn.without(without)
        return (alt >= _FEWEST_DRAWN) & (self._copies.ref == 0)

    def class_weights(self, without: list[int]) -> np.ndarray:
        """Return (sites, 4): the chance that a draw of the others' alleles puts a site in each class.

        The draw is without replacement, and of one size at all sites, as when a frequency spectrum is
        projected down. Plain frequencies would not do: where few others are called they look intermediate,
        and the tested column is often missing at the same sites for honest reasons.
        """
        alt, ref = self._drawn.without(without)
        called = alt + ref
        weights = np.zeros((len(called), 4))
        is_common = np.minimum(alt, ref) > 1
        if not is_common.any():
            return weights
        # Lost heterozygotes leave the fewest calls at the common variants, and those sites must stay in.
        n_drawn = int(np.clip(np.quantile(called[is_common], _SHARE_WITH_FEWER), _FEWEST_DRAWN, _MOST_DRAWN))
        # After a filter on frequency, a site that is rarer in the others is there only for the tested column.
        alt_copies, ref_copies = self._copies.without(without)
        usable = (called >= n_drawn) & (alt_copies >= self._least_alt) & (ref_copies >= self._least_ref)

        base = int(called.max()) + 1
        kinds, kind_of_site = np.unique(called[usable] * base + alt[usable], return_inverse=True)
        n_called, n_alt = np.divmod(kinds[:, None], base)
        k = np.arange(1, n_drawn)
        is_low = k <= max(n_drawn // 8, 1)
        is_middle = (k > 0.3 * n_drawn) & (k < 0.7 * n_drawn)
        is_high = k >= 0.7 * n_drawn
        if self._is_folded:
            is_low, is_high = is_low | is_low[::-1], np.zeros_like(is_high)
        chance = _hypergeometric(k, n_called, n_alt, n_drawn)
        weights[usable, :INVARIANT] = (chance @ np.column_stack([is_low, is_middle, is_high]))[kind_of_site]
        # A missing call may hide the only variant, and a called one cannot. So an honest column is called
        # less often in this class, if anything, and only an excess of calls here is a sign.
        is_invariant = (self._copies.alt == 0) | (self._copies.ref == 0)
        weights[:, INVARIANT] = is_invariant & (called >= _FEWEST_DRAWN)
        return weights


class _Totals:
    """Copies of ALT and of REF at each site, added up over the columns."""

    def __init__(self, alt: np.ndarray, ref: np.ndarray) -> None:
        self._by_column = alt, ref
        self.alt = alt.sum(axis=1)
        self.ref = ref.sum(axis=1)

    def without(self, columns: list[int]) -> tuple[np.ndarray, np.ndarray]:
        alt, ref = self._by_column
        return self.alt - alt[:, columns].sum(axis=1), self.ref - ref[:, columns].sum(axis=1)


def _least_count(copies: np.ndarray) -> int:
    """Return the fewest copies of an allele that the file keeps a site for: 1, unless it was filtered."""
    present = copies[copies > 0]
    if not len(present):
        return 1
    n_sites_with = np.bincount(present)
    # A few rarer sites may be left, where calls were removed after the filter.
    return int(np.argmax(n_sites_with >= 0.1 * n_sites_with[: len(n_sites_with) // 2 + 2].max()))


def _hypergeometric(k: np.ndarray, n_called: np.ndarray, n_alt: np.ndarray, n_drawn: int) -> np.ndarray:
    """Return the chance of k copies of ALT among n_drawn alleles. SciPy's takes a second to import."""
    log_factorial = np.append(0, np.cumsum(np.log(np.arange(1, n_called.max(initial=n_drawn) + 1))))

    def log_choose(n: np.ndarray, chosen: np.ndarray | int) -> np.ndarray:
        ways = log_factorial[n] - log_factorial[chosen] - log_factorial[np.maximum(n - chosen, 0)]
        return np.where(chosen <= n, ways, -np.inf)

    log_ways = log_choose(n_alt, k) + log_choose(n_called - n_alt, n_drawn - k)
    return np.exp(log_ways - log_choose(n_called, n_drawn))
