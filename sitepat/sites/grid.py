"""The jackknife blocks: a fixed grid on each chromosome, in bases or in centimorgans."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sitepat.store.maps import load_map

_DIGITS = 9  # Rounding to these keeps 0.15 Morgans in the fourth block of 5 cM, despite floating point.


@dataclass(frozen=True)
class BlockGrid:
    size: float  # in centimorgans if there are `maps`, and else in bases
    maps: Mapping[str, Path] = field(default_factory=dict)  # by chromosome

    def blocks(self, chromosome: str, position: np.ndarray) -> np.ndarray:
        """Return the index of the block of each position: ⌊(position - 1) / size⌋, or ⌊map position / size⌋.

        The genetic map is interpolated linearly between its points, and is flat beyond its ends.
        """
        if not self.maps:
            return (position - 1) // int(self.size)
        return self._on_map(position, *load_map(self.maps[chromosome]))

    def bounds(self, chromosome: str, index: np.ndarray, extent: tuple[int, int]) -> np.ndarray:
        """Return the (blocks, 2) first and last position of each block.

        Blocks in cM are cut off at the positions `extent`.
        """
        if not self.maps:
            return np.column_stack([index * int(self.size) + 1, (index + 1) * int(self.size)])
        points, centimorgans = load_map(self.maps[chromosome])
        rising = np.maximum.accumulate(centimorgans)  # A map that was lifted over may step backwards.
        # Bisection finds the first position that is in a block or past it.
        wanted = np.column_stack([index, index + 1])
        low = np.full(wanted.shape, extent[0])
        high = np.full(wanted.shape, extent[1] + 1)
        while (low < high).any():
            middle = (low + high) // 2
            is_reached = (self._on_map(middle, points, rising) >= wanted) | (low == high)
            high = np.where(is_reached, middle, high)
            low = np.where(is_reached, low, middle + 1)
        return low - [0, 1]

    def _on_map(self, position: np.ndarray, points: np.ndarray, centimorgans: np.ndarray) -> np.ndarray:
        in_blocks = np.interp(position, points, centimorgans) / self.size
        return np.floor(in_blocks.round(_DIGITS)).astype(np.int64)
