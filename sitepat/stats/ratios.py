"""Block jackknife standard errors for many ratios at once, each of which may use different sites."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sitepat.stats.resample import jackknife_deviations, leave_one_out

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Ratios:
    """Ratios and their standard errors. Arrays are (ratios,) unless noted, and NaN where undefined."""

    value: np.ndarray
    sites: np.ndarray
    n_blocks: np.ndarray  # the number of blocks that have sites
    denominator: np.ndarray
    without_block: np.ndarray  # (ratios, blocks) the value with each block left out
    _block_sites: np.ndarray  # (blocks, ratios)
    _denominators: np.ndarray  # (blocks, ratios) the denominator with each block left out

    # The standard errors take most of the time, and some callers need only one of them, or neither.
    @cached_property
    def se(self) -> np.ndarray:
        return self._standard_error(self.value, self.without_block.T)

    @cached_property
    def denominator_se(self) -> np.ndarray:
        return self._standard_error(self.denominator, self._denominators)

    def _standard_error(self, full: np.ndarray, replicates: np.ndarray) -> np.ndarray:
        variance = np.square(jackknife_deviations(full, replicates, self._block_sites)).sum(axis=0)
        return np.where(self.n_blocks >= 2, np.sqrt(variance), np.nan)


def without_rounding_error(denominator: np.ndarray, size: np.ndarray | float) -> np.ndarray:
    """Return the denominator, set to 0 where it is within rounding error of terms that add up to `size`."""
    return np.where(np.abs(denominator) > _ROUNDING * size, denominator, 0)


def divide(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """Return the ratio, which is NaN where the denominator is 0."""
    return numerator / np.where(denominator == 0, np.nan, denominator)


def jackknife_ratios(sums: np.ndarray) -> Ratios:
    """Return the ratios from (ratios, blocks, 3) sums: the numerator, the denominator and the sites."""
    top, bottom, sites = np.ascontiguousarray(np.moveaxis(sums, 2, 0)).transpose(0, 2, 1)  # (blocks, ratios)
    size = (np.abs(top) + np.abs(bottom)).sum(axis=0)
    denominator = bottom.sum(axis=0)
    denominators = leave_one_out(bottom, sites)
    value = divide(top.sum(axis=0), without_rounding_error(denominator, size))
    without_block = divide(leave_one_out(top, sites), without_rounding_error(denominators, size))
    n_blocks = np.count_nonzero(sites, axis=0)
    return Ratios(
        value=value,
        sites=sites.sum(axis=0).round().astype(int),
        n_blocks=n_blocks,
        denominator=denominator,
        without_block=without_block.T,
        _block_sites=sites,
        _denominators=denominators,
    )
