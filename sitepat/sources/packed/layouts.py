"""Readers for the genotype matrix of each EIGENSTRAT and PLINK format.

All yield tiles of quads. A quad is one byte that holds one sample's genotypes at four consecutive SNPs.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sitepat.errors import SitepatError
from sitepat.files.content import open_content
from sitepat.files.text import damaged
from sitepat.phrases import excerpt
from sitepat.sources.packed.matrix import (
    BYTES_AT_ONCE,
    MISSING,
    Matrix,
    Tile,
    as_slice,
    pack,
    row_ranges,
)

_NO_DIGIT = 255
_OF_DIGIT = np.full(256, _NO_DIGIT, np.uint8)
_OF_DIGIT[list(b"0129")] = [0, 1, 2, MISSING]
_MOST_SAMPLES_IN_TILE = 2048
_BYTES_IN_CACHE = 250_000


class BySnp(Matrix):
    """A packed EIGENSTRAT or PLINK 1 matrix: a header, then a record per SNP with four samples per byte."""

    def __init__(
        self, path: Path, n_snps: int, n_samples: int, header_bytes: int, row_bytes: int, is_plink: bool
    ) -> None:
        super().__init__(path, n_snps, n_samples)
        self._header_bytes = header_bytes
        self._row_bytes = row_bytes
        self._is_plink = is_plink

    def tiles(self, start: int, stop: int, columns: np.ndarray) -> Iterator[Tile]:
        wanted_bytes, byte_of_column = np.unique(columns // 4, return_inverse=True)
        place_of_column = 4 * byte_of_column + columns % 4
        for first, last in row_ranges(start, stop, self._row_bytes):
            offset = self._header_bytes + first * self._row_bytes
            records = self.read_bytes(offset, (last - first) * self._row_bytes).reshape(last - first, -1)
            quads = _transposed(_take_columns(records, wanted_bytes), self._is_plink)
            for column in range(0, len(columns), _MOST_SAMPLES_IN_TILE):
                some = slice(column, column + _MOST_SAMPLES_IN_TILE)
                yield Tile(first, some, _take_columns(quads, place_of_column[some]))


def _transposed(records: np.ndarray, is_plink: bool) -> np.ndarray:
    """Return (SNPs / 4, samples) quads from (SNPs, bytes) records that have four samples per byte.

    One byte from each of four SNPs makes a 4 × 4 square of genotypes, which two rounds of bit swaps
    transpose.
    """
    n_quads = -(-len(records) // 4)
    quads = np.empty((n_quads, records.shape[1], 4), np.uint8)
    step = _BYTES_IN_CACHE // (4 * records.shape[1]) + 1
    for start in range(0, n_quads, step):
        some = quads[start : start + step]
        square = np.zeros((4, len(some), records.shape[1]), np.uint8)
        for place in range(4):
            rows = records[4 * start + place : 4 * (start + step) : 4]
            square[place, : len(rows)] = rows
        if is_plink:  # PLINK's codes 0, 1, 2 and 3 are our 2, MISSING, 1 and 0.
            square ^= (square >> 1) & 0x55
            square ^= 0xAA
        for upper, lower, shift, mask in ((0, 2, 4, 0x0F), (1, 3, 4, 0x0F), (0, 1, 2, 0x33), (2, 3, 2, 0x33)):
            differs = (square[upper] ^ (square[lower] >> shift)) & mask
            square[upper] ^= differs
            square[lower] ^= differs * (1 << shift)
        for place in range(4):
            # PLINK puts the first sample in the lowest bits.
            some[:, :, 3 - place if is_plink else place] = square[place]
    return quads.reshape(n_quads, -1)


class BySample(Matrix):
    """A transposed EIGENSTRAT matrix: a header, then a record of quads for each sample."""

    def __init__(self, path: Path, n_snps: int, n_samples: int, header_bytes: int, record_bytes: int) -> None:
        super().__init__(path, n_snps, n_samples)
        self._header_bytes = header_bytes
        self._record_bytes = record_bytes

    def tiles(self, start: int, stop: int, columns: np.ndarray) -> Iterator[Tile]:
        n_bytes = -(-(stop - start) // 4)
        step = min(max(BYTES_AT_ONCE // n_bytes, 1), _MOST_SAMPLES_IN_TILE)
        offsets = self._header_bytes + columns * self._record_bytes + start // 4
        with open_content(self.path) as file:
            for column in range(0, len(columns), step):
                some = slice(column, column + step)
                # An odd width keeps the samples' rows from competing for the same places in the CPU's cache.
                records = np.empty((len(offsets[some]), n_bytes | 65), np.uint8)[:, :n_bytes]
                for record, offset in zip(records, offsets[some].tolist(), strict=True):
                    file.seek(offset)
                    if file.readinto(record) < n_bytes:
                        raise damaged(self.path, "it ended while it was read")
                yield Tile(start, some, records.T)


class Text(Matrix):
    """A text EIGENSTRAT matrix: a line for each SNP, with a digit for each sample."""

    def __init__(self, path: Path, n_snps: int, n_samples: int, header_bytes: int, line_end: bytes) -> None:
        super().__init__(path, n_snps, n_samples)
        self._header_bytes = header_bytes
        self._line_end = np.frombuffer(line_end, np.uint8)

    def tiles(self, start: int, stop: int, columns: np.ndarray) -> Iterator[Tile]:
        line_bytes = self.n_samples + len(self._line_end)
        for first, last in row_ranges(start, stop, line_bytes):
            size = (last - first) * line_bytes
            offset = self._header_bytes + first * line_bytes
            if last == self.n_snps:  # The last line may lack its line ending.
                data = np.append(self.read_bytes(offset, size - len(self._line_end)), self._line_end)
            else:
                data = self.read_bytes(offset, size)
            lines = data.reshape(last - first, line_bytes)
            genotypes = _OF_DIGIT[_take_columns(lines, columns)]
            is_malformed = (lines[:, self.n_samples :] != self._line_end).any(axis=1)
            is_malformed |= genotypes.max(axis=1, initial=0) == _NO_DIGIT
            if is_malformed.any():
                row = int(is_malformed.argmax())
                raise malformed_line(self.path, first + row + 1, lines[row].tobytes(), self.n_samples)
            yield Tile(first, slice(0, len(columns)), pack(genotypes))


class Pgen(Matrix):
    """A PLINK 2 matrix, read through pgenlib.

    `n_alleles` gives the number of alleles of each SNP, and may be None if all have two.
    """

    def __init__(
        self, path: Path, n_snps: int, n_samples: int, n_alleles: np.ndarray | None, may_have_dosages: bool
    ) -> None:
        super().__init__(path, n_snps, n_samples)
        self._n_alleles = n_alleles
        self._may_have_dosages = may_have_dosages

    def tiles(self, start: int, stop: int, columns: np.ndarray) -> Iterator[Tile]:
        import pgenlib

        subset, place_of_column = np.unique(columns, return_inverse=True)
        offsets = None
        if self._n_alleles is not None:
            offsets = np.append(0, np.cumsum(self._n_alleles, dtype=np.int64)).astype(np.uintp)
        try:
            with pgenlib.PgenReader(
                os.fsencode(self.path), self.n_samples, self.n_snps, subset.astype(np.uint32), offsets
            ) as reader:
                for first, last in row_ranges(start, stop, len(subset)):
                    copies = np.empty((last - first, len(subset)), np.int8)
                    reader.read_range(first, last, copies)
                    if self._may_have_dosages:
                        self._call_from_dosages(reader, first, copies)
                    genotypes = copies.view(np.uint8) & 3  # This turns pgenlib's -9 into MISSING.
                    yield Tile(first, slice(0, len(columns)), _take_columns(pack(genotypes), place_of_column))
        except RuntimeError as error:
            raise damaged(self.path, pgenlib_reason(error)) from None

    def _call_from_dosages(self, reader: Any, first_row: int, copies: np.ndarray) -> None:
        """Fill the missing hard calls in the (SNPs, samples) array `copies` with their rounded dosages.

        plink2 makes no hard call where a dosage is over 0.1 from a whole number. That happens far more often
        to heterozygotes, so the hard calls alone are a biased sample.
        """
        has_gaps = copies.min(axis=1) < 0
        if self._n_alleles is not None:
            has_gaps &= self._n_alleles[first_row : first_row + len(copies)] == 2
        rows = np.flatnonzero(has_gaps)
        if not len(rows):
            return
        dosages = np.empty((len(rows), copies.shape[1]), np.float32)
        reader.read_dosages_list((first_row + rows).astype(np.uint32), dosages)
        hard_calls = copies[rows]
        copies[rows] = np.where(hard_calls < 0, np.rint(dosages), hard_calls)  # A missing dosage is -9 too.


def pgenlib_reason(error: RuntimeError) -> str:
    """Return the message of one of pgenlib's errors as a plain phrase."""
    reason = error.args[0]
    if isinstance(reason, bytes):
        reason = reason.decode(errors="replace")
    return " ".join(str(reason).split()).removeprefix("Error: ").rstrip(".")


def malformed_line(path: Path, number: int, line: bytes, n_samples: int) -> SitepatError:
    return SitepatError(
        f"{path}, line {number}: {excerpt(line, 30)} is not a digit 0, 1, 2 or 9 for each of the "
        f"{n_samples:,} samples. The file is truncated or was edited: download or make it again."
    )


def _take_columns(values: np.ndarray, columns: np.ndarray) -> np.ndarray:
    chosen = as_slice(columns)
    if isinstance(chosen, slice):
        return values[:, chosen]
    return values.take(chosen, axis=1)
