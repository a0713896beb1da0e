"""Standard errors and intervals from replicates: the weighted block jackknife, or a bootstrap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

Z_95 = 1.959963984540054
# Skew lengthens a side of an interval by at most this factor. Beyond it, Hall's cube root is too steep.
_LONGEST_SIDE = 2


def leave_one_out(sums: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """Return the total of `sums` without each block in turn, scaled up to the sites of all blocks.

    Both arrays have the blocks on their first axis, and `sites` broadcasts against `sums`. The scaling
    cancels in a ratio. It is there so that the same replicates also give the standard error of a sum.
    """
    n_sites = sites.sum(axis=0)
    scale = n_sites / np.maximum(n_sites - sites, 1)
    return (sums.sum(axis=0) - sums) * scale


def jackknife_deviations(
    full: np.ndarray | float, without_block: np.ndarray, sites: np.ndarray
) -> np.ndarray:
    """Return each block's deviation d in the weighted jackknife of Busing et al. 1999. Σ d² is the variance.

    `without_block` is (blocks, ...), and holds the statistics `full` without each block in turn. `sites`
    broadcasts against it, so each statistic may have sites of its own. With g blocks that have sites, of
    which block j holds m_j of the n sites, and h_j = n / m_j:

        pseudovalue_j = h_j θ - (h_j - 1) θ_without_j
        θ_jackknife = Σ pseudovalue_j / h_j
        d_j = (pseudovalue_j - θ_jackknife) / sqrt(g (h_j - 1))

    A block without sites has a deviation of 0. With g = 1, that of the one block is NaN.
    """
    has_sites = sites > 0
    g = np.count_nonzero(has_sites, axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        h = sites.sum(axis=0) / sites
        shift = (h - 1) * (full - without_block)  # a pseudovalue less the estimate, which avoids cancellation
        jackknife_shift = np.sum(shift / h, axis=0, where=has_sites)
        deviations = (shift - jackknife_shift) / np.sqrt(g * (h - 1))
    return np.where(has_sites, deviations, 0)


@dataclass(frozen=True)
class Resampling:
    """How replicates were made: by the block jackknife, or by a bootstrap.

    `block_sites` is the number of sites in each block. It is None for a bootstrap.
    """

    block_sites: np.ndarray | None = None

    def deviations(self, full: np.ndarray | float, replicates: np.ndarray) -> np.ndarray:
        """Return the deviations d of the usable replicates, so that d' d is the covariance of `full`.

        `replicates` is (replicates, ...). With fewer than two usable replicates, the result is NaN.
        """
        if self.block_sites is not None:
            replicates = replicates[self.block_sites > 0]
        g = len(replicates)
        if g < 2:
            return np.full((1, *replicates.shape[1:]), np.nan)
        if self.block_sites is None:
            return (replicates - replicates.mean(axis=0)) / np.sqrt(g - 1)
        sites = self.block_sites[self.block_sites > 0]
        return jackknife_deviations(full, replicates, np.expand_dims(sites, tuple(range(1, replicates.ndim))))

    def standard_error(self, full: float, replicates: np.ndarray) -> float:
        return float(np.sqrt(np.square(self.deviations(full, replicates)).sum()))

    def margins(self, full: float, replicates: np.ndarray) -> tuple[float, float]:
        """Return how many standard errors the 95% interval reaches below an estimate, and above it.

        Without skew both are Student's t. But a few blocks hold long archaic tracts, and a data set that
        happens to lack them has both a low estimate and a small standard error. With the jackknife's
        deviations d, and k = Σ d³ / (Σ d²)^1.5, Hall's (1992) transformation takes each quantile q to

            (3 / k) [(1 + k (q - k / 6))^(1/3) - 1]

        That lengthens one side and shortens the other. Only the lengthening is kept, since k is itself
        noisy. A few bootstrap replicates cannot measure skew, so bootstrap intervals use t alone.
        """
        deviations = self.deviations(full, replicates)
        se = math.sqrt(np.square(deviations).sum())
        if not se > 0:
            return Z_95, Z_95
        t = critical_t(len(deviations), 0.025)
        if self.block_sites is None:
            return t, t
        skew = np.sum((deviations / se) ** 3)
        shifted = np.array([t, -t]) - skew / 6
        root = np.cbrt(1 + skew * shifted)
        quantiles = 3 * shifted / (root**2 + root + 1)  # the same formula, in a form that holds at k = 0
        below, above = np.clip(np.abs(quantiles), t, _LONGEST_SIDE * t).tolist()
        return below, above

    @classmethod
    def shared_by(cls, members: "Sequence[Resampling]") -> "Resampling":
        """Return the resampling for a function of several statistics that use slightly different sites.

        Each block is weighted by its sites summed over the statistics.
        """
        sites = [member.block_sites for member in members if member.block_sites is not None]
        if not sites:
            return cls()
        return cls(np.sum(sites, axis=0))


@dataclass(frozen=True)
class Resampled:
    """An estimate with its standard error and, if they are known, the replicates that gave that error."""

    value: float
    se: float
    replicates: np.ndarray = field(default_factory=lambda: np.empty(0))
    resampling: Resampling = Resampling()

    @classmethod
    def of(cls, value: float, replicates: np.ndarray, resampling: Resampling) -> "Resampled":
        return cls(value, resampling.standard_error(value, replicates), replicates, resampling)

    @cached_property
    def margins(self) -> tuple[float, float]:
        """The number of standard errors that the 95% interval reaches below the value, and above it."""
        return self.resampling.margins(self.value, self.replicates)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval. Without replicates it is the value ± 1.96 standard errors."""
        below, above = self.margins
        return self.value - below * self.se, self.value + above * self.se

    def mapped(self, value: float, slope: float) -> "Resampled":
        """Return a function of this estimate by the delta method, given its value and derivative here."""
        replicates = value + slope * (self.replicates - self.value)
        return Resampled(value, abs(slope) * self.se, replicates, self.resampling)


def critical_t(n_replicates: int, level: float) -> float:
    """Return the upper `level` quantile of Student's t with `n_replicates` - 1 degrees of freedom."""
    return float(critical_t_of_each(np.array(n_replicates), level))


def critical_t_of_each(n_replicates: np.ndarray, level: float) -> np.ndarray:
    """Return `critical_t` for each number of replicates. It is NaN for fewer than two."""
    from scipy.special import stdtrit

    return stdtrit(n_replicates - 1, 1 - level)
