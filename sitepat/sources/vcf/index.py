"""Reading a .tbi or .csi index, for the location and the number of each chromosome's records.

The formats are in the tabix and CSI specifications of hts-specs.
"""

import struct
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from sitepat.errors import SitepatError
from sitepat.files import bgzf
from sitepat.files.bgzf import Cursor
from sitepat.files.text import MEGABYTE, open_bytes
from sitepat.sources.chromosomes import MOST_CONTIGS
from sitepat.sources.vcf.header import Header

LARGEST_INDEX = 128 * MEGABYTE  # decompressed; that of a human genome has about 5 MB

_Bins = dict[int, tuple[int, ...]]  # by number, the alternating starts and stops of a bin's chunks


@dataclass(frozen=True)
class IndexedChromosome:
    name: str  # as the file spells it
    start: Cursor
    stop: Cursor
    records: int | None  # old indexes have no counts
    record_starts: list[Cursor]  # of some records, in order; only for BCF, which has no newlines to cut at


def find_index(path: Path) -> Path | None:
    for suffix in (".csi", ".tbi"):
        candidate = path.with_name(path.name + suffix)
        if candidate.is_file():
            return candidate
    return None


def wrong_index(index: Path, detail: str) -> SitepatError:
    return SitepatError(
        f"{index}: this index is damaged or belongs to another file ({detail}). "
        "Delete it, or make it again with `bcftools index -f`."
    )


def read_index(index: Path, path: Path, header: Header) -> list[IndexedChromosome]:
    """Return the indexed chromosomes in file order. Raises SitepatError if the index does not fit the file.

    Downloads reset the dates of files, so a stale index is detected by comparing it with the file's content.
    """
    try:
        with open_bytes(index) as file:
            data = file.read(LARGEST_INDEX + 1)
        is_too_large = len(data) > LARGEST_INDEX
        chromosomes = [] if is_too_large else _parse(data, header.contigs, header.is_bcf)
    except (struct.error, ValueError, LookupError, SitepatError):
        raise wrong_index(index, "it cannot be read") from None
    if is_too_large:
        raise wrong_index(index, f"it unpacks to more than the limit of {LARGEST_INDEX // MEGABYTE} MB")
    chromosomes.sort(key=lambda chromosome: chromosome.start)

    reached = header.body
    for chromosome in chromosomes:
        is_there = _is_in_file(path, chromosome.start) and _is_in_file(path, chromosome.stop)
        if is_there and _has_content(path, reached, max(reached, chromosome.start)):
            raise wrong_index(index, f"it skips records before {chromosome.name}")
        if not is_there or _chromosome_at(path, header, chromosome.start) != chromosome.name:
            raise wrong_index(index, f"the file does not have {chromosome.name} where the index says")
        reached = chromosome.stop
    if _has_content(path, reached, None):
        raise wrong_index(index, "the file goes on past its last record")
    return chromosomes


def _is_in_file(path: Path, cursor: Cursor) -> bool:
    """Return whether a cursor points into a BGZF block of the file."""
    if cursor.block > path.stat().st_size or bgzf.next_block(path, "bgzf", cursor.block) != cursor.block:
        return False
    _, content = next(bgzf.read_blocks(path, "bgzf", cursor.block), (0, b""))
    return cursor.inner <= len(content)


def _has_content(path: Path, start: Cursor, stop: Cursor | None) -> bool:
    """Return whether there is anything but white space between two cursors."""
    return any(part.strip() for part in bgzf.read_between(path, "bgzf", start, stop))


def _chromosome_at(path: Path, header: Header, start: Cursor) -> str | None:
    """Return the chromosome of the record that starts at a cursor."""
    content = b""
    for part in bgzf.read_between(path, "bgzf", start, None):
        content += part[:1000]
        if len(content) >= 1000:
            break
    if header.is_bcf:
        return header.contigs.get(int.from_bytes(content[8:12], "little"))
    return content.lstrip().partition(b"\t")[0].decode(errors="replace")


def _parse(data: bytes, contigs: Mapping[int, str], is_bcf: bool) -> list[IndexedChromosome]:
    """Return the chromosomes of a decompressed index.

    Raises ValueError or struct.error if it is malformed.
    """
    is_csi = data.startswith(b"CSI\1")
    if is_csi:
        _, depth, extra_bytes = struct.unpack_from("<3i", data, 4)
        names = data[44 : 16 + extra_bytes]
        (n_references,) = struct.unpack_from("<i", data, 16 + extra_bytes)
        at = 20 + extra_bytes
    elif data.startswith(b"TBI\1"):
        n_references, *_, name_bytes = struct.unpack_from("<8i", data, 4)
        depth = 5
        names = data[36 : 36 + name_bytes]
        at = 36 + name_bytes
    else:
        raise ValueError
    if not 0 <= depth < 11:
        raise ValueError
    if names:  # An index of BCF has no names, and uses the header's numbers.
        contigs = dict(enumerate(names.decode().split("\0")))

    if n_references > MOST_CONTIGS:
        raise ValueError
    chromosomes = []
    for reference in range(n_references):
        bins, at = _parse_bins(data, at, is_csi)
        if bins:
            chromosomes.append(_summarize(contigs[reference], bins, depth, is_bcf))
    return chromosomes


def _parse_bins(data: bytes, at: int, is_csi: bool) -> tuple[_Bins, int]:
    """Return the bins of one reference sequence, and the offset after them."""
    bin_header = struct.Struct("<I8xI" if is_csi else "<II")
    (n_bins,) = struct.unpack_from("<I", data, at)
    at += 4
    bins = {}
    for _ in range(n_bins):
        number, n_chunks = bin_header.unpack_from(data, at)
        bins[number] = struct.unpack_from(f"<{2 * n_chunks}Q", data, at + bin_header.size)
        at += bin_header.size + 16 * n_chunks
    if not is_csi:  # Skip the linear index.
        (n_intervals,) = struct.unpack_from("<I", data, at)
        at += 4 + 8 * n_intervals
    return bins, at


def _summarize(name: str, bins: _Bins, depth: int, is_bcf: bool) -> IndexedChromosome:
    """Return the extent and the number of a chromosome's records, from its bins."""
    n_real_bins = (8 ** (depth + 1) - 1) // 7
    records = None
    if n_real_bins + 1 in bins:  # A pseudo-bin holds the numbers of records.
        records = bins.pop(n_real_bins + 1)[2]
    start = min(map(min, bins.values()))
    stop = max(map(max, bins.values()))
    record_starts = []
    if is_bcf:
        record_starts = sorted(_as_cursor(chunks[0]) for chunks in bins.values())
    return IndexedChromosome(name, _as_cursor(start), _as_cursor(stop), records, record_starts)


def _as_cursor(virtual_offset: int) -> Cursor:
    return Cursor(virtual_offset >> 16, virtual_offset & 0xFFFF)
