"""Errors from replicates: the weighted block jackknife, or a bootstrap."""

from dataclasses import dataclass

import numpy as np

Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Resampling:
    """How replicates were made: by deleting blocks that hold `block_sites` sites, or else by bootstrap."""

    block_sites: np.ndarray | None = None

    def deviations(self, full: np.ndarray | float, replicates: np.ndarray) -> np.ndarray:
        """Rows d, one per usable replicate, whose d.T @ d is the covariance of `full`.

        `replicates` is (replicates, ...). The jackknife is that of Busing et al. 1999: with h = n / m_j,
        d_j = (pseudovalue_j - jackknife estimate) / sqrt(g (h_j - 1)). With fewer than two, all is NaN.
        """
        kept = replicates if self.block_sites is None else replicates[self.block_sites > 0]
        if len(kept) < 2:
            return np.full((1, *replicates.shape[1:]), np.nan)
        if self.block_sites is None:
            return (kept - kept.mean(axis=0)) / np.sqrt(len(kept) - 1)
        sites = self.block_sites[self.block_sites > 0]
        h = (sites.sum() / sites).reshape(-1, *[1] * (kept.ndim - 1))
        shift = (h - 1) * (full - kept)  # a pseudovalue less the estimate, which avoids cancellation
        return (shift - (shift / h).sum(axis=0)) / np.sqrt(len(kept) * (h - 1))

    def standard_error(self, full: float, replicates: np.ndarray) -> float:
        return float(np.sqrt(np.square(self.deviations(full, replicates)).sum()))

    @classmethod
    def shared_by(cls, members: "list[Resampling]") -> "Resampling":
        """The resampling for a function of several statistics, which use slightly different sites."""
        sites = [member.block_sites for member in members if member.block_sites is not None]
        return cls(np.sum(sites, axis=0) if sites else None)
