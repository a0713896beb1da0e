"""The interface to a matrix of genotypes in any layout, and functions that pack them four to a byte.

A genotype is the number of copies of a SNP's first allele, or MISSING. A quad is a byte with one sample's
genotypes at four consecutive SNPs. The first is in the highest bits, as in transposed EIGENSTRAT.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sitepat.files.content import read_at
from sitepat.files.text import MEGABYTE, damaged

MISSING = 3
SHIFTS = np.array([6, 4, 2, 0], np.uint8)
UNPACKED = (np.arange(256, dtype=np.uint8)[:, None] >> SHIFTS) & 3  # (256, 4) the genotypes in each byte

BYTES_AT_ONCE = 16 * MEGABYTE
_BYTES_IN_CACHE = 2 * MEGABYTE
_FEWEST_ROWS = 4096
_WIDEST_GAP = 256  # SNPs; reading and discarding this many is faster than starting another read


class Tile(NamedTuple):
    """A rectangular part of the matrix. Its last quads may be padded with arbitrary genotypes."""

    first_row: int  # a multiple of 4
    columns: slice  # of the samples that were asked for
    quads: np.ndarray  # (SNPs / 4, samples)


class Matrix(ABC):
    """A matrix with a row for each SNP and a column for each sample.

    It is sent to worker processes, so it holds no open file.
    """

    def __init__(self, path: Path, n_snps: int, n_samples: int) -> None:
        self.path = path
        self.n_snps = n_snps
        self.n_samples = n_samples

    @abstractmethod
    def tiles(self, start: int, stop: int, columns: np.ndarray) -> Iterator[Tile]:
        """Yield tiles of bounded size that cover these rows and columns. `start` must be a multiple of 4."""

    def genotypes(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the (columns, rows) genotypes at these rows and columns, which may be in any order."""
        genotypes = np.empty((len(columns), len(rows)), np.uint8)
        order = np.argsort(rows, kind="stable")
        for run in np.split(order, np.flatnonzero(np.diff(rows[order]) > _WIDEST_GAP) + 1):
            run_rows = rows[run]
            for tile in self.tiles(int(run_rows[0]) // 4 * 4, int(run_rows[-1]) + 1, columns):
                unpacked = unpack(tile.quads)
                row_in_tile = run_rows - tile.first_row
                inside = slice(*np.searchsorted(row_in_tile, [0, unpacked.shape[1]]))
                genotypes[tile.columns, as_slice(run[inside])] = unpacked[:, as_slice(row_in_tile[inside])]
        return genotypes

    def read_bytes(self, offset: int, size: int) -> np.ndarray:
        """Return bytes of the file. It is not memory-mapped, since its pages would count as our memory."""
        data = np.frombuffer(read_at(self.path, offset, size), np.uint8)
        if len(data) < size:
            raise damaged(self.path, "it ended while it was read")
        return data


def unpack(quads: np.ndarray) -> np.ndarray:
    """Return (samples, SNPs) genotypes from (SNPs / 4, samples) quads."""
    four_bytes = UNPACKED.view(np.uint32).ravel()
    return four_bytes[np.ascontiguousarray(quads.T)].view(np.uint8)


def pack(genotypes: np.ndarray) -> np.ndarray:
    """Return (SNPs / 4, samples) quads from (SNPs, samples) genotypes."""
    quads = genotypes[0::4] << SHIFTS[0]
    for place in range(1, 4):
        some = genotypes[place::4]
        quads[: len(some)] |= some << SHIFTS[place]
    return quads


def as_slice(indices: np.ndarray) -> np.ndarray | slice:
    """Return consecutive indices as a slice, with which NumPy is much faster, and others unchanged."""
    if len(indices) and (np.diff(indices) == 1).all():
        return slice(int(indices[0]), int(indices[-1]) + 1)
    return indices


def row_ranges(start: int, stop: int, row_bytes: int) -> Iterator[tuple[int, int]]:
    """Yield the ranges of rows that are read at once. Each starts at a multiple of 4, if `start` does."""
    # Parts that fit in the CPU's cache are faster, but a part with few rows is mostly overhead.
    n_bytes = min(max(_BYTES_IN_CACHE, _FEWEST_ROWS * row_bytes), BYTES_AT_ONCE)
    step = 4 * max(n_bytes // (4 * row_bytes), 1)
    for first in range(start, stop, step):
        yield first, min(first + step, stop)
