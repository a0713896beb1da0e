"""The positions of sliding windows and named regions, and the limits on their number."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sitepat.errors import SitepatError
from sitepat.sources.regions import RegionFile

MOST_ROWS = 250_000_000  # These make about 30 GB of text.
MOST_WINDOWS = 10_000_000  # The windows of one target and donor are ranked in memory.
_BYTES_IN_ROW = 120

Extents = Mapping[str, tuple[int, int]]  # The first and last position of the data on each chromosome.


@dataclass(frozen=True)
class WindowSet:
    """The windows of one chromosome, sorted by their starts. Positions count from 1."""

    chromosome: str
    start: np.ndarray
    end: np.ndarray  # The last position in the window.
    names: list[str]  # This is empty for sliding windows.

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, part: slice) -> "WindowSet":
        return WindowSet(self.chromosome, self.start[part], self.end[part], self.names[part])


@dataclass(frozen=True)
class Genome:
    """The names and lengths that the output files need."""

    chromosomes: Sequence[str]  # PLACES refers to these by their index.
    ends: Sequence[int]  # A genome browser refuses a region that goes past its chromosome's end.
    spellings: Mapping[str, str]  # These are the chromosomes' names in the user's files.
    region_names: Sequence[str] = ()  # There is one for each named region, and none for sliding windows.


def sliding_starts(extent: tuple[int, int], size: int, step: int) -> range:
    """Return the starts of a chromosome's windows: 1, 1 + step, and so on, up to the end of the data.

    If the data start more than halfway to their last position, they are taken for a single locus. The empty
    windows before them are then left out, because they would fill most of the table.
    """
    first, last = extent
    n_before = 0
    if 2 * first > last:
        n_before = max((first - size - 1) // step + 1, 0)
    return range(1 + n_before * step, last + 1, step)


def sliding_windows(extents: Extents, size: int, step: int) -> list[WindowSet]:
    layout = []
    for chromosome, extent in extents.items():
        starts = sliding_starts(extent, size, step)
        start = np.arange(starts.start, starts.stop, step)
        layout.append(WindowSet(chromosome, start, start + size - 1, []))
    return layout


def named_windows(file: RegionFile) -> list[WindowSet]:
    layout = []
    for chromosome, regions in file.regions.items():
        start = np.array([region.start for region in regions])
        end = np.array([region.end for region in regions])
        layout.append(WindowSet(chromosome, start, end, [region.name for region in regions]))
    return layout


def require_writable(extents: Extents, size: int, step: int, n_pairs: int) -> None:
    """Raise SitepatError if there would be too many sliding windows. Each has `n_pairs` rows."""
    n_windows = sum(len(sliding_starts(extent, size, step)) for extent in extents.values())
    most_windows = min(MOST_WINDOWS, MOST_ROWS // n_pairs)
    if n_windows <= most_windows:
        return
    n_rows = n_windows * n_pairs
    least_step = round_up(step * (n_windows + len(extents)) / most_windows)
    raise SitepatError(
        f"windows: a size of {size:,} and a step of {step:,} bases give {n_windows:,} windows and {n_rows:,} "
        f"rows, about {n_rows * _BYTES_IN_ROW / 1e9:,.0f} GB. The limits are {MOST_WINDOWS:,} windows and "
        f"{MOST_ROWS:,} rows. A number without a unit is in bases: write '50 kb' for kilobases. Give a step "
        f"of {least_step:,} or more, and a size no smaller; or give regions."
    )


def require_writable_by_sites(n_windows: np.ndarray, step: int) -> None:
    """Raise SitepatError if `step_snps` gives too many windows. `n_windows` has the number for each pair."""
    excess = max(n_windows.max() / MOST_WINDOWS, n_windows.sum() / MOST_ROWS)
    if excess > 1:
        raise SitepatError(
            f"windows: a step of {step:,} sites gives up to {n_windows.max():,} windows for a target and "
            f"donor, and {n_windows.sum():,} rows. The limits are {MOST_WINDOWS:,} windows and {MOST_ROWS:,} "
            f"rows. Give a step_snps of {round_up(step * excess):,} or more, and snps no smaller."
        )


def round_up(bases: float) -> int:
    """Return the smallest of 1, 2, 5, 10, 20, 50 and so on that is at least `bases`."""
    power = 10 ** (len(str(int(bases))) - 1)
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= bases)


def divide_windows(windows: WindowSet, span: int, most_windows: int) -> Iterator[WindowSet]:
    """Yield runs of at most `most_windows` windows whose starts lie within `span` bases of each other."""
    first = 0
    while first < len(windows):
        stop = int(np.searchsorted(windows.start, int(windows.start[first]) + span))
        stop = min(stop, first + most_windows)
        yield windows[first:stop]
        first = stop
