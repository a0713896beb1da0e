"""Dividing a file into chunks of about equal compressed size, without reading it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from sitepat.files.bgzf import Cursor
from sitepat.sources.vcf.header import Header
from sitepat.sources.vcf.index import IndexedChromosome


@dataclass(frozen=True)
class VcfChunk:
    """A part of a region of the file. A region is all of the file's records, or those of one chromosome.

    The limits of a chunk are only approximate byte positions. Its reader moves each of them forward to the
    next record before which the file can be cut (see batches.py).
    """

    region_start: Cursor
    region_stop: Cursor | None  # None for the end of the file
    rough_start: Cursor | None  # None for the start of the region
    rough_stop: Cursor | None  # None for its end
    size: int  # in compressed bytes


def plan_chunks(
    path: Path,
    header: Header,
    indexed: Sequence[IndexedChromosome],
    wanted: Sequence[IndexedChromosome],
    chunk_size: int,
) -> list[VcfChunk]:
    """Return the chunks of a file, in order. If it has an index, they cover only the wanted chromosomes."""
    file_size = path.stat().st_size
    if header.compression == "gzip":  # Plain gzip can only be read from its start.
        return [VcfChunk(header.body, None, None, None, file_size)]
    regions: list[tuple[Cursor, Cursor | None]] = [(header.body, None)]
    if len(wanted) < len(indexed):
        regions = [(chromosome.start, chromosome.stop) for chromosome in wanted]
    record_starts = [cursor for chromosome in wanted for cursor in chromosome.record_starts]

    chunks = []
    for start, stop in regions:
        end = stop or Cursor(file_size)
        if header.is_bcf:
            places = _spaced_record_starts(record_starts, start, end, chunk_size)
        else:
            places = _even_places(start, end, chunk_size)
        for rough_start, rough_stop in pairwise([None, *places, None]):
            size = (rough_stop or end).block - (rough_start or start).block + 1
            chunks.append(VcfChunk(start, stop, rough_start, rough_stop, size))
    return chunks


def _even_places(start: Cursor, end: Cursor, chunk_size: int) -> list[Cursor]:
    """Return evenly spaced byte positions at which to divide a region of VCF text."""
    length = end.block - start.block
    n_chunks = math.ceil(length / chunk_size)
    return [Cursor(start.block + length * i // n_chunks) for i in range(1, n_chunks)]


def _spaced_record_starts(
    record_starts: Sequence[Cursor], start: Cursor, end: Cursor, chunk_size: int
) -> list[Cursor]:
    """Return the starts of records at which to divide a region of BCF, at least `chunk_size` bytes apart."""
    places = [start]
    for cursor in record_starts:
        if cursor.block - places[-1].block >= chunk_size and cursor < end:
            places.append(cursor)
    return places[1:]
