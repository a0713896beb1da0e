"""The temporary files that hold the statistics and ranks of all windows.

Statistics are computed and written out for one run of neighbouring windows at a time, but they are ranked for
one pair of target and donor at a time. So each run has a file of statistics, with one pair after another, and
each pair has a file of ranks. Pairs have different numbers of windows if these are defined by their sites.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sitepat.files.atomic import write_bytes

RANKS = np.dtype([("rank", "f8"), ("top_share", "f8")])  # Both are NaN for a window that is not ranked.
# `chromosome` is an index into the list of the chromosomes that have windows.
PLACES = np.dtype([("chromosome", "i4"), ("start", "i8"), ("end", "i8")])
# The statistics of one window for one target and donor, in the order of the table's columns.
VALUES = np.dtype(
    [
        ("sites", "i4"),
        ("D", "f8"),
        ("fd", "f8"),
        ("fdM", "f8"),
        ("df", "f8"),
        ("U", "i4"),
        ("Q95", "f8"),
        ("U_any", "i4"),
        ("Q95_any", "f8"),
    ]
)
WINDOWS = np.dtype(PLACES.descr + VALUES.descr)


@dataclass(frozen=True)
class Parts:
    folder: Path
    pairs: Sequence[tuple[str, str]]  # Each is a target and a donor.

    def save_lengths(self, lengths: Sequence[Sequence[int]]) -> None:
        """Record how many windows each run has for each pair, from a (runs, pairs) list."""
        write_bytes(self.folder / "lengths", np.array(lengths, np.int64).tobytes())

    def lengths(self) -> np.ndarray:
        """Return the (runs, pairs) numbers of windows."""
        return np.fromfile(self.folder / "lengths", np.int64).reshape(-1, len(self.pairs))

    def save_values(self, run: int, windows: np.ndarray) -> None:
        write_bytes(self.folder / f"values-{run}", windows.tobytes())

    def values_of_run(self, run: int) -> np.ndarray:
        """Return the WINDOWS of a run, for one pair after another."""
        return np.fromfile(self.folder / f"values-{run}", WINDOWS)

    def values_of_pair(self, pair: int) -> np.ndarray:
        """Return the WINDOWS of a pair, in genome order."""
        slices = []
        for run, lengths in enumerate(self.lengths()):
            path = self.folder / f"values-{run}"
            slices.append(_read_slice(path, WINDOWS, lengths[:pair].sum(), lengths[pair]))
        return np.frombuffer(b"".join(slices), WINDOWS)

    def save_ranks(self, pair: int, rank: np.ndarray, top_share: np.ndarray) -> None:
        write_bytes(self.folder / f"ranks-{pair}", np.column_stack([rank, top_share]).tobytes())

    def ranks_of_run(self, run: int) -> np.ndarray:
        """Return the RANKS of a run, in the order of `values_of_run`."""
        slices = []
        for pair, lengths in enumerate(self.lengths().T):
            path = self.folder / f"ranks-{pair}"
            slices.append(_read_slice(path, RANKS, lengths[:run].sum(), lengths[run]))
        return np.frombuffer(b"".join(slices), RANKS)

    def text_file(self, run: int) -> Path:
        return self.folder / f"text-{run}"


def _read_slice(path: Path, dtype: np.dtype, first: int, length: int) -> bytes:
    """Return `length` items of a file as bytes, which are joined much faster than structured arrays."""
    with path.open("rb") as file:
        file.seek(first * dtype.itemsize)
        return file.read(length * dtype.itemsize)
