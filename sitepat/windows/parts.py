"""The values of all windows, on disk.

They are computed and written a run of windows at a time, but ranked a pair of target and donor at a time.
So each run has a file of (pairs, windows) values, and each pair a file of its ranks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sitepat.files.atomic import write_bytes
from sitepat.windows.layout import WindowSet
from sitepat.windows.sums import VALUES

RANKS = np.dtype([("rank", "f8"), ("top_share", "f8")])  # NaN where a window is not ranked
PLACES = np.dtype([("chromosome", "i4"), ("start", "i8"), ("end", "i8")])  # chromosomes go by number


@dataclass(frozen=True)
class Parts:
    folder: Path
    pairs: Sequence[tuple[str, str]]  # each target and donor
    edges: np.ndarray  # (runs + 1,) the number of windows before each run, and of all

    def save_places(self, layout: Sequence[WindowSet]) -> None:
        places = np.zeros(self.edges[-1], PLACES)
        places["chromosome"] = np.repeat(np.arange(len(layout)), [len(windows) for windows in layout])
        places["start"] = np.concatenate([windows.start for windows in layout])
        places["end"] = np.concatenate([windows.end for windows in layout])
        write_bytes(self.folder / "places", places.tobytes())

    def places(self) -> np.ndarray:
        """(windows,) PLACES."""
        return np.fromfile(self.folder / "places", PLACES)

    def save_values(self, run: int, values: np.ndarray) -> None:
        write_bytes(self.folder / f"values-{run}", values.tobytes())

    def values_of_run(self, run: int) -> np.ndarray:
        """(pairs, windows) VALUES."""
        return np.fromfile(self.folder / f"values-{run}", VALUES).reshape(len(self.pairs), -1)

    def values_of_pair(self, pair: int) -> np.ndarray:
        """(windows,) VALUES."""
        slices = []
        for run, length in enumerate(np.diff(self.edges).tolist()):
            slices.append(_read_slice(self.folder / f"values-{run}", VALUES, pair * length, length))
        return np.frombuffer(b"".join(slices), VALUES)

    def save_ranks(self, pair: int, rank: np.ndarray, top_share: np.ndarray) -> None:
        write_bytes(self.folder / f"ranks-{pair}", np.column_stack([rank, top_share]).tobytes())

    def ranks_of_run(self, run: int) -> np.ndarray:
        """(pairs, windows) RANKS."""
        first, stop = self.edges[run : run + 2].tolist()
        paths = [self.folder / f"ranks-{pair}" for pair in range(len(self.pairs))]
        slices = [_read_slice(path, RANKS, first, stop - first) for path in paths]
        return np.frombuffer(b"".join(slices), RANKS).reshape(len(self.pairs), -1)

    def text_file(self, run: int) -> Path:
        return self.folder / f"text-{run}"


def _read_slice(path: Path, dtype: np.dtype, first: int, length: int) -> bytes:
    """As bytes, which are joined much faster than arrays with named fields."""
    with path.open("rb") as file:
        file.seek(first * dtype.itemsize)
        return file.read(length * dtype.itemsize)
