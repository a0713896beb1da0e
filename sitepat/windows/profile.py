"""The profile for the plot: the windows' scores, reduced to a few hundred bins along the genome."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sitepat.files.tsv import Table
from sitepat.windows.layout import Extents, WindowSet

N_BINS = 450


@dataclass(frozen=True)
class Axis:
    """The plot's x axis: the chromosomes laid end to end.

    `first` and `last` are (chromosomes,), and give the range of positions that is shown of each.
    """

    first: np.ndarray
    last: np.ndarray
    overlap: float  # The share of a sliding window that the next one covers too.

    @classmethod
    def of(cls, layout: Sequence[WindowSet], extents: Extents, overlap: float) -> "Axis":
        """Return the axis of these windows, cut where the data end so that the data fill the plot."""
        ends = [extents.get(windows.chromosome, (0, 0))[1] for windows in layout]
        first = np.array([windows.start[0] for windows in layout])
        last = np.minimum([windows.end.max() for windows in layout], ends)
        return cls(first, np.maximum(first - 1, last), overlap)

    def rows(self, chromosomes: Sequence[str]) -> Table:
        rows = []
        for name, first, last in zip(chromosomes, self.first.tolist(), self.last.tolist(), strict=True):
            if first <= last:  # A chromosome without data takes no room.
                rows.append({"chromosome": name, "start": first, "end": last})
        return rows

    def bin_of(self, chromosome: np.ndarray, position: np.ndarray) -> np.ndarray:
        length = self.last - self.first + 1
        before = np.cumsum(length) - length
        within = np.minimum(position, self.last[chromosome]) - self.first[chromosome]
        return ((before[chromosome] + within) * (N_BINS / length.sum())).astype(int).clip(0, N_BINS - 1)


def highest_by_bin(axis: Axis, places: np.ndarray, score: np.ndarray) -> np.ndarray:
    """Return the highest score in each of the N_BINS bins, or NaN where no window has a score.

    The maximum is used so that no peak is lost. A sliding window counts only for the one step at its middle.
    """
    margin = np.rint(axis.overlap * (places["end"] - places["start"] + 1)).astype(np.int64) // 2
    margin = np.minimum(margin, (places["end"] - places["start"]) // 2)
    first = axis.bin_of(places["chromosome"], places["start"] + margin)
    last = axis.bin_of(places["chromosome"], places["end"] - margin)
    highest = np.full(N_BINS, np.nan)
    while len(first):
        np.fmax.at(highest, first, score)
        goes_on = first < last
        first, last, score = first[goes_on] + 1, last[goes_on], score[goes_on]
    return highest
